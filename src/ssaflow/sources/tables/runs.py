"""Regional series that another tool made: one table, or one parcellated CIFTI file, for each run."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from ssaflow.base.clock import STEPS, Clock
from ssaflow.base.errors import InputError, suggest
from ssaflow.base.files import File
from ssaflow.base.series import Series
from ssaflow.config.model import TableFormat
from ssaflow.sources.fmri.entities import keys_of, name_of, parse_name, sidecar_of

ReadTable = Callable[[File, TableFormat], list[Series]]


def is_cifti(name: str) -> bool:
    return name.endswith((".nii", ".nii.gz", ".gii"))


def has_subject(name: str) -> bool:
    file = parse_name(name)
    return file is not None and "sub" in file.entities


def read_runs(files: Sequence[File], options: TableFormat, read_table: ReadTable, notes: list[str]) -> list[Series]:
    """With several files, a series is called after its run and its region."""
    series = []
    for file, (run, keys) in zip(files, _identities([name for name, _ in files]), strict=True):
        if is_cifti(file[0]):
            regions = _read_cifti(*file, options)
        else:
            regions = read_table(file, options)
            if not options.seconds_per_row and (seconds := _sidecar_seconds(file[1])):
                regions = [
                    replace(one, clock=Clock("second", 0, seconds)) if one.clock == STEPS else one for one in regions
                ]
        for one in regions:
            name = f"{run} / {one.name}" if len(files) > 1 else one.name
            quantity = "BOLD" if "subject" in keys else one.quantity
            series.append(replace(one, name=name, quantity=quantity, keys=keys | {"region": one.name}, run=run))
    if len(files) > 1:
        notes.append("Each file was read as a run of its own. To join them end to end, set `each_file: part`.")
    return series


def _identities(names: list[str]) -> list[tuple[str, dict[str, str]]]:
    """Each run's name and keys: its entities, or as much of its path as tells it from the others."""
    files = [file for name in names if has_subject(name) and (file := parse_name(name))]
    if len(files) == len(names):
        for entities in ([file.run_entities for file in files], [file.entities for file in files]):
            if len(set(map(name_of, entities))) == len(names):
                return [(name_of(own), keys_of(own)) for own in entities]
    paths = [PurePosixPath(name) for name in names]
    spellings = (
        [path.name.partition(".")[0] for path in paths],
        *(
            ["/".join(path.parts[-depth:]) for path in paths]
            for depth in range(1, max(len(p.parts) for p in paths) + 1)
        ),
    )
    return [(run, {"file": run}) for run in next(runs for runs in spellings if len(set(runs)) == len(names))]


def _sidecar_seconds(path: Path) -> float | None:
    """The sampling interval."""
    sidecar = sidecar_of(path)
    if not sidecar.is_file():
        return None
    try:
        described = json.loads(sidecar.read_bytes())
        seconds = described.get("RepetitionTime") or 1 / float(described.get("SamplingFrequency"))
    except (ValueError, TypeError, AttributeError, ZeroDivisionError):
        return None
    return float(seconds) if isinstance(seconds, int | float) and 0 < seconds < 100 else None


def _read_cifti(name: str, path: Path, options: TableFormat) -> list[Series]:
    import nibabel as nib
    from nibabel.cifti2 import ParcelsAxis, SeriesAxis

    try:
        image = nib.load(path)
        axes = [image.header.get_axis(number) for number in range(2)] if isinstance(image, nib.Cifti2Image) else []
        is_parcellated = len(axes) == 2 and isinstance(axes[0], SeriesAxis) and isinstance(axes[1], ParcelsAxis)
        values = image.get_fdata() if is_parcellated else np.zeros(0)
    except (OSError, ValueError, EOFError, nib.filebasedimages.ImageFileError, nib.spatialimages.HeaderDataError):
        raise InputError(f"{name} is truncated, damaged or no CIFTI file. Copy it again.") from None
    if not is_parcellated:
        raise InputError(
            f"{name} is no parcellated time series (ptseries). Parcellate a dense file with XCP-D or "
            "`wb_command -cifti-parcellate`; for volumes, set `kind: fmriprep` or `kind: bids`."
        )
    clock = Clock("second", float(axes[0].start), options.seconds_per_row or float(axes[0].step))
    wanted = options.value or list(map(str, axes[1].name))
    # Workbench fills a parcel that the run does not cover with zeros.
    values[:, ~values.any(axis=0)] = np.nan
    by_name = {str(region): values[:, column] for column, region in enumerate(axes[1].name)}
    for region in wanted:
        if region not in by_name:
            raise InputError(f"{name} has no parcel {region!r}, which `value` names. {suggest(region, by_name)}")
    return [Series(region, "BOLD", clock, by_name[region]) for region in wanted]
