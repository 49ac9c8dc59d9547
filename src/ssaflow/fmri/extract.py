"""The last stage of a run: bring the atlas to its grid and average the regions."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
from nilearn.image import resample_img
from scipy import ndimage

from ssaflow.clock import Clock
from ssaflow.config.model import ImagingDataset
from ssaflow.errors import InputError
from ssaflow.files import describe_input, read_json
from ssaflow.fmri import quality, regions
from ssaflow.fmri.images import Volume, check_present, load_own, save_image
from ssaflow.fmri.motion import DISPLACEMENT, PARAMETERS
from ssaflow.record import Record
from ssaflow.series import Series, write_series

Mover = Callable[[Volume, Volume], np.ndarray]


@dataclass(frozen=True)
class RunFolders:
    """What the earlier stages left. Preprocessed data has no transforms and no template."""

    prepared: Path
    aligned: Path
    atlas: Path
    transforms: list[Path]
    template: Path | None


def extract_regions(
    name: str,
    folders: RunFolders,
    confounds: tuple[str, Path] | None,
    options: ImagingDataset,
    output: Path,
    record: Record,
) -> None:
    """Write series.parquet, motion.tsv and the images of the quality figure."""
    volumes, affine = load_own(folders.aligned / "bold.nii.gz")
    grid = (volumes.mean(axis=3), affine)
    to_run, to_atlas = _place_template(folders, grid, output, record)
    spoilt = load_own(folders.prepared / "spoilt.nii.gz")[0] > 0
    # Realignment blends a patched voxel into its neighbours.
    unusable = ndimage.binary_dilation(spoilt) if folders.transforms else spoilt
    usable = regions.voxels_with_signal(grid[0]) & ~unusable

    atlas = load_own(folders.atlas / "atlas.nii.gz")
    chosen = read_json(folders.atlas / "atlas.json")["regions"]
    labels = np.round(to_run(atlas, grid)).astype(np.int32)
    measured = regions.measure_regions(chosen, atlas[0], to_atlas((usable, affine), atlas) > 0, labels, usable, spoilt)
    means = regions.regional_means(volumes, labels * usable) if labels[usable].any() else {}

    table, source = _confounds_table(folders, confounds, options, record)
    regressors = regions.confound_columns(table, options.confounds, source) if options.confounds else None
    if {*PARAMETERS, DISPLACEMENT} <= set(table):
        motion = table[[*PARAMETERS, DISPLACEMENT]].apply(pd.to_numeric, errors="coerce")
        if motion[DISPLACEMENT].notna().any():
            quality.judge_motion(motion, record)
            motion.to_csv(output / "motion.tsv", sep="\t", index=False, na_rep="n/a")

    snr = quality.temporal_snr(volumes)
    record["tsnr"] = float(np.median(snr[(labels > 0) & (usable | spoilt)]))
    record["regions"] = [asdict(region) for region in measured]
    images = {"mean": grid[0], "tsnr": snr, "labels": labels * np.isin(labels, list(chosen.values()))}
    for title, values in images.items():
        save_image(output / f"{title}.nii.gz", values, affine)

    clock = Clock("second", record["start_time"], record["repetition_time"])
    quantity = "BOLD (% change)" if options.percent_signal_change else "BOLD"
    series = []
    for region in measured:
        title = f"{name} / {region.name}"
        if problem := regions.coverage_problem(region, options.min_coverage):
            series.append(Series.unusable(title, quantity, problem, keys={"region": region.name}))
            continue
        values = regions.cleaned(means[chosen[region.name]], regressors, options.percent_signal_change)
        warnings = list(record["warnings"])
        if region.spoilt_voxels:
            warnings.append(f"{region.spoilt_voxels} of its voxels are NaN and were left out. Check the image.")
        series.append(Series(title, quantity, clock, values, warnings=tuple(warnings), keys={"region": region.name}))
    write_series(output / "series.parquet", {}, series)


def _place_template(folders: RunFolders, grid: Volume, output: Path, record: Record) -> tuple[Mover, Mover]:
    """Judge the registration, and return the ways to the run's grid and back."""
    if folders.template is None:
        return _resample, _resample
    from ssaflow.fmri.registration import Chain

    chain = Chain(folders.transforms)
    brain = chain.to_run(load_own(folders.template / "mask.nii.gz"), grid) > 0
    quality.judge_registration(grid[0], brain, record)
    template = chain.to_run(load_own(folders.template / "template.nii.gz"), grid, "linear")
    save_image(output / "brain.nii.gz", brain, grid[1])
    save_image(output / "template.nii.gz", template, grid[1])
    return chain.to_run, chain.to_template


def _resample(volume: Volume, grid: Volume) -> np.ndarray:
    """By the headers alone, which is right only where both are in one space."""
    image = nib.Nifti1Image(volume[0].astype(np.int32), volume[1])
    try:
        return resample_img(image, grid[1], grid[0].shape, interpolation="nearest").get_fdata()
    except ValueError:
        # nilearn's way of saying that the two boxes do not meet.
        return np.zeros(grid[0].shape)


def _confounds_table(
    folders: RunFolders, confounds: tuple[str, Path] | None, options: ImagingDataset, record: Record
) -> tuple[pd.DataFrame, str]:
    if options.kind == "bids":
        return pd.read_csv(folders.aligned / "motion.tsv", sep="\t"), "The motion table"
    if confounds is None:
        if options.confounds:
            raise InputError("The run has no *_desc-confounds_timeseries.tsv. Add it, or remove `confounds`.")
        record["notes"].append("The run has no confounds file, so its motion is unknown.")
        return pd.DataFrame(), ""
    name, path = confounds
    check_present(path, name)
    record["inputs"].append(describe_input(name, path))
    try:
        table = pd.read_csv(path, sep="\t", skip_blank_lines=False)
    except ValueError:
        raise InputError(f"{name} is not a tab-separated table. Copy it again from fMRIPrep's output.") from None
    if len(table) != (acquired := record["volumes"] + record["dropped_volumes"]):
        raise InputError(f"{name} has {len(table)} rows, but the run has {acquired} volumes. Use the run's own file.")
    return table.iloc[record["dropped_volumes"] :], name
