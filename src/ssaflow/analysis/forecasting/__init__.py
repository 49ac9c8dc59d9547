"""Forecasts that use only the past, with intervals and a track record from their own earlier errors."""
