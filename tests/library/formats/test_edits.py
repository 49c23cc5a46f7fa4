import csv
import math

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.errors import InputError
from trochee.formats.edits import Edit, read_edits, tidy_name
from trochee.formats.results import guard_formulas


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "edits.csv").write_bytes(text.encode(encoding))
    return read_edits(tmp_path / "edits.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("file,start,end,class,exclude\na,0.5,1.5,é*,\nb,1,2,,yes\nc,1,2,,\n", "utf-8"),
        (
            "File;Start;End;Class;Exclude\r\na;0,5;1,5;é*;FALSCH\r\nb;1;2;;WAHR\r\n;;;;\r\n",
            "cp1252",
        ),
        (
            "exclude\tclass\tnote\tfile\tstart\tend\n0\t é* \thm\ta\t0.5\t1.5\n1\t\t\tb\t1\t2",
            "utf-16",
        ),
    ],
)
def test_edits_are_read_as_spreadsheets_save_them(tmp_path, text, encoding):
    rows = read(tmp_path, text, encoding).rows
    assert rows == [Edit("a", 0.5, 1.5, "é*", line=2), Edit("b", 1, 2, exclude=True, line=3)]


def test_rows_without_times_mean_a_recording_or_a_class(tmp_path):
    edits = read(tmp_path, "file,start,end,class,from_class\na,,,NA,\n,,,x,rise\n,,,y,rise\n")
    assert edits.names == {"rise": ("x", "y")}
    assert edits.rows[0].name == "NA"
    assert math.isnan(edits.rows[0].start)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("file,start,end,label\na,1,2,H*\n", "class or exclude"),
        ("file,start,end,exclude\na,1,2,maybe\n", 'line 2 has "maybe"'),
        ("file,start,end,class\na,2,1,H*\n", "before its start"),
        ("file,start,end,class\na,2,,H*\n", "only one of start and end"),
        ("file,start,end,class\n,1,2,H*\n", "has no file"),
        ("file,start,end,class\na,one,2,H*\n", "not a number"),
        ("file,start,end,class,from_class\n,,,,rise\n", "needs the new name"),
    ],
)
def test_a_faulty_file_is_refused_by_name(tmp_path, text, complaint):
    with pytest.raises(InputError, match=f"edits.csv.*{complaint}"):
        read(tmp_path, text)


@given(st.text("=+-@'\"H*L%,; é1", min_size=1, max_size=6).map(tidy_name).filter(bool))
def test_a_guarded_label_reads_back_exactly(tmp_path_factory, name):
    path = tmp_path_factory.mktemp("edits") / "edits.csv"
    table = pd.DataFrame({"file": [name], "start": 0.0, "end": 1.0, "class": name})
    guard_formulas(table).to_csv(path, index=False, quoting=csv.QUOTE_MINIMAL)
    assert read_edits(path).rows == [Edit(name, 0, 1, name, line=2)]
