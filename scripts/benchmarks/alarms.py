"""Alarms beside Farrington flexible and EARS: on added outbreaks, real ones, the starts of waves, and none at all."""

import time
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
from scipy.signal import find_peaks

from benchmarks import peers, real_series
from benchmarks.measuring import print_table
from ssaflow import detect
from ssaflow.base.arrays import Array, runs_of

ALPHA = 0.01


def shares_found(rows: pd.DataFrame, method: str) -> list[float]:
    """At the thresholds at which the method raises an alarm in 1, 2 and 3 % of the untouched weeks."""
    untouched = rows[rows["copy"] == 0][method].fillna(1)
    lowest = rows[rows["outbreak"] > 0].groupby(["series", "copy", "outbreak"])[method].min()
    return [(lowest < untouched.quantile(rate)).mean() for rate in (0.01, 0.02, 0.03)]


def added_outbreaks() -> None:
    rows = pd.read_parquet(real_series.DATA / "alarms/outbreaks.parquet").sort_values(["series", "copy", "date"])
    for _, copy in rows.groupby(["series", "copy"]):
        rows.loc[copy.index, "ssaflow"] = detect(copy.set_index("date")["count"]).p_value.to_numpy()
        rows.loc[copy.index, "EARS C2"] = peers.ears(copy["count"]).to_numpy()
    rows = rows[rows["scored"]].rename(columns={"farrington_p": "Farrington flexible"})
    is_tuning = rows["series"].isin(sorted(set(rows["series"]))[::2])

    def line(name: str, part: pd.DataFrame, method: str) -> list[str]:
        found, peer = shares_found(part, method), np.mean(shares_found(part, "Farrington flexible"))
        shares = [(part[part["copy"] == 0][method] < ALPHA).mean(), *found, np.mean(found)]
        return [name, method, *(f"{share:.1%}" for share in shares), f"{np.mean(found) / peer:.2f}"]

    parts = {"Tuning": rows[is_tuning], "Held out": rows[~is_tuning], "All": rows}
    print_table(
        ["Series", "Method", "Untouched weeks in alarm", "Found at 1 %", "2 %", "3 %", "Mean", "Over Farrington"],
        (line(name, parts[name], method) for name in parts for method in ("EARS C2", "Farrington flexible", "ssaflow")),
    )


def rki_outbreaks() -> None:
    rows = pd.read_csv(real_series.DATA / "alarms/rki-outbreaks.csv", parse_dates=["date"], index_col="date")

    def line(method: str, alpha: float) -> list[object]:
        delays, outbreaks, others = [], 0, []
        for _, one in rows.groupby("series"):
            p_values = detect(one["count"]).p_value if method == "ssaflow" else peers.ears(one["count"])
            alarm, is_outbreak = p_values.to_numpy() < alpha, one["outbreak"].to_numpy() > 0
            outbreaks += len(runs := runs_of(is_outbreak))
            delays += [alarm[start:stop].argmax() for start, stop in runs if alarm[start:stop].any()]
            others += alarm[~is_outbreak].tolist()
        late = f"{np.median(delays):g}; {np.mean(delays):.1f}"
        return [method, alpha, f"{len(delays)} of {outbreaks}", late, f"{np.mean(others):.1%}"]

    print_table(
        ["RKI's outbreaks", "α", "Found", "Weeks late: median; mean", "Other weeks in alarm"],
        (line(*case) for case in product(("ssaflow", "EARS C2"), (0.01, 0.05))),
    )


def waves(counts: pd.Series, week: int) -> Iterator[tuple[int, int]]:
    """The trough and the peak of each rise to at least four times the level, and to over 50 a week."""
    level = counts.rolling(3 * week, center=True, min_periods=1).mean().to_numpy() * week
    peaks = find_peaks(np.log(level + 5), height=np.log(55), prominence=np.log(2), distance=12 * week)[0]
    for before, peak in zip([0, *peaks], peaks, strict=False):
        trough = before + int(level[before:peak].argmin())
        if level[peak] > 4 * level[trough] and trough > 4 * week:
            yield trough, peak


def wave_starts() -> None:
    tables = real_series.count_tables()
    sources = {"Italy": (tables["Italy"], 7), "ILINet": (real_series.ilinet(), 1), "FluSight": (tables["FluSight"], 1)}

    def line(source: str, method: str) -> list[object]:
        table, week = sources[source]
        alarms = detect(table).alarm if method == "ssaflow" else table.apply(peers.ears) < ALPHA
        leads, heights, total, elsewhere = [], [], 0, []
        for name, counts in table.items():
            alarm, in_a_rise = alarms[name].to_numpy(), np.zeros(len(counts), bool)
            for trough, peak in waves(counts, week):
                total, in_a_rise[trough : peak + 1] = total + 1, True
                for first in trough + np.flatnonzero(alarm[trough : peak + 1])[:1]:
                    leads.append((peak - first) / week)
                    heights.append(counts.iloc[first] / counts.iloc[trough : peak + week].max())
            elsewhere += alarm[~in_a_rise].tolist()
        found = f"{len(leads) / total:.0%} of {total}"
        return [
            source,
            method,
            found,
            f"{np.median(leads):.0f}",
            f"{np.median(heights):.0%}",
            f"{np.mean(elsewhere):.1%}",
        ]

    print_table(
        [
            "Waves",
            "Method",
            "In alarm before their peak",
            "Weeks before",
            "At this share of it",
            "Other times in alarm",
        ],
        (line(*case) for case in product(sources, ("ssaflow", "EARS C2"))),
    )


SEASONS = {
    "None": lambda wave: np.ones_like(wave),
    "Smooth, threefold": lambda wave: 1 + 0.5 * wave,
    "Sharp, eightfold": lambda wave: 0.4 + 3 * np.exp(4 * (wave - 1)),
}


def no_outbreaks() -> None:
    """The worst cell, over means from 0.1 to 100,000 and dispersions from 0 to 0.3."""
    rng = np.random.default_rng(0)

    def worst(step: str, years: int, season: str) -> Array:
        times = pd.date_range("2010-01-04", f"{2010 + years}-01-01", freq=step)
        age, rates = (times - times[0]).days.to_numpy()[:, None] / 365.25, []
        for mean, dispersion in product((0.1, 2, 30, 1000, 100_000), (0, 0.02, 0.3)):
            means = mean * SEASONS[season](np.cos(2 * np.pi * (age + rng.random(20_000 // len(times)))))
            if step == "D":
                means *= np.array([1.3, 1.2, 1.1, 1.1, 1, 0.8, 0.5])[times.day_of_week, None]
            counts = rng.poisson(rng.gamma(1 / dispersion, dispersion * means) if dispersion else means)
            alarm = detect(pd.DataFrame(counts, times)).alarm
            rates.append([alarm[age[:, 0] < 2].mean(axis=None), alarm[age[:, 0] >= 2].mean(axis=None)])
        return np.max(rates, axis=0) / ALPHA

    steps = {"Daily": ("D", 5), "Weekly": ("7D", 8), "Monthly": ("MS", 12)}
    print_table(
        ["Alarms over α, by season: first two years; later", *steps],
        ([season, *("{:.1f}; {:.1f}".format(*worst(*step, season)) for step in steps.values())] for season in SEASONS),
    )


def speed() -> None:
    def seconds(years: int) -> str:
        weeks = pd.date_range("1980-01-07", periods=52 * years, freq="7D")
        table, start = (
            pd.DataFrame(np.random.default_rng(0).poisson(20, (len(weeks), 1000)), weeks),
            time.perf_counter(),
        )
        detect(table)
        return f"{time.perf_counter() - start:.1f}"

    print_table(["Years of 1,000 weekly series", "s"], ([years, seconds(years)] for years in (5, 10, 20)))


def main() -> None:
    real_series.check_data()
    for part in (added_outbreaks, rki_outbreaks, wave_starts, no_outbreaks, speed):
        part()


if __name__ == "__main__":
    main()
