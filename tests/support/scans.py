"""Simulated runs with a planted truth, as images and as regional tables."""

import json

import numpy as np
import pandas as pd
from scipy.signal import butter, lfilter, sosfiltfilt

from ssaflow.analysis.denoise import denoise_all
from ssaflow.analysis.find_cycles import with_cycles
from ssaflow.config.analysis import Analysis, Cycles

TR, PERIODS = 1.5, {"Front": 24, "Back": 11}


def two_regions(volumes=160, tr=TR, seed=0):
    seconds = np.arange(volumes) * tr
    cycles = pd.DataFrame({name: 6 * np.sin(2 * np.pi * seconds / period + 1) for name, period in PERIODS.items()})
    return cycles + np.random.default_rng(seed).normal(0, 2, cycles.shape)


def autoregressive(rng, phi, shape):
    """Of variance 1, down the rows."""
    return lfilter([np.sqrt(1 - phi**2)], [1, -phi], rng.normal(size=(shape[0] + 200, shape[1])), axis=0)[200:]


def band_passed(table, band=(0.01, 0.09), order=2, tr=TR):
    sections = butter(order, band, "bandpass", fs=1 / tr, output="sos")
    return sosfiltfilt(sections, table, axis=0, padtype="constant", padlen=len(table) - 1)


def save(path, content, **options):
    """A dict as JSON, and anything else as a table."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".json":
        path.write_text(json.dumps(content))
    else:
        separator = "," if path.suffix == ".csv" else "\t"
        pd.DataFrame(content).to_csv(path, **{"sep": separator, "index": False, "na_rep": "n/a"} | options)
    return path


def analysed(series):
    return list(with_cycles(denoise_all(series, Analysis()), Cycles(), 0))


def periods_of(series):
    """In seconds."""
    return [result.main_cycle.period * result.series.clock.step for result in analysed(series)]
