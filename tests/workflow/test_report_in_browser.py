import json
import os
import re
import shutil
import subprocess

import pytest
from support.running import run_config, simulated_cases, table_config

QUIET = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"
)
ACTIONS = """<script>
const names = () => [...document.querySelectorAll("#series-table tbody tr")].map((row) => row.cells[0].textContent);
const [search, heads] = [document.getElementById("search"), document.querySelectorAll("#series-table th button")];
const seen = { first: names().length };
document.getElementById("more").click();
seen.more = names().length;
heads[1].click();
seen.shortest = names()[0];
heads[0].click();
heads[0].click();
seen.last = names()[0];
search.value = "AREA 117";
search.dispatchEvent(new Event("input"));
seen.found = names();
document.body.textContent = JSON.stringify(seen);
</script></body>"""


def test_a_large_report_can_be_searched_and_sorted(tmp_path):
    if not (browser := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("needs Chromium")
    table = simulated_cases([f"area {number}" for number in range(130)], days=30)
    table.query("region != 'area 105' or date < '2022-01-21'").to_csv(tmp_path / "cases.csv", index=False)
    run_config(tmp_path, table_config(details=2))
    assert len(list(tmp_path.glob("out/cases/figures/series-*"))) == 2
    page = tmp_path / "driven.html"
    page.write_text((tmp_path / "out/cases/report.html").read_text().replace("</body>", ACTIONS))
    flags = [
        *QUIET.split(),
        "--disable-sync",
        f"--user-data-dir={tmp_path / 'profile'}",
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]
    dom = subprocess.run(
        [browser, *flags, "--dump-dom", page.as_uri()], capture_output=True, text=True, timeout=120
    ).stdout
    seen = json.loads(re.search(r"<body>(\{.*\})", dom)[1])
    assert seen == {"first": 100, "more": 130, "shortest": "area 105", "last": "area 129", "found": ["area 117"]}
