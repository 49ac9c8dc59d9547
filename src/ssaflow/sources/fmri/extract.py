"""The last stage of a run: bring the atlas to its grid, average the regions and take out what is nuisance."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import ndimage

from ssaflow.base.arrays import Array
from ssaflow.base.caveats import all_restored, caveat
from ssaflow.base.clock import Clock
from ssaflow.base.errors import InputError
from ssaflow.base.files import File, describe_input, read_json
from ssaflow.base.record import Record
from ssaflow.base.series import Scan, Series, write_series
from ssaflow.config.model import ImagingDataset
from ssaflow.sources.fmri import quality, regions, rhythms, tissues
from ssaflow.sources.fmri.confounds import Nuisance, nuisance_of, read_confounds, with_expansions
from ssaflow.sources.fmri.degrees_of_freedom import degrees_of_freedom, depletion_warning
from ssaflow.sources.fmri.filtering import filter_warning, kept_band
from ssaflow.sources.fmri.images import Volume, load_own, resampled_labels, save_image
from ssaflow.sources.fmri.motion import DISPLACEMENT, PARAMETERS

Mover = Callable[[Volume, Volume], np.ndarray]

_TISSUE_SIGNALS = {"white_matter": tissues.WHITE_MATTER, "csf": tissues.CSF}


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
    confounds: Sequence[File],
    events: File | None,
    options: ImagingDataset,
    output: Path,
    record: Record,
) -> None:
    """Write series.parquet, motion.tsv and the images of the quality figure."""
    volumes, affine = load_own(folders.aligned / "bold.nii.gz")
    grid = (volumes.mean(axis=3), affine)
    to_run, to_atlas = _place_template(folders, grid, output, record)
    has_nan = load_own(folders.prepared / "nan-voxels.nii.gz")[0] > 0
    # Realignment blends a patched voxel into its neighbours.
    unusable = ndimage.binary_dilation(has_nan) if folders.transforms else has_nan
    if record["is_centred"] and options.percent_signal_change:
        raise InputError(
            "Its mean was removed, so there is nothing to take a percentage of. Remove `percent_signal_change`."
        )
    usable = regions.voxels_with_signal(volumes.std(axis=3) if record["is_centred"] else grid[0]) & ~unusable

    atlas, described = load_own(folders.atlas / "atlas.nii.gz"), read_json(folders.atlas / "atlas.json")
    chosen = described["regions"]
    record["warnings"] += all_restored(described["warnings"])
    record["notes"] += described["notes"]
    labels = np.round(to_run(atlas, grid)).astype(np.int32)
    measured = regions.measure_regions(chosen, atlas[0], to_atlas((usable, affine), atlas) > 0, labels, usable, has_nan)
    means = regions.regional_means(volumes, labels * usable) if labels[usable].any() else {}
    record["regions"] = [asdict(region) for region in measured]
    shown = labels * np.isin(labels, list(chosen.values()))
    dvars = quality.measure_signal(volumes, affine, labels * (usable | has_nan), shown, output, record)

    if options.kind == "bids":
        table, source = _raw_confounds(folders, volumes, usable, lambda volume: to_run(volume, grid)), "A raw run"
    else:
        table, source = _fmriprep_confounds(confounds, options, record)
    nuisance = nuisance_of(table, source, confounds, options, record)
    clock = Clock("second", record["start_time"], record["repetition_time"])
    blocks, task_periods = rhythms.read_task(events, clock, len(table), record["notes"]) if events else ([], [])
    if events and blocks:
        record["inputs"].append(describe_input(*events))
    motion_periods = _motion(table, dvars, output, record)
    scan = Scan(blocks, task_periods, motion_periods, mean_fd=record.get("mean_displacement"))
    if means:
        observed = np.column_stack(list(means.values()))
        scan = _with_what_is_left(scan, observed, nuisance, clock, record)
        means = dict(zip(means, nuisance.removed_from(observed).T, strict=True))

    quantity = "BOLD (% change)" if options.percent_signal_change else "BOLD"
    advice = "These are the censored volumes. Leave this run out, or censor fewer." if not nuisance.kept.all() else None
    series = []
    for region in measured:
        title, keys = f"{name} / {region.name}", {"region": region.name}
        if problem := regions.coverage_problem(region, options.min_coverage):
            series.append(Series.unusable(title, quantity, problem, keys=keys))
            continue
        values = means[chosen[region.name]]
        if options.percent_signal_change:
            values = 100 * (values / np.nanmean(values) - 1)
        warnings = list(record["warnings"])
        if region.nan_voxels:
            warnings.append(caveat("nan_voxels", voxels=region.nan_voxels))
        series.append(Series(title, quantity, clock, values, None, tuple(warnings), keys, scan=scan, gap_advice=advice))
    write_series(output / "series.parquet", {}, series)


def _with_what_is_left(scan: Scan, observed: Array, nuisance: Nuisance, clock: Clock, record: Record) -> Scan:
    """Judge what an earlier filter, the confounds and censoring leave of the regions' means."""
    band = record["stated_band"] or kept_band(observed)
    record["degrees_of_freedom"] = degrees_of_freedom(nuisance.kept, nuisance.regressors.to_numpy(float), band)
    depletion = depletion_warning(record["degrees_of_freedom"], len(observed), band)
    record["warnings"] += filter(None, [band and filter_warning(band, clock), depletion])
    return replace(scan, band=band, is_depleted=bool(depletion))


def _place_template(folders: RunFolders, grid: Volume, output: Path, record: Record) -> tuple[Mover, Mover]:
    """Judge the registration, and return the ways to the run's grid and back."""
    if folders.template is None:
        return resampled_labels, resampled_labels
    from ssaflow.sources.fmri.registration import Chain

    chain = Chain(folders.transforms)
    mask, template = (load_own(folders.template / f"{name}.nii.gz") for name in ("mask", "template"))
    brain = chain.to_run(mask, grid) > 0
    quality.judge_registration(grid[0], brain, record)
    save_image(output / "brain.nii.gz", brain, grid[1])
    # The pairs of images whose inner edges the quality figure lays over each other.
    if len(folders.transforms) > 1:
        rigid, normalized = folders.transforms
        t1w = load_own(normalized / "t1w.nii.gz")
        save_image(output / "anatomy.nii.gz", Chain([rigid]).to_run(t1w, grid, "linear"), grid[1])
        save_image(output / "t1w.nii.gz", Chain([normalized]).to_template(t1w, template, "linear"), template[1])
        save_image(output / "template.nii.gz", template[0] * mask[0], template[1])
    else:
        save_image(output / "anatomy.nii.gz", chain.to_run(template, grid, "linear"), grid[1])
    return chain.to_run, chain.to_template


def _raw_confounds(
    folders: RunFolders, volumes: np.ndarray, usable: np.ndarray, to_run: Callable[[Volume], np.ndarray]
) -> pd.DataFrame:
    """Under fMRIPrep's names. A tissue that the run does not cover has no column."""
    assert folders.template
    table = pd.read_csv(folders.aligned / "motion.tsv", sep="\t")
    on_grid = to_run(load_own(folders.template / "tissues.nii.gz"))
    masks = {name: on_grid == label for name, label in _TISSUE_SIGNALS.items()}
    masks["global_signal"] = to_run(load_own(folders.template / "mask.nii.gz")) > 0
    for name, mask in masks.items():
        if (mask & usable).any():
            table[name] = volumes[mask & usable].mean(axis=0, dtype=float)
    return with_expansions(table)


def _fmriprep_confounds(files: Sequence[File], options: ImagingDataset, record: Record) -> tuple[pd.DataFrame, str]:
    rows = range(record["dropped_volumes"], record["dropped_volumes"] + record["volumes"])
    if files:
        record["inputs"] += [describe_input(*file) for file in files]
        return read_confounds(files[0], record["acquired_volumes"]).iloc[rows], files[0][0]
    if options.confounds or options.censor is not None:
        raise InputError("The run has no *_desc-confounds_timeseries.tsv. Add it, or remove `confounds` and `censor`.")
    record["notes"].append("The run has no confounds file, so its motion is unknown.")
    return pd.DataFrame(index=rows), ""


def _motion(table: pd.DataFrame, dvars: np.ndarray, output: Path, record: Record) -> list[float]:
    """Judge and store the head's motion, and return its periods."""
    if not {*PARAMETERS, DISPLACEMENT} <= set(table):
        return []
    motion = table[[*PARAMETERS, DISPLACEMENT]].apply(pd.to_numeric, errors="coerce")
    # fMRIPrep has tried to align the volumes with no brain in them too.
    bridged = np.array(record["bridged"], int)
    motion.iloc[bridged] = np.nan
    motion.loc[motion.index[bridged + 1], DISPLACEMENT] = np.nan
    if motion[DISPLACEMENT].isna().all():
        return []
    quality.judge_motion(motion, record)
    motion.assign(dvars=dvars).to_csv(output / "motion.tsv", sep="\t", index=False, na_rep="n/a")
    return rhythms.motion_periods(motion[PARAMETERS].interpolate(limit_area="inside").to_numpy())
