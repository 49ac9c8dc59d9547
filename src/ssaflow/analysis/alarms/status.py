"""Each series as it stands now: its newest count, its episode of alarms and its growth; and the order of urgency."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ssaflow.analysis.alarms.result import Detection
from ssaflow.analysis.calendar import period_of
from ssaflow.analysis.reporting.growth import Growth
from ssaflow.analysis.reporting.reproduction import Reproduction
from ssaflow.base.arrays import Indices
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.series import Series

# An episode goes on across this many days with no alarm, as over a weekend.
_QUIET_DAYS = 2
# The same for counts that are not daily.
_QUIET_STEPS = 1

# Smaller p-values say more of the model's tail than of the counts, so they are neither shown nor ranked.
MIN_P_VALUE = 1e-6
_RATE_BASE = 100_000

# Against the period before. An episode is "paused" where the newest count has no alarm, but cannot end it yet.
State = Literal["new", "continuing", "paused", "ended", "quiet", "unjudged", "stale"]


@dataclass(frozen=True)
class Count:
    """One count and its verdict. `tick` is its time on the series' clock, for comparing."""

    time: str
    tick: float
    observed: float
    nowcast: float
    expected: float
    usual: float
    upper: float
    p_value: float
    reason: str
    incomplete: bool
    nowcast_lower: float
    nowcast_upper: float
    # False for a rate or a measurement.
    is_count: bool


@dataclass(frozen=True)
class Episode:
    """From its first alarm to the newest count: how many `counts` and `alarms` it has had, and its excess."""

    since: str
    since_tick: float
    counts: int
    alarms: int
    excess: float
    is_over_usual: bool


@dataclass(frozen=True)
class Status:
    """`series` is without its values. `episode` is None unless it is open."""

    series: Series
    alpha: float
    state: State
    newest: Count
    episode: Episode | None
    growth: Growth | None
    last_alarm: Count | None
    # An earlier count, outside the open episode, that late reports have just raised into alarm.
    raised_late: Count | None
    may_be_incomplete: bool
    # How many periods its newest count lies before the current one.
    periods_late: float
    rt: Reproduction | None

    def per_100k(self, count: float) -> float | None:
        """Return a count as a rate per 100,000, or None if the population is unknown.

        Parameters
        ----------
        count : float
            The number of cases.
        """
        return _RATE_BASE * count / self.series.population if self.series.population else None

    @property
    def in_alarm(self) -> bool:
        return self.state in ("new", "continuing")

    @property
    def is_judged(self) -> bool:
        """Whether it has a current count, and the history to judge it."""
        return self.state not in ("unjudged", "stale")


def urgency(status: Status | None, growth: Growth | None, step: float) -> tuple[float, ...]:
    """Sorts open episodes first, the most unusual first; then rising series, the fastest first; then the rest.

    Among the plainest alarms, new ones come first, and then the largest excess. Totals follow the strata. A rise
    counts by the lower end of its interval, since a few cases can double by chance.

    Parameters
    ----------
    status : Status | None
        The series' status, if it has alarms.
    growth : Growth | None
        Its growth rate, if it has one.
    step : float
        The length of its time step, which makes the rates of different series comparable.

    Returns
    -------
    tuple[float, ...]
        A key to sort by.
    """
    if status and status.episode:
        count = status.newest
        p_value = max(count.p_value, MIN_P_VALUE)
        return (
            0,
            not status.in_alarm,
            status.series.is_total,
            p_value,
            status.state != "new",
            count.expected - count.observed,
        )
    if status and status.state == "stale" and not np.isnan(status.newest.p_value):
        return 3, -status.newest.tick
    if growth and growth.category in ("rising", "likely rising"):
        return 1, -growth.lower / step
    # Among series that are all at zero, those with cases of late come first.
    return (2, status.newest.p_value, -status.newest.expected) if status and status.is_judged else (4,)


def ranked(detections: Iterable[Detection]) -> list[Status]:
    """Return the status of each series that holds counts, the most urgent first.

    Parameters
    ----------
    detections : Iterable[Detection]
        The alarms of each series.
    """
    statuses = (status_of(one) for one in detections if not one.series.problem)
    return sorted(statuses, key=lambda one: urgency(one, one.growth, one.series.clock.step))


def status_of(detection: Detection) -> Status:
    """Describe a series as it stands now.

    Negative counts are corrections, and an incomplete count with no alarm is no all-clear. Both are passed over.

    Parameters
    ----------
    detection : Detection
        One series' alarms.
    """
    values, alarm = detection.series.values, detection.alarm
    is_decided = np.arange(len(values)) < len(values) - detection.undecided
    informative = np.flatnonzero((values >= 0) & (is_decided | alarm))
    informative = informative if len(informative) else np.flatnonzero(values >= 0)
    # Places among the informative counts, so that a gap neither ends an episode nor prolongs it.
    places = np.flatnonzero(alarm[informative])
    state = _state(detection, informative, places)
    is_open = state in ("new", "continuing", "paused")
    episode = informative[_episode_start(places, detection) :] if is_open else informative[:0]
    late = [at for at in detection.raised_late if at not in episode]
    return Status(
        detection.series.without_values(),
        detection.alpha,
        state,
        newest=_count(detection, informative[-1]),
        episode=_episode(detection, episode) if is_open else None,
        growth=None if state == "stale" else detection.growth,
        last_alarm=_count(detection, informative[places[-1]]) if len(places) else None,
        raised_late=_count(detection, late[-1]) if late else None,
        may_be_incomplete=detection.incomplete > 0,
        periods_late=max(detection.recent - int(informative[-1]), 0) / period_of(detection.series.clock),
        rt=Reproduction(*detection.rt) if detection.rt and state != "stale" else None,
    )


def _state(detection: Detection, informative: Indices, places: Indices) -> State:
    if informative[-1] < detection.recent:
        return "stale"
    if np.isnan(detection.p_value[informative[-1]]):
        return "unjudged"
    if not len(places):
        return "quiet"
    # One quiet day does not end an episode. One quiet week does for now, though the next may reopen it.
    pause = _QUIET_DAYS if detection.series.clock.is_daily else 0
    quiet = len(informative) - 1 - places[-1]
    if quiet == 0:
        return "continuing" if len(places) > 1 and places[-1] - places[-2] <= pause + 1 else "new"
    if quiet != pause + 1:
        return "paused" if quiet <= pause else "quiet"
    is_rising = detection.growth is not None and detection.growth.call == "rising"
    return "paused" if is_rising or detection.is_incomplete[informative[-1]] else "ended"


def _episode_start(places: Indices, detection: Detection) -> int:
    most_quiet = _QUIET_DAYS if detection.series.clock.is_daily else _QUIET_STEPS
    breaks = np.flatnonzero(np.diff(places) > most_quiet + 1)
    return int(places[breaks.max(initial=-1) + 1])


def _episode(detection: Detection, positions: Indices) -> Episode:
    """The excess is over the usual level. Where that is unknown, or was not passed, it is over what was expected."""
    start, has_usual = detection.series.clock.advanced(int(positions[0])), ~np.isnan(detection.usual[positions])
    is_over_usual = bool((has_usual & (detection.p_sustained[positions] < detection.alpha)).any())
    excess = np.where(
        has_usual & is_over_usual, (detection.nowcast - detection.usual)[positions], detection.excess[positions]
    )
    alarms = int(detection.alarm[positions].sum())
    return Episode(start.label(0), start.origin, len(positions), alarms, float(excess.sum()), is_over_usual)


def _count(detection: Detection, at: int) -> Count:
    clock = detection.series.clock.advanced(int(at))
    return Count(
        time=clock.label(0),
        tick=clock.origin,
        observed=float(detection.series.values[at]),
        nowcast=float(detection.nowcast[at]),
        expected=float(detection.expected[at]),
        usual=float(detection.usual[at]),
        upper=float(detection.upper[at]),
        p_value=float(detection.p_value[at]),
        reason=str(detection.reasons[at]),
        incomplete=bool(detection.is_incomplete[at]),
        nowcast_lower=float(detection.nowcast_interval[0, at]),
        nowcast_upper=float(detection.nowcast_interval[1, at]),
        is_count=detection.is_counts,
    )


# An alarm is lasting after this many weeks of daily counts, or steps of others.
_LASTING_ALARM = 4


def alarm_warnings(detection: Detection, status: Status | None) -> list[Caveat]:
    """Return the detection's own warnings, and those that follow from its status.

    Parameters
    ----------
    detection : Detection
        One series' alarms.
    status : Status | None
        The detection's status, if one could be made.
    """
    episode, lasting = status.episode if status else None, _LASTING_ALARM * period_of(detection.series.clock)
    if episode and not episode.is_over_usual and episode.alarms >= lasting:
        return [*detection.warnings, caveat("lasting_alarm", since=episode.since)]
    return detection.warnings
