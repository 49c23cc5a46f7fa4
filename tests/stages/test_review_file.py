"""Writing to an edits file that is the user's own."""

from contextlib import nullcontext

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from trochee.errors import InputError
from trochee.formats.edits import read_edits, tidy_name
from trochee_stages.review.edits_file import Done, EditsFile
from trochee_stages.review.sheet import Sheet

EXCEL = (
    'My labels\r\nFilename;xmin;xmax;Class;Notiz\r\n"a";0,10;0,5;L*;"zwei\r\nZeilen, süß"\r\n\r\n'
)


def opened(path):
    return EditsFile(path, nullcontext)


def add(file, name, **cells):
    def alter(sheet, _):
        sheet.append(
            file="b", start=sheet.number(1.25), end=sheet.number(2), **{"class": name}, **cells
        )
        return Done(name)

    return file.change(alter)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_users_rows_columns_and_dialect_are_kept_to_the_byte(tmp_path, encoding):
    path = tmp_path / "edits.csv"
    path.write_bytes(EXCEL.encode(encoding))
    add(opened(path), "H*")
    assert path.read_bytes() == (EXCEL + "b;1,25;2;H*;\r\n").encode(encoding)


def test_a_code_page_gives_way_to_a_label_that_it_cannot_hold(tmp_path):
    path = tmp_path / "edits.csv"
    path.write_bytes(EXCEL.encode("cp1252"))
    add(opened(path), "˥˩")
    assert path.read_bytes().decode("utf-8-sig") == EXCEL + "b;1,25;2;˥˩;\r\n"


def test_a_table_with_the_row_names_of_r_stays_readable(tmp_path):
    path = tmp_path / "edits.txt"
    path.write_text('"file" "start" "end" "class"\n"1" "a" 0.1 0.5 "L*"\n')
    add(opened(path), "H*", exclude="yes")
    assert [row[:5] for row in read_edits(path).rows] == [
        ("a", 0.1, 0.5, "L*", False),
        ("b", 1.25, 2.0, "H*", True),
    ]


@settings(max_examples=20)
@given(
    st.lists(st.text("'\"=+-@ ,;|*%Hé˥", min_size=1).map(tidy_name).filter(bool), max_size=4),
    st.sampled_from(",;\t|"),
)
def test_any_label_reads_back_and_any_changes_undo(tmp_path_factory, names, separator):
    path = tmp_path_factory.mktemp("edits") / "edits.csv"
    first = "file,start,end,exclude\na,0,1,yes".replace(",", separator)
    path.write_text(first)
    file = opened(path)
    for name in names:
        add(file, name)
    assert [row.name for row in read_edits(path).rows] == ["", *names]
    last = path.read_bytes()
    for forward, expected in ((False, first.encode()), (True, last)):
        for _ in names:
            file.retrace(forward=forward)
        assert path.read_bytes() == expected


def test_two_reviews_lose_none_of_each_others_edits_even_by_undoing(tmp_path):
    path = tmp_path / "edits.csv"
    one, two = opened(path), opened(path)
    add(one, "a")
    add(two, "b")
    one.retrace(forward=False)
    assert [row.name for row in read_edits(path).rows] == ["b"]
    add(two, "c", exclude="yes", note="a new column")
    one.retrace(forward=True)
    assert [row.name for row in read_edits(path).rows] == ["a", "b", "c"]


def test_a_link_stays_a_link(tmp_path):
    (tmp_path / "real.csv").write_text("file,start,end,class\n")
    (tmp_path / "edits.csv").symlink_to("real.csv")
    add(opened(tmp_path / "edits.csv"), "H*")
    assert (tmp_path / "real.csv").read_text() == "file,start,end,class\nb,1.25,2,H*\n"


def test_a_workbook_or_another_table_is_left_alone(tmp_path):
    import openpyxl

    openpyxl.Workbook().save(tmp_path / "book.xlsx")
    (tmp_path / "metadata.csv").write_text("file,sex\na,f\n")
    for name, message in (
        ("book.xlsx", "Save the sheet as CSV"),
        ("metadata.csv", "needs the col"),
    ):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(InputError, match=message):
            add(opened(tmp_path / name), "H*")
        assert (tmp_path / name).read_bytes() == before


def test_a_row_knows_its_line_as_the_reader_counts_them(tmp_path):
    path = tmp_path / "edits.csv"
    path.write_bytes((EXCEL + "b;1;2;H*;\r\n").encode())
    sheet = Sheet(path.read_bytes(), path)
    by_line = {row.line: sheet.get(row, "class") for row in sheet.rows}
    assert [by_line[row.line] for row in read_edits(path).rows] == ["L*", "H*"]
