"""EPI → T1w → template with ANTs, and moving images along that chain."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from nibabel.affines import apply_affine, from_matvec, voxel_sizes
from scipy import ndimage

from ssaflow.base.arrays import Array
from ssaflow.base.errors import InputError
from ssaflow.sources.fmri.anatomy import best_alignment
from ssaflow.sources.fmri.images import Volume, load_own

# ANTs repeats its results only on one thread and with a seed, and reads both when it is loaded.
os.environ.update(ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS="1", ANTS_RANDOM_SEED="1")

import ants

_RESOLUTION = 2.0
_MASK_MARGIN = 3
_TO_LPS = np.diag([-1.0, -1.0, 1.0, 1.0])


@dataclass(frozen=True)
class Chain:
    """The transforms between a run and the template, found in the folders of its registration stages."""

    folders: Sequence[Path]

    def to_run(self, volume: Volume, grid: Volume, interpolator: str = "nearestNeighbor") -> np.ndarray:
        steps = (("rigid.mat", False), ("affine.mat", True), ("inverse-warp.nii.gz", False))
        return self._apply(volume, grid, steps, interpolator)

    def to_template(self, volume: Volume, grid: Volume, interpolator: str = "nearestNeighbor") -> np.ndarray:
        steps = (("warp.nii.gz", False), ("affine.mat", False), ("rigid.mat", True))
        return self._apply(volume, grid, steps, interpolator)

    def _apply(self, volume: Volume, grid: Volume, steps: Sequence[tuple[str, bool]], interpolator: str) -> np.ndarray:
        found = [(f / name, inverse) for name, inverse in steps for f in self.folders if (f / name).exists()]
        with _scratch() as scratch:
            # ANTs parses commas and brackets in its file names.
            copies = [str(shutil.copy(path, scratch)) for path, _ in found]
            inverses = [inverse for _, inverse in found]
            return ants.apply_transforms(
                _ants(*grid), _ants(*volume), copies, interpolator, whichtoinvert=inverses
            ).numpy()


def coarsened(values: np.ndarray, affine: Array) -> Volume:
    """Block means near 2 mm: finer detail costs minutes and does not move a regional mean."""
    blocks = np.maximum((_RESOLUTION * 1.1 / voxel_sizes(affine)).astype(int), 1)
    shape = np.array(values.shape) // blocks
    cropped = np.nan_to_num(values[tuple(slice(size) for size in shape * blocks)], posinf=0, neginf=0)
    means = cropped.reshape(np.column_stack([shape, blocks]).ravel()).mean(axis=(1, 3, 5))
    return means, affine @ from_matvec(np.diag(blocks.astype(float)), (blocks - 1) / 2)


def register_to_template(
    name: str, volume: Volume, template_folder: Path, nonlinear: bool, folder: Path, has_skull: bool = True
) -> float:
    """Write the affine and the warps. Return the images' correlation in the brain."""
    if volume[0].min() == volume[0].max():
        raise InputError(f"{name} has the same value in every voxel. Convert or fetch it again.")
    template, mask = (load_own(template_folder / "template.nii.gz"), load_own(template_folder / "mask.nii.gz")[0])
    fixed, moving = _ants(template[0] if has_skull else template[0] * mask, template[1]), _ants(*volume)
    near_brain = ants.iMath(_ants(mask, template[1]), "MD", _MASK_MARGIN)
    with _scratch() as scratch:
        # The whole head finds the pose; the brain alone, without neck and face, refines it.
        start = _register(fixed, moving, "Affine", scratch / "head")["fwdtransforms"][0]
        masked = {"mask": near_brain, "mask_all_stages": True}
        result = _register(fixed, moving, "Affine", scratch / "brain", initial_transform=start, **masked)
        if nonlinear:
            start = result["fwdtransforms"][0]
            result = _register(fixed, moving, "SyNOnly", scratch / "syn", initial_transform=start, mask=near_brain)
            shutil.copy(result["fwdtransforms"][0], folder / "warp.nii.gz")
            shutil.copy(result["invtransforms"][1], folder / "inverse-warp.nii.gz")
        shutil.copy(result["fwdtransforms"][-1], folder / "affine.mat")
    warped = result["warpedmovout"].numpy()[mask > 0]
    return float(np.corrcoef(warped, template[0][mask > 0])[0, 1]) if warped.std() > 0 else 0.0


def register_rigidly(epi: Volume, t1w: Volume, brain: np.ndarray, folder: Path) -> float:
    """Write the rigid map, and return how well the inner anatomy agrees. `brain` is a mask on the T1w's grid.

    ANTs starts from the headers, as within a session, and from the centres of mass, as between.
    """
    fixed, moving = _ants(*epi), _ants(*t1w)
    candidates = []
    with _scratch() as scratch:
        for start in (None, "identity"):
            try:
                result = _register(fixed, moving, "Rigid", scratch / str(start), initial_transform=start)
                # ANTs reports the negative of the mutual information.
                information = ants.image_mutual_information(fixed, result["warpedmovout"])
                candidates.append((information, _read_matrix(result["fwdtransforms"][0])))
            except (InputError, RuntimeError):
                continue
        if not candidates:
            raise InputError("The EPI could not be registered to the T1w. Check that both show the same head.")
        starts = [matrix for _, matrix in sorted(candidates, key=lambda candidate: candidate[0])]
        # ANTs can turn a slab far off, so the headers' own angle, placed at the brain's centre, is a start too.
        centres = [apply_affine(affine, ndimage.center_of_mass(v)) for v, affine in (epi, (brain, t1w[1]))]
        matrix, agreement = best_alignment(epi, t1w, brain, [*starts, from_matvec(np.eye(3), centres[1] - centres[0])])
        lps = _TO_LPS @ matrix @ _TO_LPS
        ants.write_transform(
            ants.create_ants_transform(matrix=lps[:3, :3], translation=lps[:3, 3]), str(scratch / "r.mat")
        )
        shutil.copy(scratch / "r.mat", folder / "rigid.mat")
    return agreement


def _read_matrix(path: str) -> Array:
    """An ANTs transform as a matrix on RAS coordinates."""
    transform = ants.read_transform(path)
    origin, *axes = np.array([transform.apply_to_point(point) for point in [(0, 0, 0), *(100 * np.eye(3)).tolist()]])
    return _TO_LPS @ from_matvec((np.array(axes) - origin).T / 100, origin) @ _TO_LPS


def _register(fixed: Any, moving: Any, kind: str, prefix: Path, **options: Any) -> dict[str, Any]:
    try:
        return ants.registration(fixed, moving, kind, outprefix=f"{prefix}-", **options)
    except RuntimeError as error:
        raise InputError(f"Registration failed ({error}). Check that the image shows a head, and its header.") from None


def _ants(values: np.ndarray, affine: Array) -> Any:
    """Built from nibabel's affine, so that the two libraries cannot read one header in two ways."""
    lps = _TO_LPS @ affine
    spacing = voxel_sizes(lps)
    return ants.from_numpy(values.astype(np.float32), tuple(lps[:3, 3]), tuple(spacing), lps[:3, :3] / spacing)


@contextmanager
def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="ssaflow-") as folder:
        yield Path(folder)
