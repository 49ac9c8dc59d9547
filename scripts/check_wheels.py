"""Check that every pinned package has a wheel for each supported Python and system. Nothing is installed."""

import subprocess
import sys
import tempfile
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[1]
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
_GLIBC = ("manylinux_2_28", "manylinux_2_27", "manylinux_2_24", "manylinux_2_17", "manylinux2014", "manylinux1")
SYSTEMS = {
    ("linux", "x86_64"): [f"{glibc}_x86_64" for glibc in _GLIBC],
    ("linux", "aarch64"): [f"{glibc}_aarch64" for glibc in _GLIBC],
    ("darwin", "arm64"): ["macosx_15_0_arm64"],
    ("darwin", "x86_64"): ["macosx_15_0_x86_64"],
}
# Snakemake needs these. The first is plain Python; the second has no wheel for 3.14, and needs a C compiler there.
FROM_SOURCE = {"connection-pool": PYTHONS, "immutables": ("3.14",)}


def missing_wheel(python: str, system: str, machine: str) -> str:
    """pip's complaint, if any. It reads markers for the running Python, so they are settled here."""
    target = {"python_version": python, "python_full_version": f"{python}.0"}
    target |= {"sys_platform": system, "platform_machine": machine}
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    needed = [pin for pin in pins if not pin.marker or pin.marker.evaluate(target)]
    wanted = [pin for pin in needed if python not in FROM_SOURCE.get(pin.name, ())]
    command = [sys.executable, "-m", "pip", "install", "--dry-run", "--no-deps", "--ignore-installed", "--quiet"]
    command += ["--only-binary", ":all:", "--python-version", python, "--target", tempfile.gettempdir()]
    # pip would compare Requires-Python with the running Python; the wheels' tags are what matters here.
    command += ["--ignore-requires-python"]
    command += [f"--platform={platform}" for platform in SYSTEMS[system, machine]]
    done = subprocess.run([*command, *(f"{pin.name}{pin.specifier}" for pin in wanted)], capture_output=True, text=True)
    return done.stderr.strip().rpartition("ERROR: ")[2].partition("\n")[0] if done.returncode else ""


if __name__ == "__main__":
    complaints = []
    for python in sys.argv[1:] or PYTHONS:
        for system, machine in SYSTEMS:
            complaints.append(missing_wheel(python, system, machine))
            print(f"Python {python}, {system} {machine}: {complaints[-1] or 'all wheels exist'}", flush=True)
    sys.exit(any(complaints))
