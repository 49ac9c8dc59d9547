"""The methods paragraph of a report, written from the settings that were used."""

from collections.abc import Sequence
from typing import Any

from ssaflow.config.model import Dataset, ImagingDataset, Ssa, TableDataset
from ssaflow.report.references import REFERENCES
from ssaflow.selection.bootstrap import is_exact


def methods_paragraph(
    dataset: Dataset, version: str, any_filled: bool, runs: Sequence[dict[str, Any]]
) -> tuple[str, list[str]]:
    """The paragraph, and the references that it cites."""
    ssa = dataset.ssa
    sentences = [f"The data were analysed with ssaflow {version}, a Snakemake workflow (Mölder et al. 2021)."]
    if isinstance(dataset, ImagingDataset):
        sentences += _imaging(dataset, [run for run in runs if "problem" not in run])
    if isinstance(dataset, TableDataset):
        sentences += ["Rows with the same series and time were summed."] * bool(dataset.aggregate)
        sentences += ["Cumulative counts were differenced."] * dataset.cumulative
        sentences += ["Zeros were read as missing."] * dataset.zero_is_missing
    sentences += _preparation(dataset, any_filled)
    window = f"window length {ssa.window}" if ssa.window else "a window of half its length"
    sentences.append(
        f"Each series was decomposed by singular spectrum analysis (SSA; Golyandina et al. 2001) with {window}. "
        f"The number of signal components was selected by {_method(ssa.methods[0], ssa)}."
    )
    if others := [_method(method, ssa) for method in ssa.methods[1:]]:
        sentences.append(f"For comparison it was also selected by {'; by '.join(others)}.")
    if ssa.fits_by_mgn(ssa.methods[0]):
        sentences.append("The signal is the least-squares series of that rank (Zvonarev and Golyandina 2021).")
    sentences.append("Periods were estimated by ESPRIT (Roy and Kailath 1989).")
    if ssa.reliability:
        sentences.append(
            f"The selection was repeated on {ssa.reliability_draws} series simulated from the fitted signal and an "
            f"AR(1) model of the residual (seed {ssa.seed}); the rates and the 95% band are conditional on that fit."
        )
    text = " ".join(sentences)
    return text, [reference for key, reference in REFERENCES.items() if key in text]


def _preparation(dataset: Dataset, any_filled: bool) -> list[str]:
    sentences = []
    if dataset.transform != "none":
        choices = {
            "guerrero": f"by Guerrero's method with blocks of {dataset.box_cox_period} (Guerrero 1993)",
            "likelihood": "by maximum likelihood",
        }
        how = choices.get(str(dataset.box_cox_lambda), f"= {dataset.box_cox_lambda}")
        name = "log transform" if dataset.transform == "log" else f"Box-Cox transform (Box and Cox 1964), λ {how},"
        sentences.append(
            f"A {name} was applied to each series, after a shift where it had zeros or negative values; "
            "results are given in the original units."
        )
    if dataset.center:
        sentences.append("The mean was removed before SSA and restored in the signal.")
    if any_filled:
        sentences.append(
            f"Inner gaps of up to {dataset.max_missing:.0%} of a series were filled by iterative SSA "
            "(Kondrashov and Ghil 2006)."
        )
    return sentences


def _method(method: str, ssa: Ssa) -> str:
    if method == "wild-bootstrap":
        draws = f"{ssa.replicates} replicates" if ssa.replicates else "at least 1,000 replicates"
        form = "exact Gaussian form" if is_exact(ssa) else f"{ssa.multiplier} multipliers, {draws}, seed {ssa.seed}"
        paper = "Movahedifar et al., b" if ssa.statistic == "sum" else "studentised; Movahedifar et al., a"
        correction = "Holm" if ssa.correction == "holm" else "Šidák"
        return (
            f"the wild bootstrap test of zero w-correlation ({paper}; {form}, {ssa.taper} taper) "
            f"with {correction}'s correction at α = {ssa.alpha:g}"
        )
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


def _imaging(dataset: ImagingDataset, runs: Sequence[dict[str, Any]]) -> list[str]:
    sentences = [f"The first {dataset.drop_volumes} volumes of each run were dropped."] * bool(dataset.drop_volumes)
    if dataset.kind == "fmriprep":
        sentences.append("The images had been preprocessed with fMRIPrep (Esteban et al. 2019).")
    else:
        corrected = sum(run["slice_timing_corrected"] for run in runs)
        extent = "not corrected" if not corrected else "corrected by quintic splines"
        extent += f" in {corrected} of {len(runs)} runs" if 0 < corrected < len(runs) else ""
        warp = "affine and SyN" if dataset.registration == "nonlinear" else "affine"
        sentences.append(
            f"Slice timing was {extent}, and head motion was corrected rigidly with niimath. With ANTs (Avants et al. "
            f"2008), the mean EPI was registered rigidly to the T1-weighted image, and that to the template ({warp})."
        )
        if direct := sum("t1w_correlation" not in run for run in runs):
            sentences.append(f"In {direct} of {len(runs)} runs, lacking a T1w, the EPI was registered to the template.")
    atlas = "the atlas" if dataset.atlas else "the Harvard-Oxford cortical atlas (Desikan et al. 2006)"
    sentences.append(
        f"The regions of {atlas} were brought to each run's grid and averaged with nilearn; "
        f"those under {dataset.min_coverage:.0%} coverage were left out."
    )
    if dataset.confounds:
        sentences.append(f"These confounds were regressed out: {', '.join(dataset.confounds)}.")
    return sentences + ["Series were scaled to percent signal change."] * dataset.percent_signal_change
