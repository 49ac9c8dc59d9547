"""A run is the unit of work. The steps are called in this process, on the plan's own settings."""

import json
import shutil

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from support.running import read_tsv, simulated_cases, table_config
from support.scans import save, two_regions

from ssaflow.base.errors import InputError
from ssaflow.base.locations import resolved
from ssaflow.config.load import load_config
from ssaflow.config.model import TableDataset
from ssaflow.pipeline.plan.plan import Plan
from ssaflow.pipeline.plan.resources import Size, request
from ssaflow.pipeline.steps import analysis, derivatives, reading, results, surveillance
from ssaflow.report.page import parcels
from ssaflow.report.records import Stores
from ssaflow.results import splicing
from ssaflow.results.stored import read_results


def add_run(folder, name, seed):
    # A tab, a quote and a line break in a name must survive the copying of rows.
    table = two_regions(seed=seed).set_axis(["Front", 'Back "left"\t1\n2'], axis=1)
    return save(folder / f"runs/sub-{name}_task-rest_timeseries.tsv", table)


def analyse(folder, out="out", long_tables="tsv", dataset=None, **keys):
    dataset = dataset or {"kind": "table", "source": str(folder / "runs"), "seconds_per_row": 2}
    config = {"datasets": {"d": dataset | {"cycles": {"surrogates": 99}} | keys}, "long_tables": long_tables}
    plan = Plan(load_config([], config | {"output": str(folder / out)}))
    work, stored = folder / out / "work/datasets/d", folder / out / "d/results.parquet"
    (folder / out / "work/settings/d").mkdir(parents=True, exist_ok=True)
    series, units = work / "series.parquet", work / "units.json"

    def settings(stage):
        return resolved(json.loads(plan.settings_text("d", stage)), plan.locations)

    reading.read_table(settings("read"), 1, series)
    analysis.divide(settings("select"), series, work / "size.json", units)
    for chunk in range(plan.chunks["d"]):
        analysis.select(settings("select"), series, units, chunk, work / f"chunks/{chunk}.json")
    analysis.collect(settings("collect"), series, units, stored)
    results.tables(settings("tables"), stored, work / "last-tables", 1)
    if "derivatives" in plan.optional_steps["d"]:
        derivatives.describe_runs(settings("describe_runs"), stored, 1, work / "runs.json")
        regions = stored.with_name("regions.tsv")
        derivatives.derivatives(
            settings("derivatives"), series, work / "runs.json", None, regions, work / "derivatives"
        )
    if "alarms" in plan.optional_steps["d"]:
        surveillance.alarms(settings("alarms"), series, stored.parent, work / "alarms.parquet")
    return stored.parent


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != "results.parquet")
    return {path.relative_to(folder): path.read_bytes() for path in files}


def pack(folder):
    stores, dataset = Stores(folder / "results.parquet"), TableDataset(kind="table", source="x")
    kept = folder.parent / "work/parcels"
    return [parcels.series_parcel(stores, dataset, frozenset(), kept, one) for one in parcels.plan_parcels(stores)]


@pytest.fixture
def calls(monkeypatch):
    """How often each costly piece of work was done since the last look."""
    counts = {}

    def count(module, name):
        work = getattr(module, name)

        def counted(*arguments):
            counts[name] = counts.get(name, 0) + 1
            return work(*arguments)

        monkeypatch.setattr(module, name, counted)

    for place in (reading, "read_run"), (analysis, "denoise_all"), (analysis, "with_cycles"), (splicing, "_rows"):
        count(*place)
    count(derivatives, "write_run")
    count(parcels, "_write_views")
    return counts


@pytest.fixture
def cohort(tmp_path):
    for number in (2, 3, 4):
        add_run(tmp_path, number, number)
    return tmp_path


@pytest.mark.parametrize("long_tables", ["tsv", "parquet"])
def test_a_run_that_is_added_edited_or_removed_is_the_only_one_redone(cohort, calls, long_tables):
    keys = {"long_tables": long_tables, "connectivity": True, "ssa": {"methods": ["auto", "trmat"]}}
    pack(analyse(cohort, **keys))
    assert set(calls.values()) == {3} and len(calls) == 6
    changes = [
        (lambda: add_run(cohort, 1, 1), 1),
        (lambda: add_run(cohort, 3, 30), 1),
        ((cohort / "runs/sub-2_task-rest_timeseries.tsv").unlink, 0),
    ]
    for number, (change, redone) in enumerate(changes):
        change()
        calls.update(dict.fromkeys(calls, 0))
        packed = pack(grown := analyse(cohort, **keys))
        assert set(calls.values()) == {redone}
        fresh = analyse(cohort, f"fresh-{number}", **keys)
        assert contents(grown) == contents(fresh)
        assert [(one.file.name, [(row.number, row.series.name) for row in one.rows]) for one in packed] == [
            (one.file.name, [(row.number, row.series.name) for row in one.rows]) for one in pack(fresh)
        ]
    assert not (grown / "derivatives/sub-2").exists()
    assert read_tsv(grown / "selection.tsv")["number"].tolist() == np.repeat(range(1, 7), 2).tolist()


def test_a_removed_run_changes_what_every_chunk_leaves_for_snakemake(cohort):
    """Or, after a kill, it would take the tables for up to date."""
    marks = []
    for _ in range(2):
        analyse(cohort)
        analyse(cohort)
        marks.append({path.read_text() for path in cohort.glob("out/work/datasets/d/chunks/*")})
        next((cohort / "runs").iterdir()).unlink()
    assert marks[0] and marks[0].isdisjoint(marks[1])


def test_each_result_is_stored_once(cohort):
    folder = analyse(cohort)
    (kept,) = (cohort / "out/work/datasets/d/result-pieces").iterdir()
    assert kept.samefile(folder / "results.parquet")
    shutil.rmtree(cohort / "out/work")
    assert len(list(read_results(folder / "results.parquet"))) == 6


def test_the_tests_options_redo_no_denoising_and_an_override_only_its_run(cohort, calls):
    analyse(cohort)
    for number, (keys, denoised) in enumerate(
        [({"grouping": False, "cycles": {"surrogates": 49}}, 0), ({"overrides": {"sub-3_task-rest": {"rank": 2}}}, 1)]
    ):
        calls.update(denoise_all=0)
        changed = analyse(cohort, **keys)
        assert calls["denoise_all"] == denoised
        fresh = contents(analyse(cohort, f"fresh-{number}", **keys))
        assert fresh.items() <= contents(changed).items()


def test_an_edited_table_is_not_copied_into_the_next(cohort):
    folder = analyse(cohort)
    for path in (folder / "series.tsv", next(folder.glob("derivatives/sub-2/func/*denoised_timeseries.tsv"))):
        with path.open("r+b") as stream:
            stream.seek(-3, 2)
            stream.write(b"xx")
    add_run(cohort, 1, 1)
    assert contents(analyse(cohort)) == contents(analyse(cohort, "fresh"))


def test_damaged_stored_results_are_noticed_and_made_anew(cohort):
    stored = analyse(cohort) / "results.parquet"
    group = pq.read_metadata(stored).row_group(0)
    column = max(map(group.column, range(group.num_columns)), key=lambda one: one.total_compressed_size)
    with stored.open("r+b") as stream:
        stream.seek(column.data_page_offset + column.total_compressed_size // 2)
        stream.write(b"\0\1\2\3")
    with pytest.raises(InputError, match="were damaged. Run again"):
        analyse(cohort)
    assert contents(analyse(cohort)) == contents(analyse(cohort, "fresh"))


def test_a_job_of_a_joint_analysis_reads_only_its_own_runs(cohort, monkeypatch):
    asked, read = [], analysis.read_series
    monkeypatch.setattr(analysis, "read_series", lambda path, own=None: asked.append(own) or read(path, own))
    analyse(cohort, ssa={"joint": True})
    assert asked == [range(0, 2), range(2, 4), range(4, 6)]


@pytest.mark.parametrize("is_cohort", [True, False])
def test_parquet_has_the_rows_and_columns_of_the_tsv(cohort, is_cohort):
    cases = simulated_cases(["=A", "B"]).astype({"cases": float}).reset_index(drop=True)
    cases.loc[5, "cases"] = np.nan
    cases.to_csv(cohort / "cases.csv", index=False)
    keys = {"ssa": {"methods": ["auto", "trmat"], "window": 14, "groups": {"level": [1], "rest": [2, 3]}}}
    keys["dataset"] = None if is_cohort else table_config(str(cohort / "cases.csv"))["datasets"]["cases"]
    as_text, as_parquet = analyse(cohort, "text", **keys), analyse(cohort, "typed", "parquet", **keys)
    for name in ("series", "groups", "evidence"):
        text, typed = (
            read_tsv(as_text / f"{name}.tsv").replace("'=A", "=A"),
            pd.read_parquet(as_parquet / f"{name}.parquet"),
        )
        assert len(text) and not (as_parquet / f"{name}.tsv").exists()
        if is_cohort:
            typed["subject"] = typed["subject"].astype(int)
        elif "time" in typed:
            typed["time"] = [day.isoformat() for day in typed["time"]]
        pd.testing.assert_frame_equal(typed, text, check_dtype=False, check_exact=True)


@pytest.mark.parametrize(("long_tables", "is_advised"), [("tsv", True), ("parquet", False)])
def test_parquet_is_advised_for_a_table_of_over_a_gigabyte(cohort, monkeypatch, long_tables, is_advised):
    said = []
    monkeypatch.setattr(analysis, "say", said.append)
    analyse(cohort, long_tables=long_tables)
    assert not said
    monkeypatch.setattr(analysis, "_BYTES_PER_ROW", 2e9 / (3 * 2 * 160))
    analyse(cohort, "large", long_tables)
    assert any("about 2.0 GB. With `long_tables: parquet`" in line for line in said) == is_advised


def test_joint_sets_that_interleave_keep_each_series_with_its_own_alarms(tmp_path):
    table = simulated_cases(list("ABCD"))
    table.assign(side=table["region"].map(dict(zip("ABCD", "xyxy", strict=True)))).to_csv(tmp_path / "cases.csv")
    dataset = table_config(str(tmp_path / "cases.csv"), by=["region", "side"])["datasets"]["cases"]
    folder = analyse(tmp_path, dataset=dataset, ssa={"joint": True, "joint_by": "side"})
    found = Stores(folder / "results.parquet", tmp_path / "out/work/datasets/d/alarms.parquet").read(range(1, 5))
    assert [(one.result.series.name[0], one.detection.series.name[0]) for one in found.values()] == [
        (name, name) for name in "ACBD"
    ]


def test_requests_follow_regions_and_volumes():
    dataset = TableDataset(kind="table", source="x", compare={"by": "group"})

    def asked(step, runs=1000, regions=400, volumes=600):
        return request(step, Size(runs, runs * regions, regions, volumes, runs * regions * volumes), dataset, 24)

    # The Fisher z of every connection of every run, of which the test holds several copies.
    assert asked("compare")[0] > 9 * 1000 * 400 * 399 / 2 * 8 / 1e6 > asked("compare", regions=100)[0]
    for step in ("read_table", "select", "tables", "describe_runs", "report"):
        assert asked(step, volumes=1200)[1] > asked(step)[1] > asked(step, regions=100)[1]


def test_a_jobs_request_takes_the_true_size_once_the_data_are_read(cohort):
    analyse(cohort)
    size = json.loads((cohort / "out/work/datasets/d/size.json").read_text())
    assert size == {"runs": 3, "series": 6, "regions": 2, "volumes": 160, "points": 960}
    dataset = {"kind": "table", "source": str(cohort / "runs")}
    plan = Plan(load_config([], {"output": str(cohort / "out"), "datasets": {"d": dataset}}))
    assert plan.request("report", "d") == request("report", Size(**size), plan.config.datasets["d"], 2)
