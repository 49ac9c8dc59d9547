"""Errors that a user can fix, and helpers for wording them."""

import difflib
import errno
from collections.abc import Iterable

from ssaflow.base.platforms import NO_RAW_FMRI, RAW_FMRI_MODULES


class InputError(ValueError):
    """Bad data or settings. The message names the place and the fix, and is shown without a traceback.

    Examples
    --------
    >>> from ssaflow import decompose
    >>> decompose([1, 2, 3])
    Traceback (most recent call last):
    ssaflow.base.errors.InputError: The series is too short: 3 points, and SSA needs 4.
    """


class DownloadError(InputError):
    """A file could not be fetched; a later run may succeed."""


def quoted(names: Iterable[object], most: int = 12) -> str:
    """List names in quotes, cut short after `most`."""
    shown = [repr(str(name)) for name in names]
    rest = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest


def suggest(name: object, known: Iterable[str]) -> str:
    """A sentence with the known names closest to `name`, or with the choices if none is close."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    wanted = str(name).casefold()
    close = difflib.get_close_matches(wanted, by_folded, n=3, cutoff=0.6)
    close = close or [folded for folded in by_folded if wanted and wanted in folded][:3]
    if close:
        return "Did you mean " + " or ".join(repr(by_folded[folded]) for folded in close) + "?"
    return f"The choices are {quoted(by_folded.values(), 20)}." if by_folded else "There are none."


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def explain(error: BaseException) -> str | None:
    """A message for a fault that is not ssaflow's own; None for a bug."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, ModuleNotFoundError) and error.name in RAW_FMRI_MODULES:
        return NO_RAW_FMRI
    if isinstance(error, MemoryError):
        return "Out of memory. Use fewer `--cores` or a shorter window, then run again."
    if not isinstance(error, OSError):
        return None
    where = f" at {error.filename}" if error.filename else ""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"The disk is full{where}. Free some space (`df -h` shows it), then run again."
    return f"{error.strerror or error}{where}. Check the path and its permissions, then run again."
