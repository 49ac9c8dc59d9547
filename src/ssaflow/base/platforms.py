"""Raw fMRI preprocessing needs two packages that have no wheels on some systems."""

from importlib.util import find_spec

RAW_FMRI_MODULES = ("ants", "niimath")
NO_RAW_FMRI = (
    "Preprocessing raw fMRI needs antspyx and niimath, which are not installed. They come with ssaflow under Python "
    "3.11 to 3.13, on x86-64 Linux and on macOS. Install it there, or give fMRIPrep's output with `kind: fmriprep`."
)


def can_preprocess() -> bool:
    return all(map(find_spec, RAW_FMRI_MODULES))
