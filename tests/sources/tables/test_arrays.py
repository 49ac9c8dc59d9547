"""NumPy's, MATLAB's and AFNI's files."""

import pathlib

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from ssaflow.base import limits
from ssaflow.base.errors import InputError

X = np.random.default_rng(0).normal(500, 30, (30, 3)).round(3)
MEANS = ["Mean_1", "Mean_2", "Mean_4"]
WRITERS = {
    "npy": lambda path, first, **_: np.save(path, first),
    "npz": lambda path, first, **others: np.savez_compressed(path, first=first, **others),
    "mat": lambda path, first, **others: savemat(path, {"first": first, **others}, do_compression=True),
}


def written(tmp_path, form, first=X, **others):
    WRITERS[form](path := tmp_path / f"run.{form}", first, **others)
    return path


def values(series):
    return np.column_stack([one.values for one in series.values()])


@pytest.mark.parametrize("form", WRITERS)
def test_a_matrix_is_read_to_the_last_digit(read, tmp_path, form):
    exact = np.where(np.eye(30, 3, -4), np.nan, X / 7e9)
    assert_array_equal(values(read(written(tmp_path, form, exact, tr=2.0, names=["ab", "cd", "ef"]))), exact)
    assert_array_equal(values(read(written(tmp_path, form, X.T), shape="rows", value="2")), X[:, 1:2])
    assert_array_equal(values(read(written(tmp_path, form, X[:, 0]))), X[:, :1])


@pytest.mark.parametrize("form", ["npz", "mat"])
def test_several_variables_need_a_choice(read, tmp_path, form):
    path = written(tmp_path, form, second=X[:20] + 1)
    with pytest.raises(InputError, match=r"'first' \(30 × 3\), 'second' \(20 × 3\). Choose one with `variable`"):
        read(path)
    assert_array_equal(values(read(path, variable="second")), X[:20] + 1)
    with pytest.raises(InputError, match="Did you mean 'second'"):
        read(path, variable="secnd")


@pytest.mark.parametrize("form", ["npy", "npz"])
def test_nothing_is_unpickled(read, tmp_path, form):
    class Trap:
        def __reduce__(self):
            return pathlib.Path.touch, (tmp_path / "sprung",)

    with pytest.raises(InputError, match="never unpickled"):
        read(written(tmp_path, form, np.array([Trap(), Trap()])))
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("form", WRITERS)
def test_what_is_no_matrix_too_large_or_cut_off_is_refused(read, tmp_path, monkeypatch, form):
    for array, message in ((np.ones((4, 5, 6)), "4 × 5 × 6. Save each run"), (X * 1j, "complex")):
        with pytest.raises(InputError, match=message):
            read(written(tmp_path, form, array))
    whole = (path := written(tmp_path, form)).read_bytes()
    for size in (140, len(whole) // 2, len(whole) - 30):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match="damaged, cut off"):
            read(path)
    monkeypatch.setattr(limits, "TABLE_POINTS", 89)
    with pytest.raises(InputError, match="90 numbers; the limit is 89"):
        read(written(tmp_path, form))


def test_a_cut_off_hdf5_file_and_a_struct_are_refused(read, tmp_path):
    (path := tmp_path / "run.mat").write_bytes(
        b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM".ljust(388, b"\0") + b"\x89HDF"
    )
    with pytest.raises(InputError, match="damaged, cut off"):
        read(path)
    with pytest.raises(InputError, match="a struct.*one matrix"):
        read(written(tmp_path, "mat", {"series": X}))


@pytest.mark.parametrize(
    ("top", "row", "names"),
    [
        ("# from 3dcalc today\n", "  {0}   {1}   {2} \n", "123"),
        ('# <matrix\n#  ni_type = "3*double"\n# >\n', "\t{0}\t{1}\t{2}\n", "123"),
        ("#11\t#12\t#21\n", "{0}\t{1}\t{2}\r\n", ["#11", "#12", "#21"]),
        ("File\tSub-brick\tMean_1  \tMean_2  \tMean_4\n", "errts+tlrc\t{i}[?]\t{0}\t{1}\t{2}\n", MEANS),
        ("#File\tSub-brick\n#\tMean_1\tMean_2\tMean_4\n", "#errts+tlrc\t{i}[?]\n\t{0}\t{1}\t{2}\n", MEANS),
        ("", "{0} [120 voxels]\n", ["value"]),
    ],
)
def test_afnis_files(read, tmp_path, top, row, names):
    (path := tmp_path / "run.1D").write_text(top + "".join(row.format(*x, i=i) for i, x in enumerate(X)))
    series = read(path)
    assert list(series) == list(names)
    assert_array_equal(values(series), X[:, : len(names)])


def test_a_short_line_in_afnis_file_is_named(read, tmp_path):
    (path := tmp_path / "run.1D").write_text("1.5 2.5\n1.5 2.5 3.5\n" * 5)
    with pytest.raises(InputError, match="line 2: 3 values, but the lines above have 2"):
        read(path)


def saved_as_hdf5(path, **variables):
    """As MATLAB 7.3 does: after a header of 512 bytes, with the axes reversed, and cells as references."""
    import h5py

    def put(group, title, content):
        if content.dtype == object:
            cells = [
                put(file.require_group("#refs#"), f"{title}{i}", cell).ref for i, cell in enumerate(content.T.flat)
            ]
            item = group.create_dataset(title, data=np.reshape(cells, content.T.shape), dtype=h5py.ref_dtype)
        else:
            item = group.create_dataset(title, data=content.T if content.size else np.zeros(2, "u8"))
        item.attrs.update(MATLAB_class=np.bytes_("cell" if content.dtype == object else "double"))
        if not content.size:
            item.attrs["MATLAB_empty"] = 1
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        for title, content in variables.items():
            put(file, title, content)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")
    return path


def test_matlabs_hdf5_is_read_the_right_way_round(read, tmp_path):
    assert_array_equal(values(read(saved_as_hdf5(tmp_path / "run.mat", series=X, tr=np.ones((1, 1))))), X)


@pytest.mark.parametrize("save", [saved_as_hdf5, lambda path, **variables: savemat(path, variables)])
def test_each_cell_that_is_not_empty_is_a_run_named_by_its_place(read, tmp_path, save):
    cells = np.empty((2, 2), object)
    cells[0, 0], cells[0, 1], cells[1, 0], cells[1, 1] = X, 2 * X, 3 * X, np.zeros((0, 0))
    save(path := tmp_path / "all.mat", runs=cells)
    found = {one.run: one.values for one in read(path).values() if one.keys["region"] == "3"}
    assert list(found) == ["all_row-1_column-1", "all_row-1_column-2", "all_row-2_column-1"]
    assert_array_equal(list(found.values()), np.outer([1, 2, 3], X[:, 2]))


def test_the_real_cell_array_holds_the_tables_that_were_taken_from_it(read, shared):
    series = read(shared / "data/fmri/psilocybin-cells.mat", shape="rows").values()
    cell = np.column_stack([one.values for one in series if one.run == "psilocybin-cells_row-2_column-4"])
    tables = [np.loadtxt(path, skiprows=1) for path in shared.glob("data/fmri/psilocybin/sub-02_*.tsv")]
    assert len({one.run for one in series}) == 36
    assert sum(np.allclose(cell, table, atol=1e-3) for table in tables) == 1
