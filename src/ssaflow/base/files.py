"""Writing so that a result is either whole or absent, and telling files apart."""

import gzip
import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

# The name for messages, and the path.
File = tuple[str, Path]

_SCRATCH = ".partial-"
_IGNORED = ".bidsignore"
_OUR_FILES = ".made-by-ssaflow.json"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch name beside `path`, with its suffixes. It becomes `path` if the block ends well."""
    # A job can outlive a killed run. It has a scratch of its own, and fails once a rerun has removed that.
    if not path.parent.name.startswith(_SCRATCH):
        path.parent.mkdir(parents=True, exist_ok=True)
    for name in os.listdir(path.parent):  # noqa: PTH208
        if name.startswith(_SCRATCH) and name.partition("~")[2] == path.name:
            remove(path.parent / name)
    scratch = path.with_name(f"{_SCRATCH}{os.getpid()}~{path.name}")
    try:
        yield scratch
        for written in scratch.rglob("*") if scratch.is_dir() else [scratch]:
            _flush(written)
        if path.is_dir():
            # One rename takes the old folder away, so a kill cannot leave half of it in place.
            remove(path.rename(path.with_name(f"{_SCRATCH}old~{path.name}")))
        scratch.replace(path)
    finally:
        remove(scratch)


@contextmanager
def replacing_folder(path: Path) -> Iterator[Path]:
    with replacing(path) as scratch:
        scratch.mkdir()
        yield scratch


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def link(source: Path, path: Path) -> None:
    """Give a file a second name, in place of whatever has it. Without hard links, it is copied."""
    if path.exists() and path.samefile(source):
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f"{_SCRATCH}link~{path.name}")
    scratch.unlink(missing_ok=True)
    try:
        scratch.hardlink_to(source)
    except OSError:
        shutil.copyfile(source, scratch)
        _flush(scratch)
    scratch.replace(path)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False, default=asdict) + "\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def checksum(path: Path, algorithm: str = "sha256") -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, algorithm).hexdigest()


def check_gzip(path: Path) -> None:
    """Raises an OSError, EOFError or zlib.error if it is a damaged gzip file.

    The checksum stands at the end, and a reader that stops at the last value never comes to it.
    """
    with path.open("rb") as packed:
        if packed.read(2) == b"\x1f\x8b":
            packed.seek(0)
            with gzip.open(packed) as stream:
                while stream.read(1 << 22):
                    pass


def describe_input(name: str, path: Path) -> dict[str, Any]:
    """An entry for the provenance."""
    entry = {"source": name, "bytes": path.stat().st_size, "sha256": checksum(path), "path": str(path)}
    if origin_file(path).exists():
        origin = read_json(origin_file(path))
        entry |= {"url": origin["url"], "fetched": origin["fetched"]}
    return entry


def is_users_file(entry: Mapping[str, Any]) -> bool:
    """Whether an entry of the provenance is for a local input. One that was fetched or made has another `source`."""
    return entry["source"] == entry.get("path")


def origin_file(download: Path) -> Path:
    """Beside a downloaded file: where it came from, when, and the server's marks of its version."""
    return download.with_name(f"{download.name}.ssaflow-origin.json")


def files_in(folder: Path) -> dict[str, Path]:
    """By their path from there. Of the hidden ones, only that for the BIDS validator."""
    paths = (path for path in folder.rglob("*") if path.is_file() and (path.name[0] != "." or path.name == _IGNORED))
    return {str(path.relative_to(folder)): path for path in paths}


def publish(made: Path | Mapping[str, Path], folder: Path) -> None:
    """Link the files of a folder, or these files by their new names, into a folder that the user may keep files in too.

    A list in the folder says which files are ours, so only those are removed when they are no longer made.
    """
    files, earlier = dict(files_in(made) if isinstance(made, Path) else made), set(published(folder))
    # A user may have written their own.
    if _IGNORED not in earlier and (folder / _IGNORED).exists():
        files.pop(_IGNORED, None)
    write_json(folder / _OUR_FILES, sorted(earlier.union(files)))
    for name, path in files.items():
        link(path, folder / name)
    _remove_listed(folder, earlier.difference(files))
    write_json(folder / _OUR_FILES, sorted(files))


def published(folder: Path) -> list[str]:
    return read_json(folder / _OUR_FILES) if is_published(folder) else []


def published_paths(folder: Path) -> list[Path]:
    """Without the file for the BIDS validator, which a user may extend."""
    return [folder / name for name in published(folder) if name != _IGNORED]


def withdraw(folder: Path) -> None:
    """Remove the files that were published there."""
    if (folder / _OUR_FILES).exists():
        _remove_listed(folder, read_json(folder / _OUR_FILES))
        (folder / _OUR_FILES).unlink()


def is_published(folder: Path) -> bool:
    return (folder / _OUR_FILES).exists()


def _remove_listed(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        if (folder / name).resolve().is_relative_to(folder.resolve()):
            (folder / name).unlink(missing_ok=True)
            # A participant who has left the cohort leaves no empty folder.
            for parent in Path(name).parents[:-1]:
                with suppress(OSError):
                    (folder / parent).rmdir()


def digest(content: Any) -> str:
    """A short name for settings or an address, fit for a wildcard."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def _flush(path: Path) -> None:
    """A full network disk often reports only now."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        if path.is_file():
            os.fsync(descriptor)
    finally:
        os.close(descriptor)
