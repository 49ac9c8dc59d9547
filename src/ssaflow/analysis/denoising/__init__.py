"""The steps of the default denoiser. `default.analyse_by_default` calls them in turn.

docs/methods/denoising.md gives the equations. The constants were tuned on simulated series, and on these real series of
docs/benchmarks.md:

- The tuning half of "Real series": thinned counts from Italy, the RKI and FluSight, and BOLD with added noise or few
  voxels.
- For the rules that keep yesterday's signal steady: Italy's and JHU's daily cases, cut at other days than those of "One
  more day".
"""
