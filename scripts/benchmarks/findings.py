"""The regions' measures, and comparisons: what repeats, what censoring does, and false findings."""

import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from scipy import stats
from scipy.signal import lfilter, periodogram

from benchmarks import real_series
from benchmarks.measuring import print_table, run_measured
from ssaflow import denoise
from ssaflow.analysis.compare import Participants, compare
from ssaflow.analysis.comparing.findings import WORDS
from ssaflow.analysis.comparing.summaries import CONNECTIVITY, OF_REGIONS
from ssaflow.analysis.result import MEASURES
from ssaflow.base.arrays import Array
from ssaflow.config.compare import Compare

TR = 2.0
COHORTS = 500
STRETCH = 118


def measures(table: Array, seconds: float = TR) -> pd.DataFrame:
    """A row for each region."""
    results = denoise(table, seconds_per_row=seconds, max_missing=0.5)._results
    return pd.DataFrame([vars(result.measures) for result in results], dtype=float)


def connections(table: Array) -> Array:
    return np.arctanh(np.corrcoef(table.T)[np.triu_indices(table.shape[1], 1)])


def real_runs() -> list[Array]:
    return [table.to_numpy() for table in real_series.rest_regions()]


def autoregressive(rng: np.random.Generator, phi: float, shape: tuple[int, int]) -> Array:
    return lfilter([np.sqrt(1 - phi**2)], [1, -phi], rng.normal(size=(shape[0] + 200, shape[1])), axis=0)[200:]


def split_halves() -> None:
    rows = []
    for table in real_runs():
        halves = np.array_split(table, 2)
        first, second = map(measures, halves)
        row = {WORDS[key]: first[key].corr(second[key]) for key in MEASURES}
        denoised = [denoise(half, seconds_per_row=TR).signal for half in halves]
        for name, tables in (("connectivity", halves), ("connectivity, denoised", denoised)):
            with np.errstate(invalid="ignore"):
                row[name] = pd.Series(connections(tables[0])).corr(pd.Series(connections(tables[1])))
        rows.append(row)
    found = pd.DataFrame(rows)
    print_table(
        ["Measure", "Between halves", "Range over participants"],
        [[name, f"{own.mean():.2f}", f"{own.min():.2f} to {own.max():.2f}"] for name, own in found.items()],
    )


def intraclass_correlations(values: Array) -> Array:
    """ICC(2,1) of Shrout and Fleiss (1979) for each region. `values` is participants × repeats × regions."""
    participants, repeats, _ = values.shape
    centred = values - values.mean(axis=(0, 1))
    rows, columns = centred.mean(axis=1, keepdims=True), centred.mean(axis=0, keepdims=True)
    between = repeats * (rows**2).sum(axis=(0, 1)) / (participants - 1)
    of_repeats = participants * (columns**2).sum(axis=(0, 1)) / (repeats - 1)
    error = ((centred - rows - columns) ** 2).sum(axis=(0, 1)) / ((participants - 1) * (repeats - 1))
    return (between - error) / (between + (repeats - 1) * error + repeats * (of_repeats - error) / participants)


def band_share(table: Array, seconds: float = TR) -> Array:
    """The slow share's counterpart with no SSA: the periodogram from 0.01 to 0.1 Hz, over all above 0.01 Hz."""
    frequencies, power = periodogram(table, 1 / seconds, detrend="linear", axis=0)
    return power[(frequencies >= 0.01) & (frequencies <= 0.1)].sum(axis=0) / power[frequencies >= 0.01].sum(axis=0)


def reliability(runs: list[Array] | None = None, seconds: float = TR) -> None:
    """Whether a measure tells participants apart, from the two halves of each one's run."""
    halves = [
        [measures(half, seconds).assign(band_share=band_share(half, seconds)) for half in np.array_split(table, 2)]
        for table in runs or real_runs()
    ]
    words, rows = {key: WORDS[key] for key in MEASURES} | {"band_share": "Fourier share of the slow band"}, []
    for key, name in words.items():
        values = np.array([[half[key] for half in own] for own in halves])
        each = [np.nanmean(intraclass_correlations(np.delete(values, out, axis=0))) for out in range(len(values))]
        rows.append([name, f"{np.nanmean(intraclass_correlations(values)):.2f}", f"{min(each):.2f} to {max(each):.2f}"])
    print_table(["Measure", "ICC(2,1)", "With one participant left out"], rows)
    both = pd.concat(half for own in halves for half in own)
    print(f"The slow share correlates with the Fourier share at {both['slow_share'].corr(both['band_share']):.2f}.")


def censored(rng: np.random.Generator, table: Array, share: float) -> Array:
    """In bursts of one to five volumes, as head motion comes."""
    table = table.copy()
    while np.isnan(table[:, 0]).mean() < share:
        start = rng.integers(1, len(table) - 6)
        table[start : start + rng.integers(1, 6)] = np.nan
    return table


def censoring() -> None:
    rng, shape = np.random.default_rng(1), (300, 60)
    sources = {"Real": real_runs()} | {
        name: [size * autoregressive(rng, 0.7, shape) + rng.normal(size=shape) for _ in range(5)]
        for name, size in (("Simulated, strong", 1.5), ("Simulated, weak", 0.6))
    }
    rows = []
    wholes = {name: pd.concat(map(measures, tables)).mean() for name, tables in sources.items()}
    for share, (name, tables) in product((0.15, 0.35), sources.items()):
        ratios = pd.concat(measures(censored(rng, table, share)) for table in tables).mean() / wholes[name]
        rows.append([name, f"{share:.0%}", *(f"{ratios[key]:.2f}" for key in MEASURES)])
    print_table(["Over none censored", "Censored", *(WORDS[key] for key in MEASURES)], rows)


def timescales() -> None:
    rng, truths, rows = np.random.default_rng(2), (2, 4, 8), []
    for seconds in (0.7, 2.0):
        shape, cells = (round(600 / seconds), 200), []
        for truth in truths:
            table = autoregressive(rng, np.exp(-seconds / truth), shape) + rng.normal(size=shape)
            low, middle, high = measures(table, seconds)["timescale"].quantile([0.25, 0.5, 0.75])
            cells.append(f"{middle:.1f} ({low:.1f} to {high:.1f})")
        rows.append([f"TR {seconds:g} s", *cells])
    print_table(["Timescale", *(f"{truth} s" for truth in truths)], rows)


def stretches_as_participants() -> Participants:
    """Each real run gives three."""
    tables = [table[start : start + STRETCH] for table in real_runs() for start in (0, STRETCH, 2 * STRETCH)]
    each = list(map(measures, tables))
    values = {key: np.array([one[key] for one in each]) for key in OF_REGIONS if key != CONNECTIVITY}
    values[CONNECTIVITY] = np.array(list(map(connections, tables)))
    names = list(map(str, range(len(tables))))
    scanning = {name: dict.fromkeys(("mean_fd", "duration", "repetition_time"), np.nan) for name in names}
    return Participants(names, list(map(str, range(tables[0].shape[1]))), values, scanning)


def false_findings() -> None:
    rng, whole, rows = np.random.default_rng(3), stretches_as_participants(), []
    holed = {key: np.where(rng.random(x.shape) < 0.05, np.nan, x) for key, x in whole.measures.items()}
    holed[CONNECTIVITY] = holed[CONNECTIVITY][:, :300]
    designs = {
        "Two groups": (whole, []),
        "With a covariate": (whole, ["age"]),
        "With 5 % of the values missing": (Participants(whole.names, whole.regions, holed, whole.scanning), []),
    }
    for name, (participants, adjust) in designs.items():
        found = []
        for seed in range(COHORTS):
            groups = rng.permutation(np.resize(["a", "b"], len(participants.names)))
            traits = {
                participant: {"group": group, "age": str(rng.normal())}
                for participant, group in zip(participants.names, groups, strict=True)
            }
            families = compare(
                participants, traits, Compare(by="group", adjust=adjust, permutations=199), seed
            ).families
            found.append([np.nanmin(family.adjusted_p_value) <= 0.05 for family in families])
        rows.append([name, *(f"{share:.1%}" for share in np.mean(found, axis=0))])
    print_table(["Cohorts with a false finding", *(WORDS[key] for key in OF_REGIONS)], rows)


def sham_regressor(rng: np.random.Generator, volumes: int, block: int) -> Array:
    """Blocks of equal length, on or off at random, through the usual double-gamma response."""
    seconds = np.arange(0, 32, TR)
    response = stats.gamma.pdf(seconds, 6) - stats.gamma.pdf(seconds, 16) / 6
    return np.convolve(np.repeat(rng.random(volumes // block + 1) < 0.5, block), response)[:volumes]


def sham_designs() -> None:
    from nilearn.glm.first_level import make_first_level_design_matrix, run_glm

    rng, rows = np.random.default_rng(4), []
    tables = [(table, denoise(table, seconds_per_row=TR).signal) for table in real_runs()]
    for (name, block), noise in product((("Blocks of 20 s", 10), ("Events of 2 s", 1)), ("ols", "ar1")):
        found = []
        for versions in tables * 20:
            volumes = len(versions[0])
            sham = sham_regressor(rng, volumes, block)[:, None]
            design = make_first_level_design_matrix(np.arange(volumes) * TR, add_regs=sham).to_numpy()
            fits = [run_glm(table, design, noise_model=noise)[1].values() for table in versions]
            t_values = [np.concatenate([np.ravel(fit.t(0)) for fit in own]) for own in fits]
            found.append([np.mean(2 * stats.t.sf(np.abs(t), volumes - design.shape[1]) < 0.05) for t in t_values])
        rows.append([name, noise, *(f"{share:.1%}" for share in np.mean(found, axis=0))])
    print_table(["False positives at 5 %", "Noise model", "Observed", "Denoised"], rows)


def speed() -> None:
    """A second question, so that the SSA is done."""
    rng = np.random.default_rng(5)
    with tempfile.TemporaryDirectory() as name:
        folder, participants = Path(name), [f"sub-{number:03}" for number in range(200)]
        for participant, session in product(participants, ("pre", "post")):
            table = autoregressive(rng, 0.7, (200, 100)) + rng.normal(size=(200, 100))
            path = folder / f"{participant}_ses-{session}_task-rest_timeseries.tsv"
            pd.DataFrame(table).add_prefix("R").round(4).to_csv(path, sep="\t", index=False)
        traits = {"participant_id": participants, "group": ["a", "b"] * 100, "age": rng.integers(20, 80, 200)}
        pd.DataFrame(traits).to_csv(folder / "participants.tsv", sep="\t", index=False)
        dataset = {"kind": "table", "source": name, "seconds_per_row": TR}
        rows = []
        for question in (None, {"by": "session"}, {"by": "group", "change": ["pre", "post"], "adjust": "age"}):
            (folder / "config.yaml").write_text(yaml.safe_dump({"datasets": {"d": dataset | {"compare": question}}}))
            started = time.time()
            command = [sys.executable, "-m", "ssaflow", "run", folder / "config.yaml", "--out", folder / "out"]
            seconds = run_measured(command)[0]
            if question:
                answered = (folder / "out/d/comparison.tsv").stat().st_mtime - started
                rows.append([str(question), f"{answered:.0f}", f"{seconds:.0f}"])
    print_table(["200 participants, 2 sessions, 100 regions", "s to comparison.tsv", "s to the report"], rows)


if __name__ == "__main__":
    for section in (split_halves, reliability, censoring, timescales, false_findings, sham_designs, speed):
        section()
