import pytest
from support.reports import report_on
from support.running import simulated_cases

from ssaflow.report.figures import choice


@pytest.mark.parametrize(("large_from", "with_components"), [(500, [1, 2, 4]), (3, [1, 4])])
def test_a_large_dataset_gets_few_figures_of_components(tmp_path, monkeypatch, large_from, with_components):
    monkeypatch.setattr(choice, "_LARGE_DATASET", large_from)
    monkeypatch.setattr(choice, "_COMPONENTS_IF_LARGE", 1)
    table = simulated_cases("ABCD").pivot(index="date", columns="region", values="cases")
    report_on(table, tmp_path, details=2, series="D")
    assert [int(path.stem[-4:]) for path in sorted(tmp_path.glob("figures/series-*"))] == [1, 2, 4]
    assert [int(path.stem[-4:]) for path in sorted(tmp_path.glob("figures/components-*"))] == with_components
