"""What a single cell looks like, for finding a table's header and shape."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import pairwise
from typing import Literal

from ssaflow.sources.tables.dates import looks_like_date

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "nan", "null", "none", "nil", "nd", "n.d.", "n/d", "missing", "x", "?", ":"}
    | {".", "..", "...", "…", "-", "--", "---", "–", "—", "#n/a", "#na", "#n/d", "#nv", "<na>", "\\n"}
)
_NUMBER = re.compile(r"[-+−]?(([.,]?\d[\d.,'’\s]*)([eE][-+]?\d+)?\s?%?|inf|infinity)", re.IGNORECASE)
_PLAIN_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_ODD_SPACE = re.compile(r"[\u00a0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_SPACES = re.compile(r"[ \t]+")
# Eurostat's letters, and the usual footnote marks. A "k" or an "m" would change the number, so they are not here.
FLAG = r"(\s+[bcdefnprsuz]{1,3}|\s*(\*{1,3}|[†‡]|\([a-z]{1,2}\)|\[[a-z]{1,2}\]))"
_FLAGGED = re.compile(rf"(.*[\d:]){FLAG}")
_MASKED = re.compile(r"[<>≤≥]=? ?\d[\d.,]*|#[A-Z/0]+[!?]|\*+")

Kind = Literal["missing", "date", "number", "text"]


def clean(cell: str) -> str:
    """Without what cannot be seen: every kind of space is one plain space, and marks of no width go."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", "".join(c for c in cell if unicodedata.category(c) != "Cf"))
        cell = _ODD_SPACE.sub(" ", cell)
    if "  " in cell or "\t" in cell:
        cell = _SPACES.sub(" ", cell)
    return cell.replace("\r\n", "\n").strip()


def folded(name: str) -> str:
    """A column's name without its case and stray spaces."""
    return " ".join(clean(name).casefold().split())


def kind_of(cell: str) -> Kind:
    if _PLAIN_NUMBER.fullmatch(cell) or _PLAIN_NUMBER.fullmatch(cell := clean(cell)):
        return "number"
    if flagged := _FLAGGED.fullmatch(cell):
        cell = flagged[1]
    if cell.casefold() in MISSING:
        return "missing"
    if looks_like_date(cell):
        return "date"
    return "number" if _NUMBER.fullmatch(cell) else "text"


def is_missing(cell: str, listed: Iterable[str]) -> bool:
    """`listed` has the user's own spellings."""
    return kind_of(cell) == "missing" or folded(cell) in map(folded, listed)


def is_masked(cell: str) -> bool:
    """Whether it stands in a number's place: a suppressed count such as <5, or a spreadsheet's error."""
    return bool(_MASKED.fullmatch(clean(cell)))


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
