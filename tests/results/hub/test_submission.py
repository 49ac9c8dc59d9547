"""The file for a hub, against invented hubs."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pyarrow import parquet
from support.forecasts import weekly
from support.hubs import hub_task, write_hub

import ssaflow
from ssaflow.analysis.forecast import forecast_all
from ssaflow.api.labelled import labelled
from ssaflow.base.errors import InputError
from ssaflow.config.analysis import Forecasting
from ssaflow.results.hub.choice import choose, current
from ssaflow.results.hub.files import write_submission
from ssaflow.results.hub.submission import submission_rows
from ssaflow.results.hub.tasks import read_hub
from ssaflow.sources.tables.seasons import by_season

# It ends on Saturday, 30 November 2019.
TABLE = weekly(np.random.default_rng(0).poisson([30, 100], (48, 2))).set_axis(["1", "US"], axis=1)


@pytest.fixture
def submit(tmp_path):
    def submit(*tasks, table=TABLE, formats=("csv",), horizon=4, **keys):
        hub = read_hub("tasks.json", write_hub(tmp_path, *(tasks or [hub_task()])))
        options = Forecasting(horizon=horizon, hub="hub", model="a-b", **keys)
        series = table if isinstance(table, list) else labelled(table).series
        made = current(list(forecast_all(series, options, 0.2, None)))
        question = choose(hub.rounds, made, options)
        submit.path = write_submission(tmp_path, "a-b", hub, question, submission_rows(question, made), formats)
        return pd.read_csv(submit.path, dtype={"location": str}) if "csv" in formats else None

    return submit


def test_the_file_has_the_hubs_name_dates_horizons_levels_and_whole_counts(submit, tmp_path):
    rows = submit(horizon=6)
    assert submit.path == tmp_path / "model-output/a-b/2019-12-07-a-b.csv"
    assert list(rows) == [*hub_task()["task_ids"], "output_type", "output_type_id", "value"]
    assert len(rows) == 2 * 4 * 3 and set(rows["location"]) == {"01", "US"} and rows["value"].dtype == int
    assert set(rows["reference_date"]) == {"2019-12-07"} and set(rows["target"]) == {"admissions"}
    ahead = pd.to_datetime(rows["target_end_date"]) - pd.Timestamp("2019-12-07")
    assert (ahead.dt.days == 7 * rows["horizon"]).all() and set(rows["horizon"]) == {0, 1, 2, 3}
    expected = ssaflow.forecast(TABLE, 4).quantile(0.33)["US"].round()
    assert_allclose(rows.query("location == 'US' and output_type_id == 0.33")["value"], expected)


def test_a_location_that_lacks_its_last_week_keeps_the_date_and_all_horizons(submit):
    table = TABLE.copy()
    table.iloc[-1, 0] = np.nan
    rows = submit(table=table).query("location == '01' and output_type_id == 0.5")
    assert set(rows["reference_date"]) == {"2019-12-07"} and rows["horizon"].tolist() == [0, 1, 2, 3]
    assert_allclose(rows["value"], ssaflow.forecast(table, 4).median["1"].round())


def test_an_incomplete_week_does_not_move_the_round(submit):
    rows = submit(horizon=5, incomplete=1)
    assert set(rows["reference_date"]) == {"2019-12-07"} and set(rows["horizon"]) == {-1, 0, 1, 2, 3}


@pytest.mark.parametrize("day", ["2019-11-30", "2019-12-04"])
def test_hubs_that_count_horizons_from_one(submit, day):
    days = [str((pd.Timestamp(day) + pd.Timedelta(weeks=weeks)).date()) for weeks in (-1, 0, 1)]
    rows = submit(hub_task(reference_date={"optional": days}, horizon={"required": [1, 2]}))
    assert set(rows["reference_date"]) == {day}
    assert set(zip(rows["horizon"], rows["target_end_date"], strict=True)) == {(1, "2019-12-07"), (2, "2019-12-14")}


def test_the_target_is_the_one_that_fits_or_the_one_that_is_named(submit):
    tasks = hub_task(), hub_task("visits", "proportion", {"maximum": 1})
    assert set(submit(*tasks)["target"]) == {"admissions"}
    shares = submit(*tasks, table=TABLE / 130)
    assert set(shares["target"]) == {"visits"} and shares["value"].between(0.1, 1).all()
    with pytest.raises(ssaflow.InputError, match="several .* 'admissions', 'deaths'"):
        submit(hub_task(), hub_task("deaths"))
    assert set(submit(hub_task(), hub_task("deaths"), target="deaths")["target"]) == {"deaths"}


def with_output(kind, **keys):
    task = hub_task()
    task["output_type"][kind] = keys
    return task


@pytest.mark.parametrize(
    ("task", "options", "message"),
    [
        (hub_task(), {"table": TABLE[:-8]}, "ends on 2019-10-05, and no round .* nearest is 2019-11-30"),
        (hub_task(), {"table": TABLE.shift(-6, "D")}, "dated as the hub's own"),
        (hub_task(), {"table": TABLE.asfreq("D").ffill()}, "by the week, but the table's step is 1 day"),
        (hub_task(), {"table": TABLE.reset_index(drop=True)}, "needs dates"),
        (hub_task(), {"table": TABLE.rename(columns={"1": "Alabama"})}, "'Alabama' is no `location`"),
        (hub_task(), {"table": TABLE.assign(us=5)}, "cannot tell 'US' from 'us'"),
        (hub_task(), {"table": TABLE / 7}, "is a count, and they are not whole"),
        (hub_task(), {"target": "admission"}, "'admissions'"),
        (hub_task(bounds={"maximum": 50}), {}, "goes up to 50"),
        (hub_task(location={"required": ["01", "02", "US"]}), {}, "requires the location '02'"),
        (hub_task(horizon={"required": [0, 1, 2]}), {"horizon": 2}, "horizon 2, .* Raise `horizon`"),
        (hub_task(target={"required": ["admissions", "deaths"]}), {}, "target 'deaths' too"),
        (with_output("quantile", output_type_id={"required": [0.001, 0.5]}), {}, "quantile 0.001"),
        (with_output("sample", is_required=True), {}, "'sample' too"),
    ],
)
def test_what_does_not_fit_is_refused_with_its_cause(submit, tmp_path, task, options, message):
    with pytest.raises(ssaflow.InputError, match=message):
        submit(task, **options)
    assert not (tmp_path / "model-output").exists()


@pytest.mark.parametrize(
    ("text", "message"), [("<html>", "Invalid JSON"), (json.dumps({"rounds": [{}]}), "at rounds.0")]
)
def test_a_file_that_is_no_tasks_json_is_named(tmp_path, text, message):
    (path := tmp_path / "tasks.json").write_text(text)
    with pytest.raises(ssaflow.InputError, match=f"my.json.*{message}"):
        read_hub("my.json", path)


def wednesday_task(name="ili"):
    """As RespiCast: the week that ends three days before a round is its horizon 1."""
    rounds = pd.date_range("2019-11-27", periods=6, freq="7D").strftime("%F").tolist()
    horizons = {"optional": [-1, 0, 1, 2, 3, 4]}
    return hub_task(name, reference_date={"optional": rounds}, horizon=horizons, target={"required": [name]})


@pytest.mark.parametrize("keys", [{}, {"round": "2019-12-11"}])
def test_a_round_inside_a_week_must_be_named_with_its_first_horizon(submit, keys):
    with pytest.raises(InputError, match=r"`forecast.round`.*`forecast.first_horizon`.*ends on 2019-12-07"):
        submit(wednesday_task(), **keys)


def test_the_named_round_and_horizon_are_written_and_another_task_may_be_left_out(submit):
    rows = submit(wednesday_task(), wednesday_task("ari"), target="ili", round="2019-12-11", first_horizon=1)
    assert submit.path.name == "2019-12-11-a-b.csv" and set(rows["target"]) == {"ili"}
    dates = dict(zip(rows["horizon"], rows["target_end_date"], strict=True))
    assert dates == {1: "2019-12-07", 2: "2019-12-14", 3: "2019-12-21", 4: "2019-12-28"}


def test_late_data_serve_a_later_round(submit):
    for keys in ({"round": "2019-12-14"}, {"first_horizon": -1}):
        rows = submit(**keys)
        assert rows.iloc[0][["reference_date", "horizon", "target_end_date"]].tolist() == [
            "2019-12-14",
            -1,
            "2019-12-07",
        ]


@pytest.mark.parametrize(
    ("task", "keys", "words"),
    [
        (hub_task(), {"round": "2019-12-07", "first_horizon": 1}, "is horizon 0 of the round"),
        (wednesday_task(), {"round": "2019-12-25", "first_horizon": 1}, "is horizon -2 of the round"),
        (hub_task(), {"round": "2019-12-08"}, "no such round. The nearest is 2019-12-07"),
    ],
)
def test_a_round_or_horizon_that_the_dates_contradict_is_refused(submit, task, keys, words):
    with pytest.raises(InputError, match=words):
        submit(task, **keys)


def test_a_task_whose_every_cell_is_required_cannot_be_left_out(submit):
    other = hub_task(
        "deaths",
        **{key: {"required": ids} for key, ids in (("target", ["deaths"]), ("horizon", [0]), ("location", ["US"]))},
    )
    with pytest.raises(InputError, match="requires the target 'deaths'"):
        submit(hub_task(), other, target="admissions")


def test_each_place_is_submitted_from_its_current_season(submit):
    weeks = weekly(np.random.default_rng(0).poisson(50, (152, 2))).set_axis(["01", "US"], axis=1)
    weeks = weeks.set_axis(pd.date_range(end="2019-11-30", periods=152, freq="7D")).astype(float)
    weeks.loc[weeks.index.month.isin([4, 5, 6, 7, 8]), "01"] = np.nan
    series = [
        part for one in labelled(weeks).series for part in by_season(replace(one, keys={"location": one.name}), 0.2)
    ]
    assert len(series) > 3 and submit(table=series).groupby("location").size().to_dict() == {"01": 12, "US": 12}
    over = [one for one in series if not one.name.startswith("01 / 2019")]
    assert len(over) == len(series) - 1 and set(submit(table=over)["location"]) == {"US"}


def test_counts_go_to_the_count_and_percentages_are_no_proportion(submit):
    tasks = hub_task(), hub_task("visits", "proportion")
    assert set(submit(*tasks)["target"]) == set(submit(*tasks, table=TABLE % 2)["target"]) == {"admissions"}
    with pytest.raises(InputError, match=r"'visits' goes up to 1, .*divide percentages by 100"):
        submit(*tasks, table=TABLE / 9)
    shares = submit(*tasks, table=TABLE / TABLE.max() * 0.999)
    assert set(shares["target"]) == {"visits"} and shares["value"].max() <= 1


def test_a_hub_that_takes_only_parquet_gets_it_in_its_own_types(submit):
    rows = submit(formats=["parquet", "csv"])
    submit(formats=["parquet"])
    table = parquet.read_table(submit.path)
    types = ["date32[day]", "string", "int32", "string", "date32[day]", "string", "double", "double"]
    assert submit.path.suffix == ".parquet" and list(map(str, table.schema.types)) == types
    assert table["value"].to_pylist() == rows["value"].tolist() and table["location"][0].as_py() == "01"


def test_a_name_that_hubs_cannot_parse_is_refused():
    with pytest.raises(ValueError, match="letters, digits"):
        Forecasting(horizon=1, hub="hub", model="a+b-c")
