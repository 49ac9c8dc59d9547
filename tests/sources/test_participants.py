"""Tables of participants and sessions as they ship, and their join with the runs."""

import pandas as pd
import pytest
from support.scans import save

from ssaflow.base.errors import InputError
from ssaflow.config.compare import Compare, ParticipantsTable
from ssaflow.sources.fmri.run_names import identities
from ssaflow.sources.participants.read import read_study

TWO = ["sub-01_bold.tsv", "sub-02_bold.tsv"]
SESSIONS = ["sub-01_ses-1_bold.tsv", "sub-01_ses-2_bold.tsv"]


@pytest.fixture
def study(tmp_path):
    def study(text, runs=TWO, others=(), **options):
        (path := tmp_path / "p.csv").write_text(text)
        files = {"participants": ("p.csv", path)} | {key: (file.name, file) for key, file in dict(others).items()}
        return read_study(files, ParticipantsTable(**options), dict(identities(runs)))

    return study


def column(study, title):
    return [cells.get(title) for cells in study.cells.values()]


@pytest.mark.parametrize(
    "text",
    [
        "participant_id\tage\nsub-01\t23.5\nsub-02\t31\n",
        "Our study, wave 1;\n\nParticipant_ID;age\nsub-01;23,5\nsub-02;31\n",
        '\ufeff,age,Participant ID\n0,"23,5",01\n1,31,2\n,,\n',
        "sep=;\nparticipant_id;age\r\nsub-02;31\r\nsub-01; 23.5 \r\nsub-01;23.5\r\n",
    ],
)
def test_a_table_is_read_however_it_was_saved(study, text):
    found = study(text)
    assert (column(found, "age"), found.columns, found.warnings) == (["23.5", "31"], ["age"], [])


def test_parquet_is_read_too(tmp_path):
    pd.DataFrame({"participant_id": ["sub-02"], "dx": ["x"]}).to_parquet(path := tmp_path / "p.parquet")
    assert read_study({"participants": ("p", path)}, ParticipantsTable(), dict(identities(TWO))).cells["sub-02"] == {
        "dx": "x"
    }


def test_commas_that_may_part_thousands_are_not_guessed(study):
    assert column(study("participant_id;icv\n01;1,500\n02;1,320\n"), "icv") == ["1,500", "1,320"]


def test_the_usual_codes_are_missing_with_a_warning_unless_the_config_says_otherwise(study):
    text = "participant_id,iq\n01,-9999.0\n02,77\n"
    assumed, listed = study(text), study(text, missing=[77])
    assert column(assumed, "iq") == ["", "77"] and "-9999.0 was read as a missing value in 'iq'" in str(
        assumed.warnings[0]
    )
    assert column(listed, "iq") == ["-9999.0", ""] and not listed.warnings


def test_far_out_nines_get_a_warning_where_they_are_compared(study):
    found = study("participant_id,age,iq\n1,20,90\n2,30,110\n3,99,99\n", [f"sub-{n}_bold.tsv" for n in (1, 2, 3)])
    assert "missing: [99]" in str(found.code_warnings(Compare(by="age"))[0]) and not found.code_warnings(
        Compare(by="iq")
    )


def test_bids_spellings_are_one_category_and_levels_make_codes_categorical(study, tmp_path):
    levels = {"dx": {"Levels": {"1": "control", "2": {"Description": "autism"}}}, "mood": {"Levels": {"1": "worst"}}}
    text = "participant_id,sex,dx,mood,site\n01,M,1,1,m\n02,male,2,4,M\n"
    found = study(text, others={"levels-0": save(tmp_path / "p.json", levels)}, categories="site")
    assert (column(found, "sex"), column(found, "site")) == (["M", "M"], ["m", "M"])
    assert found.categories == {"site": {}, "dx": {"1": "control", "2": "autism"}}


def test_any_column_can_name_the_runs_and_the_error_finds_it(study):
    text = ",SUB_ID,FILE_ID\n0,7,no_filename\n1,8,no_filename\n2,51,UM_1_0051\n3,52,UM_2_0052\n"
    runs = ["UM_1_0051_rois_cc200.1D", "UM_2_0052_rois_cc200.1D"]
    with pytest.raises(InputError, match="p.csv, line 1: there is no column `participant_id`.*id: FILE_ID"):
        study(text, runs)
    for key in ("FILE_ID", "sub_id"):
        assert column(study(text, runs, id=key), "SUB_ID") == ["51", "52"]


def test_a_table_can_say_whose_each_run_is(study):
    found = study("run,participant_id\nrow-1,sub-a\nrow-11,sub-a\n", ["x_row-1.mat", "x_row-11.mat"], id="run")
    assert found.owners == {"x_row-1": "a", "x_row-11": "a"}


def test_runs_with_no_participant_are_named_and_a_run_number_is_no_participant(study):
    found = study("participant_id,age\n1,30\nsub-2,40\n", ["sub-07_run-1_bold.tsv", "sub-02_run-1_bold.tsv"])
    assert column(found, "age") == [None, None] and "'sub-02', 'sub-07'" in str(found.warnings[0])
    assert str(study("participant_id\nsub-01\n", ["a_1.csv", "b.csv"]).warnings[0]).startswith(
        "No run matches a participant"
    )


def test_a_row_for_each_session_needs_its_column(study):
    found = study("participant_id,session_id,given\nsub-01,ses-2,drug\nsub-01,ses-1,placebo\n", SESSIONS)
    assert column(found, "given") == ["placebo", "drug"]
    with pytest.raises(InputError, match="line 3: sub-01 stands twice.*add a column `session_id`"):
        study("participant_id,given\nsub-01,drug\nsub-01,placebo\n", SESSIONS)


def test_a_subjects_sessions_file_adds_its_columns(study, tmp_path):
    own = save(tmp_path / "sub-01_sessions.tsv", {"session_id": ["ses-1", "ses-2"], "dose": [0, 5]})
    found = study("participant_id,age\nsub-01,30\n", SESSIONS, {"sessions-0": own})
    assert (column(found, "dose"), column(found, "age")) == (["0", "5"], ["30", "30"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("participant_id,age\nsub-01,23,5\n", "line 2: it has more cells"),
        ("participant_id,age,age\nsub-01,1,2\n", "line 1: several columns are called 'age'"),
        ('participant_id,age\nsub-01,"23\nsub-02,4\n', "line 2: a quote is not closed"),
    ],
)
def test_a_broken_table_is_refused_with_its_place(study, text, cause):
    with pytest.raises(InputError, match=cause):
        study(text)


def test_a_number_in_every_name_or_after_run_is_no_participant_and_two_numbers_are_not_guessed(study):
    runs = ["p_7_run_1_aal_90.csv", "p_1_run_7_aal_90.csv", "p_1_7_aal_90.csv", "q_aal_90.csv"]
    assert column(study("participant_id,age\n1,10\n7,70\n90,5\n", runs), "age") == ["70", "10", None, None]


def test_a_faulty_sessions_file_costs_only_its_own_columns(study, tmp_path):
    own = save(tmp_path / "sub-01_sessions.tsv", {"visit": [1, 2]})
    found = study("participant_id,age\nsub-01,30\n", SESSIONS, {"sessions-0": own})
    assert column(found, "age") == ["30", "30"] and "no column `session_id`" in str(found.warnings[0])
