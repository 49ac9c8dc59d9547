"""Analysing each series, and storing what came of it."""
