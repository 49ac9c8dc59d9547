"""Simulated counts around planted means."""

import numpy as np
import pandas as pd

WEEKDAYS = np.array([1.3, 1.2, 1.1, 1.1, 1, 0.8, 0.4])


def counts(means, step="7D", columns=1, dispersion=0, seed=0):
    rng, means = np.random.default_rng(seed), np.outer(means, np.ones(columns))
    drawn = rng.poisson(rng.gamma(1 / dispersion, dispersion * means) if dispersion else means)
    table = pd.DataFrame(drawn, pd.date_range("2015-01-05", periods=len(means), freq=step), dtype=float)
    return table[0] if columns == 1 else table


def winters(n, year=52.18, sharpness=1):
    return np.exp(sharpness * np.cos(2 * np.pi * (np.arange(n) / year - 0.4)))
