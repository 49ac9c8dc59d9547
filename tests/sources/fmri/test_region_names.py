import pytest

from ssaflow.sources.fmri.label_files import read_networks
from ssaflow.sources.fmri.region_names import blocks_of, labels_in_atlas, networks_of

ATLAS = {"7Networks_LH_Vis_1": 2001, "Frontal Pole": 2002, "Insula": 2101}


@pytest.mark.parametrize(
    ("regions", "labels"),
    [
        (["insula", "Frontal_Pole", "LH_Vis_1"], [2101, 2002, 2001]),
        (["1", "2", "3"], [2001, 2002, 2101]),
        (["ROI_0", "ROI_1", "ROI_2"], [2001, 2002, 2101]),
        (["Mean_2101", "Mean_2001"], [2101, 2001]),
    ],
)
def test_regions_are_found_by_name_place_or_label(regions, labels):
    assert labels_in_atlas(regions, ATLAS) == (labels, [])


@pytest.mark.parametrize("regions", [["1", "2"], ["1", "2", "3", "4"], ["A1", "B2", "C3"], ["3", "1", "2"]])
def test_no_place_is_guessed(regions):
    labels, [warning] = labels_in_atlas(regions, ATLAS)
    assert not any(labels) and "there are no maps" in str(warning)


def test_a_stranger_is_named_and_costs_the_others_nothing():
    labels, [warning] = labels_in_atlas(["Insula", "Pons"], ATLAS)
    assert labels == [2101, 0] and "'Pons', so the maps leave them out" in str(warning)


@pytest.mark.parametrize(
    ("regions", "blocks"),
    [
        (["LH_Vis_1", "LH_Default_PFC_1", "RH_Vis_1", "Pons"], [("Vis", [0, 2]), ("Default", [1]), ("Other", [3])]),
        (["RCau", "LCau", "Lingual", "RPut", "LPut"], [("Left", [1, 4]), ("Right", [0, 3]), ("Other", [2])]),
        (["Insula_L", "Insula_R"], [("Left", [0]), ("Right", [1])]),
        (["Lingual", "Rectus", "R01"], []),
    ],
)
def test_regions_are_ordered_by_network_or_else_by_hemisphere(regions, blocks):
    assert list(blocks_of(regions).items()) == blocks


def test_networks_come_from_names_or_from_the_atlass_table_and_hemispheres_are_none(tmp_path):
    assert networks_of(["L_Default_1", "L_None_2", "R_Visual_3", "R_Default_4"]) == {"Default": [0, 3], "Visual": [2]}
    assert networks_of(["LCau", "RCau"]) == {}
    (path := tmp_path / "dseg.tsv").write_text("index\tlabel\tnetwork_label\n1\ta\tX\n2\tb\tn/a\n3\tc\tY\n")
    assert networks_of(["c", "b", "a"], read_networks("dseg.tsv", path)) == {"Y": [0], "X": [2]}
