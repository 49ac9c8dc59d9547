"""The atlas and its template, checked and copied into the form that later stages read."""

import csv
import io
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.ndimage import binary_fill_holes

from ssaflow.errors import DownloadError, InputError, suggest
from ssaflow.files import describe_input, write_json
from ssaflow.fmri.images import check_present, load_image, save_image
from ssaflow.tables.cells import clean, folded
from ssaflow.text import checked_encoding


def harvard_oxford() -> tuple[Path, dict[int, str]]:
    """nilearn keeps the download in its own cache, NILEARN_DATA."""
    from nilearn.datasets import fetch_atlas_harvard_oxford

    try:
        atlas = fetch_atlas_harvard_oxford("cort-maxprob-thr25-2mm", verbose=0)
    except OSError as error:
        raise DownloadError(
            f"Cannot fetch the Harvard-Oxford atlas ({type(error).__name__}). Check the connection and run again, "
            "or name local files under `atlas`."
        ) from None
    return Path(atlas.filename), dict(enumerate(atlas.labels[1:], start=1))


def read_labels(path: Path) -> dict[int, str]:
    check_present(path, str(path))
    text = path.read_text(checked_encoding(path, str(path), None, []))
    delimiter = max("\t;,", key=text.partition("\n")[0].count)
    rows = [(line, row) for line, row in enumerate(csv.reader(io.StringIO(text), delimiter=delimiter), 1) if any(row)]
    header = [folded(title) for title in rows[0][1]] if rows else []
    if "index" not in header or "name" not in header:
        raise InputError(f"{path}, line 1: the atlas's table needs the columns `index` and `name`.")
    labels: dict[int, str] = {}
    for line, row in rows[1:]:
        cells = dict(zip(header, map(clean, row), strict=False))
        index, name = cells.get("index", ""), cells.get("name", "")
        if not index.isdecimal() or not name:
            raise InputError(f"{path}, line {line}: each row needs a whole number as `index`, and a `name`.")
        if int(index) in labels:
            raise InputError(f"{path}, line {line}: the index {index} stands twice. Change one.")
        labels[int(index)] = name
    # Some tables give two regions one name; the index keeps their results apart.
    counts = Counter(labels.values())
    return {index: name if counts[name] == 1 else f"{name} ({index})" for index, name in labels.items()}


def write_atlas(files: list[tuple[str, Path]], labels: dict[int, str], wanted: list[str], folder: Path) -> None:
    """Write atlas.nii.gz, and atlas.json with the chosen regions. The first of `files` is the image."""
    name, path = files[0]
    values, loaded = load_image(path, name, 3)
    if not np.isfinite(values).all() or np.abs(values - np.round(values)).max() > 1e-3:
        raise InputError(f"{name} holds fractions or NaN. The atlas must be a label image of whole numbers.")
    values = np.round(values).astype(np.int32)
    if unnamed := sorted(set(np.unique(values).tolist()) - {0} - set(labels)):
        raise InputError(
            f"{name} has the label {unnamed[0]}, which its table lacks. `index` must be the value in the image"
            + ("; this table seems to count from 0." if 0 in labels else ". Add a row for it.")
        )
    known = {region: index for index, region in sorted(labels.items()) if index}
    by_folded = {folded(region): region for region in known}
    chosen = []
    for region in known if wanted == ["all"] else wanted:
        if region not in known and folded(region) not in by_folded:
            raise InputError(f"The atlas has no region {region!r}, which `regions` names. {suggest(region, known)}")
        chosen.append(region if region in known else by_folded[folded(region)])
    save_image(folder / "atlas.nii.gz", values, loaded.affine)
    regions = {region: known[region] for region in chosen}
    write_json(folder / "atlas.json", {"regions": regions, "inputs": [describe_input(*file) for file in files]})


def write_template(template: tuple[str, Path], mask: tuple[str, Path] | None, folder: Path) -> None:
    """Write template.nii.gz and, on its grid, mask.nii.gz."""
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
    save_image(folder / "mask.nii.gz", binary_fill_holes(brain), image.affine)
    write_json(folder / "template.json", {"inputs": [describe_input(*file) for file in (template, mask) if file]})
