"""The tested grouping: how many components stand out from the noise, and what each of them is."""
