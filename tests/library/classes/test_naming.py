import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.classes.naming import describe_classes, direction_of, name_classes, name_slopes


def contours(*corners):
    grid = np.linspace(0, 1, 41)
    return np.array([np.interp(grid, np.linspace(0, 1, len(each)), each) for each in corners])


def test_the_four_tones_of_mandarin():
    tones = contours([4, 4], [-2, 4], [-2, -6, -1], [5, -4])
    assert name_classes(tones) == ["high-level", "rise", "valley", "fall"]
    assert name_classes(tones[::-1]) == ["fall", "valley", "rise", "high-level"]


def test_classes_of_one_shape_are_told_apart_by_what_differs_most():
    assert name_classes(contours([0, 5, 0, 0, 0], [0, 0, 0, 5, 0])) == ["early-peak", "late-peak"]
    assert name_classes(contours([3, 3], [0, 0], [-3, -3])) == [
        "high-level",
        "mid-level",
        "low-level",
    ]
    assert name_classes(contours([-2, 2], [-5, 5])) == ["small-rise", "large-rise"]


def test_a_description_gives_the_movements():
    assert describe_classes(contours([-1, 3, -1])) == [
        "rises 4.0 st until 50%, then falls 4.0 st; mean +1.0 st"
    ]


def test_global_classes_are_named_by_slope():
    assert name_slopes(np.array([2, 0.1, -2, -6])) == [
        "rising",
        "level",
        "gently-falling",
        "steeply-falling",
    ]


@given(st.lists(st.lists(st.integers(-3, 3), min_size=2, max_size=4), min_size=1, max_size=15))
def test_names_are_always_distinct_and_safe(corners):
    slopes = np.array([each[0] for each in corners], dtype=float)
    for names in (name_classes(contours(*corners)), name_slopes(slopes)):
        assert len(set(names)) == len(corners)
        assert all(re.fullmatch("[a-z][a-z0-9-]*", name) for name in names)


@pytest.mark.parametrize(
    ("corners", "name"),
    [([4, 0, 3, 5, 7], "rise"), ([9, 0, 1, 2], "fall"), ([0, 3, 1, -1], "peak")],
)
def test_only_a_fall_that_leads_in_to_a_larger_rise_is_left_out_of_a_name(corners, name):
    assert name_classes(contours(corners), connected=True) == [name]


def test_a_level_tone_is_named_by_its_height_among_the_speakers_tones():
    assert name_classes(contours([5, 5], [2, 2]), usual_level_st=5) == ["mid-level", "low-level"]
    assert name_classes(contours([5, 5]), usual_level_st=None) == ["level"]


def test_only_a_plain_rise_or_fall_has_a_direction():
    names = ["low-rise", "fall-2", "rise-fall-rise", "peak", "high-level"]
    assert [direction_of(name) for name in names] == [1, -1, 0, 0, 0]


def test_a_wild_class_does_not_make_a_clear_rise_level():
    assert name_classes(contours([0, 4], [14, -14])) == ["rise", "fall"]
