"""Names as a reader gets to see them: without what they repeat, and shortened so that they still differ."""

import re
from collections.abc import Sequence
from itertools import takewhile

from ssaflow.base.series import Series

_MIN_LETTERS = 3


def reader_names(series: Sequence[Series]) -> dict[str, str]:
    """By their names in the tables, for those that change: "Minnesota / 27" becomes "Minnesota", and "US / US" "US".

    Of two keys that always go together, such as a place and its code, the one with more letters is kept.
    """
    if len({tuple(one.keys) for one in series}) > 1 or any(one.run for one in series):
        return {}
    columns = list(zip(*(one.keys.values() for one in series), strict=True))
    if len(columns) < 2 or any(one.name != " / ".join(one.keys.values()) for one in series):
        return {}
    kept: list[int] = []
    for place in sorted(range(len(columns)), key=lambda place: -sum(map(str.isalpha, "".join(columns[place])))):
        if not any(_is_code_of(columns[place], columns[other]) for other in kept):
            kept.append(place)
    names = {one.name: " / ".join(columns[place][row] for place in sorted(kept)) for row, one in enumerate(series)}
    return {name: short for name, short in names.items() if short != name}


def _is_code_of(cells: Sequence[str], names: Sequence[str]) -> bool:
    """A key with one value throughout may say something else, such as the pathogen or the year."""
    distinct = len(set(zip(cells, names, strict=True)))
    return cells == names or 1 < distinct == len(set(cells)) == len(set(names))


def short_names(names: Sequence[str], most: int) -> list[str]:
    """Of about `most` characters. Every word keeps its start, and two names that would become alike stay whole."""
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    shared = re.sub(r"[^\W_]*$", "", "".join(letters[0] for letters in alike)) if len(names) > 1 else ""
    rests = [name.removeprefix(shared) or name for name in names] if max(map(len, names), default=0) > most else names
    short = [_abbreviated(name, most) for name in rests]
    return [one if short.count(one) == 1 else whole for one, whole in zip(short, rests, strict=True)]


def _abbreviated(name: str, most: int) -> str:
    short = name
    for letters in range(min(len(name), most), _MIN_LETTERS - 1, -1):
        if len(short) <= most:
            break
        short = re.sub(rf"([^\W\d_]{{{letters}}})[^\W\d_]{{2,}}", r"\1.", name)
    return short
