"""The sentences of a methods paragraph that say how fMRI runs became regional series."""

from collections.abc import Sequence
from pathlib import Path

from ssaflow.analysis.comparing.findings import joined
from ssaflow.base.record import Record
from ssaflow.config.demos import PHANTOM
from ssaflow.config.model import STRATEGIES, Atlas, ImagingDataset

_CONFOUND_WORDS = {
    "motion": "the six motion parameters",
    "motion24": "the six motion parameters with their derivatives and squares",
    "wm_csf": "the mean signals of white matter and CSF",
} | {name: f"those of nilearn's strategy '{name}'" for name in STRATEGIES}
# By what each kind of nuisance is called: how the names of its regressors start.
_NUISANCES = {
    "motion parameters": ("trans_", "rot_"),
    "signals of white matter and CSF": ("white_matter", "csf", "a_comp_cor", "w_comp_cor", "c_comp_cor"),
    "the global signal": ("global_signal",),
    "slow drift": ("cosine", "high_pass"),
}


def imaging_sentences(dataset: ImagingDataset, runs: Sequence[Record], space: str) -> list[str]:
    """`runs` are those that did not fail."""
    sentences = [_dropping(dataset, runs)]
    if affected := [run["non_brain_volumes"] for run in runs if run["non_brain_volumes"]]:
        sentences.append(
            f"Volumes with no brain signal were left out of {len(affected)} of {len(runs)} runs "
            f"(at most {max(affected)})."
        )
    atlas, template = _names(dataset, space)
    if dataset.kind == "fmriprep":
        sentences.insert(
            0, f"The images had been preprocessed with fMRIPrep (Esteban et al. 2019), into {space} space."
        )
    else:
        sentences += _preprocessing(dataset, runs, template)
    sentences.append(
        f"The regions of {atlas} were brought to each run's grid and averaged with nilearn; "
        f"those under {dataset.min_coverage:.0%} coverage were left out."
    )
    sentences += _nuisance(dataset, runs)
    if dataset.percent_signal_change:
        sentences.append("Series were scaled to percent signal change.")
    return sentences


def _names(dataset: ImagingDataset, space: str) -> tuple[str, str]:
    """Of the atlas and of the template."""
    if dataset.source == PHANTOM and not dataset.atlas:
        return "the phantom's own atlas", "the phantom's own template"
    own = dataset.atlas if isinstance(dataset.atlas, Atlas) else None
    atlas = (
        dataset.named_atlas.description if dataset.named_atlas else f"the atlas {Path(own.image if own else '').name}"
    )
    return atlas, f"the template {Path(own.template).name}" if own and own.template else f"the {space} template"


def _dropping(dataset: ImagingDataset, runs: Sequence[Record]) -> str:
    dropped = [run["unsteady_volumes"] for run in runs if run["unsteady_volumes"]]
    if dataset.drop_volumes:
        return f"The first {dataset.drop_volumes} volumes of each run were dropped."
    if dropped:
        return (
            f"Non-steady-state volumes were dropped from {len(dropped)} of {len(runs)} runs (at most {max(dropped)})."
        )
    if dataset.drop_volumes is None:
        return "No non-steady-state volumes were detected."
    is_whole = not any(run["non_brain_volumes"] for run in runs)
    return "No volumes were dropped." if is_whole else "Non-steady-state volumes were kept."


def _preprocessing(dataset: ImagingDataset, runs: Sequence[Record], template: str) -> list[str]:
    corrected = sum(run["slice_timing_corrected"] for run in runs)
    extent = "corrected by quintic splines" if corrected else "not corrected"
    if 0 < corrected < len(runs):
        extent += f" in {corrected} of {len(runs)} runs"
    warp = "affine and SyN" if dataset.registration == "nonlinear" else "affine"
    sentences = [
        f"Slice timing was {extent}, and head motion was corrected rigidly with niimath. Distortion was not corrected.",
        "With ANTs (Avants et al. 2008), the mean EPI was registered rigidly to the T1-weighted image, and refined on "
        f"their local contrast; the T1-weighted image was registered to {template} ({warp}).",
    ]
    if direct := sum("t1w_correlation" not in run for run in runs):
        sentences.append(f"In {direct} of {len(runs)} runs, lacking a T1w, the EPI was registered to the template.")
    return sentences


def _nuisance(dataset: ImagingDataset, runs: Sequence[Record]) -> list[str]:
    removed = [_CONFOUND_WORDS.get(name, name) for name in dataset.confounds]
    if dataset.high_pass:
        removed.append(f"cosines slower than {dataset.high_pass:g} Hz")
    sentences = [f"These confounds were regressed out: {'; '.join(removed)}."] if removed else []
    used = {column for run in runs for column in run["confounds"]}
    if left := [kind for kind, starts in _NUISANCES.items() if not any(column.startswith(starts) for column in used)]:
        sentences.append(f"The series were not corrected for {joined(left, 'or')}.")
    censored, volumes = (sum(run[key] for run in runs) for key in ("censored_volumes", "volumes"))
    if censored:
        or_blank = ", or no brain signal" if any(run["bridged"] for run in runs) else ""
        why = f" (framewise displacement over {dataset.censor:g} mm{or_blank})" if dataset.censor else ""
        sentences.append(f"{censored:,} of {volumes:,} volumes were censored{why} and treated as gaps.")
    sentences.append(
        "The images were not smoothed." if censored else "No volumes were censored, and the images were not smoothed."
    )
    return sentences
