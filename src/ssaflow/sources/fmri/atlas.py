"""The atlas and its template, checked and copied into the form that later stages read."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.ndimage import binary_fill_holes

from ssaflow.base.arrays import Array
from ssaflow.base.caveats import Caveat
from ssaflow.base.errors import InputError, suggest
from ssaflow.base.files import File, describe_input, write_json
from ssaflow.sources.fmri.images import load_image, orientation_warnings, save_image
from ssaflow.sources.fmri.tissues import nuisance_tissues
from ssaflow.sources.tables.cells import folded

_MIN_PROBABILITY = 0.25
# A table that names this many times more labels than the image has is a general one, such as FreeSurfer's.
_GENERAL_TABLE = 3


@dataclass(frozen=True, eq=False)
class LabelImage:
    """`files` are those that it was read from. The `warnings` and `notes` go to every run."""

    values: np.ndarray
    affine: Array
    names: dict[int, str]
    files: list[File]
    warnings: list[Caveat] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    networks: dict[str, str] = field(default_factory=dict)


def load_label_image(file: File, numberings: Sequence[dict[int, str]], tables: Sequence[File] = ()) -> LabelImage:
    """Of the `numberings`, the first that names every label in the image is used."""
    name, path = file
    values, image = load_image(path, name, None)
    notes = []
    if values.ndim == 4:
        values = _likeliest(values, sorted(set(numberings[0]) - {0}), name)
        notes.append(f"Each voxel of the atlas went to its likeliest region, if over {_MIN_PROBABILITY:.0%}.")
    if not np.isfinite(values).all() or np.abs(values - np.round(values)).max() > 1e-3:
        raise InputError(f"{name} holds fractions or NaN. The atlas must be a label image of whole numbers.")
    values = np.round(values).astype(np.int32)
    present = set(np.unique(values).tolist()) - {0}
    names = min(numberings, key=lambda numbering: len(present - set(numbering)))
    if unnamed := sorted(present - set(names)):
        raise InputError(
            f"{name} has the label {unnamed[0]}, which its table lacks. `index` must be the value in the image"
            + ("; this table seems to count from 0." if 0 in names else ". Add a row for it.")
        )
    if len(names) > _GENERAL_TABLE * len(present):
        names = {index: region for index, region in names.items() if index in present}
    # Some tables give two regions one name; the index keeps their results apart.
    counts = Counter(names.values())
    names = {
        index: region if counts[region] == 1 else f"{region} ({index})" for index, region in names.items() if index
    }
    return LabelImage(values, image.affine, names, [file, *tables], orientation_warnings(image, name), notes)


def _likeliest(probabilities: np.ndarray, indices: list[int], name: str) -> np.ndarray:
    """A label image from one volume for each region, in shares or in percent."""
    if probabilities.shape[3] != len(indices):
        raise InputError(
            f"{name} has {probabilities.shape[3]} volumes, but its table names {len(indices)} regions. "
            "Give the atlas's own table, or its 3D label image."
        )
    threshold = _MIN_PROBABILITY * (100 if np.nanmax(probabilities) > 1.5 else 1)
    return np.where(probabilities.max(axis=3) > threshold, np.array(indices)[probabilities.argmax(axis=3)], 0)


def write_atlas(atlas: LabelImage, wanted: list[str], folder: Path, are_names_fetched: bool = False) -> None:
    """Write atlas.nii.gz, and atlas.json with the chosen regions. nilearn does not say which file it has names from."""
    known = {region: index for index, region in sorted(atlas.names.items())}
    by_folded = {folded(region): region for region in known}
    chosen = []
    for region in known if wanted == ["all"] else wanted:
        if region not in known and folded(region) not in by_folded:
            raise InputError(f"The atlas has no region {region!r}, which `regions` names. {suggest(region, known)}")
        chosen.append(region if region in known else by_folded[folded(region)])
    save_image(folder / "atlas.nii.gz", atlas.values, atlas.affine)
    described = {
        "regions": {region: known[region] for region in chosen},
        "warnings": atlas.warnings,
        "notes": atlas.notes,
        "networks": atlas.networks,
    }
    inputs = [describe_input(*file) for file in atlas.files]
    if are_names_fetched:
        names = json.dumps(atlas.names).encode()
        source = "The names of the atlas's regions, through nilearn"
        inputs.append({"source": source, "bytes": len(names), "sha256": hashlib.sha256(names).hexdigest()})
    write_json(folder / "atlas.json", described | {"inputs": inputs})


def write_template(template: File, mask: File | None, folder: Path) -> None:
    """Write template.nii.gz and, on its grid, mask.nii.gz and tissues.nii.gz."""
    values, image = load_image(template[1], template[0], 3)
    values = np.nan_to_num(values)
    brain = values > 0.2 * np.percentile(values, 98)
    if mask:
        given, mask_image = load_image(mask[1], mask[0], 3)
        if given.shape != values.shape or not np.allclose(mask_image.affine, image.affine, atol=1e-2):
            from nilearn.image import resample_to_img

            given = resample_to_img(mask_image, image, interpolation="nearest").get_fdata().reshape(values.shape)
        brain = given > 0.5
    if not brain.any():
        raise InputError(f"{(mask or template)[0]} marks no brain in the template. Check `template` and `mask`.")
    save_image(folder / "template.nii.gz", values, image.affine)
    brain = binary_fill_holes(brain)
    save_image(folder / "mask.nii.gz", brain, image.affine)
    save_image(folder / "tissues.nii.gz", nuisance_tissues((values, image.affine), brain), image.affine)
    write_json(folder / "template.json", {"inputs": [describe_input(*file) for file in (template, mask) if file]})
