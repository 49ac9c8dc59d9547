"""TemplateFlow's images, simulated: the same parcels on another grid, a little shifted, perhaps in the old order."""

import nibabel as nib
import numpy as np
import pytest

from ssaflow.base.errors import InputError
from ssaflow.config.atlases import ATLASES
from ssaflow.sources.fmri.named_atlases import named_atlas
from ssaflow.sources.fmri.schaefer import outdated_names_warning

PARCELS = np.kron(np.arange(1, 9).reshape(2, 2, 2), np.ones((6, 6, 6))).astype(np.int16)
MOVED = np.array([0, 1, 5, 2, 3, 4, 6, 7, 8], np.int16)


@pytest.fixture
def named(tmp_path, monkeypatch):
    monkeypatch.setenv("NILEARN_DATA", str(tmp_path))
    (tmp_path / "schaefer_2018").mkdir()

    def named(name, older):
        atlas = ATLASES[name]
        stem = tmp_path / f"schaefer_2018/Schaefer2018_{atlas.parcels}Parcels_{atlas.networks}Networks_order"
        nib.Nifti1Image(np.pad(PARCELS, (0, 1)), np.eye(4)).to_filename(f"{stem}_FSLMNI152_2mm.nii.gz")
        stem.with_suffix(".txt").write_text("".join(f"{i}\tLH_Vis_{i}\t1\t2\t{i}\t0\n" for i in range(1, 9)))
        mirrored = nib.affines.from_matvec(np.diag([-1, 1, 1]), (12, 0, 1))
        nib.Nifti1Image(older[::-1], mirrored).to_filename(tmp_path / "older.nii.gz")
        found = named_atlas(atlas, {"0": ("older", tmp_path / "older.nii.gz")})
        return np.vectorize(found.names.get)(found.values[::-1])

    return named


@pytest.mark.parametrize(
    ("name", "older"),
    [("schaefer-400-17", PARCELS), ("schaefer-500-17", MOVED[PARCELS]), ("schaefer-1000-17", PARCELS)],
)
def test_each_parcel_has_cbigs_name_in_both_spaces(named, name, older):
    assert (named(name, older) == np.char.add("LH_Vis_", PARCELS.astype(str))).all()


def test_parcels_that_do_not_match_are_refused(named):
    with pytest.raises(InputError, match="are not those of"):
        named("schaefer-600-17", np.random.default_rng(0).permutation(PARCELS.ravel()).reshape(PARCELS.shape))


def test_ones_own_table_with_the_old_names_is_warned_of():
    assert outdated_names_warning(["7Networks_LH_Vis_1", "7Networks_LH_Default_PCC_1"])
    assert not outdated_names_warning(["7Networks_LH_Default_pCunPCC_1", "17Networks_RH_ContC_Cingp_1", "PCC"])
