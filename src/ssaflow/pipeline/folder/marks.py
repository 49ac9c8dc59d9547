"""Marking a part of the results as out of date. A part is a dataset, or the papers.

A part is marked before any job may change it, and only its last job takes the mark away. So a run that fails, or is
killed, leaves no result that passes for a present one.
"""

import os
import re
from pathlib import Path

from ssaflow.base.files import write_text
from ssaflow.report.page.html import filled
from ssaflow.results.hub.validity import read_submitted, set_aside

UNFINISHED = "The run that makes these results has not finished."
_MARK = "OUT-OF-DATE.txt"
_OPENING = "The results in this folder are out of date, or only some of them are new. Do not use them.\n\n"
_NOTICE = re.compile(r'(?<=<main>)(<p id="out-of-date".*?</p>)?', re.DOTALL)


def work_of(output: Path, part: str) -> Path:
    return output / "work/datasets" / part


def record_file(output: Path, part: str) -> Path:
    """What the part's last job wrote."""
    return work_of(output, part) / "record.json"


def mark(output: Path, part: str, cause: str, private: frozenset[str]) -> None:
    """`private` are the folders that a page must not show."""
    folder = output / part
    write_text(folder / _MARK, f"{_OPENING}{cause}\n")
    set_aside(folder, read_submitted(work_of(output, part) / "submission.json"))
    _show(folder / "report.html", filled("out_of_date.html", private, cause=cause))


def unmark(output: Path, part: str) -> None:
    _show(output / part / "report.html", "")
    (output / part / _MARK).unlink(missing_ok=True)


def cause_of_mark(output: Path, part: str) -> str | None:
    path = output / part / _MARK
    if not path.exists():
        return None
    return path.read_text(encoding="utf-8").removeprefix(_OPENING).strip() or UNFINISHED


def rewrite(path: Path, text: str) -> None:
    """Only if it differs. It keeps its time, by which Snakemake judges it and what is made from it."""
    before = path.stat() if path.exists() else None
    if not before or path.read_bytes() != text.encode():
        write_text(path, text)
        if before:
            os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def _show(page: Path, notice: str) -> None:
    if page.is_file():
        rewrite(page, _NOTICE.sub(lambda _: notice, page.read_bytes().decode(errors="replace"), count=1))
