"""The rhythms of the task and of head motion, which a region's cycles may follow."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import find_peaks

from ssaflow.analysis.cycles.monte_carlo import run_cycle_tests
from ssaflow.base.arrays import Array
from ssaflow.base.clock import Clock
from ssaflow.base.errors import InputError
from ssaflow.base.files import File
from ssaflow.sources.fmri.images import check_present

_PAUSE_IN_A_BLOCK = 3.0
_MIN_SHARE = 0.05
_MOTION_ALPHA = 0.01


def read_task(events: File, clock: Clock, volumes: int, notes: list[str]) -> tuple[list[list[float]], list[float]]:
    """The task's blocks and periods. They only label the result, so a faulty file does not cost the run."""
    try:
        blocks = read_blocks(*events)
    except InputError as error:
        notes.append(f"Its events were not used. {error}")
        return [], []
    return blocks, task_periods(blocks, clock.origin, clock.step, volumes)


def read_blocks(name: str, path: Path) -> list[list[float]]:
    """The start and the end, in seconds, of each stretch of events with no pause of over three seconds."""
    check_present(path, name)
    try:
        table = pd.read_csv(path, sep="\t")
        events = table[["onset", "duration"]].apply(pd.to_numeric)
    except (ValueError, KeyError):
        raise InputError(f"{name} is not a table with numbers under onset and duration. Correct it.") from None
    if "trial_type" in table:
        # Some files list the rest between blocks as events too.
        events = events[~table["trial_type"].astype(str).str.fullmatch("rest|fixation|baseline|null|iti", case=False)]
    events = events.dropna(subset="onset").fillna(0).sort_values("onset")
    blocks: list[list[float]] = []
    for onset, duration in zip(events["onset"], events["duration"], strict=True):
        if blocks and onset - blocks[-1][1] <= _PAUSE_IN_A_BLOCK:
            blocks[-1][1] = max(blocks[-1][1], float(onset + duration))
        else:
            blocks.append([float(onset), float(onset + duration)])
    return blocks


def task_periods(blocks: list[list[float]], start: float, seconds: float, volumes: int) -> list[float]:
    """In volumes: the periods at which a sine explains a fair share of the task's on and off."""
    fine = 10
    times = start + seconds * np.arange(volumes * fine) / fine
    is_on = np.zeros(len(times))
    for onset, end in blocks:
        is_on[(times >= onset) & (times < max(end, onset + seconds / 2))] = 1
    if not np.ptp(is_on):
        return []
    size = 8 * len(times)
    shares = 2 * np.abs(np.fft.rfft(is_on - is_on.mean(), size)) ** 2 / (len(times) ** 2 * is_on.var())
    peaks = find_peaks(shares, height=_MIN_SHARE, distance=16)[0]
    # The response to a block is no sine, so it also has the overtones of the task's main rhythm.
    overtones = peaks[np.argsort(-shares[peaks])[:1]] * np.arange(2, 6)[:, None]
    periods = size / fine / np.union1d(peaks, overtones)
    return periods[periods >= 2].tolist()


def motion_periods(parameters: Array) -> list[float]:
    """In volumes: the significant cycles of any of the six parameters, which are columns."""
    known = parameters.T[np.isfinite(parameters).all(axis=0)]
    return [period for test in run_cycle_tests(known) for period, _ in test.cycles(_MOTION_ALPHA)]
