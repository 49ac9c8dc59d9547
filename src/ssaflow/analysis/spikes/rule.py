"""The definition of a spike: a value far above its prediction, whose neighbours do not rise with it.

    height > 6 · robust standard deviation,    and    neighbour's height < 0.3 · height

The two limits were tuned with the denoiser and the forecast, on the series that their modules name.
"""

from typing import Any

# The height of a spike, in robust standard deviations.
SPIKE_SDS = 6.0
# A real peak raises its neighbours too, by at least this share of its height.
SHOULDER_SHARE = 0.3


def is_extreme(height: Any, sd: Any) -> Any:
    """Whether a value is far enough from its prediction to be a spike.

    Parameters
    ----------
    height : float or ndarray
        The value minus its prediction.
    sd : float or ndarray
        The robust standard deviation of such differences.
    """
    return height > SPIKE_SDS * sd


def is_isolated(height: Any, neighbour_height: Any) -> Any:
    """Whether a neighbour is too low for the value to be the top of a real peak.

    Parameters
    ----------
    height, neighbour_height : float or ndarray
        How far the value and its neighbour lie above their baseline.
    """
    return neighbour_height < SHOULDER_SHARE * height
