"""False cycles in simulated noise that was filtered, or that confounds were regressed out of."""

import numpy as np
from scipy.signal import butter, lfilter, sosfiltfilt

from benchmarks.measuring import print_table
from ssaflow import find_cycles
from ssaflow.base.arrays import Array
from ssaflow.sources.fmri.degrees_of_freedom import depletion_warning
from ssaflow.sources.fmri.filtering import kept_band

RUNS = 40
REGIONS = 25
TR = 2.0
FILTERS = {"0.01 to 0.08 Hz, order 2": (2, (0.01, 0.08)), "0.01 to 0.1 Hz, order 5": (5, (0.01, 0.1))}
FREEDOMS = (5, 15, 30, 50, 100)
VOLUMES = (150, 300)


def noise(rng: np.random.Generator, volumes: int, columns: int) -> Array:
    return lfilter([1], [1, -0.4], rng.normal(size=(volumes + 20, columns)), axis=0)[20:]


def false_cycles(tables: list[Array], seconds: float | None = None) -> str:
    found = [bool(cycles) for table in tables for cycles in find_cycles(table, seconds_per_row=seconds).values()]
    return f"{np.mean(found):.1%}"


def filtered_row(name: str, volumes: int) -> list[object]:
    rng, (order, band) = np.random.default_rng(volumes), FILTERS[name]
    sections = butter(order, band, "bandpass", fs=1 / TR, output="sos")
    tables = [sosfiltfilt(sections, noise(rng, volumes, REGIONS), axis=0, padtype="constant") for _ in range(RUNS)]
    bands = np.array(list(filter(None, map(kept_band, tables)))) / TR
    low, high = np.median(bands, axis=0)
    return [name, volumes, f"{len(bands)} of {RUNS}", f"{low:.3f} to {high:.3f} Hz", false_cycles(tables, TR)]


def residuals(rng: np.random.Generator, volumes: int, freedom: int) -> Array:
    """The confounds are 24 of a wandering head, and then noise."""
    motion = np.cumsum(rng.normal(size=(volumes, 6)), axis=0)
    steps = np.diff(motion, axis=0, prepend=motion[:1])
    columns = [np.ones(volumes), motion, steps, motion**2, steps**2, noise(rng, volumes, volumes)]
    confounds, table = np.column_stack(columns)[:, : volumes - freedom], noise(rng, volumes, REGIONS)
    return table - confounds @ np.linalg.lstsq(confounds, table)[0]


def depleted_cell(volumes: int, freedom: int) -> str:
    rng = np.random.default_rng([volumes, freedom])
    share = false_cycles([residuals(rng, volumes, freedom) for _ in range(RUNS)])
    return f"({share})" if depletion_warning(freedom, volumes, None) else share


def main() -> None:
    print_table(
        ["Butterworth filter", "Volumes", "Recognised", "Band found", "False cycles"],
        [filtered_row(name, volumes) for name in FILTERS for volumes in VOLUMES],
    )
    print_table(
        ["Degrees of freedom left", *map(str, FREEDOMS)],
        [[f"{volumes} volumes", *(depleted_cell(volumes, freedom) for freedom in FREEDOMS)] for volumes in VOLUMES],
    )


if __name__ == "__main__":
    main()
