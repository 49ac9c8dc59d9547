"""The methods paragraph's sentences on the regions' measures, the exclusion of runs and the comparison."""

from collections.abc import Iterator, Sequence

from ssaflow.analysis.compare import Family
from ssaflow.analysis.comparing.findings import CORRECTIONS, describe_contrast, joined
from ssaflow.analysis.comparing.summaries import MEANS, NETWORK_CONNECTIVITY
from ssaflow.analysis.denoise import signal_is_default
from ssaflow.config.compare import TASK, Compare, Exclude
from ssaflow.config.model import Dataset
from ssaflow.results.derivatives.summary import Cohort

_COMPARED = {
    "slow_share": "each region's slow share",
    "alff": "regional ALFF",
    "falff": "regional fALFF",
    "connectivity": "Fisher's z of each connection",
}


def measures_sentences(dataset: Dataset, cohorts: Sequence[Cohort], has_gaps: bool) -> Iterator[str]:
    (low, high), measures = dataset.slow_band, {measure for cohort in cohorts for measure in cohort.measures}
    if "slow_share" in measures:
        drift = f"drift (under {low:g} Hz)" if signal_is_default(dataset) else "the trend"
        yield (
            f"Each region's signal was split by frequency into {drift}, a slow part (up to {high:g} Hz) and a fast "
            "part. Their shares are fractions of the observed variance without the drift."
        )
    if "alff" in measures:
        names = (
            "ALFF (Zang et al. 2007) and fALFF (Zou et al. 2008) were"
            if "falff" in measures
            else "ALFF (Zang et al. 2007) was"
        )
        yield f"{names} computed from the observed regional series, from 0.01 to 0.08 Hz."
    if "timescale" in measures:
        yield "The timescale was estimated by fitting an AR(1) signal in white noise to the periodogram."
    if measures and has_gaps:
        yield "For these measures, censored volumes were filled at random from the series' own spectrum."
    if dataset.connectivity:
        yield (
            "Pearson correlations, and partial correlations with Ledoit-Wolf shrinkage, were computed with nilearn "
            "from the observed series and from those denoised one by one."
        )
        if any(len(cohort.runs) > 1 for cohort in cohorts):
            yield "Runs of the same kind were averaged on Fisher's z scale, first within each participant."


def quality_sentences(exclude: Exclude | None, exclusions: Sequence[str], has_qcfc: bool) -> Iterator[str]:
    if exclude:
        rules = {
            f"their mean framewise displacement (FD) was over {exclude.mean_fd or 0:g} mm": exclude.mean_fd,
            f"they had under {exclude.min_minutes or 0:g} minutes of uncensored volumes": exclude.min_minutes,
            "ssaflow's quality checks flagged them": exclude.flagged,
            "they were named in the config": exclude.runs,
        }
        if used := [rule for rule, is_set in rules.items() if is_set]:
            yield f"Runs were excluded from all group results if {', or if '.join(used)}."
            yield from exclusions or ["No run was excluded."]
    if has_qcfc:
        yield (
            "The remaining effect of motion was assessed by correlating each connection with mean framewise "
            "displacement across participants (QC-FC; Ciric et al. 2017)."
        )


def comparison_sentences(options: Compare, seed: int, families: Sequence[Family]) -> Iterator[str]:
    first, measures = families[0], {family.measure for family in families}
    per_condition = " under one condition" * bool(first.conditions or first.is_paired)
    yield f"Each participant's runs of the same kind{per_condition} were averaged" + (
        "." if TASK in options.variables else ", and each task was kept apart."
    )
    compared = [words for measure, words in _COMPARED.items() if measure in measures]
    yield f"Values of {joined(compared)} {_model(options, first)}."
    contrasts = dict.fromkeys(describe_contrast(family, options) for family in families)
    yield f"The {'contrasts were' if len(contrasts) > 1 else 'contrast was'}: {'; '.join(contrasts)}."
    if measures & MEANS.keys():
        networks = ", and the mean z within and between networks," * (NETWORK_CONNECTIVITY in measures)
        yield f"The measures' means over all regions{networks} were tested likewise."
    if first.groups and not options.equal_variance:
        yield "The groups' variances were estimated separately, with Satterthwaite's degrees of freedom (Welch 1947)."
    if first.units:
        yield f"Participants were averaged within each {options.blocks}, and each of these counted once."
    null, has_several = _null(options, seed, families), len({family.contrast for family in families}) > 1
    ending = ", with Bonferroni's correction over the contrasts" * has_several
    yield f"Family-wise p-values within each measure came from the largest t statistic in {null}{ending}."
    yield "The false discovery rate was computed over all tests of a measure (Benjamini and Hochberg 1995)."
    rate = CORRECTIONS[options.correction]
    yield f"Significance was judged at a {rate} of {options.alpha:g}, with no correction for the number of measures."


def _model(options: Compare, family: Family) -> str:
    tested = options.by or f"group ({', '.join(options.groups)})"
    adjusted = f", adjusted for {joined(options.adjust)}" if options.adjust else ""
    if family.is_paired and family.conditions:
        how = f", adjusted for the difference in {joined(options.adjust)}" if options.adjust else ""
        return f"were compared between the levels of {tested} by paired t-tests{how}"
    if family.is_paired:
        return f"were regressed on {tested} within each participant, and the slopes were tested against zero{adjusted}"
    within = f", with a mean for each {options.blocks}" if options.blocks and not family.units else ""
    change = "were taken as the change from {} to {}, and ".format(*family.conditions) if family.conditions else ""
    return f"{change}were regressed on {tested} by least squares{adjusted}{within}"


def _null(options: Compare, seed: int, families: Sequence[Family]) -> str:
    first, source = families[0], f"seed {seed}; Winkler et al. 2014"
    if first.is_paired or (first.groups and not options.equal_variance):
        if counts := {family.sign_flips for family in families if all(one.sign_flips for one in families)}:
            return f"all {f'{min(counts):,} ' * (len(counts) == 1)}sign flips (Winkler et al. 2014)"
        return f"{options.permutations:,} random sign flips ({source})"
    if options.blocks and not first.units:
        return f"{options.permutations:,} permutations within each {options.blocks} ({source})"
    return f"{options.permutations:,} permutations (nilearn's permuted_ols, {source})"
