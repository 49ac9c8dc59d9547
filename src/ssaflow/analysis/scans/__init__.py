"""What only scans have: parts by time scale, and the measures of a region.

docs/methods/scans.md defines them. The constants were tuned on the five resting runs and the simulated series of the
benchmark `findings`.
"""
