"""The cells of a spreadsheet, as text."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ssaflow.base import limits
from ssaflow.base.errors import InputError, quoted, suggest

_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]+)</v>')
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def is_workbook(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_sheet(path: Path, name: str, wanted: str | None, notes: list[str]) -> list[list[str]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_size(path, name)
        with path.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError(f"{name} has no sheet {wanted!r}. {suggest(wanted, book.sheet_names)}")
        sheets = [book.get_sheet_by_name(title) for title in ([wanted] if wanted else book.sheet_names)]
        # A sheet of a few lines or one column beside a real table holds its notes.
        tables = [sheet for sheet in sheets if sheet.height > 4 and sheet.width > 1]
        tables = tables or [sheet for sheet in sheets if sheet.height] or sheets[:1]
        if len(tables) > 1:
            raise InputError(f"{name} has the sheets {quoted(s.name for s in tables)}. Choose one with `sheet`.")
        chosen = tables[0]
        if others := [sheet.name for sheet in sheets if sheet.height and sheet is not chosen]:
            notes.append(f"The sheet {chosen.name!r} was read, and not {quoted(others)}. For another, set `sheet`.")
        rows = [[_text(cell) for cell in row] for row in chosen.to_python(skip_empty_area=False)]
        for row, column, error in _error_cells(path, book.sheet_names.index(chosen.name)):
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = error
        return rows
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError):
        raise InputError(
            f"{name} is a zip archive, or a damaged or locked workbook. Unpack it, or save it again as xlsx or CSV."
        ) from None


def _error_cells(path: Path, position: int) -> Iterator[tuple[int, int, str]]:
    """The row, column and text of cells like #DIV/0!, which calamine would pass on as empty."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return
        sheet = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")[position]
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(entry.attrib["Target"] for entry in links if entry.get("Id") == link)
        content = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    if b't="e"' in content:
        for letters, number, error in _ERROR_CELL.findall(content):
            yield int(number) - 1, _column_number(letters) - 1, error.decode()


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))


def _check_size(path: Path, name: str) -> None:
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.WORKBOOK_UNPACKED_BYTES:
            raise InputError(f"{name} unpacks to over {limits.WORKBOOK_UNPACKED_BYTES:,} bytes. Save it as CSV.")
        for entry in archive.namelist():
            with archive.open(entry) as stream:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', stream.read(4096))
            if corner and _column_number(corner[1]) * int(corner[2]) > limits.WORKBOOK_CELLS:
                raise InputError(
                    f"{name} reaches to cell {(corner[1] + corner[2]).decode()}, over the limit of "
                    f"{limits.WORKBOOK_CELLS:,} cells. Delete the stray cells, or save it as CSV."
                )


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        # A fourth digit keeps 1.234 from passing for a thousand and more.
        return f"{cell}0" if _LIKE_THOUSANDS.fullmatch(repr(cell)) else repr(cell).removesuffix(".0")
    return cell.isoformat() if isinstance(cell, date | datetime) else str(cell)
