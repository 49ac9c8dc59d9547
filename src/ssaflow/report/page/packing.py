"""Charts and arrays as compact text for the page. `templates/scripts/parcels.js` unpacks them."""

import base64
import gzip
import json
from typing import Any

import numpy as np

from ssaflow.report.charts.model import Heatmap

# Single precision will do where it errs by less than this share of the values' range, and changes no count.
_FINE_ENOUGH = 1e-5


def packed(content: Any) -> dict[str, str]:
    """`content` is JSON, dataclasses and arrays. The arrays go into one block of numbers, each only once."""
    block = _Block()
    with np.errstate(all="ignore"):
        text = json.dumps(content, default=block.describe, separators=(",", ":"), allow_nan=False, check_circular=False)
    parts = {"text": gzip.compress(text.encode(), 3, mtime=0), "numbers": bytes(block.content)}
    return {name: base64.b64encode(part).decode() for name, part in parts.items()}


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
            narrow = _narrowed(values.ravel(), is_rough)
            self._places[key] = {"array": narrow.dtype.str[1:], "at": len(self.content), "length": len(narrow)}
            # A typed array must start at a multiple of its entries' size.
            self.content += narrow.tobytes() + bytes(-narrow.nbytes % 8)
        return self._places[key]


def _narrowed(values: np.ndarray, is_rough: bool) -> np.ndarray:
    """Dates become milliseconds. Rough values keep the upper half of a single-precision number: 2 to 3 digits."""
    if values.dtype.kind == "M":
        return values.astype("M8[ms]").astype("<f8")
    if values.dtype == np.int16:
        return values.astype("<i2")
    single = values.astype("<f4")
    if not len(values):
        return single
    error, spread = np.fmax.reduce(np.abs(single - values)), np.fmax.reduce(values) - np.fmin.reduce(values)
    if error > _FINE_ENOUGH * spread or error >= 0.5:
        return values.astype("<f8")
    return ((single.view("<u4") + 0x8000) >> 16).astype("<u2") if is_rough else single
