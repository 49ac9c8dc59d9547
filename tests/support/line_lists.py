"""Simulated line lists."""

import numpy as np
import pandas as pd


def line_list(means, seed=0, start="2024-01-01", mean_delay=4.0, strata=("all cases",), today=None):
    """Poisson cases a day, with geometric delays. Only those reported by `today` are in it, by default the last day."""
    rng = np.random.default_rng(seed)
    onsets = np.repeat(np.arange(len(means)), rng.poisson(means))
    reports = onsets + rng.geometric(1 / (1 + mean_delay), len(onsets)) - 1
    dates = pd.date_range(start, periods=reports.max() + 1).strftime("%F")
    rows = pd.DataFrame({"place": rng.choice(strata, len(onsets)), "onset": dates[onsets], "report": dates[reports]})
    return rows[reports <= (len(means) - 1 if today is None else today)].reset_index(drop=True)


def csv(rows):
    return rows.to_csv(index=False)
