"""What a run's JSON sidecars say."""

import json
import math
from collections.abc import Sequence
from typing import Any

from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.errors import InputError
from ssaflow.base.files import File
from ssaflow.base.series import Band
from ssaflow.base.validation import is_number
from ssaflow.sources.fmri.images import check_present

# Each key's value, and the sidecar that it came from.
Metadata = dict[str, tuple[Any, str]]


def read_sidecars(sidecars: Sequence[File]) -> Metadata:
    metadata: Metadata = {}
    for name, path in sidecars:
        check_present(path, name)
        try:
            metadata |= {key: (value, name) for key, value in json.loads(path.read_bytes()).items()}
        except json.JSONDecodeError as error:
            raise InputError(
                f"{name}, line {error.lineno}: this is not valid JSON ({error.msg}). Correct it."
            ) from None
        except (UnicodeDecodeError, AttributeError):
            raise InputError(f"{name} is not a JSON object in UTF-8. Correct it.") from None
    return metadata


def as_number(value: object) -> float | None:
    """Some writers put their numbers in quotes."""
    return float(str(value)) if is_number(str(value)) and math.isfinite(float(str(value))) else None


def stated_seconds(metadata: Metadata) -> tuple[float, str] | None:
    """The sampling interval, and the sidecar that gives it."""
    seconds, sidecar = metadata.get("RepetitionTime", (None, ""))
    if seconds is None:
        # XCP-D writes the word "TR" here.
        frequency, sidecar = metadata.get("SamplingFrequency", (None, ""))
        if not (hertz := as_number(frequency)):
            return None
        seconds = 1 / hertz
    if not 0 < (as_number(seconds) or 0) < 100:
        raise InputError(f"{sidecar}: RepetitionTime is {seconds!r}, not a time in seconds. Correct it.")
    return float(seconds), sidecar


def start_time(metadata: Metadata) -> float:
    return as_number(metadata.get("StartTime", (0,))[0]) or 0.0


def contradiction(key: str, given: float, stated: tuple[float, str] | None) -> list[Caveat]:
    """A warning if the config's repetition time is not the one that a file states."""
    if stated is None or math.isclose(given, stated[0], rel_tol=0.01):
        return []
    seconds, file = stated[0], stated[1].rpartition("/")[2]
    return [caveat("repetition_time_differs", key=key, given=given, file=file, stated=seconds, ratio=given / seconds)]


def stated_band(metadata: Metadata, seconds: float) -> Band | None:
    """From SoftwareFilters, as XCP-D writes them. None without a low-pass filter."""
    filters = metadata.get("SoftwareFilters", (None, ""))[0]
    cutoffs = {}
    for name, settings in filters.items() if isinstance(filters, dict) else ():
        for key, value in settings.items() if isinstance(settings, dict) else ():
            if "cutoff (Hz)" in key and (hertz := as_number(value) or 0) > 0:
                side = key if "-pass" in key else name
                cutoffs[side.partition("-")[0].casefold()] = hertz * seconds
    lowest, highest = cutoffs.get("high", 0.0), cutoffs.get("low", 0.5)
    return (lowest, highest) if lowest < highest < 0.5 else None
