"""Separate signal from noise by singular spectrum analysis.

>>> import numpy as np, ssaflow
>>> x = np.sin(np.arange(200) / 3) + np.random.default_rng(0).normal(0, 0.3, 200)
>>> ssaflow.denoise(x).rank
2
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ssaflow.base.version import FORMAT_VERSION, __version__

if TYPE_CHECKING:
    from ssaflow.analysis.forecasting.result import Growth, TrackRecord
    from ssaflow.analysis.result import Cycle
    from ssaflow.analysis.selection.reliability import Reliability, check_reliability
    from ssaflow.analysis.selection.result import Selection
    from ssaflow.analysis.selection.select import select_rank
    from ssaflow.api.cycles import find_cycles
    from ssaflow.api.fit import Fit, denoise
    from ssaflow.api.outlook import Outlook, forecast
    from ssaflow.base.errors import InputError
    from ssaflow.ssa.decomposition import Decomposition, decompose
    from ssaflow.ssa.multichannel import JointDecomposition, decompose_jointly

# Loaded on first use, so that the command line starts without NumPy.
_HOMES = {
    "Cycle": "analysis.result",
    "Decomposition": "ssa.decomposition",
    "Fit": "api.fit",
    "Growth": "analysis.forecasting.result",
    "InputError": "base.errors",
    "JointDecomposition": "ssa.multichannel",
    "Outlook": "api.outlook",
    "Reliability": "analysis.selection.reliability",
    "Selection": "analysis.selection.result",
    "TrackRecord": "analysis.forecasting.result",
    "check_reliability": "analysis.selection.reliability",
    "decompose": "ssa.decomposition",
    "decompose_jointly": "ssa.multichannel",
    "denoise": "api.fit",
    "find_cycles": "api.cycles",
    "forecast": "api.outlook",
    "select_rank": "analysis.selection.select",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ssaflow' has no attribute {name!r}")
    return getattr(import_module(f"ssaflow.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
