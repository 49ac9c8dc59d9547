"""Each tutorial runs as written, on local copies of the files that it has the reader download."""

import re

import pytest
from support.manual import DOCS, follow
from support.reports import words_of
from support.running import read_tsv


def take(name, folder):
    page = DOCS / f"tutorials/{name}.md"
    printed = follow(page, folder)
    for path in re.findall(r"`([\w-]+/[\w/.-]+)`", page.read_text()):
        assert (folder / path).exists()
    return printed


@pytest.mark.slow
def test_surveillance(downloads):
    take("surveillance", downloads)
    assert read_tsv(downloads / "outlook/flu/outlook.tsv").set_index("location_name")["call"]["California"] == "rising"


@pytest.mark.slow
def test_line_list(tmp_path):
    take("line-list", tmp_path)
    now = read_tsv(tmp_path / "this-week/cases/status.tsv").set_index("series")
    assert now["alarm"][["Riverside", "Harbour", "Hills"]].tolist() == [True, False, False]
    # The simulated cases double in twelve days.
    assert now["call"]["Riverside"] == "rising" and now["rt_lower"]["Riverside"] < 1.33 < now["rt_upper"]["Riverside"]
    assert "4 rows had no time" in words_of(tmp_path / "this-week/cases/report.html")


@pytest.mark.slow
def test_fmri(downloads):
    take("fmri", downloads)
    matrix = read_tsv(downloads / "results/rest/derivatives/group/stat-pearsoncorrelation_desc-observed_relmat.tsv")
    assert matrix.set_index("Node")["LPCC"].drop("LPCC").idxmax() == "RPCC"
    found = read_tsv(downloads / "groups/cohort/comparison.tsv").query("adjusted_p_value <= 0.05")
    assert set(found["region"].dropna()) == {"Left frontal", "Left motor"} and (found["upper"] < 0).all()
    paired = read_tsv(downloads / "paired/drug/comparison.tsv").query("adjusted_p_value <= 0.05").set_index("measure")
    assert paired["region"][["alff", "network_connectivity"]].tolist() == ["LH_Vis_1", "Default"]
    page = words_of(downloads / "paired/drug/report.html")
    assert set(paired["n"]) == {13} and "Simulated data" in page and "sub-05 (no session placebo)" in page


def test_python(downloads):
    assert "\nrising 0." in take("python", downloads) and (downloads / "vermont.png").exists()
