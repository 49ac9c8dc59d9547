"""Snakemake's output, cut down to progress in plain words and whatever is not routine. Its own log keeps the rest."""

import re
import sys
from collections import deque
from collections.abc import Iterable

from tqdm import tqdm

_CHATTER = re.compile(
    r"$|\[\w{3} \w{3} |Job stats|job +count|-+ +-+$|\w+ +\d+$|Select jobs|Execute \d|Assuming unrestricted|host: "
    r"|Building DAG|Using shell|Provided cores|Rules claiming|Conda environments|Config file .* is extended"
    r"|Complete log|Elapsed time|RuleException|CalledProcessError|Command 'set|WorkflowError:$|Removing output files"
    r"|At least one job did not|Exiting because a job"
)
# What a user has gained when a job of each rule is done.
_ACHIEVED = {
    "download": "downloaded a file",
    "make_demo": "made the demo's data",
    "read_table": "read a table",
    "atlas": "checked the atlas",
    "template": "checked the template",
    "prepare": "checked a run",
    "realign": "corrected head motion",
    "normalize": "aligned a subject with the template",
    "coregister": "aligned a run with its subject",
    "extract": "averaged a run's regions",
    "gather": "gathered the runs",
    "select": "separated signal from noise",
    "collect": "stored the results",
    "tables": "wrote the tables",
    "describe_runs": "wrote each run's own tables",
    "forecast": "made the forecasts",
    "submission": "wrote the file for the hub",
    "alarms": "looked for alarms",
    "derivatives": "wrote the BIDS derivatives",
    "compare": "made the comparison",
    "dataset_report": "drew a report",
    "simulate": "ran simulations",
    "ten_series": "analysed the ten series",
    "reproduction": "drew the papers' figures",
    "simulations": "drew the papers' figures",
    "index": "wrote the start page",
    "all": "finished",
}


def show_progress(lines: Iterable[str]) -> None:
    """On a terminal, one bar. In a log, a line whenever another kind of work gets done."""
    recent: deque[str] = deque(maxlen=12)
    achieved = logged = ""
    form = "{percentage:3.0f}% |{bar:30}| {elapsed}  {desc}"
    with tqdm(total=1, desc="planning", bar_format=form, leave=False, disable=None, mininterval=0) as bar:
        for line in map(str.rstrip, lines):
            if finished := re.match(r"Finished jobid: \d+ \(Rule: (\w+)\)", line):
                achieved = _ACHIEVED.get(finished[1], achieved)
            elif progress := re.match(r"(\d+) of (\d+) steps", line):
                if not bar.disable:
                    bar.n, bar.total = int(progress[1]), int(progress[2])
                    bar.set_description_str(achieved or "starting")
                elif achieved != logged:
                    logged = achieved
                    print(f"{int(progress[1]) / int(progress[2]):4.0%} {achieved}", file=sys.stderr, flush=True)
            elif not _CHATTER.match(line) and line not in recent:
                recent.append(line)
                bar.write(line, file=sys.stderr)
