"""The real series that the benchmarks use. They are read from ../shared, or from $SSAFLOW_TEST_DATA."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
from epiweeks import Week

from ssaflow.base.arrays import Array

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("SSAFLOW_TEST_DATA", ROOT.parent / "shared")) / "data"
REPETITION_TIME = 2.0
_CACHE = ROOT / "results/benchmark"


@dataclass(frozen=True)
class Trial:
    """Noisy series and their truth, one a column. Constants were chosen on the `tuning` trials alone."""

    source: str
    noisy: pd.DataFrame
    truth: pd.DataFrame
    tuning: bool


def check_data() -> None:
    if not DATA.is_dir():
        sys.exit(f"No real data in {DATA}. Name its parent folder in SSAFLOW_TEST_DATA.")


def _wide(file: str, time: str, by: str, value: str) -> pd.DataFrame:
    check_data()
    rows = pd.read_csv(DATA / file, usecols=[time, by, value])
    return rows.assign(**{time: pd.to_datetime(rows[time].str[:10])}).pivot(index=time, columns=by, values=value)


def italy() -> pd.DataFrame:
    """As published, with the negative corrections."""
    return _wide("italy/dpc-covid19-ita-regioni.csv", "data", "denominazione_regione", "nuovi_positivi")


def jhu() -> pd.DataFrame:
    """New cases in the 100 countries with the most."""
    totals = pd.read_csv(DATA / "tables/jhu-confirmed-global.csv").groupby("Country/Region").sum().iloc[:, 3:].T
    cases = totals.set_axis(pd.to_datetime(totals.index, format="%m/%d/%y")).diff()[1:]
    return cases[cases.sum().nlargest(100).index]


def ilinet() -> pd.DataFrame:
    """Visits for influenza-like illness, in the places that report every week."""
    rows = pd.read_csv(DATA / "tables/cdc-ilinet.csv", skiprows=1, na_values="X").fillna({"REGION": "US"})
    weeks = pd.to_datetime([Week(*pair).startdate() for pair in zip(rows["YEAR"], rows["WEEK"], strict=True)])
    return rows.assign(date=weeks).pivot(index="date", columns="REGION", values="ILITOTAL").dropna(axis=1)


def flusight() -> pd.DataFrame:
    """Weekly admissions with influenza, as published, with their gaps."""
    return _wide("tables/flusight-hospital-admissions.csv", "date", "location_name", "value")


def epidemics() -> pd.DataFrame:
    """A row for each series and date, with its `count`, its `label`, and the peers' results."""
    check_data()
    return pd.read_csv(DATA / "epidemics/epidemics.csv", parse_dates=["date"]).sort_values(["series", "date"])


def count_tables() -> dict[str, pd.DataFrame]:
    """Each source's counts by date, with the largest series first."""
    rki = _wide("tables/rki-incidence.csv", "Meldedatum", "Altersgruppe", "Faelle_neu")
    tables = {
        "Italy": italy()["2020-08-01":"2022-12-31"],
        "RKI": rki["2020-08-01":"2023-03-31"],
        "FluSight": flusight(),
    }
    whole = {name: table.clip(lower=0).interpolate(limit_direction="both").round() for name, table in tables.items()}
    return {name: table[table.mean().sort_values(ascending=False).index] for name, table in whole.items()}


def thinned(table: pd.DataFrame, mean: float, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """What a small county with this mean would have counted, and its expected counts."""
    shares = np.minimum(mean / table.mean(), 1)
    drawn = rng.binomial(table.to_numpy(int), shares.to_numpy())
    return pd.DataFrame(drawn.astype(float), table.index, table.columns), table * shares


def count_trials(first: int = 0, last: int | None = 6, draws: int = 3) -> Iterator[Trial]:
    """The six largest series of each source, unless told otherwise. The first, third and fifth are for tuning."""
    rng = np.random.default_rng(0)
    for source, table in count_tables().items():
        for position, name in list(enumerate(table))[first:last]:
            for mean in np.repeat([2, 20], draws):
                yield Trial(source, *thinned(table[[name]], mean, rng), tuning=position in (0, 2, 4))


def rest_regions() -> list[pd.DataFrame]:
    return [pd.read_csv(path, sep="\t") for path in sorted(DATA.glob("fmri/rest-regions/*.tsv"))]


def added_noise_trials() -> Iterator[Trial]:
    """One trial a participant. The first two are for tuning."""
    rng = np.random.default_rng(0)
    for participant, truth in enumerate(rest_regions()):
        yield Trial(
            "Added noise", truth + rng.normal(size=truth.shape) * truth.std().to_numpy(), truth, participant < 2
        )


def few_voxel_trials(draws: int = 3) -> Iterator[Trial]:
    """The mean of 8 voxels of a region, against that of its other voxels. Odd atlas labels are for tuning."""
    rng = np.random.default_rng(0)
    volumes, labels = _realigned_run()
    regions = {label: volumes[labels == label] for label in np.unique(labels)[1:] if (labels == label).sum() > 200}
    for _ in range(draws):
        shuffled = {label: rng.permutation(voxels) for label, voxels in regions.items()}
        noisy = pd.DataFrame({label: voxels[:8].mean(axis=0) for label, voxels in shuffled.items()})
        truth = pd.DataFrame({label: voxels[8:].mean(axis=0) for label, voxels in shuffled.items()})
        for tuning in (True, False):
            chosen = [label for label in regions if label % 2 == tuning]
            yield Trial("Few voxels", noisy[chosen], truth[chosen], tuning)


def studyforrest_config() -> dict:
    patterns = {"image": "HarvardOxford-cort-m*", "labels": "*.tsv", "template": "*T1w*", "mask": "*brainmask*"}
    atlas = {key: str(next((DATA / "atlas").glob(pattern))) for key, pattern in patterns.items()}
    return {"datasets": {"scan": {"kind": "bids", "source": str(DATA / "fmri/studyforrest"), "atlas": atlas}}}


def _realigned_run() -> tuple[Array, Array]:
    """The studyforrest run and its labels, from the workflow's own intermediate images."""
    work = _CACHE / "work/datasets/scan"
    if not (_CACHE / "index.html").exists():
        _CACHE.mkdir(parents=True, exist_ok=True)
        (_CACHE / "config.yaml").write_text(json.dumps(studyforrest_config()))
        command = [sys.executable, "-m", "ssaflow", "run", _CACHE / "config.yaml", "--out", _CACHE]
        subprocess.run(command, check=True, capture_output=True)
    volumes = nib.load(next(work.glob("realigned/*/bold.nii.gz"))).get_fdata()
    return volumes, nib.load(next(work.glob("regions/*/labels.nii.gz"))).get_fdata().astype(int)
