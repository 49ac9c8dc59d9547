"""Alarms: the entry that the workflow and `ssaflow.detect` share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ssaflow.analysis.alarms.negative_binomial import quantile_residual
from ssaflow.analysis.alarms.result import Detection
from ssaflow.analysis.alarms.units import Unit, unit_of
from ssaflow.analysis.alarms.verdict import Verdicts, judge
from ssaflow.analysis.batches import positions_of_equals
from ssaflow.analysis.calendar import Calendar, period_of
from ssaflow.analysis.reporting.record import ReportedCounts, reported_counts
from ssaflow.analysis.reporting.reproduction import reproduction_number
from ssaflow.analysis.trimming import with_totals_advice
from ssaflow.base.arrays import Array, portions
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.counts import is_count_like, is_whole
from ssaflow.base.series import Series
from ssaflow.config.analysis import Alarming, GenerationTime

# Each step in time costs Python's overhead once for all of a batch.
_POINTS_AT_ONCE = 150_000
# Floats count no further.
_MAX_COUNT = 1e15
# A value beyond that is taken for a fault, unless it is within this factor of its series' median.
_MAX_LEAP = 1e6
# The baselines do not learn from a count that usually grows by this factor.
_MAX_TRAINING_FACTOR = 2


@dataclass(frozen=True, eq=False)
class _Counts:
    """A `series` from its first count on, which lies at the position `first` of its `record`."""

    series: Series
    record: ReportedCounts
    first: int
    # What is judged as one case, if the values are no counts.
    unit: Unit | None

    @property
    def is_measurement(self) -> bool:
        return bool(self.unit and self.unit.is_measurement)

    def as_counts(self, values: Array) -> Array:
        if self.unit is None:
            return values
        # A negative value must stay one, however small.
        return np.where(values < 0, -1, np.minimum(np.round(values / self.unit.size), _MAX_COUNT))


def detect_all(
    series: Sequence[Series], options: Alarming, pooled: bool = True, generation_time: GenerationTime | None = None
) -> Iterator[Detection]:
    """Judge every count of every series, and yield a detection for each series in their order.

    A detection starts at its series' first count, and keeps all its gaps. `alarms.verdict.judge` holds the test.

    Parameters
    ----------
    series : Sequence[Series]
        The dataset's series.
    options : Alarming
        The config's `alarms` section.
    pooled : bool
        Whether the series of a table learn their reporting delays from each other.
    generation_time : GenerationTime | None
        If it is given, each detection gets a reproduction number.
    """
    records = reported_counts(series, options.incomplete or 0, pooled)
    for portion in portions(series, lambda one: len(one.values), _POINTS_AT_ONCE):
        problems = {one: one.problem or _why_no_counts(one) for one in portion}
        usable = {one: _from_first_count(records[one], options) for one in portion if not problems[one]}
        done: dict[Series, Detection] = {}
        originals = list(usable)
        # Series are padded to one length, so the long ones are kept apart from the short.
        sizes = (
            (Calendar.of(one.series.clock), len(one.series.values).bit_length(), one.is_measurement)
            for one in usable.values()
        )
        for alike in positions_of_equals(sizes):
            batch = [originals[at] for at in alike]
            done |= zip(batch, _detect([usable[one] for one in batch], options.alpha), strict=True)
        for one in portion:
            detection = done.get(one) or Detection(replace(one, problem=problems[one]), options.alpha)
            yield _with_rt(detection, generation_time) if generation_time else detection


def _with_rt(detection: Detection, generation_time: GenerationTime) -> Detection:
    series = detection.series
    if not np.isfinite(series.clock.steps_in_a_year):
        return replace(detection, series=series.with_warnings(caveat("undated_rt")))
    rt = reproduction_number(detection.growth, series.clock, generation_time) if detection.growth else ()
    return replace(detection, rt=tuple(rt))


def is_dated_counts(series: Series) -> bool:
    """Whether a series holds dated counts, and so gets alarms without the config asking for them.

    Parameters
    ----------
    series : Series
        The series.
    """
    present = series.values[~np.isnan(series.values)]
    return series.clock.is_dated and len(present) > 0 and is_whole(present) and is_count_like(present)


def _why_no_counts(series: Series) -> str | None:
    values, present = series.values, series.values[~np.isnan(series.values)]
    # Loads of 1e15 copies a day are real, but then all values are large.
    usual_size = np.median(np.abs(finite)) if (finite := present[np.isfinite(present)]).size else 0
    if (too_large := np.abs(values) > max(_MAX_COUNT, _MAX_LEAP * usual_size)).any():
        at = int(too_large.argmax())
        return f"{values[at]:g} at {series.clock.label(at)} is no count. Correct it."
    if not (present >= 0).any() or not is_count_like(present):
        return (
            "It has negative values, so it holds no counts, rates or loads."
            if len(present)
            else "All its values are missing."
        )
    return None


def _from_first_count(record: ReportedCounts, options: Alarming) -> _Counts:
    series = record.series
    first = int(np.argmax(series.values >= 0))
    rest = replace(series, values=series.values[first:], clock=series.clock.advanced(first))
    unit = unit_of(rest.values, period_of(rest.clock), options.distribution)
    return _Counts(with_totals_advice(rest), record, first, unit)


def _detect(batch: list[_Counts], alpha: float) -> Iterator[Detection]:
    tables = np.empty((4, len(batch), max(len(one.series.values) for one in batch)))
    tables[:2], tables[2], tables[3] = np.nan, 1, 0
    for row, one in enumerate(batch):
        tables[:, row, : len(one.series.values)] = _inputs(one)[:, one.first :]
    observed, training, factors, delay_dispersion = tables
    verdicts = judge(
        observed,
        training,
        factors,
        delay_dispersion,
        Calendar.of(batch[0].series.clock),
        alpha,
        batch[0].is_measurement,
    )
    for row, one in enumerate(batch):
        yield _detection(one, Verdicts._make(table[row, : len(one.series.values)] for table in verdicts), alpha)


def _inputs(counts: _Counts) -> Array:
    """The rows that `judge` takes. A negative count is a correction, and says nothing of its day."""
    record = counts.record
    observed, factors = counts.as_counts(record.series.values), record.factors
    is_learnt = (observed >= 0) & (np.arange(len(observed)) < record.complete) & (factors < _MAX_TRAINING_FACTOR)
    training = np.where(is_learnt, np.where(factors == 1, observed, counts.as_counts(record.nowcast).round()), np.nan)
    return np.array([observed, training, factors, record.share_variances])


def _detection(counts: _Counts, verdicts: Verdicts, alpha: float) -> Detection:
    series, record, first = counts.series, counts.record, counts.first
    n, now = len(series.values), record.now - first
    decided, too_low = _decided(counts, verdicts)
    # Half a unit more keeps each value that rounds to the bound on its quiet side.
    unit, upper = (counts.unit.size, counts.unit.size * (verdicts.upper + 0.5)) if counts.unit else (1, verdicts.upper)
    p_value = np.fmin(verdicts.p_sudden, verdicts.p_sustained)
    was_quiet = (record.previous_nowcast / record.factors)[first:] <= upper
    was_revised = ~np.isclose(record.previous_nowcast, record.nowcast, atol=0)[first:]
    lower_nowcasts, upper_nowcasts = record.nowcast_quantiles(np.array([0.05, 0.95]), with_incomplete=True)[-n:].T
    return Detection(
        series.with_warnings(*_warnings(counts, verdicts, too_low)),
        alpha,
        expected=unit * verdicts.expected,
        upper=upper,
        p_value=p_value,
        new_levels=_positions(verdicts.new_level),
        incomplete=int(np.clip(n - min(record.first_incomplete - first, decided), 0, n)),
        recent=max(min(now + 1, decided) - period_of(series.clock), 0),
        nowcast=record.nowcast[first:],
        usual=unit * verdicts.usual,
        p_sudden=verdicts.p_sudden,
        p_sustained=verdicts.p_sustained,
        long_term_expected=_positions(verdicts.expects_long_term),
        undecided=int(np.clip(n - decided, 0, n)),
        raised_late=_positions((p_value < alpha) & was_quiet & was_revised),
        growth=record.growth,
        nowcast_lower=lower_nowcasts,
        nowcast_upper=upper_nowcasts,
        is_counts=counts.unit is None,
    )


# A count that usually grows by more than this factor can raise an alarm, but cannot give an all-clear.
_MAX_DECIDING_FACTOR = 4


def _decided(counts: _Counts, verdicts: Verdicts) -> tuple[int, int]:
    """The position after the last count whose lack of an alarm says something; and how many looked too low for that."""
    record, n = counts.record, len(counts.series.values)
    has_hardly_begun = record.factors[counts.first :] > _MAX_DECIDING_FACTOR
    complete = record.complete - counts.first
    if has_hardly_begun[-1]:
        complete = min(complete, int(np.flatnonzero(~has_hardly_begun).max(initial=-1)) + 1)
    last = min(record.now - counts.first, complete - 1)
    # A low load is no late report.
    may_be_late = not record.declared and not counts.is_measurement and 0 <= last < n
    too_low = _low_at_the_end(counts, verdicts, last) if may_be_late else 0
    return (last + 1 - too_low if too_low else complete), too_low


def _positions(mask: np.ndarray) -> tuple[int, ...]:
    return tuple(np.flatnonzero(mask).tolist())


# Last counts with a lower quantile residual than this look incomplete.
_FAR_TOO_LOW_RESIDUAL = -3.0
# Counts that stay that low for longer are a real fall, and no reporting delay.
_MAX_DELAY_WEEKS = 1
_MIN_DELAY_STEPS = 2


def _low_at_the_end(counts: _Counts, verdicts: Verdicts, now: int) -> int:
    """How many of the counts up to `now` look incomplete."""
    series = counts.series
    longest = Calendar.of(series.clock).steps(_MAX_DELAY_WEEKS, _MIN_DELAY_STEPS)
    last = slice(max(now - longest, 0), now + 1)
    residuals = quantile_residual(
        counts.as_counts(series.values[last]), verdicts.expected[last], verdicts.dispersion[last]
    )
    return int(np.argmin(residuals[::-1] < _FAR_TOO_LOW_RESIDUAL))


# For this long, the reader is told that a rise was accepted as the new level.
_NEW_LEVEL_WARNING_WEEKS = 26


def _warnings(counts: _Counts, verdicts: Verdicts, too_low: int) -> Iterator[Caveat]:
    series = counts.series
    if np.isnan(verdicts.expected).all():
        yield caveat("too_early_for_alarms")
    if not series.clock.is_dated:
        yield caveat("undated_baseline")
    if too_low:
        yield caveat("newest_counts_low", counts=too_low)
    rises = np.flatnonzero(
        verdicts.new_level & (counts.as_counts(series.values) > verdicts.expected) & np.isnan(verdicts.usual)
    )
    if len(rises) and len(series.values) - rises[-1] <= Calendar.of(series.clock).steps(_NEW_LEVEL_WARNING_WEEKS, 1):
        yield caveat("new_level", time=series.clock.label(rises[-1]))
