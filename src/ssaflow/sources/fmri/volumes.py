"""Which volumes of an image are analysed: not those before the steady state, nor those with no brain signal."""

import numpy as np

from ssaflow.base.arrays import Array, Mask
from ssaflow.base.caveats import caveat
from ssaflow.base.errors import InputError, counted
from ssaflow.base.files import File
from ssaflow.base.record import Record
from ssaflow.base.robust import robust_sd
from ssaflow.sources.fmri.confounds import read_confounds
from ssaflow.sources.fmri.non_brain import describe_non_brain, non_brain_volumes
from ssaflow.sources.fmri.regions import voxels_with_signal

_MIN_VOLUMES = 8
_EARLY_VOLUMES = 40
_MIN_EXCESS = 0.015
_REFERENCE_VOLUMES = 31


def is_centred(volumes: np.ndarray) -> bool:
    """Whether each voxel's mean was taken out. A scanner's brightest voxels vary far less than their mean."""
    sample = np.nan_to_num(volumes[::2, ::2, ::2], posinf=0, neginf=0)
    sample = sample[..., sample.any(axis=(0, 1, 2))] if sample.any() else sample
    return bool(np.percentile(sample.mean(axis=3), 99.5) < np.percentile(sample.std(axis=3), 99.5))


def usable_volumes(
    volumes: np.ndarray, name: str, confounds: File | None, drop: int | None, record: Record
) -> np.ndarray:
    """The run without its unusable ends. `drop` is the config's `drop_volumes`.

    An unusable volume further in is interpolated, so that it disturbs neither slice timing nor realignment. The record
    lists it as `bridged`, to be censored.
    """
    acquired = volumes.shape[3]
    flagged = _flagged_by_fmriprep(confounds, acquired)
    brightness = _brightness(volumes, record["is_centred"])
    unusable = non_brain_volumes(brightness[:, None]) | np.isnan(brightness) | flagged
    if drop is None:
        drop = _unsteady_volumes(volumes, flagged if confounds else None, record)
    elif len(unusable) > drop and unusable[drop]:
        is_bright = brightness > np.nanmedian(brightness)
        _keep_as_asked(unusable, _leading(flagged | (unusable & is_bright)), drop, record)
    unusable[:drop] = False
    notes, warnings = describe_non_brain(unusable[drop:], drop)
    record["notes"] += notes
    record["warnings"] += warnings

    good = drop + np.flatnonzero(~unusable[drop:])
    if len(good) < _MIN_VOLUMES:
        blank = f", {unusable.sum()} have no brain signal," if unusable.any() else ""
        raise InputError(
            f"{name} has {acquired} volumes{blank} and `drop_volumes` is {drop}; at least {_MIN_VOLUMES} must be left."
        )
    first, last = good[[0, -1]].tolist()
    bridged = np.flatnonzero(unusable[first:last])
    for at in first + bridged:
        before, after = good[good < at][-1], good[good > at][0]
        share = (at - before) / (after - before)
        volumes[..., at] = (1 - share) * volumes[..., before] + share * volumes[..., after]
    record.update(acquired_volumes=acquired, dropped_volumes=first, volumes=last + 1 - first)
    record.update(unsteady_volumes=drop, non_brain_volumes=int(unusable.sum()), bridged=bridged.tolist())
    return volumes[..., first : last + 1]


def _brightness(volumes: np.ndarray, centred: bool) -> Array:
    """The brain's mean in each volume; NaN where most of it is. Single NaN voxels count with their usual value."""
    sample = volumes[::2, ::2, ::2].reshape(-1, volumes.shape[3])
    finite = np.isfinite(sample)
    sample = np.where(finite, sample, 0)
    filled = sample[:, sample.any(axis=0)]
    if not filled.size:
        return np.ones(volumes.shape[3])
    some = filled[:, :: 1 + filled.shape[1] // _REFERENCE_VOLUMES]
    usual = np.median(some, axis=1)
    brain = voxels_with_signal(some.std(axis=1) if centred else usual)
    if not brain.any():
        return np.ones(volumes.shape[3])
    brightness = np.where(finite, sample, usual[:, None])[brain].mean(axis=0, dtype=float)
    known = finite[brain].mean(axis=0)
    return np.where(known < known.max() / 2, np.nan, brightness)


def _flagged_by_fmriprep(confounds: File | None, volumes: int) -> Mask:
    if not confounds:
        return np.zeros(volumes, bool)
    flags = read_confounds(confounds, volumes).filter(regex="^(non_steady_state|NonSteadyState)")
    return (flags == 1).any(axis=1).to_numpy()


def _leading(mask: Mask) -> int:
    return int(np.argmin([*mask, False]))


def _keep_as_asked(unusable: Mask, unsteady: int, drop: int, record: Record) -> None:
    """`drop_volumes` has the last word on the steady state, but not on blank volumes."""
    if drop < unsteady:
        unusable[:unsteady] = False
        record["warnings"].append(caveat("not_in_steady_state", dropped=drop, first_steady=unsteady + 1))


def _unsteady_volumes(volumes: np.ndarray, flagged: Mask | None, record: Record) -> int:
    """How many volumes came before the magnetisation settled: as fMRIPrep flagged, or as the signal shows."""
    if flagged is not None:
        count, how = _leading(flagged), "as fMRIPrep flagged"
    else:
        count, how = 0 if record["is_centred"] else _bright_volumes(volumes), "since the signal was still settling"
    if count:
        record["notes"].append(
            f"{counted(count, 'volume')} at the start dropped, {how}. `drop_volumes` overrides that."
        )
    return count


def _bright_volumes(volumes: np.ndarray) -> int:
    """The first must be plainly brighter than the steady level. Those after it count while they still settle."""
    early = np.nan_to_num(volumes[..., :_EARLY_VOLUMES], posinf=0, neginf=0)
    brain = voxels_with_signal(early.mean(axis=3))
    if not brain.any() or early.shape[3] < 2 * _MIN_VOLUMES:
        return 0
    brightness = early[brain].mean(axis=0, dtype=float)
    steady = brightness[len(brightness) // 5 :]
    level = np.median(steady)
    excess, spread = brightness / level - 1, max(float(robust_sd(steady / level - 1)), 1e-3)
    if excess[0] < max(5 * spread, _MIN_EXCESS):
        return 0
    count = 1
    while count < len(brightness) // 4 and 2.5 * spread < excess[count] < excess[count - 1]:
        count += 1
    return count
