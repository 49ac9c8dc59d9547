"""The manual's reference pages, its rule graph and its links agree with the code and with each other."""

import calendar
import inspect
import re

import pytest
import write_generated
from support.manual import DOCS, PAGES, blocks_of
from support.running import ROOT, run

import ssaflow
from ssaflow.results.catalogue import TABLES


def call_of(name):
    """A function's signature as the manual prints it: with defaults, and without types."""
    signature = inspect.signature(getattr(ssaflow, name))
    parameters = [one.replace(annotation=one.empty) for one in signature.parameters.values()]
    return name + str(inspect.Signature(parameters))


@pytest.mark.parametrize("name", ssaflow.__all__)
def test_each_public_name_is_in_the_reference_with_its_true_signature(name):
    shown = call_of(name) if inspect.isfunction(getattr(ssaflow, name)) else name
    assert f"`{shown}`" in (DOCS / "reference/python.md").read_text()
    assert f"::: ssaflow.{name}\n" in (DOCS / "reference/api.md").read_text()


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.name)
def test_each_column_is_explained(table):
    named = set(re.findall(r"`([^`\n]+)`", (DOCS / "reference/outputs.md").read_text()))
    assert {table.file, *table.columns, *table.scan_columns, *table.added} <= named


@pytest.mark.parametrize("command", ["run", "analyze", "demo", "draw", "verify"])
def test_each_flag_is_explained(command):
    flags = set(re.findall(r"^  (--[a-z-]+)", run("ssaflow", command, "--help"), re.MULTILINE))
    text = (DOCS / "reference/command-line.md").read_text()
    assert f"| `ssaflow {command}" in text
    assert flags <= set(re.findall(r"^\| `(--[a-z-]+)", text, re.MULTILINE))


def test_the_rule_graph_has_every_rule():
    files = (ROOT / "workflow").rglob("*.smk")
    rules = {name for file in files for name in re.findall(r"^ *rule (\w+):", file.read_text(), re.MULTILINE)}
    ((_, graph),) = blocks_of(DOCS / "architecture.md", "mermaid")
    assert set(re.findall(r"\w+", graph)) - {"flowchart", "TD"} == rules - write_generated.LEFT_OUT


@pytest.mark.slow
def test_the_rule_graph_is_snakemakes_own():
    assert blocks_of(DOCS / "architecture.md", "mermaid") == [("mermaid", write_generated.rule_graph())]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere_in_plain_markdown(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        titles = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE) if anchor else []
        anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
        assert not anchor or anchor in anchors, f"{target}#{anchor}"


def test_pages_that_the_code_names_exist():
    suffixes = {".py", ".toml", ".html", ".js", ".smk", ".yaml", ".sh", ".json"}
    folders = [ROOT / name for name in ("src", "workflow", "config", "scripts")]
    for file in (file for folder in folders for file in folder.rglob("*") if file.suffix in suffixes):
        for name in re.findall(r"docs/[\w/-]+\.md", file.read_text()):
            assert (ROOT / name).exists(), f"{file}: {name}"


def test_each_cited_work_is_in_the_references():
    listed = re.findall(r"^- (.*?)\((\d{4})\)", (DOCS / "methods/references.md").read_text(), re.MULTILINE)
    citation = re.compile(r"([A-Z][\w-]+)(?:'s)?(?: et al\.| (?:and|&) [A-Z][\w-]+)?(?:'s)? \(?((?:19|20)\d\d)[;,)]")
    files = [*(DOCS / "methods").glob("*.md"), *(ROOT / "src/ssaflow/analysis").rglob("*.py")]
    text = " ".join(word for file in files if file.stem != "references" for word in file.read_text().split())
    cited = {(author, year) for author, year in citation.findall(text) if author not in calendar.month_name}
    assert len(cited) > 40
    assert cited <= {(author, year) for names, year in listed for author in re.findall(r"[\w-]+", names)}
