"""False alarms in simulated series that are no counts, and the rises that are found."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.measuring import print_table
from ssaflow import detect

_SERIES = 100
_BURN_IN = 200
_RISE_IN_STANDARD_DEVIATIONS = 4


def designs(n: int) -> Iterator[tuple[str, np.ndarray]]:
    rng = np.random.default_rng(7)

    def log_normal(sd: float, correlation: float = 0.0) -> np.ndarray:
        shocks = rng.normal(0, sd * np.sqrt(1 - correlation**2), (n + _BURN_IN, _SERIES))
        return np.exp(lfilter([1], [1, -correlation], shocks, axis=0)[_BURN_IN:])

    yield "Rates of 8 cases a step, to two decimals", (rng.poisson(8, (n, _SERIES)) / 1.237).round(2)
    for sd in (0.02, 0.1, 0.5, 1.0):
        yield f"Log-normal, σ = {sd:g}", log_normal(sd)
    for correlation in (0.6, 0.9):
        yield f"Log-normal, σ = 0.3, AR(1) with φ = {correlation:g}", log_normal(0.3, correlation)
    beds = [rng.poisson(300, _SERIES)]
    while len(beds) < n:
        beds.append(rng.binomial(beds[-1], 7 / 8) + rng.poisson(300 / 8, _SERIES))
    yield "300 beds in use, for 8 steps each", np.array(beds, float)


def main() -> None:
    cells: dict[str, list[str]] = {}
    for step, n in (("W", 160), ("D", 400)):
        for name, values in designs(n):
            logs = np.log(values + (values == 0))
            values[-1] = np.exp(np.median(logs, axis=0) + _RISE_IN_STANDARD_DEVIATIONS * logs.std(axis=0)).round(2)
            values[-1] = values[-1].round() if "beds" in name else values[-1]
            p_values = detect(pd.DataFrame(values, pd.date_range("2020-01-05", periods=n, freq=step))).p_value
            false, found = (p_values[:-1].stack() < 0.01).mean(), (p_values.iloc[-1] < 0.01).mean()
            cells.setdefault(name, []).append(f"{false:.1%}; {found:.0%}")
    print_table(["Simulated series", "Weekly", "Daily"], [[name, *own] for name, own in cells.items()])


if __name__ == "__main__":
    main()
