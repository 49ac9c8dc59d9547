"""The comparison's table of effects, and the participants behind each of its rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ssaflow.analysis.compare import Family
from ssaflow.analysis.comparing.findings import WORDS, names_of_entries
from ssaflow.analysis.comparing.variables import display_name
from ssaflow.config.compare import Compare
from ssaflow.report.charts.maps import axis_label
from ssaflow.report.figures.participants import value_label
from ssaflow.report.page.tables.model import Cell, Column, Table, number
from ssaflow.report.scan_report import Compared


@dataclass(frozen=True)
class Effect:
    """The test at `position` in the family of that `number`, and at `place` among its listed ones.

    `reach` is the farthest that any of their intervals lies from zero.
    """

    family: Family
    number: int
    place: int
    position: int
    name: str
    contrast: str
    reach: float

    @property
    def interval(self) -> tuple[float, float]:
        effect, margin = self.family.effect[self.position], self.family.margin[self.position]
        return effect - margin, effect + margin


def effect_table(answers: Sequence[Compared], options: Compare) -> Table[Effect]:
    """From the least adjusted p-value on."""

    def adjusted(effect: Effect) -> float:
        return effect.family.corrected(options.correction)[effect.position]

    effects = sorted(_effects(answers), key=lambda one: (adjusted(one), one.family.p_value[one.position]))
    has_several = len({effect.contrast for effect in effects}) > 1
    columns: list[Column[Effect]] = [
        Column("Test", lambda one: Cell(one.name, detail=axis_label(one.family.measure), link="button"), False),
        Column("Contrast", lambda one: Cell(one.contrast) if has_several else None, is_number=False),
        Column("n", lambda one: number(one.family.n[one.position], ",.0f")),
        Column("Effect", _effect, note="95% interval"),
        Column("", _drawn, is_number=False),
        Column("p", lambda one: number(one.family.p_value[one.position], ".2g"), note="uncorrected"),
        *(Column(f"p ({key.upper()})", partial(_adjusted, key, options), note="adjusted") for key in ("fwe", "fdr")),
    ]
    measures = dict.fromkeys(effect.family.measure for effect in effects)
    filters = {"significant": ("Significant", lambda one: adjusted(one) <= options.alpha)}
    filters |= {measure: (f"Of the {WORDS[measure]}", partial(_is_of, measure)) for measure in measures}
    return Table("effects", effects, columns, filters, _data, page=10, most_bytes=100_000)


def participants_of(answers: Sequence[Compared], options: Compare) -> list[dict[str, Any]]:
    """For each family, by its number: what templates/scripts/effects.js draws."""
    return [
        {
            "names": list(map(display_name, family.participants)),
            "label": value_label(family, axis_label(family.measure)),
            "variable": options.tested,
            **{key: getattr(family, key) for key in ("tested", "groups", "conditions", "is_paired", "examples")},
        }
        for answer in answers
        for family in answer.stored.comparison.families
    ]


def _effects(answers: Sequence[Compared]) -> Iterator[Effect]:
    families = ((answer, family) for answer in answers for family in answer.stored.comparison.families)
    for count, (answer, family) in enumerate(families):
        atlas, listed = answer.stored.parcellation, family.listed
        names = names_of_entries(family, listed, atlas.names, list(atlas.networks))
        contrast = ": ".join(filter(None, [answer.label, family.contrast]))
        reach = float(np.max(np.abs(family.effect[listed]) + family.margin[listed])) or 1
        for place, (position, name) in enumerate(zip(listed.tolist(), names, strict=True)):
            yield Effect(family, count, place, position, name, contrast, reach)


def _data(effect: Effect) -> dict[str, int]:
    return {"family": effect.number, "place": effect.place}


def _is_of(measure: str, effect: Effect) -> bool:
    return effect.family.measure == measure


def _effect(effect: Effect) -> Cell:
    value, (lower, upper) = effect.family.effect[effect.position], effect.interval
    return Cell(f"{value:+.3g}", value, f"{lower:.3g} to {upper:.3g}")


def _drawn(effect: Effect) -> Cell:
    """The interval, its middle and zero, on the scale of its measure."""
    lower, upper = (19.5 * (1 + end / effect.reach) for end in effect.interval)
    return Cell(path=f"M19.5 -6v30M{lower:.1f} 9H{upper:.1f}M{(lower + upper) / 2:.1f} 6v6")


def _adjusted(correction: str, options: Compare, effect: Effect) -> Cell:
    value = effect.family.corrected(correction)[effect.position]
    return Cell(f"{value:.2g}", value, is_alarm=correction == options.correction and value <= options.alpha)
