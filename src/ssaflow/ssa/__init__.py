"""Singular spectrum analysis on arrays: no files, no tables, no plots."""
