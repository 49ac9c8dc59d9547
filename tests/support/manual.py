"""The manual's pages, the blocks and tables in them, and a reader who follows their examples."""

import re
import shlex
import subprocess
import sys

from support.running import ROOT, run

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(DOCS.rglob("*.md"))]
# Commands that install something, or that start the tests themselves.
RUN_ELSEWHERE = {
    # .ci/run runs these scripts. Through scripts/check-install.sh, it installs the package and runs the demo.
    "bash scripts/run.sh",
    "bash scripts/test.sh",
    "sudo bash scripts/local-slurm.sh env SSAFLOW_TEST_SLURM=1 bash scripts/test.sh -m slurm",
    "pip install .",
    "ssaflow demo --out demo",
    # `scripts/check-install.sh conda` runs these.
    "conda env create --file environment.yml",
    "snakemake --sdm conda --cores 4",
}
# A command with one of these words needs a cluster or the internet, so it gets a dry run. The tests of Slurm, of the
# downloads and of the papers do the real work, against a cluster and a server on loopback.
ONLY_PLANNED = {"--slurm", "--profile", "config/italy-cases.yaml", "config/papers.yaml"}


def blocks_of(page, language=r"\w+"):
    """The language and the text of each fenced block."""
    return re.findall(rf"^```({language})\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def printed_row(page, label):
    """The numbers of the table row that starts with this label, as they are printed."""
    (line,) = [line for line in page.read_text().splitlines() if line.startswith(f"| {label} |")]
    return [cell.strip() for cell in line.strip("|").split("|")[1:]]


def as_printed(values, like):
    """Each value with as many decimals as its printed counterpart has."""
    return [f"{value:.{len(text.partition('.')[2])}f}" for value, text in zip(values, like, strict=True)]


def follow(page, folder):
    """Do as the page says, in its order: save its configs, and run its commands. Return what its Python prints."""
    program = ""
    for language, block in blocks_of(page, "yaml|sh|python|snakemake"):
        if language == "yaml":
            (folder / re.match(r"# (\S+\.yaml)\n", block)[1]).write_text(block)
        elif language == "sh":
            for line in block.splitlines():
                _type(shlex.split(line, comments=True), folder)
        elif language == "snakemake":
            (folder / "Snakefile").write_text(block.replace("path/to/ssaflow", str(ROOT)))
            run("snakemake", "--dry-run", cwd=folder)
        else:
            program += block
    return subprocess.check_output([sys.executable, "-c", program], cwd=folder, text=True)


def _type(words, folder):
    command = " ".join(words)
    if command in RUN_ELSEWHERE:
        return
    assert words[0] in ("ssaflow", "snakemake"), f"Nothing runs the example `{command}`."
    if ONLY_PLANNED & set(words):
        words = [*words, *(["--"] if words[0] == "ssaflow" and "--" not in words else []), "--dry-run"]
    run(*words, cwd=folder)
