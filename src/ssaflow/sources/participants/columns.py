"""What a column's cells mean: codes for missing values, decimal commas, BIDS's spellings and listed categories."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from ssaflow.base.errors import InputError
from ssaflow.base.text import checked_encoding
from ssaflow.base.validation import is_missing_trait, is_number

# No measure of a person takes these values.
USUAL_MISSING_CODES = ("-999", "-9999")
_SUSPECT_CODE = re.compile(r"-?(9{2,}|8{3,}|7{3,})(\.0+)?")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}")
_SEXES = ("male", "female", "other")
# BIDS allows each of these in any case, and its first letter.
_SPELT_MANY_WAYS = {"sex": _SEXES, "gender": _SEXES, "handedness": ("left", "right", "ambidextrous")}


def is_code(cell: str, codes: Sequence[str]) -> bool:
    return any(_are_the_same(cell, code) for code in codes)


def with_decimal_points(cells: Sequence[str]) -> list[str]:
    """A column that has only commas such as that of 1,500 may mean thousands, and stays as it is."""
    with_comma = [cell for cell in cells if "," in cell]
    are_numbers = all(is_missing_trait(cell) or is_number(cell.replace(",", ".")) for cell in cells)
    if are_numbers and not all(map(_THOUSANDS.fullmatch, with_comma)):
        return [cell.replace(",", ".") for cell in cells]
    return list(cells)


def in_one_spelling(title: str, cells: Sequence[str]) -> list[str]:
    """M, m and Male become the commonest of them."""
    meaning_of = {spelling: word for word in _SPELT_MANY_WAYS.get(title.casefold(), ()) for spelling in (word, word[0])}
    spelling_of: dict[str, str] = {}
    for cell, _ in Counter(cells).most_common():
        if meaning := meaning_of.get(cell.casefold()):
            spelling_of.setdefault(meaning, cell)
    return [spelling_of.get(meaning_of.get(cell.casefold(), ""), cell) for cell in cells]


def suspect_code(cells: Sequence[str]) -> str | None:
    """A number such as 999 that lies further from all the others than they lie from each other."""
    known = [cell for cell in cells if is_number(cell)]
    others = [float(cell) for cell in known if not _SUSPECT_CODE.fullmatch(cell)]
    if len(set(others)) < 2:
        return None
    low, high = min(others), max(others)
    return next((cell for cell in known if not 2 * low - high <= float(cell) <= 2 * high - low), None)


def read_levels(name: str, path: Path) -> dict[str, dict[str, str]]:
    """By column, the names of the codes that a BIDS sidecar lists under `Levels`."""
    try:
        described = json.loads(path.read_text(checked_encoding(path, name, None, [])))
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: it is no valid JSON ({error.msg}). Correct it.") from None
    found = {}
    for column, entry in described.items() if isinstance(described, dict) else ():
        if isinstance(entry, dict) and isinstance(levels := entry.get("Levels"), dict):
            texts = {code: text.get("Description") if isinstance(text, dict) else text for code, text in levels.items()}
            found[column] = {code: text if isinstance(text, str) else "" for code, text in texts.items()}
    return found


def named_codes(cells: Sequence[str], levels: Mapping[str, str]) -> dict[str, str] | None:
    """By cell. None if some are not listed, as on a rating scale of which only the ends have names."""
    names = {}
    for cell in {cell for cell in cells if not is_missing_trait(cell)}:
        if (code := next((code for code in levels if _are_the_same(cell, code)), None)) is None:
            return None
        names[cell] = levels[code]
    return names


def _are_the_same(cell: str, code: str) -> bool:
    if is_number(cell) and is_number(code):
        return float(cell) == float(code)
    return cell.casefold() == code.casefold()
