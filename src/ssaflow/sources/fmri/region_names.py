"""What regions' names tell: which of an atlas's they are, and their network or hemisphere."""

import re
from collections.abc import Mapping, Sequence

from ssaflow.base.caveats import Caveat, caveat

_SCHAEFER = re.compile(r"(?:\d+Networks_)?[LR]H_([A-Za-z]+)_.+")
_GORDON = re.compile(
    r"[LR]_(Auditory|CinguloOperc|CinguloParietal|Default|DorsalAttn|FrontoParietal|MedialParietal|None|ParietoOccip"
    r"|RetrosplenialTemporal|Salience|SMhand|SMmouth|VentralAttn|Visual)_\d+"
)
_SIDES = {"left": "right", "Left": "Right", "LEFT": "RIGHT", "lh": "rh", "LH": "RH", "l": "r", "L": "R"}
_OTHER = "Other"


def labels_in_atlas(regions: Sequence[str], atlas: Mapping[str, int]) -> tuple[list[int], list[Caveat]]:
    """Each region's label, or 0 if the atlas lacks it; and any warning. A wrong guess would paint the wrong place."""
    by_name = {_plain(name): label for name, label in atlas.items()}
    labels = [atlas.get(region) or by_name.get(_plain(region), 0) for region in regions]
    if not any(labels):
        labels = _by_number(regions, sorted(atlas.values()))
    unknown = [region for region, label in zip(regions, labels, strict=True) if not label]
    if not unknown:
        return labels, []
    kind = "some_regions_not_in_atlas" if any(labels) else "no_region_in_atlas"
    return labels, [caveat(kind, regions=unknown, examples=list(atlas), count=len(atlas))]


def _plain(name: str) -> str:
    return re.sub(r"^\d+networks|[\W_]", "", name.casefold())


def _by_number(regions: Sequence[str], labels: list[int]) -> list[int]:
    """For names such as 7, ROI_7 and Mean_2001: the labels themselves, or all places in their order."""
    parts = [re.fullmatch(r"(\D*)(\d+)", region) for region in regions]
    numbers = [int(part[2]) for part in parts if part and parts[0] and part[1] == parts[0][1]]
    counts_up = numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))
    if len(set(numbers)) == len(regions):
        if counts_up and len(numbers) == len(labels):
            return labels
        # Columns 1 to 94 are not the first 94 regions of an atlas of 120.
        if not counts_up and set(numbers) <= set(labels):
            return numbers
    return [0] * len(regions)


def networks_of(regions: Sequence[str], listed: Mapping[str, str] | None = None) -> dict[str, list[int]]:
    """The regions' positions by network, as an atlas's table lists it or their names tell. Empty if most have none."""
    named = [_SCHAEFER.fullmatch(region) or _GORDON.fullmatch(region) for region in regions]
    for owners in ([(listed or {}).get(region) for region in regions], [match and match[1] for match in named]):
        if blocks := _by_owner([_OTHER if owner in (None, "None") else owner or _OTHER for owner in owners]):
            return {name: positions for name, positions in blocks.items() if name != _OTHER}
    return {}


def blocks_of(regions: Sequence[str], listed: Mapping[str, str] | None = None) -> dict[str, list[int]]:
    """All regions' positions by network, or else by hemisphere. Empty if most have neither."""
    owners = {position: name for name, positions in networks_of(regions, listed).items() for position in positions}
    sides = _hemispheres(regions)
    by_network = _by_owner([owners.get(position, _OTHER) for position in range(len(regions))])
    return by_network or _by_owner([sides.get(region, _OTHER) for region in regions])


def _by_owner(owners: Sequence[str]) -> dict[str, list[int]]:
    if owners.count(_OTHER) >= len(owners) / 2:
        return {}
    order = sorted(dict.fromkeys(owners), key=lambda name: (name == _OTHER, name == "Right"))
    return {name: [i for i, owner in enumerate(owners) if owner == name] for name in order}


def _hemispheres(regions: Sequence[str]) -> dict[str, str]:
    """Two names that differ only in their side, as LCau and RCau do. Alone, an L could stand for anything."""
    known = set(regions)
    sides: dict[str, str] = {}
    for region in regions:
        for left, right in _SIDES.items():
            for match in re.finditer(left, region):
                if (opposite := region[: match.start()] + right + region[match.end() :]) in known:
                    sides |= {region: "Left", opposite: "Right"}
    return sides
