"""What a `Decomposition` hands on to pandas and matplotlib, which the numerics themselves do not know."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from ssaflow.base.arrays import Array
from ssaflow.ssa.decomposition import Decomposition

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def frame(columns: Mapping[str, Array], first_label: int = 0) -> pd.DataFrame:
    table = pd.DataFrame(dict(columns))
    return table.set_axis(table.index + first_label)


def plot(d: Decomposition, components: int) -> "Figure":
    from matplotlib import pyplot

    from ssaflow.report.figures import style
    from ssaflow.report.figures.components import draw_decomposition

    with style.house_style():
        return draw_decomposition(d, components, pyplot.figure)
