import pytest
from support.running import simulated_cases

from ssaflow import denoise
from ssaflow.config.model import Report, TableDataset
from ssaflow.report import dataset
from ssaflow.results.stored import write_results


@pytest.mark.parametrize(("large_from", "with_components"), [(500, [1, 2, 4]), (3, [1, 4])])
def test_a_large_dataset_gets_few_figures_of_components(tmp_path, monkeypatch, large_from, with_components):
    monkeypatch.setattr(dataset, "_LARGE_DATASET", large_from)
    monkeypatch.setattr(dataset, "_COMPONENTS_IN_A_LARGE_DATASET", 1)
    config = TableDataset(kind="table", source="cases.csv")
    counts = {"analysed": 4, "skipped": 0, "notes": [], "inputs": []}
    header = {"title": "Cases", "config": config.model_dump(), "versions": {"ssaflow": "1"}} | counts
    table = simulated_cases("ABCD").pivot(index="date", columns="region", values="cases")
    write_results(tmp_path / "results.parquet", header, denoise(table)._results)
    dataset.write_report(
        tmp_path, config, Report(details=2, series="D", dpi=50), dataset.Extras(), tmp_path / "made", 1
    )
    assert [int(path.stem[-4:]) for path in sorted(tmp_path.glob("figures/series-*"))] == [1, 2, 4]
    assert [int(path.stem[-4:]) for path in sorted(tmp_path.glob("figures/components-*"))] == with_components
