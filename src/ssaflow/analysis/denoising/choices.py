"""What was chosen for a series, and why, in words."""

from ssaflow.analysis.result import Result
from ssaflow.base.errors import counted
from ssaflow.config.analysis import MANUAL

_TRANSFORMS = {"none": "No transform", "sqrt": "Square root", "log": "Logarithm"}


def describe_choices(result: Result) -> list[str]:
    """A sentence each for the transform, the window, the rank, and any bursts and outliers.

    Parameters
    ----------
    result : Result
        The series' result so far.
    """
    if result.choices is None:
        return []
    choices, first = result.choices, result.methods[0]

    def because(reason: str) -> str:
        return f", since {reason}." if reason else ", as the settings say."

    if first.method == MANUAL:
        rank_reason = "as the settings say"
    elif first.weights is None:
        rank_reason = "the components that explain more than noise would"
    else:
        rank_reason = "the components that stand above the white noise, each weighted by its share of signal"
    transform = _TRANSFORMS.get(result.transform.name) or f"Box-Cox with λ = {result.transform.power:.2g}"
    sentences = [
        f"{transform}{because(choices.transform_reason)}",
        f"A window of {result.series.clock.describe_length(result.window)}{because(choices.window_reason)}",
        f"Rank {first.rank}: {rank_reason}.",
    ]
    if result.groups and result.transform.power is not None:
        sentences.append(
            "Your groups are components of the transformed series, each given as what it adds to those before it. "
            "To group the series as it stands, set `transform: none`."
        )
    if result.joint and result.joint.share:
        sentences.append(f"The signal is {result.joint.share:.0%} the joint one, of rank {result.joint.rank}.")
    elif result.joint:
        sentences.append("The other series do not clearly improve it, so the signal is its own.")
    if result.measures and not result.measures.has_slow_signal:
        sentences.append("It has no slow signal above its noise.")
    if choices.points_in_bursts:
        sentences.append(f"{counted(choices.points_in_bursts, 'point')} in short bursts kept as observed.")
    if result.outliers:
        sentences.append(f"{counted(len(result.outliers), 'outlier')} left in the residual.")
    return sentences
