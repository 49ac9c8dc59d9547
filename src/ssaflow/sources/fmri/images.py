"""Reading and writing NIfTI images, with errors that say what is wrong with the file."""

import zlib
from pathlib import Path

import nibabel as nib
import numpy as np
from nibabel.filebasedimages import ImageFileError
from nibabel.openers import ImageOpener
from nibabel.spatialimages import HeaderDataError

from ssaflow.base.arrays import Array
from ssaflow.base.caveats import Caveat, caveat
from ssaflow.base.errors import InputError
from ssaflow.base.files import check_gzip

# Voxels and their affine.
Volume = tuple[np.ndarray, Array]


def check_present(path: Path, name: str) -> None:
    pointer = path.is_file() and path.stat().st_size < 1000 and b"/annex/objects/" in path.read_bytes()
    if pointer or (path.is_symlink() and not path.exists() and "annex" in str(path.readlink())):
        raise InputError(f"{name} is a git-annex link whose content is not here. Run `datalad get` on it.")
    if not path.is_file():
        raise InputError(f"{name} does not exist, or is a broken link. Check the path.")


def load_image(path: Path, name: str, dimensions: int | None) -> tuple[np.ndarray, nib.Nifti1Image]:
    """The voxels as float32, and the image for its header. With no `dimensions`, 3 or 4 will do."""
    check_present(path, name)
    try:
        check_gzip(path)
        image = nib.load(path, mmap=False)
        shape = image.shape[:3] + tuple(size for size in image.shape[3:] if size > 1)
        if len(shape) not in ([dimensions] if dimensions else [3, 4]):
            needed = "A BOLD run must be a 4D series of volumes" if dimensions == 4 else "One 3D volume is needed"
            raise InputError(f"{name} is a {len(shape)}D image of shape {shape}. {needed}; check the conversion.")
        values = image.get_fdata(dtype=np.float32, caching="unchanged").reshape(shape)
    except InputError:
        raise
    except PermissionError:
        raise InputError(f"{name} may not be read. Check its permissions.") from None
    except (OSError, EOFError, ValueError, zlib.error, ImageFileError, HeaderDataError):
        raise InputError(f"{name} is truncated, damaged or no NIfTI image. Copy or fetch it again.") from None
    if isinstance(image.header, nib.Nifti1Header) and not (image.header["qform_code"] or image.header["sform_code"]):
        raise InputError(
            f"{name} has no orientation in its header (qform_code and sform_code are 0), so left cannot be told from "
            "right. Convert it again from the scanner's files."
        )
    if not np.isfinite(image.affine).all() or abs(np.linalg.det(image.affine)) < 1e-12:
        raise InputError(f"{name} has no valid orientation in its header. Convert it again.")
    return values, image


def orientation_warnings(image: nib.Nifti1Image, name: str) -> list[Caveat]:
    """A header holds two orientations, and nibabel uses the sform."""
    header = image.header
    if not (isinstance(header, nib.Nifti1Header) and header["qform_code"] and header["sform_code"]):
        return []
    if np.linalg.det(header.get_qform()) * np.linalg.det(header.get_sform()) > 0:
        return []
    return [caveat("mirrored_orientations", file=Path(name).name)]


def save_image(
    path: Path, values: np.ndarray, affine: Array, repetition_time: float | None = None, pack: bool = True
) -> None:
    """Without `pack`, the gzip file holds the bytes as they are: interpolated values would hardly shrink."""
    image = nib.Nifti1Image(values.astype(np.uint8) if values.dtype == bool else values, affine)
    image.header.set_xyzt_units("mm", "sec")
    if repetition_time:
        image.header.set_zooms((*image.header.get_zooms()[:3], repetition_time))
    with ImageOpener(path, "wb", **{} if pack else {"compresslevel": 0}) as stream:
        image.to_stream(stream.fobj)


def load_own(path: Path) -> Volume:
    """The voxels and affine of an image that an earlier step wrote."""
    image = nib.load(path, mmap=False)
    return np.asanyarray(image.dataobj), image.affine


def resampled_labels(volume: Volume, grid: Volume) -> np.ndarray:
    """By the headers alone, which is right only where both are in one space."""
    from nilearn.image import resample_img

    image = nib.Nifti1Image(volume[0].astype(np.int32), volume[1])
    try:
        return resample_img(image, grid[1], grid[0].shape, interpolation="nearest").get_fdata()
    except ValueError:
        # nilearn's way of saying that the two boxes do not meet.
        return np.zeros(grid[0].shape)
