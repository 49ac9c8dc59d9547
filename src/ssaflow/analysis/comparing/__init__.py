"""The steps of a comparison between or within participants. docs/methods/comparisons.md gives the model."""
