"""Reading a participants.tsv."""

from collections.abc import Collection
from pathlib import Path

from ssaflow.base.errors import InputError, quoted
from ssaflow.base.text import checked_encoding
from ssaflow.sources.tables.cells import clean
from ssaflow.sources.tables.grid import text_rows

Participants = dict[str, dict[str, str]]


def read_participants(name: str, path: Path) -> Participants:
    """Each person's cells, by the subject's label."""
    encoding = checked_encoding(path, name, None, [])
    delimiter = max("\t,;", key=path.read_text(encoding).partition("\n")[0].count)
    rows = [(line, list(map(clean, cells))) for line, cells in text_rows(path, name, encoding, delimiter) if any(cells)]
    if not rows or "participant_id" not in rows[0][1]:
        raise InputError(f"{name}, line 1: there is no column `participant_id`. Add it, with cells such as sub-01.")
    header = rows[0][1]
    people: Participants = {}
    for line, cells in rows[1:]:
        if any(cells[len(header) :]):
            raise InputError(f"{name}, line {line}: it has more cells than the header. Remove the extra ones.")
        person = dict(zip(header, cells + [""] * len(header), strict=False))
        subject = person.pop("participant_id").removeprefix("sub-")
        if people.setdefault(subject, person) != person:
            raise InputError(f"{name}, line {line}: sub-{subject} stands twice, with different cells. Keep one row.")
    return people


def unmatched_warning(people: Participants, subjects: Collection[str | None], name: str) -> list[str]:
    """`subjects` has None for runs that name none. People without a run are usual, and earn no warning."""
    unknown = sorted(f"sub-{subject}" for subject in subjects if subject and subject not in people)
    warnings = []
    if None in subjects:
        opening = "Some runs match no" if len(subjects) > 1 else "No run matches a"
        warnings.append(
            f"{opening} participant of {name}, so its columns are n/a. Put sub-<label> into each file's name or folder."
        )
    if unknown:
        listed = quoted((f"sub-{label}" for label in people), 3) or "nobody"
        warnings.append(
            f"No participant of {name} matches the runs of {quoted(unknown, 6)}, so its columns are n/a there. "
            f"It lists {listed}. Add or correct its rows."
        )
    return warnings
