"""Cycles that stand out from red noise, by Monte Carlo SSA (Allen and Smith 1996).

docs/methods/cycles.md gives the test. Its constants were tuned on simulated AR(1) series like those of the benchmark
`cycles`, with and without a trend.
"""
