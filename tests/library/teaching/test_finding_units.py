import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.errors import SettingsError
from trochee.formats.edits import Correction, Edit
from trochee.teaching.conditions import rows_where
from trochee.teaching.matching import UnitFinder
from trochee.teaching.spelling import slips

UNITS = pd.DataFrame(
    [
        ("s/a", "anna", 0.0, 1.0, "L*+H", "2"),
        ("s/a", "anna", 1.0, 2.0, "!H*", "10"),
        ("s/a", "anna", 3.0, 4.0, "L*H %", ""),
        ("s/a", "ben", 3.1, 4.0, "", "2,5"),
        ("s/b", "ben", 0.0, 1.0, ">H*", "x"),
    ],
    columns=["file", "speaker", "start", "end", "tier_accent", "take"],
)
FINDER = UnitFinder(UNITS)


@pytest.mark.parametrize(
    ("edit", "row"),
    [
        (Edit("s/a", 0.9, 1.9), 1),
        (Edit("s/a", 0.2, 0.2), 0),
        (Edit("s\\a.wav", 0.0, 1.0), 0),
        (Edit("s/a", 3.1, 4.0), 3),
        (Edit("s/a", 3.1, 4.0, speaker="anna"), 2),
        (Edit("s/a", 3.0, 4.0, speaker="renamed"), 2),
        (Edit("s/a", 1.9, 2.9), -1),
        (Edit("s/c", 0.0, 1.0), -1),
        (Edit("s/b", math.nan, math.nan), 4),
        (Edit("s/a", math.nan, math.nan), -1),
    ],
)
def test_an_edit_finds_its_unit_by_time(edit, row):
    assert FINDER.find(edit) == row


@given(st.lists(st.floats(0.1, 1), min_size=1, max_size=8), st.floats(-0.04, 0.04))
def test_edits_survive_a_small_move_of_the_boundaries(lengths, shift):
    edges = np.cumsum([0, *lengths])
    finder = UnitFinder(
        pd.DataFrame({"file": "a", "speaker": "", "start": edges[:-1], "end": edges[1:]})
    )
    for row in range(len(lengths)):
        edit = Edit("a", edges[row] + shift, edges[row + 1] + shift)
        assert [finder.find(edit)] == finder.find_all(edit).tolist() == [row]


def test_an_exclusion_takes_its_whole_stretch_but_not_the_other_voice():
    assert FINDER.find_all(Edit("s/a", 0, 2)).tolist() == [0, 1]
    assert FINDER.find_all(Edit("s/a", 3, 4)).tolist() == [2]
    assert FINDER.find_all(Edit("s/a", math.nan, math.nan)).tolist() == [0, 1, 2, 3]


def test_rows_that_are_not_used_are_accounted_for():
    first, last, loose = Edit("s/a", 0, 1, "x"), Edit("s/a", 0, 1, "y"), Edit("s/a", 0, 0.3, "z")
    unmatched = [Edit("s/a", 8, 9, "x"), Edit("s/a", 8, 9, exclude=True)]
    marks = FINDER.mark([first, last, loose, *unmatched])
    assert marks.given.tolist() == ["y", "", "", "", ""]
    assert (marks.overruled, marks.lost) == ([first, loose], unmatched)


def test_a_label_stays_with_its_head_when_its_foot_is_cut_and_goes_with_it():
    cut = FINDER.mark([Edit("s/a", 0, 2.2, "H*")], [Correction("s/a", 1.0, 1.2, "head")])
    assert cut.given.tolist() == ["H*", "", "", "", ""]
    label = Edit("s/a", 1.5, 2.0, "H*")
    assert FINDER.mark([label], [Correction("s/a", 1.5, 1.7, "no head")]).lost == [label]


@pytest.mark.parametrize(
    ("cell", "end", "file"),
    [
        *((date, 1.0, "2-3") for date in ("03-Feb", "2-Mar", "03. févr", "2/3/2026", "46056")),
        ("2026-02-03 00:00:00", 1.0, "2-3"),
        ("03-Feb", 1.5, "3-2"),
        ("03-Feb", 1.2, ""),
        ("./2-3", 1.2, "2-3"),
        ("7", 1.0, "007"),
        ("1.1", 1.0, "1.1"),
        ("1.1", 1.5, "1.10"),
        ("take 3", 1.0, ""),
    ],
)
def test_a_name_that_a_spreadsheet_has_altered_is_found_by_the_times(cell, end, file):
    ends = {"2-3": 1.0, "3-2": 1.5, "2-4": 1.0, "007": 1.0, "1.1": 1.0, "1.10": 1.5}
    units = pd.DataFrame({"file": list(ends), "speaker": "", "start": 0.0, "end": ends.values()})
    assert UnitFinder(units).recording(Edit(cell, 0.0, end)) == file


def test_a_name_in_the_wrong_case_is_a_slip_unless_it_is_declared_or_repeated():
    assert slips(["H*", "H*", "h*", "L* H", "l*"], ["L*H"]) == {"h*": "H*", "L* H": "L*H"}
    assert slips(["H*", "H*", "h*"], ["h*"]) == slips(["H*", "h*", "H*", "h*"], []) == {}


@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ("speaker=ben", [3, 4]),
        ("Speaker == 'ANNA' & start >= 1", [1, 2]),
        ("accent in (L*+H, !H*, L*H %)", [0, 1, 2]),
        ('accent not in (">H*", "")', [0, 1, 2]),
        ("accent != !H*,L*+H", [2, 3, 4]),
        ("take > 2", [1, 3]),
        ("file = s/b or speaker = anna and end < 2", [0, 4]),
        ("not (file = s/b or speaker = anna)", [3]),
    ],
)
def test_conditions_pick_rows(condition, rows):
    assert np.flatnonzero(rows_where(UNITS, condition)).tolist() == rows


@pytest.mark.parametrize(
    ("condition", "complaint"),
    [
        ("speakr = ben", "Did you mean speaker"),
        ("speaker != benn", "Did you mean ben"),
        ("speaker", "must be followed"),
        ("start > soon", "Give a number"),
        ("(speaker = ben", "not closed"),
    ],
)
def test_a_faulty_condition_says_what_to_write(condition, complaint):
    with pytest.raises(SettingsError, match=complaint):
        rows_where(UNITS, condition)


@given(
    st.lists(
        st.sampled_from(
            [
                "speaker",
                "start",
                "ben",
                "1",
                "=",
                "!=",
                "<",
                "(",
                ")",
                ",",
                "in",
                "not",
                "and",
                "or",
                "'",
                "!",
            ]
        )
    )
)
def test_any_condition_gives_rows_or_a_message(words):
    try:
        assert rows_where(UNITS, " ".join(words)).shape == (len(UNITS),)
    except SettingsError as error:
        assert str(error).endswith((".", "?", ")"))
