"""A flipped bit in a gzip file often unpacks to wrong values. Only the checksum at its end tells."""

import gzip

import nibabel as nib
import numpy as np
import pytest

from ssaflow.base.errors import InputError
from ssaflow.config.model import TableFormat
from ssaflow.sources.fmri.atlas import load_label_image
from ssaflow.sources.fmri.images import load_image
from ssaflow.sources.fmri.label_files import read_labels
from ssaflow.sources.tables.read import read_tables

VALUES = np.random.default_rng(0).integers(1, 4, (12, 12, 12, 40)).astype("i2")
ROWS = "".join(f"{first}\t{second}\n" for first, second in VALUES.reshape(-1, 2)[:9000] * 1.5).encode()


def as_table(name, path, **options):
    return read_tables([(name, path)], TableFormat(**options))


READERS = {
    "bold.nii.gz": (nib.Nifti1Image(VALUES, np.eye(4)).to_bytes(), lambda name, path: load_image(path, name, 4)),
    "atlas.nii.gz": (
        nib.Nifti1Image(VALUES[0], np.eye(4)).to_bytes(),
        lambda *file: load_label_image(file, [{1: "A", 2: "B", 3: "C"}]),
    ),
    "labels.tsv.gz": (b"index\tname\n1\tA\n2\tB\n", read_labels),
    "table.tsv.gz": (ROWS, as_table),
    "encoded.tsv.gz": (ROWS, lambda *file: as_table(*file, encoding="cp1250")),
    "table.1D.gz": (ROWS, as_table),
}


@pytest.mark.parametrize("name", READERS)
def test_a_wrong_checksum_is_refused(tmp_path, name):
    (content, read), path = READERS[name], tmp_path / name
    # Unpacked blocks, so that the flip changes one value and leaves the stream in order.
    packed = bytearray(gzip.compress(content, compresslevel=0))
    path.write_bytes(packed)
    read(name, path)
    packed[-10] ^= 1
    path.write_bytes(packed)
    with pytest.raises(InputError, match=f"{name} is .*damaged"):
        read(name, path)
