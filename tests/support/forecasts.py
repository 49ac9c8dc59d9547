"""Simulated tables to forecast, and the forecasts that a track record replays."""

import numpy as np
import pandas as pd

from ssaflow.analysis.forecasting.history import History
from ssaflow.analysis.forecasting.intervals import LEVELS
from ssaflow.analysis.forecasting.replay import replay
from ssaflow.analysis.forecasting.scale import Scale
from ssaflow.api.labelled import labelled


def weekly(values, start="2019-01-05"):
    values = np.asarray(values, float)
    return pd.DataFrame(values, pd.date_range(start, periods=len(values), freq="7D", name="date")).add_prefix("r")


def waves(weeks, rng):
    """Expected counts that rise and fall with no season."""
    growth = np.convolve(rng.normal(0, 0.06, weeks + 19), 0.8 ** np.arange(20), "valid")
    return np.exp(np.convolve(growth, 0.93 ** np.arange(weeks))[:weeks])


def as_reported(table, rows, shares, rng):
    """The table's first rows, of whose last only these shares of the cases are in; the newest first."""
    version = table[:rows].copy()
    for age, share in enumerate(shares):
        version.iloc[-1 - age] = rng.binomial(version.iloc[-1 - age].astype(int), share)
    return version


def all_quantiles(outlook):
    """By series, step and level."""
    return np.transpose([outlook.quantile(level).to_numpy() for level in LEVELS])


def replayed(versions, horizon, rows):
    """The same, as a replay of the whole table has them after so many rows."""
    clock, count = labelled(versions[-1]).series[0].clock, versions[-1].shape[1]
    history = History.of([table.to_numpy().T for table in versions], [Scale(True, True, 1.0)] * count, clock)
    replays = replay(history, [horizon] * count, [np.array([rows - 1])] * count, pooled=True)
    return np.array([one.quantiles()[0] for one in replays])
