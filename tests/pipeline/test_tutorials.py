"""Each tutorial runs as written, on local copies of the files that it has the reader download."""

import re
import shlex
import subprocess
import sys

import pytest
from support.reports import words_of
from support.running import ROOT, read_tsv, run


@pytest.fixture
def folder(shared, tmp_path):
    (tmp_path / "target-hospital-admissions.csv").symlink_to(shared / "data/tables/flusight-hospital-admissions.csv")
    (tmp_path / "tasks.json").symlink_to(shared / "data/hub/tasks.json")
    (tmp_path / "fmri_timeseries.csv").symlink_to(shared / "data/fmri/nitime-roi-series.csv")
    return tmp_path


def follow(name, folder):
    """Save its configs, run its commands and its Python, and return what that printed."""
    text, program = (ROOT / f"docs/tutorial-{name}.md").read_text(), ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "yaml":
            (folder / block.split()[1]).write_text(block)
        elif language == "sh":
            run(*shlex.split(block), cwd=folder)
        else:
            program += block
    for path in re.findall(r"`([\w-]+/[\w/.-]+)`", text):
        assert (folder / path).exists()
    return subprocess.check_output([sys.executable, "-c", program], cwd=folder, text=True)


@pytest.mark.slow
def test_surveillance(folder):
    follow("surveillance", folder)
    assert read_tsv(folder / "outlook/flu/outlook.tsv").set_index("location_name")["call"]["California"] == "rising"


@pytest.mark.slow
def test_line_list(tmp_path):
    follow("line-list", tmp_path)
    now = read_tsv(tmp_path / "this-week/cases/status.tsv").set_index("series")
    assert now["alarm"][["Riverside", "Harbour", "Hills"]].tolist() == [True, False, False]
    # The simulated cases double in twelve days.
    assert now["call"]["Riverside"] == "rising" and now["rt_lower"]["Riverside"] < 1.33 < now["rt_upper"]["Riverside"]
    assert "4 rows had no time" in words_of(tmp_path / "this-week/cases/report.html")


@pytest.mark.slow
def test_fmri(folder):
    follow("fmri", folder)
    matrix = read_tsv(folder / "results/rest/derivatives/group/stat-pearsoncorrelation_desc-observed_relmat.tsv")
    assert matrix.set_index("Node")["LPCC"].drop("LPCC").idxmax() == "RPCC"
    found = read_tsv(folder / "groups/cohort/comparison.tsv").query("adjusted_p_value <= 0.05")
    assert set(found["region"].dropna()) == {"Left frontal", "Left motor"} and (found["upper"] < 0).all()
    paired = read_tsv(folder / "paired/drug/comparison.tsv").query("adjusted_p_value <= 0.05").set_index("measure")
    assert paired["region"][["alff", "network_connectivity"]].tolist() == ["LH_Vis_1", "Default"]
    page = words_of(folder / "paired/drug/report.html")
    assert set(paired["n"]) == {13} and "Simulated data" in page and "sub-05 (no session placebo)" in page


def test_python(folder):
    assert "\nrising 0." in follow("python", folder) and (folder / "vermont.png").exists()


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", ROOT / "config/README.md", *ROOT.glob("docs/*.md")]:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name}: {target}"
            titles = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE) if anchor else []
            anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
            assert not anchor or anchor in anchors, f"{page.name}: {target}#{anchor}"
