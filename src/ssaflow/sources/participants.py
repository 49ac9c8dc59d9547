"""Reading a participants.tsv."""

from pathlib import Path

from ssaflow.base.errors import InputError
from ssaflow.base.text import checked_encoding
from ssaflow.sources.tables.cells import clean
from ssaflow.sources.tables.grid import text_rows

People = dict[str, dict[str, str]]


def read_participants(name: str, path: Path) -> People:
    """Each person's cells, by the subject's label."""
    encoding = checked_encoding(path, name, None, [])
    delimiter = max("\t,;", key=path.read_text(encoding).partition("\n")[0].count)
    rows = [(line, list(map(clean, cells))) for line, cells in text_rows(path, name, encoding, delimiter) if any(cells)]
    if not rows or "participant_id" not in rows[0][1]:
        raise InputError(f"{name}, line 1: there is no column `participant_id`. Add it, with cells such as sub-01.")
    header = rows[0][1]
    people: People = {}
    for line, cells in rows[1:]:
        if any(cells[len(header) :]):
            raise InputError(f"{name}, line {line}: it has more cells than the header. Remove the extra ones.")
        person = dict(zip(header, cells + [""] * len(header), strict=False))
        subject = person.pop("participant_id").removeprefix("sub-")
        if people.setdefault(subject, person) != person:
            raise InputError(f"{name}, line {line}: sub-{subject} stands twice, with different cells. Keep one row.")
    return people
