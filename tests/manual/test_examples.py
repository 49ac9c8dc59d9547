"""Every example outside the tutorials runs as it is printed."""

import re
import shutil

import pytest
from support.manual import DOCS, PAGES, blocks_of, follow
from support.running import ROOT, simulated_cases, table_config, write_config

# test_tables_end_to_end.py runs the recipes, and compares their results with the agencies' files.
EXAMPLES = [
    page
    for page in PAGES
    if blocks_of(page, "yaml|sh|python|snakemake") and page.parent.name != "tutorials" and page.stem != "recipes"
]


def test_every_block_is_in_a_language_that_is_run_or_drawn():
    for page in PAGES:
        openings = re.findall(r"^ *```(.*)", page.read_text(), re.MULTILINE)[::2]
        assert set(openings) <= {"yaml", "sh", "python", "snakemake", "math", "mermaid"}, page


@pytest.mark.slow
@pytest.mark.parametrize("page", EXAMPLES, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_examples_of_a_page(page, tmp_path, request):
    text = page.read_text()
    if "target-hospital-admissions.csv" in text:
        request.getfixturevalue("downloads")
    # What the pages take to be there already: a checkout, the reader's table and the reader's config.
    shutil.copytree(ROOT / "config", tmp_path / "config")
    if page == DOCS / "guides/cluster.md":
        (tmp_path / "workflow").symlink_to(ROOT / "workflow")
    simulated_cases(["North", "South"]).to_csv(tmp_path / "cases.csv", index=False)
    write_config(tmp_path, table_config()).rename(tmp_path / "my.yaml")

    follow(page, tmp_path)

    for path in re.findall(r"This writes `([^`]+)`", text):
        assert (tmp_path / path).exists()
