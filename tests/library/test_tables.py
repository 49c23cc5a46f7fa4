import csv

import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from trochee.errors import InputError
from trochee.formats.results import read_results
from trochee_stages.runner.store import write_csv

LABELS = st.text(st.sampled_from("=+-@'\", \t\r\nLé1<$"), min_size=1, max_size=6)


@given(st.lists(LABELS, min_size=1, max_size=5))
@example(["@", "L-", "'", "=1+1", "NA", "007", "-1", "-1+2", "a\r=1", " =1"])
def test_labels_come_back_exactly_and_never_start_a_formula(tmp_path_factory, labels):
    path = tmp_path_factory.getbasetemp() / "labels.csv"
    write_csv(path, pd.DataFrame({"label": labels, "=sum": -1.5}))
    table = read_results(path)
    assert table["label"].tolist() == labels
    assert table["=sum"].tolist() == [-1.5] * len(labels)
    with path.open(newline="", encoding="utf-8") as file:
        for cell in (cell for row in csv.reader(file) for cell in row):
            if cell.lstrip().startswith(("=", "+", "-", "@")):
                assert float(cell) <= 0


def test_only_risky_labels_are_changed(tmp_path):
    write_csv(tmp_path / "t.csv", pd.DataFrame({"label": ["L-", "H*", "@"]}))
    assert (tmp_path / "t.csv").read_text().split() == ["label", "L-", "H*", "'@"]


@pytest.mark.parametrize(("name", "cause"), [("", "folder"), ("no", "opened"), ("empty", "not a")])
def test_what_is_no_table_of_results(tmp_path, name, cause):
    (tmp_path / "empty").touch()
    with pytest.raises(InputError, match=cause):
        read_results(tmp_path / name)
