"""Whether a run was low-pass filtered before it came here, and which band is left.

The constants were tuned on simulated AR(1) noise under Butterworth filters; see `scripts/benchmarks/scans.py`.
"""

import numpy as np
from scipy.ndimage import median_filter

from ssaflow.analysis.cycles.spectrum import without_line
from ssaflow.analysis.interpolation import interpolated
from ssaflow.base.arrays import Array
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.clock import Clock
from ssaflow.base.counts import is_whole
from ssaflow.base.series import Band

_MIN_VOLUMES = 48
# The spectrum is averaged over at most this number of regions.
_MAX_REGIONS = 30
# A region counts only if over this share of its volumes have a value.
_MIN_KNOWN = 0.5
# Within an octave, red noise falls at most 4-fold. A second-order filter, run both ways, falls 70-fold or more.
_STEEP_FALL = 40
# A strong smooth signal falls steeply too, but only down to the white noise. A filter leaves less than this of it.
_DEPTH = 3e-4
# At its edges, the band has this share of the power that lies further in.
_EDGE = 0.12
# Pure sines also fall off steeply, but leave next to nothing in a spectrum that is smoothed by medians.
_MIN_BROAD_SHARE = 0.02
# The median absolute deviation of a filtered series is at least this share of its largest deviation.
_MIN_MAD_SHARE = 0.03


def kept_band(table: Array) -> Band | None:
    """None if the spectrum shows no low-pass filter. `table` has a column for each region, and NaN at gaps."""
    spectra = _spectra(table)
    if not len(spectra):
        return None
    span = max(11, spectra.shape[1] // 16) | 1
    smooth = median_filter(spectra, (1, span), mode="mirror").mean(axis=0)
    if smooth.sum() < _MIN_BROAD_SHARE or smooth[-1] > _DEPTH * smooth.max():
        return None
    # The most power at each frequency or any faster one. A drift has the slowest few to itself.
    ceiling = np.maximum.accumulate(smooth[::-1])[::-1]
    bins = np.arange(len(smooth))
    octave_below = ceiling[np.maximum(bins // 2, span // 2 + 1)]
    stopped = bins[(ceiling * _STEEP_FALL < octave_below) & (octave_below > _MIN_BROAD_SHARE * ceiling[0])]
    if not len(stopped):
        return None
    highest = bins[(bins < stopped[0]) & (ceiling >= _EDGE * octave_below)][-1]
    # The slow edge is too sharp for the medians. Taking out the line has emptied the first two frequencies anyway.
    first_strong = np.argmax(spectra.mean(axis=0) >= _EDGE * np.median(smooth[: highest + 1]))
    lowest = first_strong if 2 < first_strong < highest else 0
    return float(lowest / len(table)), float(highest / len(table))


def filter_warning(band: Band, clock: Clock) -> Caveat:
    step, unit = (clock.step, "Hz") if clock.kind == "second" else (1, "cycles a step")
    return caveat("filtered_input", low=band[0] / step, high=band[1] / step, unit=unit)


def _spectra(table: Array) -> Array:
    """The tapered periodograms of some regions, a row each, with a total of 1."""
    usable = list(filter(_may_be_filtered, table.T))
    if len(table) < _MIN_VOLUMES or not usable:
        return np.zeros(0)
    some = usable[:: 1 + len(usable) // _MAX_REGIONS]
    rows = without_line(np.array([interpolated(x, np.isnan(x)) for x in some]))
    power = np.abs(np.fft.rfft(rows * np.hanning(len(table)))) ** 2
    return power / np.maximum(power.sum(axis=1, keepdims=True), 1e-300)


def _may_be_filtered(x: Array) -> bool:
    """A filter leaves no whole numbers. One smooth wave on a quiet line has such a spectrum without a filter."""
    known = x[~np.isnan(x)]
    if len(known) <= _MIN_KNOWN * len(x) or not np.isfinite(known).all() or is_whole(known):
        return False
    deviations = np.abs(known - np.median(known))
    return bool(np.median(deviations) > _MIN_MAD_SHARE * deviations.max())
