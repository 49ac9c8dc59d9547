"""The config: its keys, and reading it from a file."""
