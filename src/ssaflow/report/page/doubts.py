"""What the reader should doubt. Like warnings are gathered into one line."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from ssaflow.base.errors import counted
from ssaflow.base.record import Record
from ssaflow.report.page.wording import Link, link_to
from ssaflow.report.rows import Row
from ssaflow.report.scan_report import ScanReport

# Warnings are alike if they start with so many equal words, numbers and plurals aside.
_TELLING_WORDS = 6
_OVER_LEVEL = (
    "The wild bootstrap test takes noise for signal more often than its α promises. Do not rely on its error rate."
)


@dataclass(frozen=True)
class Doubt:
    """`text` is what was said of the first of the `subjects`. A doubt of the whole dataset has none."""

    text: str
    subjects: Sequence[Link] = ()
    how_many: str = ""


def doubts_of(rows: Sequence[Row], header: Record, scans: ScanReport, font_advice: str) -> list[Doubt]:
    """Failed runs come first; then what touches the whole dataset, runs and series, each the commonest first."""
    runs = header.get("runs", [])
    failed = [(Link(run["run"], "#runs"), f"It failed. {run['problem']}") for run in runs if "problem" in run]
    failed += [(Link(f"sub-{name}", "#runs"), "No BOLD run matches the config.") for name in header.get("absent", [])]
    # What a run's series say themselves is listed with them.
    said = {(row.series.run, text) for row in rows for text in row.warnings}
    kept = [quality for quality in scans.qualities if not quality.excluded_for]
    flagged = [(Link(one.run, "#runs"), text) for one in kept for text in one.flags if (one.run, text) not in said]
    general = [*scans.warnings]
    for answer in scans.answers:
        general += [f"{answer.label}: {text}" if answer.label else text for text in answer.doubts]
    return [
        *gathered(failed, "run"),
        *(Doubt(text) for text in dict.fromkeys([*general, font_advice]) if text),
        *gathered(flagged, "run"),
        *gathered(_of_series(rows), "series", "series"),
    ]


def _of_series(rows: Sequence[Row]) -> Iterator[tuple[Link, str]]:
    for row in rows:
        for text in [*row.warnings, _OVER_LEVEL] if row.over_level else row.warnings:
            yield link_to(row), text


def gathered(warnings: Iterable[tuple[Link, str]], noun: str, plural: str = "") -> list[Doubt]:
    kinds: dict[tuple[str, ...], dict[Link, str]] = {}
    for subject, text in warnings:
        words = re.findall(r"\b[^\W\d]+\b", text.lower())[:_TELLING_WORDS]
        kinds.setdefault(tuple(word.removesuffix("s") for word in words), {}).setdefault(subject, text)
    commonest = sorted(kinds.values(), key=len, reverse=True)
    return [Doubt(next(iter(kind.values())), list(kind), counted(len(kind), noun, plural)) for kind in commonest]
