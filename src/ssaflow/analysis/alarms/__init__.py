"""The steps that decide whether a count is unusual, from the counts before it. `verdict.judge` joins them.

docs/methods/alarms.md gives the whole model. The constants were tuned on these series of docs/benchmarks.md:

- The usual level and the pre-epidemic level: every second series of "Real epidemics", and simulated counts.
- The recent baseline: five of the nine series with added outbreaks, the Robert Koch-Institut's 14 real outbreaks, the
  waves in Italy, ILINet and FluSight, and simulated counts.
- The noise of rates and measurements: the simulated series of "Rates and measurements".
"""
