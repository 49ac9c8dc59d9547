"""A function's keyword arguments as the config's settings."""

from typing import Any

from ssaflow.base.errors import InputError, suggest
from ssaflow.config.analysis import Analysis, Cycles, Ssa


def analysis_options(options: dict[str, Any]) -> tuple[Analysis, Cycles]:
    """The keys of the `ssa` section may stand beside the others, and `method` is `methods`."""
    options = {"methods" if key == "method" else key: value for key, value in options.items()}
    known = [*Analysis.model_fields, *Ssa.model_fields, "cycles"]
    for key in options:
        if key not in known:
            raise InputError(f"Unknown option {key!r}. {suggest(key, known)}")
    for section in ("ssa", "cycles"):
        if not isinstance(options.get(section, {}), dict):
            raise InputError(f"Option {section} must be a dict, such as {{'alpha': 0.01}}.")
    ssa = options.get("ssa", {}) | {key: value for key, value in options.items() if key in Ssa.model_fields}
    own = {key: value for key, value in options.items() if key in Analysis.model_fields}
    return Analysis.from_options(**own | {"ssa": ssa}), Cycles.from_options(**options.get("cycles", {}))
