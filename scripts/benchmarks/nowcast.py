"""Nowcasts of real line lists, each as it stood on past days; and the time that a million cases take."""

import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import print_table, run_measured
from benchmarks.real_series import DATA, check_data
from ssaflow.analysis.reporting.record import reported_counts
from ssaflow.config.model import TableFormat
from ssaflow.sources.tables.read import read_tables

# For each file: its columns, its origins, and how many last periods make up the newest week.
_LINE_LISTS = {
    "dengue-line-list.csv": ("onset_week", "report_week", pd.date_range("1993-01-04", "2010-09-01", freq="91D"), 1),
    "stec-line-list.csv": ("dHosp", "dReport", pd.date_range("2011-05-26", "2011-06-15", freq="2D"), 7),
}
_LEVELS = np.array([0.05, 0.95])


def scores(path: Path, onset: str, report: str, origins: Iterable[pd.Timestamp], periods: int) -> list[str]:
    """The errors of the newest week as reported and as nowcast, and how many of its counts the intervals held."""
    final = pd.to_datetime(pd.read_csv(path)[onset]).value_counts()
    errors, held = [], []
    for origin in origins:
        options = TableFormat(time=[onset], report_time=report, as_of=str(origin.date()))
        (series,), _ = read_tables([(path.name, path)], options)
        record = reported_counts([series], 0, pooled=True)[series]
        outcomes = final.reindex(series.clock.times(len(series.values))[-periods:], fill_value=0).to_numpy()
        sums = [values[-periods:].sum() for values in (series.values, record.nowcast)]
        errors.append(np.abs(np.log1p(sums) - np.log1p(outcomes.sum())))
        lower, upper = record.nowcast_quantiles(_LEVELS)[-periods:].round().T
        held.append((lower <= outcomes) & (outcomes <= upper))
    return [str(len(errors)), *(f"{error:.2f}" for error in np.mean(errors, axis=0)), f"{np.mean(held):.0%}"]


def simulated_line_list(cases: int, strata: int, days: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    season = 1.5 + np.cos(2 * np.pi * np.arange(days) / 365)
    onsets = rng.choice(days, cases, p=season / season.sum())
    reports = np.minimum(onsets + rng.negative_binomial(2, 0.3, cases), days - 1)
    labels = pd.date_range("2023-01-02", periods=days).strftime("%F")
    return pd.DataFrame(
        {"district": rng.integers(strata, size=cases), "onset": labels[onsets], "report": labels[reports]}
    )


def speed() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "cases.csv")
        simulated_line_list(1_000_000, 500, 728).to_csv(source, index=False)
        for name, keys in (("By week", ["resample=week"]), ("By day", [])):
            settings = [part for key in ("time=onset", "report_time=report", *keys) for part in ("--set", key)]
            command = [
                sys.executable,
                "-m",
                "ssaflow",
                "analyze",
                source,
                "--by",
                "district",
                "--out",
                Path(folder, name),
            ]
            seconds, megabytes, _ = run_measured([*command, *settings])
            rows.append([name, f"{seconds:.0f} s", f"{megabytes:,.0f} MB"])
    print_table(["A million simulated cases, 500 strata, two years", "To the report", "Largest process"], rows)


def main() -> None:
    check_data()
    rows = [[name, *scores(DATA / "epidemics" / name, *design)] for name, design in _LINE_LISTS.items()]
    print_table(["Line list", "Origins", "As reported", "Nowcast", "In 90 %"], rows)
    speed()


if __name__ == "__main__":
    main()
