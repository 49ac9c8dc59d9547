"""Warnings about a comparison: what else may lie behind its effects, and what it cannot show."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy.special import fdtri, stdtr

from ssaflow.analysis.comparing.contrasts import MIN_BLOCKS_TO_FLIP, Contrast, Hypothesis
from ssaflow.analysis.comparing.design import Design
from ssaflow.analysis.comparing.variables import Variables
from ssaflow.base.arrays import Array
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.errors import counted
from ssaflow.base.validation import is_number
from ssaflow.config.compare import MOTION, SESSION, Compare

# Each row's `mean_fd`, `duration` and `repetition_time`, or NaN.
Scanning = Mapping[str, Mapping[str, float]]

# The level at which a confound is reported. The limits in this module decide only warnings, and are not tuned.
_ALPHA = 0.05
# Covariates that explain more than this share of the tested variable confound it.
_MOSTLY_EXPLAINED = 0.8
# A few volumes more or less change no measure.
_NOTABLE_CHANGE = 0.05
_ACQUISITION = {"duration": "uncensored run length", "repetition_time": "repetition time"}
# A column with up to this many whole numbers may hold codes.
_MAX_CODES = 10
# From this ratio of the groups' sizes on, Student's test suffers from unequal variances.
_UNEQUAL_SIZES = 1.5
# The ratio of the groups' variances from which they count as unequal.
_UNEQUAL_VARIANCES = 2.0
# In smaller groups, Welch's approximation is too liberal in the far tail, on which the false discovery rate rests. The
# limit comes from the benchmark `designs`.
_MIN_FOR_WELCH_FDR = 15


def design_warnings(design: Design, variables: Variables, scanning: Mapping[str, Array]) -> list[Caveat]:
    """Warn of what a design cannot show, and of confounds.

    Parameters
    ----------
    design : Design
        The study's contrasts.
    variables : Variables
        What is known of each run.
    scanning : Mapping[str, Array]
        Head motion, duration and repetition time, each with a value for every row.
    """
    options, rows = variables.options, [row for contrast in design.contrasts for row in contrast.hypothesis.rows]
    warnings = [*_about_codes(variables, rows), *_about_pooled_sessions(design, variables)]
    for contrast in design.contrasts:
        warnings += _about_resolution(contrast, len(design.contrasts), options)
        warnings += _about_the_model(contrast, options)
        warnings += _about_scanning(contrast.hypothesis, scanning, options)
    return warnings


def flag_warnings(design: Design, names: Sequence[str], flagged: Sequence[str]) -> list[Caveat]:
    """Warn if flagged runs entered the comparison.

    Parameters
    ----------
    design : Design
        The study's contrasts.
    names : Sequence[str]
        The name of each row.
    flagged : Sequence[str]
        The names of the flagged rows.
    """
    used = {names[row] for contrast in design.contrasts for row in contrast.hypothesis.rows}
    if not (entered := [name for name in flagged if name in used]):
        return []
    return [caveat("flagged_runs_compared", count=len(entered), runs=entered)]


def variance_warnings(contrast: Contrast, responses: Mapping[str, Array]) -> list[Caveat]:
    """Warn if two groups of unequal size have unequal variances, and Student's test was used.

    The median ratio of the variances over a measure's columns must pass an F-test, as if it were one column's.

    Parameters
    ----------
    contrast : Contrast
        The contrast of the two groups.
    responses : Mapping[str, Array]
        For each measure, an array of the shape (participants, columns).
    """
    model, groups = contrast.model, contrast.hypothesis.groups
    sizes = [int((model.tested == group).sum()) for group in (0, 1)]
    if not groups or model.is_welch or max(sizes) < _UNEQUAL_SIZES * min(sizes):
        return []
    small, clearest = int(np.argmin(sizes)), 1.0
    for table in map(contrast.in_units, responses.values()):
        parts = [table[model.tested == group] for group in (small, 1 - small)]
        usable = np.all([np.isfinite(part).sum(axis=0) > 2 for part in parts], axis=0)
        of_small, of_large = (np.nanvar(part[:, usable], axis=0, ddof=1) for part in parts)
        if (varies := (of_small > 0) & (of_large > 0)).any():
            ratio = float(np.median(of_small[varies] / of_large[varies]))
            low, high = fdtri(min(sizes) - 1, max(sizes) - 1, [0.01, 0.99])
            if not min(low, 1 / _UNEQUAL_VARIANCES) <= ratio <= max(high, _UNEQUAL_VARIANCES):
                clearest = max(clearest, ratio, key=lambda one: abs(np.log(one)))
    if clearest == 1:
        return []
    wider, bias = (small, "too small") if clearest > 1 else (1 - small, "too large")
    return [
        caveat(
            "unequal_variances",
            wider=groups[wider],
            wider_size=sizes[wider],
            narrower=groups[1 - wider],
            narrower_size=sizes[1 - wider],
            ratio=max(clearest, 1 / clearest),
            bias=bias,
        )
    ]


def fdr_warnings(design: Design, options: Compare) -> list[Caveat]:
    """Warn if the false discovery rate rests on Welch's test in a small group.

    Parameters
    ----------
    design : Design
        The study's contrasts.
    options : Compare
        The config's `compare` section.
    """
    models = [contrast.model for contrast in design.contrasts if contrast.model.is_welch]
    sizes = [int((model.tested == group).sum()) for model in models for group in (0, 1)]
    if not sizes or min(sizes) >= _MIN_FOR_WELCH_FDR:
        return []
    return [caveat("welch_in_small_groups", size=min(sizes), alpha=options.alpha)]


def _about_resolution(contrast: Contrast, contrasts: int, options: Compare) -> Iterator[Caveat]:
    shared = f" over {contrasts} contrasts" if contrasts > 1 else ""
    if (least := contrasts * contrast.model.least_p_value) > options.alpha * (1 + 1e-9):
        size = counted(len(contrast.model.tested), "participant" if contrast.units is None else "block")
        yield caveat("too_few_to_permute", size=size, alpha=options.alpha, over=shared, least=min(least, 1))
    elif contrasts > options.alpha * (options.permutations + 1):
        enough = int(contrasts / options.alpha)
        yield caveat("too_few_permutations", alpha=options.alpha, over=shared, enough=enough)


def _about_the_model(contrast: Contrast, options: Compare) -> Iterator[Caveat]:
    model, name = contrast.model, contrast.hypothesis.name
    if model.explained > _MOSTLY_EXPLAINED:
        covariates = "covariates" if model.blocks is None else "covariates and blocks"
        yield caveat("confounded", covariates=covariates, share=model.explained, contrast=name)
    if contrast.cancelled:
        yield caveat("covariates_cancel", covariates=list(contrast.cancelled))
    if model.blocks is not None:
        informative = sum(np.ptp(model.tested[model.blocks == block]) > 0 for block in model.blocks)
        if informative < len(model.blocks) / 2:
            counts = {"informative": informative, "participants": len(model.blocks)}
            yield caveat("few_informative_blocks", contrast=name, blocks=options.blocks, **counts)
    elif options.blocks and contrast.units is None:
        yield caveat("blocks_unused", blocks=options.blocks, fewest=MIN_BLOCKS_TO_FLIP)


def _about_scanning(question: Hypothesis, scanning: Mapping[str, Array], options: Compare) -> Iterator[Caveat]:
    if options.tested != MOTION and (how := _difference(question, scanning[MOTION], "mm")):
        yield caveat("motion_confound_adjusted" if MOTION in options.adjust else "motion_confound", relation=how)
    for key, words in _ACQUISITION.items():
        if how := _difference(question, scanning[key], "s", _NOTABLE_CHANGE):
            yield caveat("acquisition_confound", quantity=words, relation=how)


def _about_pooled_sessions(design: Design, variables: Variables) -> Iterator[Caveat]:
    question = design.contrasts[0].hypothesis
    if not (question.conditions or question.is_paired) and (pooled := variables.varying(SESSION)):
        yield caveat("sessions_averaged", sessions=list(variables.levels(SESSION)), participants=len(pooled))


def _about_codes(variables: Variables, rows: Sequence[int]) -> Iterator[Caveat]:
    """Diagnoses and sites are often numbered from 0 or 1. With only two numbers, either reading gives the same test."""
    for column in variables.options.columns:
        cells = variables.levels(column, rows)
        if len({cell.casefold() for cell in cells}) < len(cells):
            yield caveat("category_spellings", column=column, spellings=sorted(cells, key=str.casefold))
        if variables.is_declared_categorical(column) or column == variables.options.blocks:
            continue
        numbers = sorted(set(map(float, cells))) if all(map(is_number, cells)) else []
        if 2 < len(numbers) <= _MAX_CODES and numbers[0] in (0, 1) and all(map(float.is_integer, numbers)):
            yield caveat("codes_as_quantity", column=column, codes=", ".join(f"{number:g}" for number in numbers))


def _difference(question: Hypothesis, by_row: Array, unit: str, least: float = 0.0) -> str | None:
    """How something other than the measures goes with what is tested, if it clearly does."""
    from scipy.stats import linregress

    responses = question.responses(by_row[:, None])[:, 0]
    known = np.isfinite(responses)
    tested, values = question.tested[known], responses[known]
    used = by_row[question.rows]
    if len(values) < 4 or np.nanmax(used) - np.nanmin(used) <= max(least, 1e-9) * np.nanmax(used):
        return None
    if question.is_paired:
        t = abs(values.mean()) * np.sqrt(len(values)) / (values.std(ddof=1) + 1e-12 * np.nanmax(used))
        if (p_value := 2 * stdtr(len(values) - 1, -t)) > _ALPHA:
            return None
        if not question.conditions:
            return f"goes with {question.name} (p = {p_value:.2g})"
        sides = question.by_condition(by_row[:, None])[:, known, 0]
        return f"differs between the conditions ({_means(sides, question.conditions, unit)}; p = {p_value:.2g})"
    if not (np.ptp(tested) and np.ptp(values)) or (line := linregress(tested, values)).pvalue > _ALPHA:
        return None
    if not question.groups:
        return f"goes with {question.name} (r = {line.rvalue:.2f}, p = {line.pvalue:.2g})"
    means = _means([values[tested == group] for group in (0, 1)], question.groups, unit)
    verb = "changes differently in" if question.conditions else "differs between"
    return f"{verb} the groups ({means}; p = {line.pvalue:.2g})"


def _means(sides: Sequence[Array] | Array, names: Sequence[str], unit: str) -> str:
    return ", ".join(f"{side.mean():.3g} {unit} in {name}" for side, name in zip(sides, names, strict=True))
