"""A file of records that is joined from pieces, such as a cohort's runs, so that each piece is made only once."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from typing import Any, TypeVar
from uuid import uuid4

from ssaflow.base import store
from ssaflow.base.files import link, read_json, remove, write_json

T = TypeVar("T")
# Its `key`, the `count` and the `digest` of its records, and whatever its maker notes.
Piece = dict[str, Any]


def pieces_in(path: Path) -> Iterator[tuple[Piece, range]]:
    """Those of a joined file, each with the positions of its records."""
    pieces = store.read_header(path).get("pieces", [])
    for piece, stop in zip(pieces, accumulate(piece["count"] for piece in pieces), strict=True):
        yield piece, range(stop - piece["count"], stop)


class Pieces:
    """The pieces that exist, by key. A key must change with everything that its piece depends on.

    A new piece has a file of its own in `folder` until the next `join`. From then on it lies only in the joined file,
    to which `folder` keeps a hard link, since Snakemake deletes an output before it makes it again.
    """

    def __init__(self, folder: Path) -> None:
        self.folder, self._joined = folder, folder / "joined.parquet"
        self._found: dict[str, tuple[Piece, Path, range]] = {}
        with suppress(OSError, ValueError):
            self._found |= {piece["key"]: (piece, self._joined, rows) for piece, rows in pieces_in(self._joined)}
        for path in folder.glob("[!.]*.json"):
            self._note(read_json(path))

    def __contains__(self, key: str) -> bool:
        return key in self._found

    def __getitem__(self, key: str) -> Piece:
        return self._found[key][0]

    def __iter__(self) -> Iterator[Piece]:
        return (piece for piece, _, _ in self._found.values())

    def place_of(self, key: str) -> tuple[Path, range]:
        return self._found[key][1:]

    def add(self, key: str | None, kind: type[T], records: Iterable[T], notes: dict[str, Any]) -> Piece:
        return self._note(write_piece(self.folder, key, kind, records, notes))

    def join(self, keys: Sequence[str], header: dict[str, Any], output: Path) -> None:
        """Write these pieces in this order, and forget all others."""
        store.join_records(output, header | {"pieces": [self[key] for key in keys]}, [*map(self.place_of, keys)])
        link(output, self._joined)
        # The descriptions go first, so that a kill leaves none without its records.
        for path in sorted(self.folder.iterdir(), key=lambda path: path.suffix != ".json"):
            if path != self._joined:
                remove(path)

    def _note(self, piece: Piece) -> Piece:
        self._found[piece["key"]] = piece, self.folder / f"{piece['key']}.parquet", range(piece["count"])
        return piece


def write_piece(folder: Path, key: str | None, kind: type[T], records: Iterable[T], notes: dict[str, Any]) -> Piece:
    """With no `key`, its digest is its key. `notes` may grow while the records are made."""
    path = folder / f"{key or uuid4().hex}.parquet"
    count, digest = store.write_records(path, {}, kind, records, pack=False)
    piece = {"key": key or digest, "count": count, "digest": digest} | notes
    path = path.replace(path.with_stem(key or digest))
    write_json(path.with_suffix(".json"), piece)
    return piece
