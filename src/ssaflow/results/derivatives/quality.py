"""Each run's quality: its motion, its usable minutes, its flags, and whether `exclude` leaves it out."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median_high

from ssaflow.base.caveats import Caveat, all_restored, caveat
from ssaflow.base.errors import InputError
from ssaflow.base.head_motion import HIGH_DISPLACEMENT, LARGE_DISPLACEMENT, is_high_motion
from ssaflow.base.record import Record
from ssaflow.base.validation import is_number
from ssaflow.config.compare import MOTION, Exclude, names_run
from ssaflow.results.derivatives.outlines import Outline

# A run with less than this share of the usual length was most likely broken off.
_MIN_LENGTH_SHARE = 0.5


@dataclass(frozen=True)
class Quality:
    """`traits` are its cells in the participants table. `other_regions` says why it cannot be pooled with the rest."""

    run: str
    participant: str
    keys: Mapping[str, str]
    traits: Mapping[str, str]
    problem: str | None = None
    volumes: int | None = None
    usable_volumes: int | None = None
    repetition_time: float | None = None
    mean_fd: float | None = None
    max_fd: float | None = None
    high_motion_share: float | None = None
    flags: Sequence[Caveat] = ()
    other_regions: str = ""
    excluded_for: Sequence[str] = ()

    @property
    def usable_minutes(self) -> float | None:
        if self.usable_volumes is None or not self.repetition_time:
            return None
        return self.usable_volumes * self.repetition_time / 60

    @property
    def status(self) -> str:
        return "failed" if self.problem else "excluded" if self.excluded_for else "flagged" if self.flags else "ok"


def assess(outlines: Sequence[Outline], records: Sequence[Record], exclude: Exclude) -> list[Quality]:
    """One for each of the `outlines`. `records` are those of the runs that came as images."""
    record_of = {record["run"]: record for record in records}
    alike = defaultdict(list)
    for outline in (outline for outline in outlines if not outline.series.problem):
        alike[_kind(outline)].append(outline)
    usual_volumes = {kind: median_high(one.volumes for one in runs) for kind, runs in alike.items()}
    widths = {kind: Counter(one.scan.kind.get("regions") for one in runs) for kind, runs in alike.items()}
    qualities = []
    for outline in outlines:
        quality = _measured(outline, record_of.get(outline.series.run or ""))
        if not quality.problem:
            quality = _beside_the_others(quality, outline, usual_volumes[_kind(outline)], widths[_kind(outline)])
            quality = replace(quality, excluded_for=list(_reasons_to_exclude(quality, exclude)))
        qualities.append(quality)
    if any(quality.excluded_for for quality in qualities) and not any(map(is_included, qualities)):
        reasons = dict.fromkeys(reason for quality in qualities for reason in quality.excluded_for)
        raise InputError(f"`exclude` leaves no run ({'; '.join(reasons)}). Check its limits and their units.")
    return qualities


def is_included(quality: Quality) -> bool:
    return not (quality.problem or quality.excluded_for)


def exclusion_warnings(qualities: Sequence[Quality], exclude: Exclude) -> Iterator[Caveat]:
    """A limit cannot act on what is not known."""
    kept = list(filter(is_included, qualities))
    unknown = {
        "mean_fd": ("head motion", [one.run for one in kept if one.mean_fd is None]),
        "min_minutes": ("repetition time", [one.run for one in kept if one.usable_minutes is None]),
    }
    for key, (what, runs) in unknown.items():
        if getattr(exclude, key) and runs:
            yield caveat(
                "exclusion_unjudged", key=key, unknown=len(runs), runs=len(kept), example=runs[0], quantity=what
            )
    names = [quality.run for quality in qualities]
    for pattern in exclude.runs:
        if not any(names_run(pattern, name) for name in names):
            yield caveat("exclusion_unmatched", pattern=pattern)


def _kind(outline: Outline) -> frozenset[tuple[str, str]]:
    return frozenset(pair for pair in outline.scan.kind.items() if pair[0] != "regions")


def _measured(outline: Outline, record: Record | None) -> Quality:
    series, scan = outline.series, outline.scan
    known = Quality(series.run or "table", outline.participant, series.keys, outline.traits, series.problem)
    if series.problem:
        return known
    listed = outline.traits.get(MOTION)
    # The run's own motion comes first, since the table's may be a mean over several.
    mean_fd = float(listed or 0) if scan.mean_fd is None and is_number(listed) else scan.mean_fd
    flags = [*_motion_flags(mean_fd, scan.max_fd, scan.high_motion_share), *scan.flags]
    return replace(
        known,
        volumes=outline.volumes,
        usable_volumes=outline.usable_volumes,
        repetition_time=outline.repetition_time,
        mean_fd=mean_fd,
        max_fd=scan.max_fd,
        high_motion_share=scan.high_motion_share,
        flags=all_restored(record["warnings"]) if record else flags,
    )


def _motion_flags(mean: float | None, largest: float | None, share: float | None) -> Iterator[Caveat]:
    if mean is not None and is_high_motion(mean, share):
        if share is None:
            yield caveat("high_mean_motion", mean=mean)
        else:
            yield caveat("high_motion", share=share, limit=HIGH_DISPLACEMENT, mean=mean)
    elif largest is not None and largest > LARGE_DISPLACEMENT:
        yield caveat("sudden_motion", largest=largest)


def _beside_the_others(quality: Quality, outline: Outline, usual_volumes: int, widths: Counter[str | None]) -> Quality:
    flags, other_regions = list(quality.flags), ""
    if outline.volumes < _MIN_LENGTH_SHARE * usual_volumes:
        flags.append(caveat("short_run", volumes=outline.volumes, usual=usual_volumes))
    width, (usual_width, count) = outline.scan.kind.get("regions"), widths.most_common(1)[0]
    if width and usual_width and widths[width] < count:
        other_regions = f"{width} unnamed regions, where most have {usual_width}"
        flags.append(caveat("other_regions", regions=width, usual=usual_width))
    return replace(quality, flags=flags, other_regions=other_regions)


def _reasons_to_exclude(quality: Quality, exclude: Exclude) -> Iterable[str]:
    minutes = quality.usable_minutes
    if exclude.mean_fd and quality.mean_fd is not None and quality.mean_fd > exclude.mean_fd:
        yield f"mean FD over {exclude.mean_fd:g} mm"
    if exclude.min_minutes and minutes is not None and minutes < exclude.min_minutes - 1e-9:
        yield f"under {exclude.min_minutes:g} min usable"
    if exclude.flagged and quality.flags:
        yield "flagged"
    if any(names_run(pattern, quality.run) for pattern in exclude.runs):
        yield "named in the config"
