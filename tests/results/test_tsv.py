import numpy as np

from ssaflow.base.tsv import writing_tsv


def test_a_matrix_is_written_row_by_row_with_its_names_and_its_gaps(tmp_path):
    with writing_tsv(tmp_path / "m.tsv", ["Node", "a", "b"]) as writer:
        writer.numbers(np.array([[0.1, -2], [np.nan, 1e-300]]).T, ["a", "=b"])
    assert (tmp_path / "m.tsv").read_text() == "Node\ta\tb\na\t0.1\tn/a\n'=b\t-2\t1e-300\n"
