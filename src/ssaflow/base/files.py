"""Writing so that a result is either whole or absent, and telling files apart."""

import glob
import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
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
    for stale in path.parent.glob(f"{_SCRATCH}*~{glob.escape(path.name)}"):
        remove(stale)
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


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False) + "\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def checksum(path: Path, algorithm: str = "sha256") -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, algorithm).hexdigest()


def describe_input(name: str, path: Path) -> dict[str, Any]:
    """An entry for the provenance."""
    entry = {"source": name, "bytes": path.stat().st_size, "sha256": checksum(path)}
    if origin_file(path).exists():
        origin = read_json(origin_file(path))
        entry |= {"url": origin["url"], "fetched": origin["fetched"]}
    return entry


def origin_file(download: Path) -> Path:
    """Beside a downloaded file: where it came from, when, and the server's marks of its version."""
    return download.with_name(f"{download.name}.ssaflow-origin.json")


def publish(made: Path, folder: Path) -> None:
    """Copy the files of `made` into a folder that the user may keep files in too.

    A list in the folder says which files are ours, so only those are removed when they are no longer made.
    """
    listing = folder / _OUR_FILES
    earlier = set(read_json(listing)) if listing.exists() else set()
    names = sorted(str(path.relative_to(made)) for path in made.rglob("*") if path.is_file() and path.name[0] != ".")
    # A user may have written their own.
    if (made / _IGNORED).exists() and (_IGNORED in earlier or not (folder / _IGNORED).exists()):
        names.append(_IGNORED)
    write_json(listing, sorted(earlier.union(names)))
    for name in names:
        with replacing(folder / name) as scratch:
            shutil.copyfile(made / name, scratch)
    _remove_listed(folder, earlier.difference(names))
    write_json(listing, names)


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
