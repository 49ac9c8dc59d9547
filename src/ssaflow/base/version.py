"""The release, and the format of its result folders; see docs/reference/outputs.md."""

__version__ = "0.4.0"
FORMAT_VERSION = 1
