"""A run in brief: its group, its warnings, and each figure of its quality beside the limit for it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from statistics import median

from ssaflow.analysis.comparing.variables import cell_of
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.head_motion import HIGH_DISPLACEMENT, HIGH_MOTION_SHARE, LARGE_DISPLACEMENT
from ssaflow.base.record import Record
from ssaflow.base.registration_checks import LOW_AGREEMENT, LOW_CORRELATION, LOW_DICE
from ssaflow.config.compare import MOTION, Compare, Exclude
from ssaflow.report.rows import Row
from ssaflow.results.derivatives.quality import Quality

# A run stands out if more than this share of its regions lack a slow signal, and those of the median run do not.
_MAX_SILENT = 0.5
_MIN_RUNS_TO_STAND_OUT = 3


@dataclass(frozen=True)
class Run:
    """`record` is empty unless it came as images. `warnings` are its flags, and those that all its series share.

    Of its measured `regions`, the `silent` have no slow signal.
    """

    quality: Quality
    record: Record = field(default_factory=dict)
    group: str = ""
    warnings: Sequence[Caveat] = ()
    regions: int = 0
    silent: int = 0

    @property
    def name(self) -> str:
        return self.quality.run

    @property
    def silent_share(self) -> float | None:
        return self.silent / self.regions if self.regions else None

    @property
    def concerns(self) -> list[Caveat]:
        """The warnings about its quality."""
        return [
            one
            for one in self.warnings
            if one in self.quality.flags or one.kind in ("run_failed", "little_slow_signal")
        ]

    @property
    def status(self) -> str:
        return "to check" if self.quality.status == "ok" and self.concerns else self.quality.status


@dataclass(frozen=True)
class Check:
    """One figure of a run's quality. It should be `at_most` or `at_least` the limit that is given."""

    title: str
    value: Callable[[Run], float | None]
    form: str
    at_most: float | None = None
    at_least: float | None = None
    detail: Callable[[Run], str] = lambda _: ""

    def severity(self, run: Run) -> float:
        """Over 1 beyond the limit."""
        value = self.value(run)
        if value is None or not (self.at_most or self.at_least):
            return 0
        return value / self.at_most if self.at_most else (self.at_least or 0) / max(value, 1e-9)


def checks_for(exclude: Exclude | None) -> list[Check]:
    """Where `exclude` is stricter than the flags, its limit counts."""
    exclude = exclude or Exclude()
    most_mean_fd = min(exclude.mean_fd or HIGH_DISPLACEMENT, HIGH_DISPLACEMENT)
    return [
        Check("Usable minutes", lambda run: run.quality.usable_minutes, ".1f", at_least=exclude.min_minutes),
        Check("Mean FD (mm)", lambda run: run.quality.mean_fd, ".2f", most_mean_fd),
        Check("Largest FD (mm)", lambda run: run.quality.max_fd, ".2f", LARGE_DISPLACEMENT),
        Check(f"FD over {HIGH_DISPLACEMENT} mm", lambda run: run.quality.high_motion_share, ".0%", HIGH_MOTION_SHARE),
        Check(
            "No slow signal",
            lambda run: run.silent_share,
            ".0%",
            _MAX_SILENT,
            detail=lambda run: f"{run.silent:,} of {run.regions:,} regions",
        ),
        Check("tSNR", lambda run: run.record.get("tsnr"), ".0f"),
        Check("Dice", lambda run: run.record.get("dice"), ".2f", at_least=LOW_DICE),
        Check("EPI agreement", lambda run: run.record.get("epi_t1w_agreement"), ".2f", at_least=LOW_AGREEMENT),
        Check("T1w correlation", lambda run: run.record.get("t1w_correlation"), ".2f", at_least=LOW_CORRELATION),
    ]


def runs_worst_first(
    qualities: Sequence[Quality],
    rows: Sequence[Row],
    records: Sequence[Record],
    compare: Compare | None,
    exclude: Exclude | None,
) -> list[Run]:
    """Failed runs, excluded ones, those with a concern and the rest; each by the figure that is nearest its limit."""
    by_run: dict[str | None, list[Row]] = defaultdict(list)
    for row in (row for row in rows if not row.series.problem):
        by_run[row.series.run].append(row)
    slow = {
        run: [row.measures.has_slow_signal for row in own if row.measures and _can_judge_slow_signal(row)]
        for run, own in by_run.items()
    }
    shares = [own.count(False) / len(own) for own in slow.values() if own]
    usual = median(shares) if len(shares) >= _MIN_RUNS_TO_STAND_OUT else None
    record_of, runs = {record["run"]: record for record in records}, []
    for quality in qualities:
        own, record = slow.get(quality.run, []), record_of.get(quality.run, {})
        warnings = list(dict.fromkeys(_warnings(quality, record, by_run[quality.run], own, usual)))
        runs.append(Run(quality, record, _group(quality, compare), warnings, len(own), own.count(False)))
    checks = checks_for(exclude)

    def badness(run: Run) -> tuple[bool, bool, bool, list[float]]:
        # Runs of one length may tie on their minutes.
        severities = sorted((check.severity(run) for check in checks), reverse=True)
        return bool(run.quality.problem), bool(run.quality.excluded_for), bool(run.concerns), severities

    return sorted(runs, key=badness, reverse=True)


def _can_judge_slow_signal(row: Row) -> bool:
    """Not in a filtered series, since filtered noise passes for slow signal."""
    return bool(row.measures and row.measures.slow_share is not None and not row.series.band)


def _warnings(
    quality: Quality, record: Record, rows: Sequence[Row], has_slow_signal: Sequence[bool], usual: float | None
) -> Iterator[Caveat]:
    """`usual` is the median run's share of regions with no slow signal."""
    if quality.problem:
        yield caveat("run_failed", cause=record.get("problem") or quality.problem)
    yield from quality.flags
    silent, regions = has_slow_signal.count(False), len(has_slow_signal)
    if usual is not None and regions and usual <= _MAX_SILENT < silent / regions:
        yield caveat("little_slow_signal", silent=silent, regions=regions, usual=usual)
    counts = Counter(warning for row in rows for warning in row.warnings)
    yield from (warning for warning, count in counts.items() if count == len(rows) > 1)


def _group(quality: Quality, compare: Compare | None) -> str:
    """Its value of what is compared; or else its cell in a column that is called group."""
    if compare and compare.tested != MOTION:
        return cell_of(quality.participant, quality.traits, compare.tested, compare) or ""
    return next((cell for column, cell in quality.traits.items() if column.casefold() == "group"), "")
