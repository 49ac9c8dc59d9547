"""How much head motion is too much, for images and regional tables alike."""

# Millimetres of framewise displacement (Power et al. 2012).
HIGH_DISPLACEMENT = 0.5
JERK = 2.0
_HIGH_MOTION_SHARE = 0.25


def high_motion_warning(mean: float, share: float | None) -> str | None:
    """`share` is that of the volumes with a high displacement, if it is known."""
    if mean <= HIGH_DISPLACEMENT and (share or 0) <= _HIGH_MOTION_SHARE:
        return None
    if share is None:
        return f"High motion: the mean framewise displacement is {mean:.2f} mm."
    return f"High motion: {share:.0%} of the volumes moved over {HIGH_DISPLACEMENT} mm, and the mean is {mean:.2f} mm."
