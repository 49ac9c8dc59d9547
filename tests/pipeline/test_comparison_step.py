"""From a cohort's regional tables to its findings and maps, through the whole workflow."""

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.running import modified, read_tsv, run_config, validate_bids
from support.scans import autoregressive, save

REGIONS, PATIENTS = ["Right a", "Left a", "Left b"], 6


@pytest.fixture
def cohort(tmp_path):
    """The patients' "Left a" is weaker. The atlas's first axis runs from right to left."""
    rng = np.random.default_rng(0)
    for number in range(12):
        strengths = [2, 0.4 if number < PATIENTS else 2, 2]
        table = strengths * autoregressive(rng, 0.7, (150, 3)) + rng.normal(size=(150, 3))
        save(tmp_path / f"data/sub-{number:02}_task-rest_timeseries.tsv", pd.DataFrame(table, columns=REGIONS))
    people = {"participant_id": [f"sub-{number:02}" for number in range(12)], "age": ["n/a", *rng.integers(20, 70, 11)]}
    save(tmp_path / "data/participants.tsv", people | {"group": np.repeat(["patient", "control"], PATIENTS)})
    labels = np.zeros((12, 12, 12), np.int16)
    labels[7:11, 1:5, 1:11], labels[1:5, 1:5, 1:11], labels[7:11, 7:11, 1:11] = 1, 2, 3
    affine = np.diag([-8.0, 8, 8, 1])
    affine[:3, 3] = 44, -44, -44
    nib.Nifti1Image(labels, affine).to_filename(tmp_path / "atlas.nii.gz")
    save(tmp_path / "atlas.tsv", {"index": [1, 2, 3], "name": ["Left a", "Right a", "Left b"]})
    atlas = {"image": "atlas.nii.gz", "labels": "atlas.tsv"}
    return {"kind": "table", "source": "data", "seconds_per_row": 2, "atlas": atlas, "chunks": 1}


@pytest.mark.slow
def test_a_planted_region_is_found_on_its_side_and_a_new_question_redoes_no_ssa(tmp_path, cohort):
    def ask(question, **options):
        config = {"datasets": {"d": cohort | {"compare": question}}, "report": {"details": 0, "dpi": 50}}
        return run_config(tmp_path, config, **options)

    out = tmp_path / "out/d"
    said, page = ask({"by": "group"}), (out / "report.html").read_text()
    assert all("In ALFF, 1 of 3 regions: Left a (lower)." in text for text in (said, page))
    assert "permuted_ols" in page and (out / "figures/measures.png").exists()

    regions, series = read_tsv(out / "regions.tsv").query("region == 'Left a'"), read_tsv(out / "series.tsv")
    row = (
        read_tsv(out / "comparison.tsv").set_index(["measure", "region"]).sort_index().loc["falff", "Left a"].squeeze()
    )
    test = stats.ttest_ind(regions["falff"][:PATIENTS], regions["falff"][PATIENTS:])
    assert row[["lower", "upper", "p_value"]].tolist() == pytest.approx([*test.confidence_interval(), test.pvalue])
    assert list(series)[-3:] == ["region", "slow", "fast"] and list(regions)[-8:-6] == ["group", "slow_share"]
    np.testing.assert_allclose(series["slow"] + series["fast"], series["oscillation"], atol=1e-8)

    for pattern, value in (("sub-00/func/*", regions["alff"].iloc[0]), ("group/*", regions["alff"].mean())):
        [image] = map(nib.load, out.glob(f"derivatives/{pattern}stat-alff_boldmap.nii.gz"))
        places = nib.affines.apply_affine(image.affine, np.argwhere(np.isclose(image.get_fdata(), value)))
        assert len(places) == 160 and (places[:, :2] < 0).all()

    before = modified(out, "se*.tsv") | modified(out, "derivatives/**/*")
    assert "Did you mean 'age'" in ask({"by": "aeg"}, ok=False)
    assert "Left out: sub-00 (no age)." in ask({"by": "age"})
    assert set(read_tsv(out / "comparison.tsv")["contrast"]) == {"age"}
    assert modified(out, "se*.tsv") | modified(out, "derivatives/**/*") == before
    assert validate_bids(out / "derivatives") == []
