"""The versions of everything that can change a number."""

import platform
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version

from ssaflow.base.version import __version__

Versions = dict[str, str]

_NUMERICS = ("numpy", "scipy", "pandas", "statsmodels", "scikit-learn")
_IMAGING = ("nibabel", "nilearn", "niimath", "antspyx")
_READERS = ("pyarrow", "h5py", "python-calamine", "rdata", "epiweeks")
_OTHERS = ("snakemake", "matplotlib", "plotly")


@cache
def installed_versions() -> Versions:
    versions = {"ssaflow": __version__, "python": platform.python_version()}
    for name in (*_NUMERICS, *_IMAGING, *_READERS, *_OTHERS):
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions


def distinct_versions(pairs: Iterable[tuple[str, Versions]]) -> dict[str, list[Versions]]:
    """For each step, the installations that ran it. There are several if a cohort grew after an upgrade."""
    by_step: dict[str, list[Versions]] = {}
    for step, versions in pairs:
        if versions not in by_step.setdefault(step, []):
            by_step[step].append(versions)
    return by_step
