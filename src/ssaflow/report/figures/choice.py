"""Which of a dataset's series get figure files. The page opens any, and `ssaflow draw` draws any other."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ssaflow.config.model import Report
from ssaflow.report.figures.alarms import draw_alarms
from ssaflow.report.figures.drawing import Drawings, figure_name, series_drawings
from ssaflow.report.figures.outlook import MAX_LISTED, draw_fan, draw_growth
from ssaflow.report.figures.overview import MAX_PANELS, draw_ranks, draw_small_multiples
from ssaflow.report.records import Stores
from ssaflow.report.rows import Row, by_urgency

# With more series than this, nobody groups them by hand or reads every alarm. Those figures are slow to draw, so only
# the first few series get them.
_LARGE_DATASET = 500
_COMPONENTS_IF_LARGE = 5
_ALARMS_IF_LARGE = 10
_PANELS_OF_MANY = 24


def series_figures(stores: Stores, rows: Sequence[Row], title: str, alpha: float, options: Report) -> Drawings:
    usable = [row for row in rows if not row.series.problem]
    judged = by_urgency([row for row in rows if row.status])
    forecast = by_urgency([row for row in rows if row.ahead])

    def first(listed: Sequence[Row], most: int) -> list[int]:
        asked = [row for row in listed if {row.table_name, *row.series.aliases}.intersection(options.series)]
        return sorted({row.number for row in [*listed[:most], *asked]})

    def fewer_if_large(listed: Sequence[Row], most: int) -> list[int]:
        is_large = len(listed) > max(options.details, _LARGE_DATASET)
        return first(listed, min(options.details, most) if is_large else options.details)

    detailed, with_components = first(usable, options.details), fewer_if_large(usable, _COMPONENTS_IF_LARGE)
    with_alarms = fewer_if_large(judged, _ALARMS_IF_LARGE)
    # Fan charts are small, so a country's regions all get one.
    fans = max(options.details, MAX_LISTED) if options.details >= Report().details else options.details
    with_fans = first(forecast, fans)
    in_overview = [row.number for row in (usable if len(usable) <= MAX_PANELS else usable[:_PANELS_OF_MANY])]
    records = stores.read({*detailed, *with_alarms, *with_fans, *in_overview})

    drawings: Drawings = {
        "overview": partial(draw_small_multiples, [records[number].result for number in in_overview], title),
        "ranks": _ranks(usable),
    }
    if growing := [row for row in rows if row.growth]:
        drawings["growth"] = partial(draw_growth, growing)
    for number in detailed:
        drawings |= series_drawings(number, records[number].result, alpha, number in with_components)
    for number, one in records.items():
        if one.alarms and number in with_alarms:
            drawings[figure_name(number, "alarms")] = partial(draw_alarms, one.alarms)
        if one.outlook and number in with_fans:
            drawings[figure_name(number, "forecast")] = partial(draw_fan, one.outlook)
    return drawings


def _ranks(usable: Sequence[Row]) -> partial:
    methods = list(dict.fromkeys(method for row in usable for method in row.ranks))
    ranks = np.array([[row.ranks.get(method, np.nan) for method in methods] for row in usable])
    return partial(draw_ranks, [row.series for row in usable], [row.window for row in usable], methods, ranks)
