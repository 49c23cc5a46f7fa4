import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.records import Unit
from trochee.synthesis.choice import classes_by_position, measured_classes, usual_classes
from trochee.synthesis.model import Event

RISE = np.linspace(0, 6, 41)
PROTOTYPES = {"L*+H": [RISE], "fall": [-RISE], "flat": [0 * RISE], "L*+H+fall": [RISE, -RISE]}
NO_COMPOUNDS = pd.DataFrame(columns=["class", "first", "units"])
TRAINED = pd.DataFrame(
    {"position": ["medial"] * 3 + ["phrase-final"], "class": ["flat", "flat", "L*+H", "fall"]}
)


def measure(classes, shapes_st, position="medial", compounds=NO_COMPOUNDS):
    units, shapes_st = pd.DataFrame({"class": classes, "position": position}), np.array(shapes_st)
    weight, occurring = np.ones(shapes_st.shape), classes_by_position(TRAINED)
    return measured_classes(units, shapes_st, weight, PROTOTYPES, compounds, occurring)


def test_the_usual_class_is_an_accent_if_there_is_one():
    assert usual_classes(TRAINED, {"flat"})["medial"] == "L*+H"
    assert usual_classes(TRAINED[:2], {"flat"}) == {"medial": "flat", "other": "flat"}


def test_the_nearest_class_is_one_that_occurs_in_that_position():
    found = measure(["", "", ""], [-RISE] * 3, ["medial", "phrase-final", ""])
    assert found["class"].tolist() == ["flat", "fall", "fall"]


@given(st.floats(0.3, 3.5))
def test_a_unit_has_the_size_at_which_its_prototype_fits(size):
    found = measure(["L*+H", "flat"], [size * RISE] * 2)
    assert found["size"].tolist() == pytest.approx([size, 1], abs=0.02)


def test_only_the_model_says_what_is_a_compound():
    compounds = pd.DataFrame({"class": ["L*+H+fall", "L*+H"], "first": [0, 2], "units": 2})
    found = measure(["L*+H", "fall"] * 2, [RISE, -2 * RISE] * 2, compounds=compounds)
    assert found["class"].tolist() == ["L*+H+fall", "L*+H+fall", "L*+H", "fall"]
    assert found["member"].tolist() == [0, 1, 0, 0]
    assert found["size"].tolist() == pytest.approx([1, 2, 1, 2], abs=0.02)


def test_another_class_does_not_inherit_a_size():
    event = Event(Unit(0, 1), "fall", size=2.0)
    assert event.with_class("fall").size == 2
    assert np.isnan(event.with_class("L*+H").size)
