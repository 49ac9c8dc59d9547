"""What a single cell looks like, for finding a table's header and shape."""

import re
import unicodedata
from itertools import pairwise
from typing import Literal

from ssaflow.tables.dates import looks_like_date

MISSING = frozenset(
    {
        "",
        "na",
        "n/a",
        "n.a.",
        "n.a",
        "nan",
        "null",
        "none",
        "nil",
        "nd",
        "n.d.",
        "n/d",
        "missing",
        "x",
        "?",
        ":",
    }
    | {".", "..", "...", "…", "-", "--", "---", "–", "—", "#n/a", "#na", "#n/d", "#nv", "<na>", "\\n"}
)
_NUMBER = re.compile(r"[-+−]?(([.,]?\d[\d.,'’\s]*)([eE][-+]?\d+)?\s?%?|inf|infinity)", re.IGNORECASE)

Kind = Literal["missing", "date", "number", "text"]


def clean(cell: str) -> str:
    return unicodedata.normalize("NFC", cell).replace("\r\n", "\n").strip().strip("\ufeff\u200b")


def folded(name: str) -> str:
    """A column's name without its case and stray spaces."""
    return " ".join(clean(name).casefold().split())


def kind_of(cell: str) -> Kind:
    cell = clean(cell)
    if cell.casefold() in MISSING:
        return "missing"
    if looks_like_date(cell):
        return "date"
    return "number" if _NUMBER.fullmatch(cell) else "text"


def is_typed(cell: str) -> bool:
    return kind_of(cell) in ("date", "number")


def evenly_rising(cells: list[str]) -> bool:
    """Whether these are three or more numbers at a steady step, as times are."""
    try:
        numbers = [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        return False
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    return len(steps) >= 2 and min(steps) > 0 and max(steps) - min(steps) < 0.02 * min(steps)
