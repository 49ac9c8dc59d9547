"""Writing so that a result is either whole or absent, and telling files apart."""

import glob
import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_SCRATCH = ".partial-"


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
    return {"source": name, "bytes": path.stat().st_size, "sha256": checksum(path)}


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
