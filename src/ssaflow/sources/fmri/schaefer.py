"""Schaefer's parcels under their present names and numbers.

CBIG corrected the names in 2019, and renumbered the atlases in which a parcel changed its network. The borders stayed.
TemplateFlow's images and tables are older than that.
"""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.errors import InputError
from ssaflow.config.atlases import NamedAtlas
from ssaflow.sources.fmri.atlas import LabelImage
from ssaflow.sources.fmri.images import resampled_labels

# Every older table has this name, which is now pCunPCC.
_OUTDATED_NAME = re.compile(r"[LR]H_DefaultA?_PCC_\d")
_MIN_OVERLAP = 0.4


def was_renumbered(atlas: NamedAtlas) -> bool:
    return atlas.parcels >= 500 if atlas.networks == 17 else atlas.parcels == 900


def numbered_like(image: LabelImage, current: LabelImage) -> LabelImage:
    """Each parcel gets the number of the one that it overlaps. The two MNI spaces differ by far less than a parcel."""
    from scipy.optimize import linear_sum_assignment

    there = resampled_labels((current.values, current.affine), (image.values, image.affine)).astype(int)
    size = max(image.names | current.names) + 1
    overlap = np.bincount((image.values * size + there).ravel(), minlength=size**2).reshape(size, size)[1:, 1:]
    old, new = linear_sum_assignment(overlap, maximize=True)
    if overlap[old, new].sum() <= _MIN_OVERLAP * overlap.sum():
        raise InputError(
            f"The parcels of {image.files[0][0]} are not those of {current.files[0][0]}. "
            "Delete the folder schaefer_2018 in nilearn's cache, so that it is fetched again."
        )
    return replace(image, values=np.append(0, new + 1).astype(np.int32)[image.values])


def outdated_names_warning(names: Iterable[str]) -> list[Caveat]:
    if not any(map(_OUTDATED_NAME.search, names)):
        return []
    return [caveat("outdated_schaefer_names")]
