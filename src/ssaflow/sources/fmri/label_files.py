"""The names of an atlas's regions, from the files that atlases ship with."""

import re
from pathlib import Path
from xml.etree import ElementTree

from ssaflow.base.errors import InputError
from ssaflow.base.text import checked_encoding, open_file
from ssaflow.base.validation import is_missing_trait
from ssaflow.sources.fmri.images import check_present
from ssaflow.sources.tables.cells import clean, folded
from ssaflow.sources.tables.grid import text_rows

Names = dict[int, str]
Row = tuple[int, list[str]]

_INDEX_TITLES = ("index", "id", "value", "number", "no", "roi", "roi label", "label", "idx")
_NETWORK_TITLES = ("network", "network_label", "network_name", "community")
_NAME_TITLES = ("name", "label", "region", "roi name", "region_name", "label_name", "description")


def read_labels(name: str, path: Path) -> list[Names]:
    """Each way in which the file may number its regions, the likeliest first. The image settles which is meant."""
    check_present(path, name)
    encoding = checked_encoding(path, name, None, [])
    text = _text_of(path, encoding)
    if text.lstrip().startswith("<"):
        return [_from_xml(text, name)]
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip() and line[0] != "#"]
    if not lines:
        raise InputError(f"{name} names no region. It needs a line for each, with its number and its name.")
    delimiter = max("\t;,", key=lines[0][1].count)
    if delimiter in lines[0][1]:
        rows = [row for row in text_rows(path, name, encoding, delimiter) if any(row[1]) and row[1][0][:1] != "#"]
        rows = [(number, list(map(clean, cells))) for number, cells in rows]
    elif any(word.isdecimal() for word in lines[0][1].split()) or folded(lines[0][1]) == "index name":
        rows = [(number, _words(line)) for number, line in lines]
    else:
        return [{position: clean(line) for position, (_, line) in enumerate(lines, start=1)}]
    return _from_rows(rows, name)


def read_networks(name: str, path: Path) -> dict[str, str]:
    """Each region's network, by the region's name, if the table has a column for that."""
    encoding = checked_encoding(path, name, None, [])
    first = _text_of(path, encoding).lstrip().partition("\n")[0]
    if not any(title in first.casefold() for title in _NETWORK_TITLES) or first.startswith("<"):
        return {}
    titles, *rows = (cells for _, cells in text_rows(path, name, encoding, max("\t;,", key=first.count)) if any(cells))
    regions = [dict(zip(map(folded, titles), map(clean, cells), strict=False)) for cells in rows]
    networks = {}
    for cells in regions:
        region = next((cells[key] for key in _NAME_TITLES if not cells.get(key, "0").isdecimal()), "")
        network = next((cells[key] for key in _NETWORK_TITLES if key in cells), "")
        if not is_missing_trait(network):
            networks[region] = network
    return networks


def _words(line: str) -> list[str]:
    """Numbers apart; a name with spaces stays whole if the line starts with a number."""
    match = re.fullmatch(r"\s*(\d+)\s+(\D.*?)((?:\s+\d+){4}|\s+\d{4})?\s*", line)
    return [match[1], match[2], *(match[3] or "").split()] if match else line.split()


def _from_rows(rows: list[Row], name: str) -> list[Names]:
    first = rows[0][1]
    numeric = [i for i, cell in enumerate(first) if cell.isdecimal()]
    if numeric:
        words = [i for i, cell in enumerate(first) if cell and not cell.isdecimal()]
        # AAL has a serial number and a code, and its images hold either. Colour tables have more numbers, but no code.
        indices = numeric if len(first) == 3 else numeric[:1]
        titles = words[-1:] if len(first) == 3 else words[:1]
    else:
        header, rows = list(map(folded, first)), rows[1:]
        indices = [header.index(title) for title in _INDEX_TITLES if title in header][:1]
        titles = [header.index(title) for title in _NAME_TITLES if title in header and [header.index(title)] != indices]
    if not indices or not titles:
        raise InputError(f"{name}, line 1: the atlas's table needs the columns `index` and `name`.")
    return [_names(rows, index, titles[0], name) for index in indices]


def _names(rows: list[Row], index_column: int, name_column: int, file: str) -> Names:
    names: Names = {}
    for line, cells in rows:
        if (
            len(cells) <= max(index_column, name_column)
            or not cells[index_column].isdecimal()
            or not cells[name_column]
        ):
            raise InputError(f"{file}, line {line}: each row needs a whole number as `index`, and a `name`.")
        if (index := int(cells[index_column])) in names:
            raise InputError(f"{file}, line {line}: the index {index} stands twice. Change one.")
        names[index] = cells[name_column]
    return names


def _from_xml(text: str, name: str) -> Names:
    """FSL's and AAL's. A probabilistic atlas of FSL's numbers its volumes from 0, and its label images from 1."""
    try:
        root = ElementTree.fromstring(text.lstrip())
        labels = list(root.iter("label"))
        names = {
            int(e.get("index") or e.findtext("index", "")): clean(e.findtext("name") or e.text or "") for e in labels
        }
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{name} is no label file of FSL or AAL ({error}). Give a table of index and name.") from None
    kind = root.findtext(".//type", "").strip().casefold()
    has_region_zero = 0 in names and not re.match(r"background|unknown|unclassified|\*|$", names[0].casefold())
    if kind.startswith("prob") or (kind != "label" and has_region_zero):
        return {index + 1: region for index, region in names.items()}
    return names


def _text_of(path: Path, encoding: str) -> str:
    with open_file(path, "rt", encoding=encoding) as stream:
        return stream.read()
