"""Forecasts that use only the past, with intervals and a track record from their own earlier errors.

`replay.replay` joins the steps, and docs/methods/forecasting.md gives the equations. An origin is the last time that a
forecast has seen. A period is a week of daily data, and else one step. A pool is a set of series that learn from each
other.

The constants were tuned on FluSight's season of 2024-25, on weekly series from ECDC, Italy, the RKI and JHU, and on the
series of the benchmark `forecast`.
"""
