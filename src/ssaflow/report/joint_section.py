"""The report's figures of joint analyses and of connectivity."""

from collections.abc import Mapping
from functools import partial
from itertools import islice
from pathlib import Path

import pandas as pd

from ssaflow.base.files import read_json
from ssaflow.report import brain_figures, joint_figures
from ssaflow.report.drawing import Drawings, figure_name
from ssaflow.results.derivatives.bids import cohort_matrix_name
from ssaflow.results.derivatives.connectivity import KINDS
from ssaflow.results.stored import list_results


def joint_drawings(stored: Path, by: list[str], most: int, atlas: Path | None) -> Drawings:
    drawings: Drawings = {}
    firsts = (result for result in list_results(stored) if result.joint_summary)
    for number, first in enumerate(islice(firsts, max(most, 1)), start=1):
        series, summary = first.series, first.joint_summary
        assert summary
        title = " / ".join(filter(None, series.set_name(by))) or "Joint analysis"
        drawings[figure_name(number, "joint")] = partial(joint_figures.draw_joint, first, title)
        if atlas:
            regions: Mapping[str, int] = read_json(atlas / "atlas.json")["regions"]
            by_name = {f"{series.run} / {region}": label for region, label in regions.items()}
            loadings = [
                dict(zip(map(by_name.__getitem__, summary.names), row, strict=True)) for row in summary.loadings
            ]
            draw = partial(brain_figures.draw_loadings_on_brain, atlas / "atlas.nii.gz", loadings, title)
            drawings[figure_name(number, "joint") + "-brain"] = draw
    return drawings


def connectivity_drawings(derivatives: Path) -> Drawings:
    tables = {
        f"{kind.capitalize()}, {words}": pd.read_csv(
            derivatives / cohort_matrix_name(statistic, description),
            sep="\t",
            index_col=0,
            keep_default_na=False,
            na_values="n/a",
        )
        for statistic, kind in KINDS.items()
        for description, words in (("observed", "observed"), ("denoised", "each region denoised alone"))
    }
    regions = list(next(iter(tables.values())).columns)
    matrices = {title: table.to_numpy(float) for title, table in tables.items()}
    return {"connectivity": partial(joint_figures.draw_connectivity, regions, matrices)}
