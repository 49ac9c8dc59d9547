"""How a region that has the task's rhythm follows the task."""

from dataclasses import dataclass

import numpy as np

from ssaflow.analysis.result import Result
from ssaflow.base.arrays import Array
from ssaflow.ssa.frequencies import line_of

# In seconds: the step of the grid on which the response is computed.
_FINE_STEP = 0.1
# In seconds: how long the response to one event lasts.
_RESPONSE_LENGTH = 32.0
# Zero-padding to this multiple of the run's length locates the task's main frequency more finely.
_PADDING = 8


@dataclass(frozen=True)
class TaskResponse:
    """`correlation` is positive if the series rises during the task.

    `harmonic` is 1 if it has the task's main rhythm, 2 if its slowest task rhythm is twice as fast, and so on.
    """

    correlation: float
    harmonic: int


def task_response(result: Result) -> TaskResponse | None:
    """Correlate a series with the task's expected response, each without its linear trend.

    Parameters
    ----------
    result : Result
        The series' result, tested for cycles.

    Returns
    -------
    TaskResponse | None
        None unless one of its significant cycles has a period of the task.
    """
    periods, scan = [cycle.period for cycle in result.cycles if cycle.follows == "task"], result.series.scan
    if not (periods and scan and scan.blocks):
        return None
    times = result.series.clock.times(len(result.analysed))
    pair = np.array([result.analysed, expected_response(np.array(scan.blocks), times)])
    series, expected = pair - line_of(pair)
    if not expected.any():
        return None
    size = _PADDING * len(times)
    main_frequency = np.abs(np.fft.rfft(expected, size)).argmax() / size
    harmonic = max(round(1 / (max(periods) * main_frequency)), 1) if main_frequency else 1
    return TaskResponse(float(np.corrcoef(series, expected)[0, 1]), harmonic)


def expected_response(blocks: Array, times: Array) -> Array:
    """Convolve a task's blocks with SPM's canonical haemodynamic response.

        h(t) = t⁵ e⁻ᵗ / 5! − t¹⁵ e⁻ᵗ / (6 · 15!),    for t in seconds

    Parameters
    ----------
    blocks : ndarray of shape (blocks, 2)
        The start and the end of each block, in seconds.
    times : ndarray of shape (n,)
        The times of the volumes.

    References
    ----------
    Friston et al. (1998).
    """
    from scipy.special import factorial

    grid = np.arange(times[0] - _RESPONSE_LENGTH, times[-1] + 1, _FINE_STEP)
    lags = np.arange(0, _RESPONSE_LENGTH, _FINE_STEP)
    is_on = np.zeros(len(grid))
    for start, end in blocks:
        is_on[(grid >= start) & (grid < max(end, start + _FINE_STEP))] = 1
    response = np.exp(-lags) * (lags**5 / factorial(5) - lags**15 / (6 * factorial(15)))
    return np.interp(times, grid, np.convolve(is_on, response)[: len(grid)] * _FINE_STEP)
