"""Write the files that follow from the code: the config's JSON schema, and the rule graph in the docs."""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from ssaflow.config.model import Config

ROOT = Path(__file__).resolve().parents[1]
TARGETS = ("all", "simulations")
# These would only add arrows to or from nearly every other rule.
LEFT_OUT = {"settings", "all", "make_demo"}


def rule_graph() -> str:
    """Snakemake's graph for a config that needs every rule, without the edges that follow from others."""
    forecast = {"horizon": 4, "hub": "https://example.org/tasks.json", "model": "team-model"}
    table = {"kind": "table", "source": "https://example.org/cases.csv", "forecast": forecast}
    scan = {"kind": "bids", "source": "demo:phantom"}
    cohort = {"kind": "table", "source": "demo:cohort", "compare": {"by": "group"}}
    papers = {"ten_series": "public", "covid_figure": {"dataset": "table"}}
    with tempfile.TemporaryDirectory() as folder:
        config = {"datasets": {"table": table, "scan": scan, "cohort": cohort}, "papers": papers}
        Path(folder, "config.json").write_text(json.dumps(config))
        command = [sys.executable, "-m", "ssaflow", "run", "config.json", "--", *TARGETS, "--rulegraph", "dot"]
        dot = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', dot))
    edges = {(names[start], names[end]) for start, end in re.findall(r"(\d+) -> (\d+)", dot)}
    edges = {edge for edge in edges if not LEFT_OUT & set(edge)}

    def reaches(start: str, end: str) -> bool:
        return any(after == end or reaches(after, end) for before, after in edges if before == start)

    direct = [(a, b) for a, b in sorted(edges) if not any(start == a and reaches(via, b) for start, via in edges)]
    return "flowchart TD\n" + "".join(f"    {start} --> {end}\n" for start, end in direct)


def main() -> None:
    (ROOT / "workflow/schemas/config.schema.json").write_text(json.dumps(Config.model_json_schema(), indent=2) + "\n")
    page = ROOT / "docs/architecture.md"
    page.write_text(re.sub(r"(?<=```mermaid\n).*?(?=```)", rule_graph(), page.read_text(), flags=re.DOTALL))


if __name__ == "__main__":
    main()
