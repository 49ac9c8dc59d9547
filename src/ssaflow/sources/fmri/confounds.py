"""Nuisance signals: which to take out, and taking them out with nilearn."""

import re
import shutil
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
import pandas as pd

from ssaflow.base.arrays import Array, Mask
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.errors import InputError, counted, suggest
from ssaflow.base.files import File
from ssaflow.base.record import Record
from ssaflow.config.model import STRATEGIES, ImagingDataset
from ssaflow.sources.fmri.images import check_present
from ssaflow.sources.fmri.motion import DISPLACEMENT, PARAMETERS

_EXPANSIONS = ("", "_derivative1", "_power2", "_derivative1_power2")
_SHORTHANDS = {
    "motion": PARAMETERS,
    "motion24": [name + ending for name in PARAMETERS for ending in _EXPANSIONS],
    "wm_csf": ["white_matter", "csf"],
}
# fMRIPrep writes as many of these as a run needs, which may be none.
_OPTIONAL = ("cosine", "motion_outlier", "non_steady_state_outlier")
_COMPCOR = re.compile(r"[atwc]_?comp_?cor", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Nuisance:
    """The regressors have a row for each volume. Those that are not `kept` are censored."""

    regressors: pd.DataFrame
    kept: Mask

    def removed_from(self, series: Array) -> Array:
        """Series are columns. Each keeps its mean, and so the scanner's units; censored volumes are NaN."""
        from nilearn.signal import clean

        cleaned = np.where(self.kept[:, None], series, np.nan)
        if self.regressors.shape[1]:
            kept, means = series[self.kept], series[self.kept].mean(axis=0)
            confounds = self.regressors.to_numpy()[self.kept]
            cleaned[self.kept] = means + clean(
                kept - means, confounds=confounds, detrend=False, standardize=None, filter=False
            )
        return cleaned


def read_confounds(file: File, volumes: int) -> pd.DataFrame:
    name, path = file
    check_present(path, name)
    try:
        table = pd.read_csv(path, sep="\t", skip_blank_lines=False)
    except ValueError:
        raise InputError(f"{name} is not a tab-separated table. Copy it again from fMRIPrep's output.") from None
    if len(table) != volumes:
        raise InputError(f"{name} has {len(table)} rows, but the run has {volumes} volumes. Use the run's own file.")
    return table


def with_expansions(table: pd.DataFrame) -> pd.DataFrame:
    """With each signal's derivative and their squares, as fMRIPrep defines them."""
    signals = table.drop(columns=DISPLACEMENT)
    expanded = [signals.diff(), signals**2, signals.diff() ** 2]
    return pd.concat([table, *map(pd.DataFrame.add_suffix, expanded, _EXPANSIONS[1:])], axis=1)


def nuisance_of(
    table: pd.DataFrame, source: str, files: Sequence[File], options: ImagingDataset, record: Record
) -> Nuisance:
    """`table` has a row for each volume that is left, and keeps the file's row numbers as its index."""
    names = [name for name in options.confounds if name not in STRATEGIES or name in table]
    parts, kept = [confound_columns(table, _matched(names, table, record), source)], np.ones(len(table), bool)
    kept[record["bridged"]] = False
    for strategy in (name for name in options.confounds if name not in names):
        regressors, steady = _by_strategy(strategy, files)
        parts.append(regressors.loc[table.index])
        kept &= np.isin(table.index, steady)
    if options.high_pass:
        parts.append(_slow_cosines(table.index, options.high_pass, record["repetition_time"]))
    if options.censor is not None:
        if DISPLACEMENT not in table:
            raise InputError(f"{source} has no column {DISPLACEMENT}, which `censor` needs. Remove `censor`.")
        kept &= ~(pd.to_numeric(table[DISPLACEMENT], errors="coerce") > options.censor).to_numpy()
    regressors = pd.concat(parts, axis=1)
    regressors = regressors.loc[:, ~regressors.columns.duplicated()]
    if not kept.any():
        raise InputError(f"All {len(table)} volumes were censored. Raise `censor`, or leave this run out.")
    if regressors.shape[1] >= kept.sum() - 1:
        raise InputError(
            f"{counted(regressors.shape[1], 'confound')} and {counted(int((~kept).sum()), 'censored volume')} leave "
            f"nothing of {len(table)} volumes: 0 degrees of freedom. List fewer in `confounds`, or leave this run out."
        )
    record["warnings"] += _compcor_warning([*regressors, *names], options)
    record.update(confounds=list(regressors), censored_volumes=int((~kept).sum()))
    return Nuisance(regressors, kept)


def confound_columns(table: pd.DataFrame, names: Sequence[str], source: str) -> pd.DataFrame:
    """The first row's n/a, as in derivatives, counts as 0."""
    columns = {}
    for name in names:
        if name not in table:
            stem = re.sub(r"_?\d+$", "", name)
            varies = stem != name and any(column.startswith(stem) for column in table)
            fix = f"Their number differs between runs: write '{stem}*'." if varies else suggest(name, table.columns)
            raise InputError(f"{source} has no column {name!r}, which `confounds` names. {fix}")
        values = pd.to_numeric(table[name], errors="coerce").to_numpy(float, copy=True)
        values[(table.index == 0) & np.isnan(values)] = 0
        if not np.isfinite(values).all():
            line = table.index[np.argmin(np.isfinite(values))] + 2
            raise InputError(f"{source}, line {line}: the column {name!r} has no number. Take it out of `confounds`.")
        columns[name] = values
    return pd.DataFrame(columns, table.index)


def _compcor_warning(names: Sequence[str], options: ImagingDataset) -> list[Caveat]:
    """`names` are the regressors, and what was asked for: a short run has no cosines to match a pattern."""
    has_cosines = options.high_pass or any(name.casefold().startswith("cosine") for name in names)
    if has_cosines or "compcor" in options.confounds or not any(map(_COMPCOR.match, names)):
        return []
    return [caveat("compcor_without_cosines")]


def _matched(names: Sequence[str], table: pd.DataFrame, record: Record) -> list[str]:
    """Shorthands and patterns as this run's columns."""
    columns = []
    for name in names:
        if name in table or not set("*?[") & set(name):
            columns += [name] if name in table else _SHORTHANDS.get(name, [name])
        elif matches := [column for column in table if fnmatchcase(column, name)]:
            columns += matches
        elif name.startswith(_OPTIONAL):
            record["notes"].append(f"It has no confound like {name!r}.")
        else:
            record["warnings"].append(
                caveat("unmatched_confound", name=name, suggestion=suggest(name.strip("*"), table.columns))
            )
    return columns


def _by_strategy(strategy: str, files: Sequence[File]) -> tuple[pd.DataFrame, np.ndarray]:
    """nilearn's regressors, and the volumes that it keeps. It finds the files by an image's name, so they get one."""
    from nilearn.interfaces.fmriprep import load_confounds_strategy

    with tempfile.TemporaryDirectory(prefix="ssaflow-") as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for (_, path), ending in zip(files, ("tsv", "json"), strict=False):
            shutil.copyfile(path, f"{folder}/sub-x_task-x_desc-confounds_timeseries.{ending}")
        image = Path(folder, "sub-x_task-x_space-x_desc-preproc_bold.nii.gz")
        image.touch()
        try:
            regressors, kept = load_confounds_strategy(str(image), strategy)
        except (ValueError, KeyError) as error:
            reason = " ".join(str(error).replace(folder, "").split()).rstrip(".")
            raise InputError(
                f"{files[0][0]} does not serve the strategy {strategy}: {reason}. List columns under `confounds`."
            ) from None
    if kept is not None and not len(kept):
        raise InputError(
            f"The strategy {strategy} scrubbed all {len(regressors)} volumes, so 0 degrees of freedom are left. "
            "It also removes short stretches between movements. Leave this run out, or use `censor` instead."
        )
    if regressors.isna().any().any():
        raise InputError(
            f"{files[0][0]}: the column {regressors.isna().any().idxmax()!r} has gaps. List other columns."
        )
    return regressors, np.arange(len(regressors)) if kept is None else kept


def _slow_cosines(index: pd.Index, hertz: float, seconds: float) -> pd.DataFrame:
    """Filtering by regression, together with the confounds, cannot bring any of them back."""
    from nilearn.signal import create_cosine_drift

    if hertz * seconds >= 0.25:
        raise InputError(f"`high_pass: {hertz:g}` would remove most of the signal. It is in hertz, such as 0.008.")
    cosines = create_cosine_drift(hertz, seconds * np.arange(len(index)))[:, :-1]
    return pd.DataFrame(cosines, index).add_prefix("high_pass_")
