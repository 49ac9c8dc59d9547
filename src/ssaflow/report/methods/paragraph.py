"""The methods text of a report, written from the settings and from what was run on the dataset."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ssaflow.analysis.comparing.findings import joined
from ssaflow.analysis.denoise import signal_is_default
from ssaflow.analysis.denoising.preparation import MANY_GAPS
from ssaflow.analysis.selection.bootstrap import is_exact
from ssaflow.base.errors import counted, quoted
from ssaflow.config.analysis import MANUAL, Ssa
from ssaflow.config.model import Dataset, ImagingDataset, TableDataset
from ssaflow.report.methods.findings import comparison_sentences, measures_sentences, quality_sentences
from ssaflow.report.methods.imaging import imaging_sentences
from ssaflow.report.methods.references import REFERENCES
from ssaflow.report.methods.surveillance import surveillance_sentences
from ssaflow.report.rows import Row
from ssaflow.report.scan_report import ScanReport


def methods_paragraphs(
    dataset: Dataset, version: str, all_rows: Sequence[Row], header: Mapping[str, Any], scans: ScanReport
) -> tuple[list[str], list[str]]:
    """The paragraphs, and the references that they cite."""
    rows = [row for row in all_rows if not row.series.problem]
    data = [f"The data were analysed with ssaflow {version}, a Snakemake workflow (Mölder et al. 2021)."]
    if isinstance(dataset, ImagingDataset):
        data += imaging_sentences(dataset, [run for run in header["runs"] if "problem" not in run], header["space"])
    if isinstance(dataset, TableDataset):
        data += _table(dataset)
    has_gaps = any(row.filled or (row.series.scan and row.series.scan.interpolated) for row in rows)
    of_scans = [
        *measures_sentences(dataset, scans.cohorts, has_gaps),
        *quality_sentences(dataset.exclude, scans.exclusions, bool(scans.qcfc)),
    ]
    topics = [
        [*data, *_signal(dataset, rows)],
        [*_cycles(dataset, rows), *_grouping(dataset, rows)],
        of_scans,
        comparison_sentences(dataset.compare, dataset.ssa.seed, scans.families) if dataset.compare else [],
        surveillance_sentences(dataset, all_rows),
    ]
    paragraphs = list(filter(None, map(" ".join, topics)))
    return paragraphs, [reference for key, reference in REFERENCES.items() if any(key in text for text in paragraphs)]


def _signal(dataset: Dataset, rows: Sequence[Row]) -> Iterator[str]:
    ssa, is_plain = dataset.ssa, not signal_is_default(dataset)
    yield from _preparation(dataset, rows, is_plain)
    yield from _selection(dataset, rows)
    if ssa.joint:
        yield (
            "The series were also decomposed together by multichannel SSA, with optimal shrinkage of the singular "
            "values (Gavish and Donoho 2017). Each series' signal was the weighted mean of its own and its joint "
            "estimate that had the lowest estimated error."
        )
    if is_plain:
        yield "The signal was split into a trend and oscillations by ESPRIT (Roy and Kailath 1989)."
    elif not any(row.measures for row in rows):
        yield "The trend was separated from the signal's cycles by local quadratic regression with harmonic terms."
    if ssa.reliability:
        yield (
            f"The selection was repeated on {ssa.reliability_draws} series simulated from the fitted signal and its "
            f"noise model (seed {ssa.seed}); the rates and the 95% band are conditional on that fit."
        )


def _cycles(dataset: Dataset, rows: Sequence[Row]) -> Iterator[str]:
    if any(row.is_tested_for_cycles for row in rows):
        yield (
            "Cycles were tested against AR(1) noise by Monte Carlo SSA (Allen and Smith 1996), with "
            f"{dataset.cycles.surrogates:,} surrogates and the family-wise error over all periods of a series held at "
            f"{dataset.cycles.alpha:g} (Golyandina 2023)."
        )
    if filtered := sum(bool(row.series.band) for row in rows):
        yield f"In {filtered:,} series that had been filtered before, only the pass band was tested."
    if depleted := sum(bool(row.series.scan and row.series.scan.is_depleted) for row in rows):
        yield f"The {depleted:,} series with too few degrees of freedom were not tested."
    if any(row.task for row in rows):
        yield (
            "Where a cycle had a period of the task, the direction of the response was taken from the series' "
            "correlation with the task's blocks, convolved with the canonical haemodynamic response "
            "(Friston et al. 1998)."
        )


def _grouping(dataset: Dataset, rows: Sequence[Row]) -> list[str]:
    windows = sorted({row.grouping_window for row in rows} - {0})
    if not dataset.grouping_options or not windows:
        return []
    spread = f"{windows[0]} to {windows[-1]}" if len(windows) > 1 else f"{windows[0]}"
    test = _eigenvalue_test(dataset.grouping_options.alpha)
    return [
        f"At a window of {spread} points, components were tested by {test}, "
        "and the significant ones grouped into a trend and oscillations by their ESPRIT roots (Roy and Kailath 1989)."
    ]


def _eigenvalue_test(alpha: float) -> str:
    return (
        "ssaflow's own eigenvalue test, a sequential likelihood-ratio test against autoregressive noise of order up "
        f"to 3, with the family-wise error rate held at {alpha:g}"
    )


def _table(dataset: TableDataset) -> list[str]:
    applies = {
        f"Only what had been reported by {dataset.as_of} was used.": dataset.as_of,
        "Rows with the same series and time were summed.": dataset.adds_rows and not dataset.counts_rows,
        "Cases were counted by their date.": dataset.counts_rows,
        "Of revised values, the latest was used.": dataset.latest,
        "Alarms, growth rates and forecasts allow for late reports by a nowcast: the chain-ladder estimate from the "
        "recent reporting triangle, weighted against the level of the periods before by its credibility (Mack 2000).": (
            dataset.report_time or (dataset.latest and not dataset.end)
        ),
        "Non-detects were set to half of their limit, or else of the series' lowest value.": dataset.non_detects,
        "Totals over the strata were analysed as series of their own.": dataset.totals,
        "Times with no value were read as zero.": dataset.absent,
        "Cumulative counts were differenced.": dataset.cumulative,
        "Zeros were read as missing.": dataset.zero_is_missing,
        "Reports that held several days were spread evenly over them.": dataset.batches,
        f"Values were {'summed' if dataset.resample_by == 'sum' else 'averaged'} by {dataset.resample}, and parts of a "
        f"{dataset.resample} at either end were left out of the fit.": dataset.resample,
    }
    return [sentence for sentence, true in applies.items() if true]


def _preparation(dataset: Dataset, rows: Sequence[Row], is_plain: bool) -> list[str]:
    sentences = []
    if dataset.transform_rule == "auto":
        sentences.append(_chosen_transforms(rows))
    elif dataset.transform_rule != "none":
        sentences.append(f"{_named_transform(dataset)} was applied to each series, after a shift where one was needed.")
    if any(row.transform != "none" for row in rows):
        kept = "" if is_plain else ", scaled to keep the observed totals"
        sentences.append(f"Results are given in the original units{kept}.")
    if dataset.center:
        sentences.append("The mean was removed before SSA and restored in the signal.")
    if any(row.filled for row in rows):
        how = "iterative SSA (Kondrashov and Ghil 2006)" if is_plain else "their expectation under the lag covariance"
        sentences.append(f"Inner gaps of up to {dataset.max_missing:.0%} of a series were filled by {how}.")
    if not is_plain and any(row.filled > MANY_GAPS * row.length for row in rows):
        sentences.append(f"Past {MANY_GAPS:.0%}, they were filled by iterative SSA (Kondrashov and Ghil 2006).")
    if outliers := sum(row.outliers for row in rows):
        sentences.append(
            "Isolated points over six standard deviations from what their neighbours predict, and negative counts, "
            f"were left out of the fit: {outliers:,} of {sum(row.length for row in rows):,} points."
        )
    return sentences


def _chosen_transforms(rows: Sequence[Row]) -> str:
    chosen = Counter(row.transform for row in rows if row.transform != "none").most_common()
    if not chosen:
        return "No variance-stabilising transform was needed, judged from how the noise grew with the level."
    words = {"sqrt": "a square-root transform", "log": "a log transform", "box-cox": "a Box-Cox transform"}
    (first, most), *others = chosen
    applied = [f"{words[first]} was applied to {most:,}", *(f"{words[name]} to {count:,}" for name, count in others)]
    return (
        "A variance-stabilising transform was chosen for each series from how its noise grew with its level: "
        f"{joined(applied)} of the {len(rows):,} series."
    )


def _named_transform(dataset: Dataset) -> str:
    if dataset.transform != "box-cox":
        return "A log transform" if dataset.transform == "log" else "A square-root transform"
    choices = {
        "guerrero": f"by Guerrero's method with blocks of {dataset.box_cox_period} (Guerrero 1993)",
        "likelihood": "by maximum likelihood",
    }
    how = choices.get(str(dataset.box_cox_lambda), f"= {dataset.box_cox_lambda}")
    return f"A Box-Cox transform (Box and Cox 1964), λ {how},"


def _selection(dataset: Dataset, rows: Sequence[Row]) -> list[str]:
    ssa, windows = dataset.ssa, [row.window for row in rows]
    if ssa.fixed_window:
        window = f"window length {ssa.window}"
    elif not ssa.searches_windows:
        window = "a window of half its length"
    else:
        spread = f"{min(windows)} to {max(windows)}" if len(set(windows)) > 1 else f"{windows[0]}"
        window = f"the window of the lowest estimated error ({spread} points)"
    first, *others = [_method(method, ssa) for method in ssa.labels]
    sentences = [
        f"Each series was decomposed by singular spectrum analysis (SSA; Golyandina et al. 2001) with {window}.",
        f"The signal's components were selected by {first}.",
    ]
    if ssa.searches_windows and ssa.is_weighted:
        sentences.append("Estimates from windows and ranks of nearly equal error were averaged.")
    if bursts := sum(row.points_in_bursts for row in rows):
        sentences.append(
            f"At {counted(bursts, 'point')} in short bursts that the components missed, the observed value was kept."
        )
    if others:
        sentences.append(f"For comparison they were also selected by {'; by '.join(others)}.")
    if ssa.fits_by_mgn(ssa.labels[0]):
        sentences.append("The signal is the least-squares series of that rank (Zvonarev and Golyandina 2021).")
    if dataset.overrides:
        sentences.append(f"Some settings were changed by hand for {quoted(dataset.overrides)}.")
    return sentences


def _method(method: str, ssa: Ssa) -> str:
    if method == "wild-bootstrap":
        draws = f"{ssa.replicates} replicates" if ssa.replicates else "at least 1,000 replicates"
        form = "exact Gaussian form" if is_exact(ssa) else f"{ssa.multiplier} multipliers, {draws}, seed {ssa.seed}"
        paper = "Movahedifar et al., b" if ssa.statistic == "sum" else "studentised; Movahedifar et al., a"
        correction = "Holm" if ssa.correction == "holm" else "Šidák"
        among = f"among the first {ssa.tested_components} components " if ssa.tested_components else ""
        return (
            f"the wild bootstrap test of zero w-correlation ({paper}; {form}, {ssa.taper} taper) {among}"
            f"with {correction}'s correction at α = {ssa.alpha:g}"
        )
    if method == "eigenvalue-test":
        return _eigenvalue_test(ssa.alpha)
    if method == MANUAL:
        return f"hand (rank {ssa.rank})" if ssa.rank is not None else f"hand, as the groups {quoted(ssa.groups)}"
    if method == "auto" and ssa.noise == "white":
        weighted = "" if ssa.reconstruction else ", and weights each by its local signal-to-noise ratio"
        return f"ssaflow's own heuristic (auto), which keeps those that stand above the white noise{weighted}"
    described = {
        "auto": "ssaflow's own heuristic (auto), which keeps components while they explain more than AR(1) noise "
        "at their frequency would",
        "hierarchical": "hierarchical clustering of the w-correlations (Bilancia and Campobasso 2010)",
        "mgn": "the MGN criterion (Golyandina and Zvonarev 2024)",
        "ester": "ESTER (Badeau et al. 2006)",
        "samos": "SAMOS (Papy et al. 2007)",
    }
    criterion, _, red = method.partition("-")
    check = ", with a KPSS check of the residual" if ssa.check_stationarity else ""
    noise = "red" if red else "white"
    return described.get(
        method, f"the {criterion.upper()} criterion for {noise} noise{check} (Golyandina and Zvonarev 2024)"
    )
