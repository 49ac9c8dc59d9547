"""Where each input file is, or will be once it is fetched or made."""

import glob
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ssaflow.base.checksums import Checksums
from ssaflow.base.errors import DownloadError, InputError, suggest
from ssaflow.base.locations import OUTPUT, portable
from ssaflow.config import demos
from ssaflow.config.atlases import DEFAULT_SPACE
from ssaflow.config.model import Dataset, Endpoints, ImagingDataset, TableDataset
from ssaflow.config.paths import is_url
from ssaflow.sources.fetch import templateflow
from ssaflow.sources.fetch.openneuro import Snapshot
from ssaflow.sources.fetch.remote import Remote
from ssaflow.sources.fmri.bids import list_folder
from ssaflow.sources.fmri.entities import is_array_file, sidecar_of
from ssaflow.sources.participants import LEVELS, PARTICIPANTS, SESSIONS

_TEMPLATE_IMAGES = {"template": "T1w", "mask": "desc-brain_mask"}
_REGIONAL = ("*_timeseries.tsv", "*.ptseries.nii")
_DOWNLOADS = "work/downloads"
_UNKNOWN_SIZE = 8_000_000


@dataclass(frozen=True)
class Source:
    """`name` is for the user. `made_in` is the job output, under the results, that holds a file not yet there."""

    name: str
    path: Path
    size: int
    made_in: str | None = None
    sha256: str | None = None

    def describe(self, locations: Mapping[str, str]) -> dict[str, object]:
        """By its content and by a path that follows a move, so that neither a new date nor a new place is a change."""
        path = portable(str(self.path), {OUTPUT: locations[OUTPUT]} if self.made_in else _without_output(locations))
        return {
            "name": self.name if self.made_in else path,
            "path": path,
            "made": bool(self.made_in),
            "downloaded": (self.made_in or "").startswith(_DOWNLOADS),
            "sha256": self.sha256,
        }


def _without_output(locations: Mapping[str, str]) -> Mapping[str, str]:
    return {name: folder for name, folder in locations.items() if name != OUTPUT}


class Sources:
    """Finds inputs, and remembers which of them must be downloaded. Without `checksums`, it takes none."""

    def __init__(self, output: Path, endpoints: Endpoints, checksums: Checksums | None) -> None:
        self._output, self._endpoints, self._checksums = output, endpoints, checksums
        self.remotes: dict[str, Remote] = {}
        self.only_lists = checksums is None

    def local(self, path: Path) -> Source:
        if not path.is_file():
            return Source(str(path), path, 0)
        return Source(
            str(path), path, path.stat().st_size, sha256=self._checksums.of(path) if self._checksums else None
        )

    def existing(self, text: str, option: str) -> Source:
        path = Path(text)
        if not path.is_file() and not path.is_symlink():
            neighbours = [file.name for file in path.parent.glob("*") if file.is_file()]
            hint = suggest(path.name, neighbours) if neighbours and not path.is_dir() else ""
            raise InputError(f"{option}: {path} is not a file. Relative paths start at the working directory. {hint}")
        return self.local(path)

    def remote(self, remote: Remote) -> Source:
        self.remotes[remote.key] = remote
        folder = f"{_DOWNLOADS}/{remote.key}"
        return Source(remote.name, self._output / folder / remote.file_name, remote.size or _UNKNOWN_SIZE, folder)

    def remote_of(self, source: Source) -> Remote | None:
        return self.remotes.get(source.path.parent.name) if source.made_in else None

    def demo(self, source: str, name: str) -> Source:
        folder = f"work/demo/{source.removeprefix('demo:')}"
        return Source(f"{source}/{name}", self._output / folder / name, 0, folder)

    def tables(self, dataset: TableDataset, option: str) -> list[Source]:
        found, own = [], Path(dataset.participants_table.file or "")
        for source in dict.fromkeys(dataset.source):
            if is_url(source):
                found.append(self.remote(Remote(source, source, sha256=dataset.sha256)))
            elif source in demos.TABLES:
                found.append(self.demo(source, demos.TABLES[source]))
            elif source == demos.COHORT:
                found += [self.demo(source, demos.regions_name(subject)) for subject in demos.COHORT_SUBJECTS]
            elif source == demos.CROSSOVER:
                found += [self.demo(source, f"{run}_timeseries.tsv") for run in demos.CROSSOVER_RUNS]
            elif Path(source).is_dir():
                found += [self.local(path) for path in _tables_in(Path(source), option, self._output) if path != own]
            elif not Path(source).exists() and glob.has_magic(source):
                found += [self.local(path) for path in _matches(source, option, self._output) if path != own]
            else:
                found.append(self.existing(source, option))
        if not found:
            raise InputError(f"{option}: the only table there is that of `participants`. Name the runs' files.")
        return list(dict.fromkeys(found))

    def study_files(
        self, tables: Sequence[Source], subjects: Collection[str], named: Source | None
    ) -> dict[str, Source]:
        """The tables of participants and sessions, with sidecars: beside the `named` one, or above the `tables`."""
        if tables[0].made_in:
            own = [self.demo(demos.COHORT, "participants.tsv")] if tables[0].name.startswith(demos.COHORT) else []
            return study_files([named] if named else own, [], self._sidecars([named] if named else []))
        above = list(tables[0].path.parents[:4]) if subjects else []
        found = [self.local(path) for folder in above if (path := folder / "participants.tsv").is_file()]
        participants = [named] if named else found[:1]
        folders = [*(file.path.parent for file in participants), *above] if subjects else []
        names = ["sessions.tsv", *(f"{own}sub-{who}_sessions.tsv" for who in subjects for own in (f"sub-{who}/", ""))]
        nearest = (next((folder / name for folder in folders if (folder / name).is_file()), None) for name in names)
        sessions = [self.local(path) for path in nearest if path and not (named and path == named.path)]
        return study_files(participants, sessions, self._sidecars([*participants, *sessions], folders[:1]))

    def study_files_in(
        self,
        dataset: ImagingDataset,
        listing: Mapping[str, Remote | None],
        subjects: Iterable[str],
        named: Source | None,
    ) -> dict[str, Source]:
        """Those of a BIDS dataset."""

        def listed(*paths: str) -> list[Source]:
            return [self.in_dataset(dataset, path, listing[path]) for path in paths if path in listing]

        sessions = listed("sessions.tsv", *(f"sub-{who}/sub-{who}_sessions.tsv" for who in subjects))
        participants = [named] if named else listed("participants.tsv")
        # Only a comparison reads the sidecars.
        levels = self._sidecars(participants) if named else listed(*["participants.json"] * bool(dataset.compare))
        return study_files(participants, sessions, levels + listed(*["sessions.json"] * bool(dataset.compare)))

    def readable(self, source: Source) -> Path | None:
        """Where a small table can be read before any job runs. None if it is still to be made, or cannot be fetched."""
        if source.path.exists() or not source.made_in:
            return source.path
        if not (remote := self.remote_of(source)):
            return None
        from ssaflow.sources.fetch.openneuro import download_listed

        cache = self._output / _DOWNLOADS
        copy = cache / f"for-planning-{remote.key}"
        try:
            if not copy.exists():
                download_listed(remote, copy, copy.with_suffix(".part"), cache)
        except DownloadError:
            return None
        return copy

    def _sidecars(self, tables: Iterable[Source], folders: Iterable[Path] = ()) -> list[Source]:
        paths = [*(folder / "sessions.json" for folder in folders), *(sidecar_of(table.path) for table in tables)]
        return [self.local(path) for path in dict.fromkeys(paths) if path.is_file()]

    def hub_tasks(self, hub: str, option: str) -> Source:
        if is_url(hub):
            return self.remote(Remote(hub, hub))
        if not Path(hub).is_dir():
            return self.existing(hub, option)
        for path in (Path(hub, "hub-config/tasks.json"), Path(hub, "tasks.json")):
            if path.is_file():
                return self.local(path)
        raise InputError(f"{option}: {hub} has no hub-config/tasks.json. Name a hub's clone, or that file.")

    def hub_admin(self, tasks: Source) -> dict[str, Source]:
        """The admin.json that lies beside a local tasks.json, if there is one."""
        path = tasks.path.with_name("admin.json")
        return {"admin": self.local(path)} if not self.remote_of(tasks) and path.is_file() else {}

    def listing(self, dataset: ImagingDataset, refresh: bool) -> dict[str, Remote | None]:
        """The paths in a BIDS dataset. Only what is then passed to `in_dataset` gets downloaded."""
        if dataset.source.startswith("openneuro:"):
            return dict(Snapshot(dataset.source, self._endpoints.openneuro, self._output / _DOWNLOADS).files(refresh))
        if dataset.source == demos.PHANTOM:
            return dict.fromkeys(demos.PHANTOM_FILES)
        if self._output.resolve().is_relative_to(Path(dataset.source).resolve()):
            raise InputError(
                f"The output folder {self._output} is inside the dataset, which is never written to. Choose another."
            )
        return dict.fromkeys(list_folder(Path(dataset.source)))

    def in_dataset(self, dataset: ImagingDataset, path: str, remote: Remote | None) -> Source:
        if remote:
            return self.remote(remote)
        if dataset.source == demos.PHANTOM:
            return self.demo(dataset.source, path)
        return self.local(Path(dataset.source, path))

    def atlas(self, dataset: Dataset, space: str, option: str) -> dict[str, Source]:
        """The image and the labels. A named atlas has no files here in the default space, where nilearn fetches it."""
        if isinstance(dataset, ImagingDataset) and dataset.source == demos.PHANTOM and not dataset.atlas:
            return {key: self.demo(dataset.source, demos.ATLAS[key]) for key in ("image", "labels")}
        if not (atlas := dataset.named_atlas):
            return {key: self.existing(getattr(dataset.atlas, key), f"{option}.{key}") for key in ("image", "labels")}
        if space == DEFAULT_SPACE:
            return {}
        names = atlas.templateflow_images
        remotes = [templateflow.image(self._endpoints.templateflow, space, name) for name in names]
        return {str(position): self.remote(remote) for position, remote in enumerate(remotes)}

    def template(self, dataset: ImagingDataset, space: str, option: str) -> dict[str, Source]:
        """The template and any mask."""
        if dataset.source == demos.PHANTOM and not dataset.atlas:
            return {key: self.demo(dataset.source, demos.ATLAS[key]) for key in _TEMPLATE_IMAGES}
        paths = {key: getattr(dataset.atlas, key, None) for key in _TEMPLATE_IMAGES}
        files = {key: self.existing(path, f"{option}.{key}") for key, path in paths.items() if path}
        if dataset.kind == "bids" and "template" not in files:
            for key, name in _TEMPLATE_IMAGES.items():
                files[key] = files.get(key) or self.remote(
                    templateflow.image(self._endpoints.templateflow, space, name)
                )
        return files


def study_files(participants: list[Source], sessions: list[Source], sidecars: list[Source]) -> dict[str, Source]:
    """By the keys that `read_study` knows."""
    numbered = {SESSIONS: sessions, LEVELS: sidecars if participants or sessions else []}
    files = {f"{key}-{number}": file for key, own in numbered.items() for number, file in enumerate(own)}
    return {PARTICIPANTS: participants[0]} | files if participants else files


def _tables_in(folder: Path, option: str, output: Path) -> list[Path]:
    """The regional series of a BIDS derivative, with a table preferred to its CIFTI file; or else its other tables."""
    by_run: dict[Path, Path] = {}
    for path in (path for pattern in _REGIONAL for path in _search(folder, f"**/{pattern}", output)):
        if "desc-confounds" not in path.name and not path.name.startswith("."):
            by_run.setdefault(path.parent / re.sub(r"_den-\w+?(?=_)", "", path.name.partition(".")[0]), path)
    tables = [path for path in folder.iterdir() if path.suffix in (".csv", ".tsv") and not _is_of_study(path)]
    if paths := sorted(by_run.values() or [path for path in tables if not path.name.startswith(".")]):
        return paths
    if arrays := sorted(path for path in _search(folder, "**/[!.]*", output) if is_array_file(path.name)):
        return arrays
    raise InputError(
        f"{option}: the folder {folder} holds no CSV, TSV, ptseries or array file. Name the files, or a glob."
    )


def _is_of_study(path: Path) -> bool:
    is_of_sessions = path.name.endswith("sessions.tsv") and any(path.parent.glob("sub-*"))
    return path.stem == "participants" or is_of_sessions


def _search(folder: Path, pattern: str, output: Path) -> list[Path]:
    """A search at any depth passes over result folders, or a second run would take the first one's for data."""
    paths = list(folder.glob(pattern))
    if "**" not in pattern:
        return paths
    between = {parent for path in paths for parent in path.parents if folder in parent.parents}
    results = {one for one in between if one.resolve() == output.resolve() or (one / "work/settings").is_dir()}
    return [path for path in paths if results.isdisjoint(path.parents)]


def _matches(pattern: str, option: str, output: Path) -> list[Path]:
    # Brackets in the name of a folder that exists are no pattern.
    root = next(parent for parent in Path(pattern).parents if parent.exists())
    paths = sorted(
        path
        for path in _search(root, str(Path(pattern).relative_to(root)), output)
        if path.is_file() and not path.name.startswith((".", "~$"))
    )
    if not paths:
        raise InputError(f"{option}: no file matches {pattern}. Relative paths start at the working directory.")
    return paths
