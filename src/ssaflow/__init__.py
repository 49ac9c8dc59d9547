"""Separate signal from noise by singular spectrum analysis.

>>> import numpy as np, ssaflow
>>> x = np.sin(np.arange(200) / 3) + np.random.default_rng(0).normal(0, 0.3, 200)
>>> ssaflow.denoise(x).rank
2
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ssaflow.base.version import FORMAT_VERSION as FORMAT_VERSION
from ssaflow.base.version import __version__ as __version__

if TYPE_CHECKING:
    from ssaflow.analysis.forecasting.result import TrackRecord as TrackRecord
    from ssaflow.analysis.reporting.growth import Growth as Growth
    from ssaflow.analysis.result import Cycle as Cycle
    from ssaflow.analysis.selection.reliability import Reliability as Reliability
    from ssaflow.analysis.selection.reliability import check_reliability as check_reliability
    from ssaflow.analysis.selection.result import Selection as Selection
    from ssaflow.analysis.selection.select import select_rank as select_rank
    from ssaflow.api.alarms import Alarms as Alarms
    from ssaflow.api.alarms import detect as detect
    from ssaflow.api.cycles import find_cycles as find_cycles
    from ssaflow.api.fit import Fit as Fit
    from ssaflow.api.fit import denoise as denoise
    from ssaflow.api.groups import FoundGroups as FoundGroups
    from ssaflow.api.groups import find_groups as find_groups
    from ssaflow.api.outlook import Outlook as Outlook
    from ssaflow.api.outlook import forecast as forecast
    from ssaflow.base.errors import InputError as InputError
    from ssaflow.ssa.decomposition import Decomposition as Decomposition
    from ssaflow.ssa.decomposition import decompose as decompose
    from ssaflow.ssa.multichannel import JointDecomposition as JointDecomposition
    from ssaflow.ssa.multichannel import decompose_jointly as decompose_jointly

# Loaded on first use, so that the command line starts without NumPy.
_NAMES_BY_MODULE = {
    "analysis.forecasting.result": ("TrackRecord",),
    "analysis.reporting.growth": ("Growth",),
    "analysis.result": ("Cycle",),
    "analysis.selection.reliability": ("Reliability", "check_reliability"),
    "analysis.selection.result": ("Selection",),
    "analysis.selection.select": ("select_rank",),
    "api.alarms": ("Alarms", "detect"),
    "api.cycles": ("find_cycles",),
    "api.fit": ("Fit", "denoise"),
    "api.groups": ("FoundGroups", "find_groups"),
    "api.outlook": ("Outlook", "forecast"),
    "base.errors": ("InputError",),
    "ssa.decomposition": ("Decomposition", "decompose"),
    "ssa.multichannel": ("JointDecomposition", "decompose_jointly"),
}
_HOMES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ssaflow' has no attribute {name!r}")
    return getattr(import_module(f"ssaflow.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
