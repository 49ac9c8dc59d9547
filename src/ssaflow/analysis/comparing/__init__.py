"""The steps of a comparison between people."""
