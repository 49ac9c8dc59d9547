"""The files beside a regional table that say something about its run."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ssaflow.sources.fmri.entities import OF_ACQUISITION, BidsFile, parse_name, sidecar_of


@dataclass(frozen=True)
class Companions:
    """`sidecars` are the table's, and `image_sidecars` those of its run's image. Later ones override earlier ones."""

    sidecars: Sequence[Path] = ()
    image_sidecars: Sequence[Path] = ()
    outliers: Path | None = None
    design: Path | None = None
    events: Path | None = None
    motion: Path | None = None

    @property
    def paths(self) -> list[Path]:
        tables = [self.outliers, self.design, self.events, self.motion]
        return [*self.sidecars, *self.image_sidecars, *filter(None, tables)]


def find_companions(tables: Sequence[Path]) -> list[Companions]:
    listing = cache(_by_subject)

    def of_table(path: Path) -> Companions:
        own = [sidecar_of(path)] if sidecar_of(path).is_file() else []
        table = parse_name(path.as_posix())
        if table is None or "sub" not in table.entities:
            return Companions(own)
        subjects = ("", table.entities["sub"])
        near = [file for folder in _folders_above(path) for subject in subjects for file in listing(folder)[subject]]
        return _chosen(table, near, own)

    return list(map(of_table, tables))


def _chosen(table: BidsFile, near: list[BidsFile], own: list[Path]) -> Companions:
    def acquisition(file: BidsFile) -> dict[str, str]:
        return {key: label for key, label in file.entities.items() if key in OF_ACQUISITION}

    def closeness(file: BidsFile) -> tuple[int, bool, int]:
        shared = len(file.entities.items() & table.entities.items())
        return len(file.folder), file.entities.get("desc", "").startswith("denoised"), shared

    def paths(ending: str, files: list[BidsFile]) -> list[Path]:
        return [Path(file.path) for file in sorted(files, key=closeness) if file.suffix + file.extension == ending]

    # The atlas says which table of a run it is, and not which run.
    run = {key: label for key, label in table.run_entities.items() if key not in ("atlas", "seg")}
    inherited = [file for file in near if file.entities.items() <= table.entities.items()]
    of_image = [file for file in near if file.run_entities.items() <= run.items() and "stat" not in file.entities]
    # A file with a row for each volume cannot be inherited.
    of_run = [
        file for file in near if file.run_entities.items() <= run.items() and acquisition(file) == acquisition(table)
    ]
    return Companions(
        sidecars=list(dict.fromkeys([*paths(f"{table.suffix}.json", inherited), *own])),
        image_sidecars=paths("bold.json", of_image),
        outliers=next(reversed(paths("outliers.tsv", of_run)), None),
        design=next(reversed(paths("design.tsv", of_run)), None),
        events=next(reversed(paths("events.tsv", inherited)), None),
        motion=next(reversed(paths("motion.tsv", of_run)), None),
    )


def _folders_above(path: Path) -> list[Path]:
    """Its own, and in a BIDS tree those up to the dataset's."""
    folders = list(path.parents[:4])
    levels = [level for level, folder in enumerate(folders) if folder.name.startswith("sub-")]
    return folders[: levels[0] + 2 if levels else 1]


def _by_subject(folder: Path) -> dict[str, list[BidsFile]]:
    files = defaultdict(list)
    for path in sorted([*folder.glob("*.json"), *folder.glob("*.tsv")]):
        if file := parse_name(path.as_posix()):
            files[file.entities.get("sub", "")].append(file)
    return files
