"""The methods paragraph's sentences on the regions' measures, and on comparing people."""

from ssaflow.config.compare import Compare
from ssaflow.config.model import Dataset


def measures_sentences(dataset: Dataset, has_own_trend: bool) -> list[str]:
    low, high = dataset.slow_band
    drift = "the trend" if has_own_trend else f"drift (under {low:g} Hz)"
    return [
        f"Each region's signal was grouped by frequency into {drift}, a slow part (up to {high:g} Hz) and a fast part, "
        "whose shares are of the observed variance without the drift.",
        "ALFF (Zang et al. 2007) and fALFF (Zou et al. 2008) were computed from the observed regional series, from "
        "0.01 to 0.08 Hz, and the timescale by fitting an AR(1) signal in white noise to its periodogram.",
        "For these measures, any censored volumes were filled at random from the series' own spectrum.",
    ]


def comparison_sentences(options: Compare, seed: int) -> list[str]:
    tested = options.by or f"group ({', '.join(options.groups)})"
    adjusted = f", with {' and '.join(options.adjust)} as covariates" if options.adjust else ""
    return [
        "Each person's alike runs were averaged, and each task was kept apart.",
        "The regions' slow share, ALFF and fALFF, and Fisher's z of the observed correlations, were regressed on "
        f"{tested} by least squares{adjusted}, as far as the data had them.",
        f"The family-wise error within each measure was held at {options.alpha:g} by the largest t statistic in "
        f"{options.permutations:,} permutations (nilearn's permuted_ols, seed {seed}; Winkler et al. 2014), and by "
        "Bonferroni's correction over pairs of groups. There was no correction for the number of measures.",
    ]
