"""Folders of files that are made once, and used again for as long as they are whole."""

from collections.abc import Callable, Collection
from pathlib import Path

from ssaflow.base.files import checksum, read_json, remove, replacing_folder, write_json

_CHECKSUMS = ".checksums.json"


def made_once(folder: Path, make: Callable[[Path], object]) -> Path:
    """The folder's name must change with everything that `make` depends on."""
    if not is_whole(folder):
        with replacing_folder(folder) as scratch:
            make(scratch)
            write_json(scratch / _CHECKSUMS, {path.name: checksum(path) for path in scratch.iterdir()})
    return folder


def is_whole(folder: Path) -> bool:
    """Its files may be published by hard links, through which a user can change them."""
    try:
        return all(checksum(folder / name) == sha256 for name, sha256 in read_json(folder / _CHECKSUMS).items())
    except (OSError, ValueError):
        return False


def keep_only(parent: Path, used: Collection[Path]) -> None:
    for path in set(parent.glob("*")).difference(used):
        remove(path)
