"""Charts and arrays as compact text for the page. `templates/scripts/parcels.js` unpacks them."""

import base64
import gzip
import json
from typing import Any

import numpy as np

from ssaflow.report.charts.model import Heatmap

# Single precision will do where it errs by less than this share of the values' range, and changes no count.
_FINE_ENOUGH = 1e-5
_UNDER_HALF_A_COUNT = 0.49


def packed(content: Any) -> dict[str, str]:
    """`content` is JSON, dataclasses and arrays. The arrays go into one block of numbers, each only once."""
    block = _Block()
    with np.errstate(all="ignore"):
        text = json.dumps(content, default=block.describe, separators=(",", ":"), allow_nan=False, check_circular=False)
    return {"text": zipped(text.encode()), "numbers": base64.b64encode(block.content).decode()}


def zipped(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, 3, mtime=0)).decode()


class _Block:
    def __init__(self) -> None:
        self.content = bytearray()
        self._places: dict[tuple[bytes, str, bool], dict[str, Any]] = {}

    def describe(self, one: Any) -> Any:
        if isinstance(one, np.ndarray):
            return self._place_of(one, is_rough=False)
        if isinstance(one, np.generic):
            return one.item()
        fields = {"type": type(one).__name__} | vars(one)
        if fields.get("is_rough") or isinstance(one, Heatmap):
            for name in sorted(fields.keys() & {"y", "upper", "values"}):
                fields[name] = self._place_of(fields[name], is_rough=True)
        return fields

    def _place_of(self, values: np.ndarray, is_rough: bool) -> dict[str, Any]:
        key = values.tobytes(), values.dtype.str, is_rough
        if key not in self._places:
            narrow, offset = _narrowed(values.ravel(), is_rough)
            self._places[key] = {"array": narrow.dtype.str[1:], "at": len(self.content), "length": len(narrow)}
            if offset:
                self._places[key]["offset"] = offset
            # A typed array must start at a multiple of its entries' size.
            self.content += narrow.tobytes() + bytes(-narrow.nbytes % 8)
        return self._places[key]


def _narrowed(values: np.ndarray, is_rough: bool) -> tuple[np.ndarray, float]:
    """The values in as few bytes as will do, less an offset; and that offset.

    Dates become milliseconds. Rough values keep the upper half of a single-precision number: 2 to 3 digits.
    """
    if values.dtype.kind == "M":
        return values.astype("M8[ms]").astype("<f8"), 0
    if values.dtype == np.int16:
        return values.astype("<i2"), 0
    single = values.astype("<f4")
    if not len(values):
        return single, 0
    least = float(np.fmin.reduce(values))
    allowed = min(_FINE_ENOUGH * (np.fmax.reduce(values) - least), _UNDER_HALF_A_COUNT)
    # Negated, so that an array of nothing but NaN passes.
    if not np.fmax.reduce(np.abs(single - values)) > allowed:
        return ((single.view("<u4") + 0x8000) >> 16).astype("<u2") if is_rough else single, 0
    # A BOLD series varies little beside its level.
    rest = (values - least).astype("<f4")
    return (rest, least) if np.fmax.reduce(np.abs(rest - (values - least))) <= allowed else (values.astype("<f8"), 0)
