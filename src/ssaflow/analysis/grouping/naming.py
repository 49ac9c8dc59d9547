"""Which of a signal's roots are its trend, and which belong to one oscillation."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import linear_sum_assignment

from ssaflow.analysis.cycles.calendar import HIGHEST_HARMONIC, calendar_periods
from ssaflow.base.arrays import Array, Indices
from ssaflow.base.clock import Clock
from ssaflow.ssa.modes import Modes, merge_cancelling, resolved_clusters

# A root that completes fewer cycles in the series is always trend.
_MIN_CYCLES = 2.9
# One that completes fewer than this is trend, unless the test for cycles has found it.
_MIN_UNCONFIRMED_CYCLES = 10
# A smooth curve's roots lie about 1/L apart, from frequency 0 up. They end at a gap of this many times 1/L.
_TREND_GAP = 2.0
# In units of 1/N. Off the calendar, only a close match tells a harmonic from another cycle.
_CLOSE_MATCH = 0.3
# Of a cycle's frequency: the farthest that its sidebands lie from a harmonic.
_WIDEST_SIDEBAND = 0.25
_ALL_MULTIPLES = range(1, HIGHEST_HARMONIC + 1)


@dataclass(eq=False)
class RootGroup:
    """The trend has no `period`. `members` are places among the roots, and `leading` those at the period itself.

    `cycle` is the known period that it lies at, if any. Its harmonics lie at the `multiples` of the `fundamental`.
    """

    members: Indices
    values: Array
    period: float | None = None
    cycle: float | None = None
    leading: Indices = field(default_factory=lambda: np.arange(0))
    fundamental: float = 0.0
    multiples: set[int] = field(default_factory=set)

    def absorb(self, other: "RootGroup") -> None:
        """Add another group's roots and values to this one.

        Parameters
        ----------
        other : RootGroup
            The other group.
        """
        self.members, self.values = np.concatenate([self.members, other.members]), self.values + other.values

    @property
    def frequency(self) -> float:
        return 1 / self.period if self.period else 0.0

    @property
    def harmonics(self) -> tuple[float, ...]:
        return tuple(1 / (multiple * self.fundamental) for multiple in sorted(self.multiples))


def root_groups(modes: Modes, signal: Array, window: int, clock: Clock, cycles: Sequence[float]) -> list[RootGroup]:
    """Sort a signal's roots into the trend and oscillations, whose values add up to the signal.

    Parameters
    ----------
    modes : Modes
        The ESPRIT modes of the signal.
    signal : ndarray of shape (N,)
        The signal, in the units of the modes.
    window : int
        The window length L.
    clock : Clock
        The series' time axis.
    cycles : Sequence[float]
        The periods that the series is known to repeat at. An epidemic's waves have roots too, but no such period, and
        so they are trend.

    Returns
    -------
    list[RootGroup]
        The trend, which may have no members, and then the oscillations.

    References
    ----------
    Golyandina et al. (2023).
    """
    n = len(signal)
    trend, waiting = _clusters(modes, signal, cycles)
    oscillations = list(_calendar_cycles(waiting, clock, n, window))
    reach = modes.frequencies[trend.members].max(initial=0)
    while waiting:
        group = waiting.pop(0)
        continues_trend = (group.frequency - reach) * window < _TREND_GAP and len(trend.members) > 1
        if not group.cycle and (continues_trend or group.frequency * n < _MIN_UNCONFIRMED_CYCLES):
            trend.absorb(group)
            reach = modes.frequencies[group.members].max()
        else:
            _take_own_harmonics(group, waiting, cycles, n, window)
            oscillations.append(group)

    # A cycle whose size follows the trend has sidebands, as far from each harmonic as the trend reaches.
    for cycle in [group for group in oscillations if group.cycle]:
        if cycle in oscillations:
            loose = [group for group in oscillations if group is not cycle and group.cycle in (None, cycle.cycle)]
            tolerance = min(max(reach, 1 / window), _WIDEST_SIDEBAND * cycle.fundamental)
            for group in _take(cycle, loose, tolerance, {1, *cycle.multiples}):
                oscillations.remove(group)
    return [trend, *oscillations]


def _clusters(modes: Modes, signal: Array, cycles: Sequence[float]) -> tuple[RootGroup, list[RootGroup]]:
    """The slowest roots; and each resolved cluster of the others, by rising frequency."""
    n, order = len(signal), np.argsort(modes.frequencies, kind="stable")
    is_slowest = modes.frequencies[order] * n < _MIN_CYCLES
    clusters = resolved_clusters(modes, order[~is_slowest], n)
    slowest = signal - sum(values for _, values in clusters) if is_slowest.any() else np.zeros(n)
    first, *clusters = merge_cancelling([(order[is_slowest], slowest), *clusters])
    groups = []
    for members, values in clusters:
        period = modes.period_of(members, values)
        cycle = next((known for known in cycles if abs(1 / known - 1 / period) * n <= 1), None)
        # A peak of the whole series' spectrum is sharper than a root, and gives the series one period for its cycle.
        groups.append(RootGroup(members, values, cycle or period, cycle, members, 1 / (cycle or period)))
    return RootGroup(*first), groups


def _calendar_cycles(waiting: list[RootGroup], clock: Clock, n: int, window: int) -> Iterator[RootGroup]:
    """Take a day, a week or a year out of `waiting`, each with its harmonics."""
    # The shortest comes first, since a week is close to a year's 52nd harmonic.
    for period in sorted(period for period in calendar_periods(clock) if period >= 2):
        near = [group for group in waiting if abs(group.frequency - 1 / period) * n <= 1]
        # Waves may happen to lie a year apart, but a window that holds the period can tell.
        if near := [group for group in near if group.cycle or period <= window]:
            cycle = max(near, key=lambda group: group.values.var())
            waiting.remove(cycle)
            cycle.cycle, cycle.fundamental = cycle.cycle or period, 1 / period
            _take(cycle, waiting, _width(cycle, n, window), _ALL_MULTIPLES)
            yield cycle


def _take_own_harmonics(
    cycle: RootGroup, waiting: list[RootGroup], cycles: Sequence[float], n: int, window: int
) -> None:
    """One close match is a harmonic if it is the second or third. Two show a whole family, and fix its frequency."""
    frequencies = np.array([*(group.frequency for group in waiting), *(1 / period for period in cycles)])
    multiples = np.rint(frequencies / cycle.frequency)
    is_possible = (multiples > 1) & (multiples <= HIGHEST_HARMONIC)
    frequencies, multiples = frequencies[is_possible], multiples[is_possible]

    def matches(fundamental: float) -> set[float]:
        return set(multiples[np.abs(frequencies - multiples * fundamental) * n <= _CLOSE_MATCH])

    implied = [one for one in frequencies / multiples if abs(one - cycle.frequency) * n <= 2 * _CLOSE_MATCH]
    best = max(implied, key=lambda one: len(matches(one)), default=cycle.frequency)
    if len(matches(best)) > 1 and min(matches(best)) <= 3:
        cycle.fundamental = float(best)
        _take(cycle, waiting, _width(cycle, n, window), _ALL_MULTIPLES)
    else:
        _take(cycle, waiting, _CLOSE_MATCH / n, (2, 3))


def _width(cycle: RootGroup, n: int, window: int) -> float:
    """What the window resolves."""
    return max(min(1 / window, _WIDEST_SIDEBAND * cycle.fundamental), 1 / n)


def _take(cycle: RootGroup, others: list[RootGroup], tolerance: float, multiples: Container[int]) -> list[RootGroup]:
    """Move into the cycle those of the `others` that lie at these multiples of its frequency, and return them."""
    taken = []
    for group in list(others):
        multiple = round(group.frequency / cycle.fundamental)
        if multiple in multiples and abs(group.frequency - multiple * cycle.fundamental) <= tolerance:
            others.remove(group)
            taken.append(group)
            cycle.absorb(group)
            if multiple == 1:
                cycle.leading = np.concatenate([cycle.leading, group.members])
            else:
                cycle.multiples.add(multiple)
    return taken


def owners_of_components(modes: Modes, groups: Sequence[RootGroup]) -> Indices:
    """Assign the components to the groups, one for each root, so that they lie closest to the groups' modes.

    Parameters
    ----------
    modes : Modes
        The ESPRIT modes of the signal.
    groups : Sequence[RootGroup]
        The groups of roots.

    Returns
    -------
    ndarray of int, shape (rank,)
        The position of each component's group.
    """
    if len(groups) == 1:
        return np.zeros(len(modes.roots), int)
    places = np.repeat(np.arange(len(groups)), [len(group.members) for group in groups])
    closeness = np.array([(np.abs(np.linalg.qr(modes.mixing[:, g.members])[0]) ** 2).sum(axis=1) for g in groups])
    return places[linear_sum_assignment(closeness[places].T, maximize=True)[1]]
