"""A table of regions as the scan that it comes from: its true times, its unusable volumes, and what is left of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ssaflow.base.arrays import Array, Mask
from ssaflow.base.caveats import Caveat, caveat, texts
from ssaflow.base.clock import STEPS, Clock
from ssaflow.base.counts import is_whole
from ssaflow.base.errors import InputError, counted
from ssaflow.base.head_motion import HIGH_DISPLACEMENT
from ssaflow.base.series import Band, Scan, Series
from ssaflow.config.model import TableFormat
from ssaflow.sources.fmri import sidecars
from ssaflow.sources.fmri.companions import Companions
from ssaflow.sources.fmri.degrees_of_freedom import degrees_of_freedom, depletion_warning
from ssaflow.sources.fmri.entities import entities_in_path, is_array_file
from ssaflow.sources.fmri.filtering import filter_warning, kept_band
from ssaflow.sources.fmri.non_brain import describe_non_brain, non_brain_volumes
from ssaflow.sources.tables import xcpd
from ssaflow.sources.tables.cifti import is_cifti
from ssaflow.sources.tables.transposing import orientation_warning

_CENSORED_ADVICE = "These are censored volumes. Leave this run out, or raise `max_missing`."


@dataclass(eq=False)
class _Run:
    """`table` has a column for each region. `censored` marks the volumes that another tool found unusable."""

    name: str
    table: Array
    clock: Clock
    censored: Mask
    band: Band | None = None
    warnings: list[Caveat] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def absent(self) -> Mask:
        return np.asarray(np.isnan(self.table).all(axis=1))


def as_scan(
    regions: list[Series],
    name: str,
    kind: Mapping[str, str],
    companions: Companions,
    options: TableFormat,
    notes: list[str],
) -> list[Series]:
    """`regions` were read from the file `name`. A faulty companion costs at most this run."""
    scan = Scan(kind=_with_size(kind, regions))
    if len({(one.clock, len(one.values), one.problem) for one in regions}) > 1 or regions[0].clock.is_dated:
        return [replace(one, scan=scan) for one in regions]
    table = np.column_stack([one.values for one in regions])
    run = _Run(name, table, regions[0].clock, np.zeros(len(table), bool))
    if options.shape is None and (sideways := orientation_warning(table, [one.name for one in regions])):
        run.warnings.append(sideways)
        scan = replace(scan, flags=[sideways])
    _follow_sidecars(run, companions, options)
    try:
        _restore_censored(run, companions.outliers, options)
    except InputError as error:
        problem = " ".join([str(error), *texts(run.warnings)])
        return [Series.unusable(one.name, one.quantity, problem, keys=one.keys) for one in regions]
    if run.clock.kind == "second" or "sub" in entities_in_path(name) or is_array_file(name):
        _drop_non_brain(run)
    run.band = run.band or kept_band(run.table)
    if run.band:
        run.warnings.append(filter_warning(run.band, run.clock))
    depletion = _depletion_warning(run, companions.design)
    run.warnings += filter(None, [depletion])
    scan = replace(
        _with_motion(_with_task(scan, run, companions.events), run, companions.motion),
        band=run.band,
        is_depleted=bool(depletion),
        interpolated=run.clock.times(len(run.table))[run.censored & ~run.absent].tolist(),
    )
    scan = replace(scan, flags=[*scan.flags, *filter(None, [depletion])])
    notes += [f"{Path(name).name}: {note}" for note in run.notes]
    advice = _CENSORED_ADVICE if run.censored.any() else None
    return [
        replace(
            one, values=values, clock=run.clock, warnings=(*run.warnings, *one.warnings), scan=scan, gap_advice=advice
        )
        for one, values in zip(regions, run.table.T.copy(), strict=True)
    ]


def _with_size(kind: Mapping[str, str], regions: Sequence[Series]) -> Mapping[str, str]:
    """Columns that are only numbered are the same regions in two files only if there are as many."""
    are_numbered = [one.name for one in regions] == [str(number + 1) for number in range(len(regions))]
    return {**kind, "regions": str(len(regions))} if are_numbered and "atlas" not in kind else kind


def _follow_sidecars(run: _Run, companions: Companions, options: TableFormat) -> None:
    """The table's own sidecars come before those of its image, and both before a CIFTI file's header."""
    in_header = (run.clock.step, run.name) if is_cifti(run.name) else None
    try:
        own, of_image = (
            sidecars.read_sidecars([(str(path), path) for path in paths])
            for paths in (companions.sidecars, companions.image_sidecars)
        )
        stated = sidecars.stated_seconds(own) or sidecars.stated_seconds(of_image) or in_header
    except InputError as error:
        run.warnings.append(caveat("sidecars_unused", cause=str(error)))
        own, of_image, stated = {}, {}, in_header
    if options.seconds_per_row:
        run.warnings += sidecars.contradiction("seconds_per_row", options.seconds_per_row, stated)
    seconds = options.seconds_per_row or (stated and stated[0])
    if seconds and (run.clock == STEPS or run.clock.kind == "second"):
        origin = run.clock.origin if run.clock.kind == "second" else 0.0
        run.clock = Clock("second", origin if in_header else origin + sidecars.start_time(own), seconds)
    if stated:
        run.band = sidecars.stated_band(of_image | own, stated[0])


def _restore_censored(run: _Run, outliers: Path | None, options: TableFormat) -> None:
    """XCP-D either removes the censored rows, or fills them in."""
    if outliers is None or not (censored := xcpd.read_outliers(outliers)).any():
        return
    count, rows = counted(int(censored.sum()), "volume"), len(run.table)
    if options.start or options.end:
        run.warnings.append(caveat("censoring_unused", file=outliers.name, volumes=censored.sum()))
        return
    if rows == len(censored):
        run.notes.append(f"{count} that {outliers.name} marks are left out of the correlations.")
    elif rows == (~censored).sum():
        whole = np.full((len(censored), run.table.shape[1]), np.nan)
        whole[~censored] = run.table
        run.table = whole
        run.notes.append(f"{count} that {outliers.name} marks had been removed, and are gaps again.")
    else:
        raise InputError(
            f"{Path(run.name).name} has {rows} rows, but {outliers.name} lists {len(censored)} volumes and keeps "
            f"{(~censored).sum()}, so their times are unknown. Use the run's own files."
        )
    run.censored = censored


def _drop_non_brain(run: _Run) -> None:
    """One region's spike says nothing about its volume. Counts have outbreaks, and rows of zeros."""
    known = run.table[np.isfinite(run.table)]
    if run.table.shape[1] < 2 or is_whole(known):
        return
    found = non_brain_volumes(run.table)
    run.table[found] = np.nan
    notes, warnings = describe_non_brain(found)
    run.notes += notes
    run.warnings += warnings


def _depletion_warning(run: _Run, design: Path | None) -> Caveat | None:
    """Without a record of what was removed, nothing is known of the degrees of freedom."""
    if not (design or run.censored.any()):
        return None
    try:
        regressors = xcpd.read_design(design, len(run.table)) if design else np.zeros((len(run.table), 0))
    except InputError as error:
        run.notes.append(f"Its degrees of freedom are unknown. {error}")
        return None
    freedom = degrees_of_freedom(~(run.censored | run.absent), regressors, run.band)
    return depletion_warning(freedom, len(run.table), run.band)


def _with_motion(scan: Scan, run: _Run, motion: Path | None) -> Scan:
    try:
        displacement = xcpd.read_displacement(motion) if motion else np.zeros(0)
    except InputError as error:
        run.notes.append(f"Its head motion is unknown. {error}")
        return scan
    if not len(displacement):
        return scan
    share = float((displacement > HIGH_DISPLACEMENT).mean())
    return replace(scan, mean_fd=float(displacement.mean()), max_fd=float(displacement.max()), high_motion_share=share)


def _with_task(scan: Scan, run: _Run, events: Path | None) -> Scan:
    if events is None or run.clock.kind != "second":
        return scan
    from ssaflow.sources.fmri.rhythms import read_task

    blocks, periods = read_task((str(events), events), run.clock, len(run.table), run.notes)
    return replace(scan, blocks=blocks, task_periods=periods)
