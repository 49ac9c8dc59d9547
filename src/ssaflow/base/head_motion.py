"""How much head motion is too much, for images and regional tables alike."""

# Millimetres of framewise displacement (Power et al. 2012).
HIGH_DISPLACEMENT = 0.5
LARGE_DISPLACEMENT = 2.0
HIGH_MOTION_SHARE = 0.25


def is_high_motion(mean: float, share: float | None) -> bool:
    """`share` is that of the volumes with a high displacement, if it is known."""
    return mean > HIGH_DISPLACEMENT or (share or 0) > HIGH_MOTION_SHARE
