"""The reproduction report: its page, tables and figures."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ssaflow.base.files import write_json
from ssaflow.base.tsv import writing_tsv
from ssaflow.config.model import Papers, Report
from ssaflow.papers import figures_a, figures_c, study_a, study_b, study_c, ten_series
from ssaflow.papers.comparison import Addition, Comparison
from ssaflow.papers.drawing import Drawing
from ssaflow.report.figures.drawing import draw_all
from ssaflow.report.figures.style import Saver
from ssaflow.report.page.attachments import data_uri
from ssaflow.report.page.html import private_folders, write_page

# The share of draws from which the words "almost always" count as borne out.
CLAIM_SHARE = 0.95


def write_reproduction(
    folder: Path,
    studies: Mapping[str, pd.DataFrame],
    ranks: Mapping[str, Any] | None,
    real: Sequence[Drawing],
    options: Papers,
    report: Report,
    workers: int,
) -> None:
    comparisons = list(ten_series.compare(ranks)) if ranks else []
    for name, study in (("a", study_a), ("b", study_b), ("c", study_c)):
        comparisons += study.compare(studies[name]) if name in studies else []
    comparisons.sort(key=lambda comparison: comparison.table)
    columns = ("table", "row", "column", "published", "ours", "error", "verdict", "cause")
    with writing_tsv(folder / "comparison.tsv", columns) as table:
        for comparison in comparisons:
            table.row({column: getattr(comparison, column) for column in columns})
    additions = list(ten_series.additions(ranks)) if ranks else []
    for name, study in (("a", study_a), ("b", study_b)):
        additions += study.additions(studies[name]) if name in studies else []
    pd.DataFrame(additions, columns=["table", "row", "column", "text"]).to_csv(
        folder / "additions.tsv", sep="\t", index=False
    )
    variants = study_b.all_variants(studies["b"]) if "b" in studies else pd.DataFrame()
    if len(variants):
        variants.to_csv(folder / "b-table-1.tsv", sep="\t", index=False)
    write_json(folder / "inputs.json", ranks["inputs"] if ranks else [])

    drawings = sorted([*_simulated(studies, options.seed), *real], key=lambda drawing: drawing.name)
    (folder / "figures").mkdir()
    with ProcessPoolExecutor(workers) as pool:
        for simulated in (True, False):
            group = {drawing.name: drawing.draw for drawing in drawings if drawing.simulated == simulated}
            draw_all(group, Saver(folder / "figures", report.formats, report.dpi, simulated), pool)
        names = [drawing.name for drawing in drawings]
        images = dict(zip(names, pool.map(data_uri, (folder / f"figures/{name}.png" for name in names)), strict=True))
    write_page(
        folder / "report.html",
        "papers.html",
        private_folders(options.ten_series, str(folder.absolute())),
        options=options,
        draws={name: frame["draw"].max() + 1 for name, frame in studies.items()},
        tables=_by_table(comparisons, additions),
        variants=variants,
        alpha=study_b.ALPHA,
        claims=list(study_c.claims(studies["c"])) if "c" in studies else [],
        claim_share=CLAIM_SHARE,
        drawings=drawings,
        images=images,
        formats=sorted({"png", *report.formats}),
    )


def _simulated(studies: Mapping[str, pd.DataFrame], seed: int) -> Iterator[Drawing]:
    for number, snr in ((1, 5), (3, 2)) if "a" in studies else ():
        caption = f"SNR {snr}: the w-correlation of signal and noise, and the p-values; the dashes mark 0 and α = 0.05."
        yield Drawing("A", number, caption, partial(figures_a.draw_evidence, snr, seed))
        caption = f"SNR {snr}: the true signal and noise, and their reconstructions at the selected rank."
        yield Drawing("A", number + 1, caption, partial(figures_a.draw_reconstructions, snr, seed))
    yield from figures_c.drawings(studies, seed)


def _by_table(comparisons: Sequence[Comparison], additions: Sequence[Addition]) -> list[dict[str, Any]]:
    """Each table as a grid of comparisons, with its tally and the causes of its differences."""
    tables = []
    for name in dict.fromkeys(comparison.table for comparison in comparisons):
        cells = [comparison for comparison in comparisons if comparison.table == name]
        added = [addition for addition in additions if addition.table == name]
        shown: list[Comparison | Addition] = [*cells, *added]
        mgn = Counter(cell.verdict for cell in cells if cell.column == "MGN")
        tables.append(
            {
                "name": name,
                "rows": list(dict.fromkeys(cell.row for cell in shown)),
                "columns": list(dict.fromkeys(cell.column for cell in shown)),
                "cells": {(cell.row, cell.column): cell for cell in shown},
                "tally": Counter(cell.verdict for cell in cells) - mgn,
                "mgn_tally": mgn,
                "causes": list(dict.fromkeys(cell.cause for cell in cells if cell.cause)),
            }
        )
    return tables
