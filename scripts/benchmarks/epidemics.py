"""Alarms on real epidemics, from the past only, beside Farrington flexible; and the excess deaths of three winters."""

import pandas as pd

from benchmarks import real_series
from benchmarks.measuring import print_table
from ssaflow import detect

WINTERS = (("2020-10-20", "2021-02-14"), ("2021-10-01", "2022-01-10"), ("2022-11-25", "2023-01-25"))


def judged() -> pd.DataFrame:
    """Every second series, by name, is for tuning."""
    rows = real_series.epidemics()
    for _, one in rows.groupby("series"):
        alarms = detect(one.set_index("date")["count"])
        rows.loc[one.index, "ssaflow"] = alarms.alarm[one["date"]].to_numpy(float)
        rows.loc[one.index, "usual"] = alarms.usual[one["date"]].to_numpy()
    return rows.assign(
        kind=rows["series"].str.startswith("deaths").map({True: "Deaths", False: "Infections"}),
        is_tuning=rows["series"].isin(sorted(set(rows["series"]))[::2]),
    )


def share_in_alarm(rows: pd.DataFrame, label: str, method: str = "ssaflow") -> float:
    return float(rows[rows["label"] == label][method].astype(float).fillna(0).mean())


def excess_deaths(rows: pd.DataFrame, baseline: str) -> list[float]:
    germany = rows[rows["series"] == "deaths Deutschland"].set_index("date")
    return [(germany["count"] - germany[baseline])[start:end].sum() for start, end in WINTERS]


def main() -> None:
    rows, lines = judged(), []
    for kind, whole in rows.groupby("kind"):
        parts = {"Tuning": whole[whole["is_tuning"]], "The others": whole[~whole["is_tuning"]], "All": whole}
        for name, part in parts.items():
            shares = [
                f"{share_in_alarm(part, 'epidemic', method):.0%}; {share_in_alarm(part, 'ordinary', method):.1%}"
                for method in ("ssaflow", "farrington_alarm")
            ]
            lines.append([kind, name, (part["label"] == "epidemic").sum(), *shares])
    print_table(["In alarm: epidemic; ordinary", "Series", "Epidemic periods", "ssaflow", "Farrington flexible"], lines)
    ours, theirs = (
        [*winters, sum(winters)] for winters in (excess_deaths(rows, "usual"), excess_deaths(rows, "agency_expected"))
    )
    print_table(
        ["Excess deaths in Germany", "Over `usual`", "The institute's", "Ratio"],
        (
            [name, f"{own:,.0f}", f"{other:,.0f}", f"{own / other:.2f}"]
            for name, own, other in zip([*map(" to ".join, WINTERS), "Together"], ours, theirs, strict=True)
        ),
    )


if __name__ == "__main__":
    main()
