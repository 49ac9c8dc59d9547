"""The fMRI steps. Each run's stages write a folder with a record; see `base.record`."""

from pathlib import Path

from ssaflow.base.caveats import all_restored, caveat
from ssaflow.base.errors import InputError, counted
from ssaflow.base.files import describe_input, remove, replacing_folder, write_text
from ssaflow.base.record import Record, read_record, run_stage
from ssaflow.config.atlases import ATLASES
from ssaflow.config.model import ImagingDataset
from ssaflow.pipeline.steps.runner import Described, Planned, Settings, named
from ssaflow.results.catalogue import written_by
from ssaflow.sources.fmri.images import load_image, load_own, orientation_warnings, save_image

_MAX_LISTED = 20


def atlas(settings: Settings, output: Path) -> None:
    """Check the atlas and the regions asked for."""
    from ssaflow.sources.fmri.atlas import load_label_image, write_atlas
    from ssaflow.sources.fmri.label_files import read_labels, read_networks
    from ssaflow.sources.fmri.named_atlases import named_atlas
    from ssaflow.sources.fmri.schaefer import outdated_names_warning

    files = {key: named(file) for key, file in settings["files"].items()}
    if "image" in files:
        loaded = load_label_image(files["image"], read_labels(*files["labels"]), [files["labels"]])
        loaded.networks.update(read_networks(*files["labels"]))
        loaded.warnings.extend(all_restored(settings["warnings"]) + outdated_names_warning(loaded.names.values()))
    else:
        loaded = named_atlas(ATLASES[settings["name"]], files)
    with replacing_folder(output) as folder:
        write_atlas(loaded, settings["regions"], folder, are_names_fetched="image" not in files)


def template(settings: Settings, output: Path) -> None:
    """Check the template and its brain mask."""
    from ssaflow.sources.fmri.atlas import write_template

    files = {key: named(file) for key, file in settings["files"].items()}
    with replacing_folder(output) as folder:
        write_template(files["template"], files.get("mask"), folder)


def prepare(settings: Settings, run: Planned, output: Path) -> None:
    """Check a run, drop its unusable volumes and correct its slice timing."""
    from ssaflow.sources.fmri.prepare import prepare_run

    def work(folder: Path, record: Record) -> None:
        if run["problem"]:
            raise InputError(run["problem"])
        record["notes"] += run["notes"]
        bold, *sidecars = map(named, run["bold"])
        confounds = named(run["confounds"][0]) if run["confounds"] else None
        prepare_run(bold, sidecars, confounds, ImagingDataset(**settings["dataset"]), folder, record)

    run_stage("prepare", output, _downloads(run["bold"] + run["confounds"]), work)


def realign(prepared: Path, output: Path) -> None:
    """Correct a run's motion."""
    from ssaflow.sources.fmri import motion

    def work(folder: Path, record: Record) -> None:
        volumes, affine = load_own(prepared / "bold.nii.gz")
        volumes, parameters = motion.realign(
            volumes, affine, record["repetition_time"], folder, record["dropped_volumes"]
        )
        save_image(folder / "bold.nii.gz", volumes, affine, record["repetition_time"], pack=False)
        save_image(folder / "mean.nii.gz", volumes.mean(axis=3), affine)
        parameters.to_csv(folder / "motion.tsv", sep="\t", index=False, na_rep="n/a")

    run_stage("realign", output, [prepared], work)


def normalize(settings: Settings, files: Described, template: Path, output: Path) -> None:
    """Register a subject's T1w to the template."""
    from ssaflow.sources.fmri import registration

    def work(folder: Path, record: Record) -> None:
        name, path = named(files[0])
        values, image = load_image(path, name, 3)
        record["inputs"].append(describe_input(name, path))
        record["warnings"] += orientation_warnings(image, name)
        t1w = registration.coarsened(values, image.affine)
        save_image(folder / "t1w.nii.gz", *t1w)
        nonlinear = settings["dataset"]["registration"] == "nonlinear"
        record["t1w_correlation"] = registration.register_to_template(name, t1w, template, nonlinear, folder)

    run_stage("normalize", output, _downloads(files), work)


def coregister(settings: Settings, realigned: Path, normalized: Path | None, template: Path, output: Path) -> None:
    """Register a run to its subject's T1w or, without one, to the template."""
    from ssaflow.sources.fmri import registration

    def work(folder: Path, record: Record) -> None:
        epi = load_own(realigned / "mean.nii.gz")
        if normalized:
            t1w = load_own(normalized / "t1w.nii.gz")
            brain = registration.Chain([normalized]).to_run(load_own(template / "mask.nii.gz"), t1w) > 0
            record["epi_t1w_agreement"] = registration.register_rigidly(epi, t1w, brain, folder)
            return
        record["warnings"].append(caveat("no_t1w"))
        nonlinear = settings["dataset"]["registration"] == "nonlinear"
        registration.register_to_template("the mean EPI", epi, template, nonlinear, folder, has_skull=False)

    run_stage("coregister", output, [realigned, *filter(None, [normalized])], work)


def extract(
    settings: Settings,
    run: str,
    confounds: Described,
    events: Described,
    prepared: Path,
    realigned: Path | None,
    transforms: list[Path],
    atlas: Path,
    template: Path | None,
    output: Path,
) -> None:
    """Average a run's regions."""
    from ssaflow.sources.fmri.extract import RunFolders, extract_regions

    folders = RunFolders(prepared, realigned or prepared, atlas, transforms, template)
    tables, task = list(map(named, confounds)), named(events[0]) if events else None
    options = ImagingDataset(**settings["dataset"])
    run_stage(
        "extract",
        output,
        [folders.aligned, *transforms, *_downloads(confounds + events)],
        lambda folder, record: extract_regions(run, folders, tables, task, options, folder, record),
    )


def gather(settings: Settings, runs: list[Path], shared: list[Path], tables: Path, output: Path) -> list[Path]:
    """Join the runs into the tidy series table, and write the tables of their coverage and motion."""
    from ssaflow.results.scans import write_run_tables
    from ssaflow.sources.fmri.cohort import gather_runs

    if settings["unreachable"]:
        raise InputError(settings["unreachable"])
    if all("problem" in read_record(run) for run in runs):
        _refuse_failed(runs, "No run could be used:")
    records = gather_runs(runs, settings, shared, output)
    write_run_tables(runs, records, tables.parent)
    return written_by("gather", tables.parent)


def check_runs(runs: list[Path], output: Path) -> None:
    """Fail, once the reports are written, if any run did."""
    failed = [run for run in runs if "problem" in read_record(run)]
    if failed:
        _refuse_failed(failed, f"The reports are written, but {counted(len(failed), 'run')} of {len(runs)} failed:")
    write_text(output, "")


def _refuse_failed(runs: list[Path], opening: str) -> None:
    """Forget the failures, so that the next call tries those runs again."""
    records = [read_record(run) for run in runs]
    for record in records:
        for folder in record["failed_folders"]:
            remove(Path(folder))
    lines = [f"  {run.name}: {record['problem']}" for run, record in zip(runs, records, strict=True)]
    if len(lines) > _MAX_LISTED:
        lines[_MAX_LISTED:] = [f"  and {len(lines) - _MAX_LISTED} more."]
    raise InputError("\n".join([opening, *lines]))


def _downloads(files: Described) -> list[Path]:
    """The folders of those files that were downloaded; their records tell if that failed."""
    return [Path(file["path"]).parent for file in files if file["downloaded"]]
