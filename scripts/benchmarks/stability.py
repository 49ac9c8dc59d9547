"""How often one more day moves the older signal, and how often real series earn a warning."""

import numpy as np
import pandas as pd

from benchmarks import real_series
from benchmarks.measuring import print_table
from ssaflow import denoise

_CASES = 400
_RECENT_DAYS = 28


def moves(table: pd.DataFrame, rng: np.random.Generator) -> list[str]:
    """Each case is a series up to some day from the 100th on. Short ones are drawn more often, and are less steady."""
    moved, newest = [], []
    for _ in range(_CASES):
        counts = table.iloc[: int(100 * (len(table) / 100) ** rng.random()), rng.integers(table.shape[1])]
        yesterday, today = denoise(counts[:-1]).signal[:-_RECENT_DAYS], denoise(counts)
        change = (today.signal - yesterday).abs()
        moved.append([(change / yesterday.clip(lower=least)).max() > 0.1 for least in (10, 1)])
        newest.append(any("newest" in warning for warning in today.warnings))
    return [f"{share:.1%}" for share in (*np.mean(moved, axis=0), np.mean(newest))]


def main() -> None:
    rng, tables = np.random.default_rng(2), {"Italy": real_series.italy(), "JHU": real_series.jhu()}
    print_table(
        ["Source", "Moves by over a tenth, and over 1 case", "And over 0.1 cases", "Warned of the newest value"],
        ([source, *moves(table, rng)] for source, table in tables.items()),
    )
    tables |= {name: table for name, table in real_series.count_tables().items() if name not in tables}
    tables |= {
        "ILINet": real_series.ilinet(),
        "Resting BOLD": pd.concat(real_series.rest_regions(), axis=1, keys=range(5)),
    }
    print_table(
        ["Source", "Series", "With a warning"],
        ([name, table.shape[1], sum(map(bool, denoise(table).warnings.values()))] for name, table in tables.items()),
    )


if __name__ == "__main__":
    main()
