"""Regional series that another tool made: one table, array or parcellated CIFTI file for each run."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

from ssaflow.base.files import File
from ssaflow.base.series import Series
from ssaflow.config.model import TableFormat
from ssaflow.sources.fmri.companions import find_companions
from ssaflow.sources.fmri.entities import entities_in_path, keys_of, kind_of_run, name_of, parse_name, without_entities
from ssaflow.sources.tables.scans import as_scan

ReadTable = Callable[[File], list[Series]]


def has_subject(name: str) -> bool:
    file = parse_name(name)
    return file is not None and "sub" in file.entities


def read_runs(files: Sequence[File], options: TableFormat, read_table: ReadTable, notes: list[str]) -> list[Series]:
    """With several files, a series is called after its run and its region."""
    names, series = [name for name, _ in files], []
    described = zip(_identities(names), _kinds(names), find_companions([path for _, path in files]), strict=True)
    for file, ((run, keys), kind, companions) in zip(files, described, strict=True):
        for one in as_scan(read_table(file), file[0], kind, companions, options, notes):
            name = f"{run} / {one.name}" if len(files) > 1 else one.name
            quantity = "BOLD" if "subject" in keys else one.quantity
            series.append(replace(one, name=name, quantity=quantity, keys=keys | {"region": one.name}, run=run))
    if len(files) > 1:
        notes.append("Each file was read as a run of its own. To join them end to end, set `each_file: part`.")
    return series


def read_lone_table(regions: list[Series], file: File, options: TableFormat, notes: list[str]) -> list[Series]:
    """A table with no times may be a scan, though nothing calls it a run. Its series keep their names."""
    entities, (companions,) = entities_in_path(file[0]), find_companions([file[1]])
    keys = keys_of(entities) if "sub" in entities else {}
    regions = as_scan(regions, file[0], kind_of_run(entities), companions, options, notes)
    return [replace(one, keys=one.keys | keys) for one in regions]


def with_warning_of_joined_people(series: list[Series], files: Sequence[File]) -> list[Series]:
    subjects = {entities_in_path(name).get("sub") for name, _ in files} - {None}
    if len(subjects) < 2:
        return series
    warning = f"`each_file: part` joins the files of {len(subjects)} subjects end to end. Remove it to keep them apart."
    return [replace(one, warnings=(warning, *one.warnings)) for one in series]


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
    runs = next(runs for runs in spellings if len(set(runs)) == len(names))
    return [(run, {"file": run} | keys_of(entities_in_path(name))) for run, name in zip(runs, names, strict=True)]


def _kinds(names: list[str]) -> list[dict[str, str]]:
    """Files that have the same entities, such as a person's aal.csv and cc200.csv, are of different kinds."""
    entities = list(map(entities_in_path, names))
    kinds = list(map(kind_of_run, entities))
    if not all("sub" in own for own in entities) or len(set(map(name_of, entities))) == len(names):
        return kinds
    words = [re.findall(r"[A-Za-z0-9]+", without_entities(name)) for name in names]
    shared = set(words[0]).intersection(*words)
    for kind, own in zip(kinds, words, strict=True):
        if source := kind.get("source", "") + "".join(word for word in own if word not in shared):
            kind["source"] = source[-60:]
    return kinds
