import gc
import json
import os
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from support.server import Server
from threadpoolctl import threadpool_limits

from ssaflow.config import demos
from ssaflow.pipeline.demo.phantom import write_phantom

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def shared():
    folder = Path(os.environ.get("SSAFLOW_TEST_DATA", ROOT.parent / "shared")).resolve()
    if not (folder / "data").is_dir():
        pytest.skip(f"no real data in {folder}; set SSAFLOW_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def italy_file(shared):
    return shared / "data/italy/dpc-covid19-ita-regioni.csv"


@pytest.fixture(scope="session")
def italy(italy_file):
    table = pd.read_csv(italy_file, low_memory=False)
    return table.assign(year=table["data"].str[:4].astype(int))


@pytest.fixture(scope="session")
def real_series(shared, italy):
    table = pd.read_csv(shared / "data/series/ten-series.csv")
    series = {name: rows["value"].to_numpy(float) for name, rows in table.groupby("series")}
    emilia = italy.query("year == 2022 and denominazione_regione == 'Emilia-Romagna'")
    return series | {"emilia_romagna_2022": emilia["totale_ospedalizzati"].to_numpy(float)}


@pytest.fixture(scope="session")
def r_values(shared):
    return json.loads((shared / "reference/r-packages.json").read_text())


@pytest.fixture(scope="session")
def rssa(shared):
    return json.loads((shared / "reference/rssa-groups-forecasts-multichannel.json").read_text())


@pytest.fixture(scope="session")
def italy_cases(italy):
    dated = italy.assign(day=pd.to_datetime(italy["data"].str[:10]))
    return dated.pivot(index="day", columns="denominazione_regione", values="nuovi_positivi")


@pytest.fixture(scope="session")
def rest_regions(shared):
    return [pd.read_csv(path, sep="\t") for path in sorted(shared.glob("data/fmri/rest-regions/*.tsv"))]


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """The environment in which `python -m ssaflow` is the release of that commit."""

    def released(commit):
        folder = tmp_path_factory.mktemp(commit)
        archive = subprocess.run(["git", "-C", ROOT, "archive", commit], capture_output=True)
        if archive.returncode:
            pytest.skip(f"needs the git history back to {commit}")
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        return os.environ | {"PYTHONPATH": str(folder / "src")}

    return released


@pytest.fixture(scope="session")
def pristine_phantom(tmp_path_factory):
    folder = tmp_path_factory.mktemp("phantom")
    write_phantom(folder)
    return folder


@pytest.fixture
def phantom(pristine_phantom, tmp_path):
    """A copy that a test may damage."""
    return shutil.copytree(pristine_phantom, tmp_path / "Anna's bids")


@pytest.fixture
def phantom_atlas(pristine_phantom):
    return {key: str(pristine_phantom / name) for key, name in demos.ATLAS.items()}


@pytest.fixture
def server():
    with Server() as running:
        yield running


@pytest.fixture(scope="module", autouse=True)
def frozen_heap():
    """nilearn collects garbage for each image that it reads, which would search all modules and tests each time."""
    gc.freeze()


def pytest_make_parametrize_id(val, argname):
    """A file's bytes make no name: gzip's hold the time, so parallel workers would collect different tests."""
    return argname if isinstance(val, bytes) or (isinstance(val, str) and len(val) > 200) else None
