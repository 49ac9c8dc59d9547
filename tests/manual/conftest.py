import pytest


@pytest.fixture
def downloads(shared, tmp_path):
    """A folder with the files that the manual has its reader download."""
    (tmp_path / "target-hospital-admissions.csv").symlink_to(shared / "data/tables/flusight-hospital-admissions.csv")
    (tmp_path / "tasks.json").symlink_to(shared / "data/hub/tasks.json")
    (tmp_path / "fmri_timeseries.csv").symlink_to(shared / "data/fmri/nitime-roi-series.csv")
    return tmp_path
