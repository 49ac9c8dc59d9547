"""Raw fMRI preprocessing needs two packages that have no wheels on some systems."""

import platform
import sys
from importlib.util import find_spec

RAW_FMRI_MODULES = ("ants", "niimath")
NO_RAW_FMRI = (
    "Preprocessing raw fMRI needs antspyx and niimath, which are not installed. They come with ssaflow under Python "
    "3.11 to 3.13, on x86-64 Linux and on macOS. Install it there, or give fMRIPrep's output with `kind: fmriprep`."
)


def can_preprocess() -> bool:
    return all(map(find_spec, RAW_FMRI_MODULES))


def conda_can_preprocess() -> bool:
    """The workflow's own environment has Python 3.11, so there only the system decides."""
    return sys.platform == "darwin" or platform.machine() == "x86_64"
