"""Single values that belong to no pattern, such as a reporting backlog or a corrupted volume.

`rule` defines a spike. The other modules apply a rule to the residuals that their caller is allowed to use:

- `outliers` serves the denoiser. It predicts each value from both sides, and finds dips as well as spikes.
- `backlogs` serves the forecast and the growth rate. It uses the past and the one next value, so that a replay at an
  earlier origin finds what a live run would have found.
- `studentised` serves the growth rate of daily counts. Its three weeks are too few for a robust standard deviation, so
  it uses the studentised residuals of the regression itself.
"""
