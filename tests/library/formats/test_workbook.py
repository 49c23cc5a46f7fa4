import datetime

import openpyxl
import pytest

from trochee.errors import InputError
from trochee.formats.limits import over_limit
from trochee.formats.metadata import read_metadata
from trochee.formats.phone_table import read_phone_table

IDS = ["007", "b", "c"]


def read(path, **options):
    warnings = []
    return read_metadata(path, IDS, warn=warnings.append, **options), " ".join(warnings)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_cells_are_read_as_they_are_shown(tmp_path):
    rows = [
        ["My study"],
        ["File", "Speaker", "tone", "when"],
        [7, "Zoë", 1.0, datetime.datetime(2024, 2, 1)],
        ["b", None, 0.1 + 0.2, True],
        ["c", "Bo", 'a, "b"', None],
    ]
    book = workbook(tmp_path / "m.xlsx", Notes=[["Read me"]], Data=rows)
    book["Data"]["A3"].number_format = "000"
    book["Data"].merge_cells("B3:B4")
    book.save(tmp_path / "m.xlsx")
    found, warnings = read(tmp_path / "m.xlsx")
    assert not warnings
    assert found.rows == {
        "007": {"speaker": "Zoë", "tone": "1", "when": "2024-02-01"},
        "b": {"speaker": "Zoë", "tone": "0.3", "when": "TRUE"},
        "c": {"speaker": "Bo", "tone": 'a, "b"', "when": ""},
    }


def test_a_second_sheet_of_rows_is_mentioned(tmp_path):
    workbook(tmp_path / "m.xlsx", One=[["file", "x"], ["b", 1]], Two=[["file", "x"], ["c", 2]])
    assert 'not "Two"' in read(tmp_path / "m.xlsx")[1]


def test_workbooks_that_cannot_be_read(tmp_path):
    path = tmp_path / "m.xlsx"
    workbook(path, One=[["file", "x"], ["b", "=1+1"]])
    with pytest.raises(InputError, match="B2 has no saved result"):
        read(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="damaged"):
        read(path)
    path.write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    with pytest.raises(InputError, match="old or encrypted"):
        read(path)


@pytest.mark.parametrize("column", ["participant", "Subject", "speaker_ID", "talker"])
def test_speakers_go_by_any_usual_name_and_a_blank_is_mentioned(tmp_path, column):
    (tmp_path / "m.csv").write_text(f"file,{column}\n007,Ann\nb,\nc,Bo\n")
    found, warnings = read(tmp_path / "m.csv")
    assert found.rows["c"] == {"speaker": "Bo", column: "Bo"}
    assert f"{column} is blank on line 3" in warnings


def test_the_column_of_speakers_can_be_named_or_declined(tmp_path):
    (tmp_path / "m.csv").write_text("file,subject,Wer\n007,pronoun,Ann\n")
    assert read(tmp_path / "m.csv", speaker="wer")[0].rows["007"]["speaker"] == "Ann"
    assert "speaker" not in read(tmp_path / "m.csv", speaker="none")[0].rows["007"]


@pytest.mark.parametrize(
    "text",
    [
        ",phone,class,height,stress\n0,á,vowel,low,1.0\n1,ny,nasal,,\n",
        '"phone" "class" "height" "stress"\n"1" "á" "vowel" "low" 1\n"2" "ny" "nasal" NA NA\n',
    ],
)
def test_phone_tables_from_pandas_and_r(tmp_path, text):
    (tmp_path / "p.csv").write_text(text, encoding="utf-8")
    sounds = read_phone_table(tmp_path / "p.csv")
    assert (sounds["á"].height, sounds["á"].stress, sounds["ny"].stress) == ("low", 1, None)


def test_a_size_just_over_its_limit_reads_as_larger():
    assert (
        over_limit(2**28 + 1, 2**28) == "268,435,457 bytes is over the limit of 268,435,456 bytes"
    )
    assert over_limit(2**29, 2**28) == "512 MB is over the limit of 256 MB"
