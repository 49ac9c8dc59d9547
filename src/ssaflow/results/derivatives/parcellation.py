"""The regions of a set of runs, with what an atlas and their names tell of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Parcellation:
    """For each of the `regions`, `names` has the atlas's name or else its own, and `labels` its label or else 0.

    `blocks` has all their positions by network or hemisphere, and `networks` those that are in a network.
    """

    regions: Sequence[str]
    names: Sequence[str]
    labels: Sequence[int]
    blocks: Mapping[str, Sequence[int]]
    networks: Mapping[str, Sequence[int]]
