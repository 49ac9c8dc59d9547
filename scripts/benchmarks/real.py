"""The default's error on real counts and real BOLD, beside what analysts use instead."""

from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np
import pandas as pd
from scipy.stats import gmean

from benchmarks import peers, real_series
from benchmarks.measuring import print_table
from benchmarks.real_series import REPETITION_TIME, Trial
from ssaflow import denoise

Fitter = Callable[[Trial], pd.DataFrame]
PEER = "The peer"
SSA: dict[str, Fitter] = {
    "ssaflow, no options": lambda trial: denoise(trial.noisy).signal,
    "`window: half`, `transform: none`, `noise: red`": lambda trial: (
        denoise(trial.noisy, window="half", transform="none", noise="red").signal
    ),
    "No smoothing": lambda trial: trial.noisy,
}


def timed(trial: Trial) -> pd.DataFrame:
    """Known to be a scan, for which fewer windows are tried."""
    return denoise(trial.noisy, seconds_per_row=REPETITION_TIME).signal


def count_peer(trial: Trial) -> pd.DataFrame:
    return trial.noisy.apply(lambda counts: peers.stl_and_spline(counts.to_numpy(), trial.source != "FluSight"))


def bold_peer(trial: Trial) -> pd.DataFrame:
    return trial.noisy.apply(lambda series: peers.low_pass(series.to_numpy(), REPETITION_TIME))


def count_error(fit: pd.DataFrame, trial: Trial) -> pd.Series:
    return ((np.sqrt(fit.clip(lower=0)) - np.sqrt(trial.truth)) ** 2).mean() ** 0.5


def bold_error(fit: pd.DataFrame, trial: Trial) -> pd.Series:
    return (fit - trial.truth).std() / (trial.noisy - trial.truth).std()


def errors_of(trials: Iterable[Trial], fitters: Mapping[str, Fitter], error: Callable) -> pd.DataFrame:
    """A row for each series, and a column for each fitter."""
    return pd.concat(
        pd.DataFrame({name: error(fit(trial), trial) for name, fit in fitters.items()}).assign(
            source=trial.source, tuning=trial.tuning
        )
        for trial in trials
    )


def summary(errors: pd.DataFrame) -> Iterator[list[str]]:
    for name in errors.columns.drop(["source", "tuning"]):
        ratios = errors[name] / errors[PEER]
        parts = [ratios, ratios[errors["tuning"]], ratios[~errors["tuning"]]]
        yield [name, f"{gmean(errors[name]):.3f}", *(f"{gmean(part):.2f}" if len(part) else "" for part in parts)]


def main() -> None:
    header = ["Error", "Over the peer's", "Tuning series", "Held-out series"]
    counts = errors_of(real_series.count_trials(), SSA | {PEER: count_peer}, count_error)
    print_table(["Counts", *header], summary(counts))
    default = dict([next(iter(SSA.items()))])
    smaller = errors_of(real_series.count_trials(6, None, draws=1), default | {PEER: count_peer}, count_error)
    print_table(
        ["Over the peer's, by source", "The six largest", "All others, held out"],
        (
            [source, *(f"{gmean((e.iloc[:, 0] / e[PEER])[e['source'] == source]):.2f}" for e in (counts, smaller))]
            for source in counts["source"].unique()
        ),
    )
    for name, trials in (("added noise", real_series.added_noise_trials), ("few voxels", real_series.few_voxel_trials)):
        fitters = SSA | {"With the repetition time": timed, PEER: bold_peer}
        print_table([f"BOLD, {name}", *header], summary(errors_of(trials(), fitters, bold_error)))


if __name__ == "__main__":
    main()
