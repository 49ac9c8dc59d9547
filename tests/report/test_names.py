from types import SimpleNamespace

import pandas as pd
import pytest

from ssaflow.report.names import reader_names, short_names


@pytest.mark.parametrize(
    ("keys", "names"),
    [
        ([("US", "US"), ("Minnesota", "27")], ["US", "Minnesota"]),
        ([("01", "Ayr", "flu"), ("02", "Bath", "flu")], ["Ayr / flu", "Bath / flu"]),
        ([("Ayr", "0-4"), ("Ayr", "5-9"), ("Bath", "0-4")], ["Ayr / 0-4", "Ayr / 5-9", "Bath / 0-4"]),
    ],
)
def test_a_name_loses_only_the_code_that_repeats_it(keys, names):
    series = [SimpleNamespace(name=" / ".join(own), keys=dict(enumerate(own)), run=None) for own in keys]
    assert [reader_names(series).get(one.name, one.name) for one in series] == names


def test_short_names_drop_what_all_share_and_stay_whole_if_they_would_clash():
    assert short_names(["7Networks_LH_Vis_1", "7Networks_RH_Vis_1"], 10) == ["LH_Vis_1", "RH_Vis_1"]
    assert short_names(["Temporal", "Temporary", "Occipital"], 6) == ["Temporal", "Temporary", "Occip."]


def test_harvard_oxfords_short_names_keep_the_word_that_tells_two_apart(shared):
    names = pd.read_csv(shared / "data/atlas/HarvardOxford-cort.tsv", sep="\t")["name"].tolist()
    short = dict(zip(names, short_names(names, 26), strict=True))
    assert len(set(short.values())) == len(names) and sorted(map(len, short.values()))[-3] <= 26
    assert all(word[:3] in short[name] for name in names for word in name.split())
