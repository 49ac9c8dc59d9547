"""The regional series in a parcellated CIFTI file."""

import zlib
from pathlib import Path

import numpy as np

from ssaflow.base.clock import Clock
from ssaflow.base.errors import InputError, suggest
from ssaflow.base.files import check_gzip
from ssaflow.base.series import Series
from ssaflow.config.model import TableFormat


def is_cifti(name: str) -> bool:
    return name.endswith((".nii", ".nii.gz", ".gii"))


def read_cifti(name: str, path: Path, options: TableFormat) -> list[Series]:
    import nibabel as nib
    from nibabel.cifti2 import ParcelsAxis, SeriesAxis
    from nibabel.filebasedimages import ImageFileError
    from nibabel.spatialimages import HeaderDataError

    try:
        check_gzip(path)
        image = nib.load(path)
        axes = [image.header.get_axis(number) for number in range(2)] if isinstance(image, nib.Cifti2Image) else []
        is_parcellated = len(axes) == 2 and isinstance(axes[0], SeriesAxis) and isinstance(axes[1], ParcelsAxis)
        values = image.get_fdata() if is_parcellated else np.zeros(0)
    except (OSError, ValueError, EOFError, zlib.error, ImageFileError, HeaderDataError):
        raise InputError(f"{name} is truncated, damaged or no CIFTI file. Copy it again.") from None
    if not is_parcellated:
        raise InputError(
            f"{name} is no parcellated time series (ptseries). Parcellate a dense file with XCP-D or "
            "`wb_command -cifti-parcellate`; for volumes, set `kind: fmriprep` or `kind: bids`."
        )
    clock = Clock("second", float(axes[0].start), float(axes[0].step))
    wanted = options.value or list(map(str, axes[1].name))
    # Workbench fills a parcel that the run does not cover with zeros.
    values[:, ~values.any(axis=0)] = np.nan
    by_name = {str(region): values[:, column] for column, region in enumerate(axes[1].name)}
    for region in wanted:
        if region not in by_name:
            raise InputError(f"{name} has no parcel {region!r}, which `value` names. {suggest(region, by_name)}")
    return [Series(region, "BOLD", clock, by_name[region]) for region in wanted]
