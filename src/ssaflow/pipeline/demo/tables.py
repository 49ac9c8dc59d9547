"""Simulated tables, and a real series that statsmodels ships."""

from pathlib import Path

import numpy as np
import pandas as pd

from ssaflow.config import demos


def write_table(source: str, folder: Path) -> None:
    makers = {"demo:co2": _co2, "demo:networks": _networks, "demo:surveillance": _surveillance, "demo:cases": _cases}
    table = makers[source]()
    table.to_csv(folder / demos.TABLES[source], index=False)


def _surveillance() -> pd.DataFrame:
    """Two epidemic waves, a weekly reporting rhythm and overdispersed counts. In the West, an outbreak has begun."""
    rng = np.random.default_rng(2022)
    days = pd.date_range("2022-01-01", "2022-12-31")
    t = np.arange(len(days))
    regions = []
    for name, size in {"North": 900, "East": 400, "South": 150, "West": 60, "Islands": 15}.items():
        first, second = rng.uniform(50, 100), rng.uniform(220, 300)
        waves = 0.12 + np.exp(-(((t - first) / 28) ** 2)) + 0.6 * np.exp(-(((t - second) / 40) ** 2))
        expected = size * waves * (1 + 0.25 * np.sin(2 * np.pi * t / 7))
        cases = rng.poisson(expected * rng.gamma(100, 1 / 100, len(t)))
        regions.append(pd.DataFrame({"date": days, "region": f"{name} (simulated)", "cases": cases}))
    regions[3]["cases"] += rng.poisson(60 * np.exp((t - t[-1]) / 5))
    regions[2] = regions[2].drop(range(140, 146))
    return pd.concat(regions)


def _networks() -> pd.DataFrame:
    """Three networks of six regions, each network with one slow course; and a region with a course of its own."""
    rng = np.random.default_rng(2023)
    regions = {}
    for network, size, strength in (("Visual", 6, 1.3), ("Motor", 6, 1.0), ("Default", 6, 0.8), ("Apart", 1, 1.0)):
        course = np.convolve(rng.normal(size=246), np.hanning(7), "valid") / 1.5
        for number in range(1, size + 1):
            regions[f"{network} {number}"] = strength * rng.uniform(0.7, 1.3) * course + rng.normal(size=len(course))
    return pd.DataFrame(regions).round(4)


def _co2() -> pd.DataFrame:
    from statsmodels.datasets import co2

    monthly = co2.load_pandas().data["co2"].resample("MS").mean().round(2)
    return monthly.rename("CO2 (ppm)").rename_axis("month").reset_index()


def _cases() -> pd.DataFrame:
    """A line list of three districts over a year. In its last five weeks, the cases of one double every twelve days."""
    rng, days = np.random.default_rng(0), pd.date_range("2024-01-01", "2024-12-19")
    outbreak = 2 ** (np.maximum(np.arange(len(days)) - len(days) + 35, 0) / 12)
    districts = {"Harbour": (310_000, 9.0), "Hills": (45_000, 1.5), "Riverside": (120_000, 4 * outbreak)}
    parts = []
    for name, (population, means) in districts.items():
        onsets = days.repeat(rng.poisson(means, len(days)))
        reports = onsets + pd.to_timedelta(rng.negative_binomial(3, 0.35, len(onsets)), "D")
        parts.append(pd.DataFrame({"district": name, "population": population, "onset": onsets, "report": reports}))
    cases = pd.concat(parts, ignore_index=True)
    cases = cases[cases["report"] <= days[-1]].sort_values("report", kind="stable", ignore_index=True)
    cases.loc[rng.choice(len(cases), 4, replace=False), "onset"] = pd.NaT
    return cases
