"""Running niimath on an array."""

import subprocess
from collections.abc import Sequence
from pathlib import Path

import niimath
import numpy as np

from ssaflow.arrays import Array
from ssaflow.errors import InputError
from ssaflow.fmri.images import load_image, save_image


def run_niimath(
    volumes: np.ndarray, affine: Array, repetition_time: float, operation: Sequence[str], scratch: Path
) -> np.ndarray:
    """One thread, so that the result does not depend on the machine's load."""
    source, target = scratch / "in.nii", scratch / "out.nii"
    save_image(source, volumes, affine, repetition_time)
    command = [niimath.bin, source.name, "-p", "1", *operation, "-gz", "0", target.name]
    done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, check=False)
    if done.returncode:
        said = " ".join((done.stderr or done.stdout).split()) or f"exit status {done.returncode}"
        raise InputError(f"niimath {operation[0]} failed: {said}. Check the image and the free disk space.")
    result = load_image(target, "niimath's output", 4)[0]
    source.unlink()
    target.unlink()
    return result
