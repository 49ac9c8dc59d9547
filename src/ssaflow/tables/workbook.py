"""The cells of a spreadsheet, as text."""

import re
import zipfile
from datetime import date, datetime
from pathlib import Path
from typing import Any

from ssaflow import limits
from ssaflow.errors import InputError, quoted, suggest


def is_workbook(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_sheet(path: Path, name: str, wanted: str | None) -> list[list[str]]:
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
        return [[_text(cell) for cell in row] for row in tables[0].to_python(skip_empty_area=False)]
    except (CalamineError, zipfile.BadZipFile):
        raise InputError(
            f"{name} is a zip archive, or a damaged or locked workbook. Unpack it, or save it again as xlsx or CSV."
        ) from None


def _check_size(path: Path, name: str) -> None:
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.WORKBOOK_UNPACKED_BYTES:
            raise InputError(f"{name} unpacks to over {limits.WORKBOOK_UNPACKED_BYTES:,} bytes. Save it as CSV.")
        for entry in archive.namelist():
            with archive.open(entry) as stream:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', stream.read(4096))
            if corner:
                columns = sum((letter - 64) * 26**place for place, letter in enumerate(corner[1][::-1]))
                if columns * int(corner[2]) > limits.WORKBOOK_CELLS:
                    raise InputError(
                        f"{name} reaches to cell {(corner[1] + corner[2]).decode()}, over the limit of "
                        f"{limits.WORKBOOK_CELLS:,} cells. Delete the stray cells, or save it as CSV."
                    )


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return cell.isoformat() if isinstance(cell, date | datetime) else str(cell)
