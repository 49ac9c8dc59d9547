"""Keeping a results folder truthful: its start page, its provenance, and what is out of date."""
