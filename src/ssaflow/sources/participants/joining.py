"""Which row of a table belongs to a run."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from ssaflow.analysis.comparing.study import RunKeys
from ssaflow.base.errors import InputError
from ssaflow.base.validation import is_missing_trait
from ssaflow.config.compare import SESSION
from ssaflow.sources.participants.table import SESSION_ID, Entry, Table

Words = tuple[str, ...]
# A number after one of these is that of a run or a session.
_NOT_OF_PARTICIPANTS = ("run", "ses", "session")


class Index:
    """The rows of a table, by the cell in its column `key`."""

    def __init__(self, table: Table, key: str, runs: RunKeys, by_session: bool = False) -> None:
        self.table, self.key, self._by_session = table, key, by_session
        # A word in every name, such as the 90 of aal_90, tells no participant from another.
        self._shared = set.intersection(*(set(_words(run)) for run in runs)) if len(runs) > 1 else set()
        self._rows: dict[str, list[Entry]] = defaultdict(list)
        self._by_words: dict[Words, list[str]] = defaultdict(list)
        for entry in table.entries:
            if not is_missing_trait(cell := entry.cells[key]):
                label = cell.removeprefix("sub-")
                if label not in self._rows:
                    self._by_words[_words(cell)].append(label)
                self._rows[label].append(entry)
        has_repeats = any(len(rows) > 1 for rows in self._rows.values())
        self.session_column = table.title_of(SESSION_ID, SESSION, "ses") if by_session or has_repeats else None

    @property
    def labels(self) -> list[str]:
        return list(self._rows)

    def label_of(self, run: str, keys: Mapping[str, str]) -> str | None:
        """That of its subject; or else the one that stands in its name. Leading zeros do not count."""
        subject, words = keys.get("subject"), _words(run)
        if subject in self._rows:
            return subject
        starts = [start for start in range(len(words)) if not (start and words[start - 1] in _NOT_OF_PARTICIPANTS)]
        pieces = [words[start:stop] for start in starts for stop in range(start + 1, len(words) + 1)]
        if subject:
            own = ("sub", *_words(subject))
            pieces = [own[1:], *(piece for piece in pieces if piece[: len(own)] == own and piece != own)]
        else:
            pieces = [piece for piece in pieces if not set(piece) <= self._shared]
        found = {label: piece for piece in pieces for label in self._by_words.get(piece, ())}
        whole = [label for label, piece in found.items() if all(set(other) <= set(piece) for other in found.values())]
        return whole[0] if len(whole) == 1 else None

    def entry_of(self, run: str, keys: Mapping[str, str]) -> Entry | None:
        label = self.label_of(run, keys) if SESSION in keys or not self._by_session else None
        rows, where = self._rows[label] if label else [], ""
        if self.session_column and (session := keys.get(SESSION)):
            rows = [
                row for row in rows if _words(row.cells[self.session_column].removeprefix("ses-")) == _words(session)
            ]
            where = f" with ses-{session}"
        if other := next((row for row in rows if row.cells != rows[0].cells), None):
            fix = "Correct one of the rows." if where else _how_to_tell_apart(self.session_column, run)
            raise InputError(
                f"{self.table.name}, line {other.line}: {other.cells[self.key]}{where} stands twice, with different "
                f"cells (see line {rows[0].line}). {fix}"
            )
        return rows[0] if rows else None


def likeliest_key(table: Table, runs: RunKeys) -> str | None:
    """The column whose cells name the most runs, if that is more than half of them."""

    def score(column: str) -> tuple[int, int]:
        index = Index(table, column, runs)
        labels = {index.label_of(run, keys) for run, keys in runs.items()} - {None}
        return len(labels), sum(len(label or "") for label in labels)

    scores = {column: score(column) for column in table.columns}
    best = max(scores, key=scores.__getitem__, default=None)
    owners = {keys.get("subject", run) for run, keys in runs.items()}
    return best if best and scores[best][0] > len(owners) / 2 else None


def merged(entries: Iterable[Entry | None]) -> dict[str, str]:
    """The first table that has a cell gives it."""
    cells: dict[str, str] = {}
    for entry in filter(None, entries):
        cells |= {title: cell for title, cell in entry.cells.items() if is_missing_trait(cells.get(title, ""))}
    return cells


def _how_to_tell_apart(session_column: str | None, run: str) -> str:
    if session_column:
        return f"The rows are sessions, but the name of the run {run} has no ses-<label>. Add it."
    return "If the rows are sessions, add a column `session_id` with cells such as ses-1. If not, correct one of them."


def _words(name: str) -> Words:
    words: Sequence[str] = re.findall(r"[^\W_]+", name.casefold())
    return tuple(word.lstrip("0") or "0" if word.isdecimal() else word for word in words)
