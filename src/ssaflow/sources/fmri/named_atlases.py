"""The images and names of the atlases that a config can name."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ssaflow.base.errors import DownloadError
from ssaflow.base.files import File
from ssaflow.config.atlases import NamedAtlas
from ssaflow.sources.fetch.connection import proxy_advice
from ssaflow.sources.fmri.atlas import LabelImage, load_label_image
from ssaflow.sources.fmri.schaefer import numbered_like, was_renumbered

# The subcortical atlas also labels all that lies around its nuclei.
_NO_NUCLEUS = re.compile("Cerebral|Ventric")


def named_atlas(atlas: NamedAtlas, downloaded: Mapping[str, File]) -> LabelImage:
    """`downloaded` has TemplateFlow's images, numbered from 0; without them, nilearn's are used."""
    from nilearn import datasets

    if not atlas.parts:
        return _schaefer(atlas, downloaded.get("0"))
    parts = []
    for position, part in enumerate(atlas.parts):
        # TemplateFlow's own tables count from 0 and are incomplete, so the names are always FSL's.
        fetched = _fetched("Harvard-Oxford", datasets.fetch_atlas_harvard_oxford, f"{part}-maxprob-thr25-2mm")
        own = (f"Harvard-Oxford {part}-maxprob-thr25-2mm, through nilearn", Path(fetched.filename))
        image = load_label_image(downloaded.get(str(position), own), [dict(enumerate(fetched.labels[1:], start=1))])
        parts.append(_nuclei_of(image) if part == "sub" else image)
    return parts[0] if len(parts) == 1 else _joined(*parts)


def _schaefer(atlas: NamedAtlas, downloaded: File | None) -> LabelImage:
    """The names and numbers are always CBIG's, so they are the same in both spaces."""
    from nilearn.datasets import fetch_atlas_schaefer_2018

    fetched = _fetched("Schaefer", fetch_atlas_schaefer_2018, atlas.parcels, atlas.networks, 2)
    names = dict(zip(fetched.lut["index"].tolist(), fetched.lut["name"], strict=True))
    own = (f"{Path(fetched.maps).name}, through nilearn", Path(fetched.maps))
    if downloaded and was_renumbered(atlas):
        return numbered_like(load_label_image(downloaded, [names], [own]), load_label_image(own, [names]))
    return load_label_image(downloaded or own, [names])


def _fetched(title: str, fetch: Callable[..., Any], *arguments: object) -> Any:
    """nilearn keeps the download in its own cache, NILEARN_DATA."""
    try:
        return fetch(*arguments, verbose=0)
    except OSError as error:
        raise DownloadError(
            f"Cannot fetch the {title} atlas ({type(error).__name__}). Check the connection and run again, "
            "or name local files under `atlas`." + proxy_advice()
        ) from None


def _nuclei_of(atlas: LabelImage) -> LabelImage:
    names = {index: name for index, name in atlas.names.items() if not _NO_NUCLEUS.search(name)}
    return LabelImage(np.where(np.isin(atlas.values, list(names)), atlas.values, 0), atlas.affine, names, atlas.files)


def _joined(cortex: LabelImage, nuclei: LabelImage) -> LabelImage:
    """The two lie on one grid. Where both claim a voxel, as at the hippocampus, the nucleus has it."""
    offset = max(cortex.names)
    names = cortex.names | {offset + index: name for index, name in nuclei.names.items()}
    values = np.where(nuclei.values > 0, nuclei.values + offset, cortex.values)
    return LabelImage(values, cortex.affine, names, cortex.files + nuclei.files)
