import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.teaching.renaming import Sample, cross_table, follow_members, sample_classes

THEN = np.repeat(["fall", "rise", "flat"], [40, 40, 400]).astype(object)


def follow(now, rules):
    samples = [
        Sample(name, rows, n / len(rows)) for name, (n, rows) in sample_classes(THEN).items()
    ]
    return follow_members(cross_table(samples, np.array(now, dtype=object)), rules)


@given(st.permutations(["fall", "rise", "flat", "peak"]))
def test_a_rename_follows_its_members_whatever_they_are_called(names):
    now = np.repeat(names[:3], [40, 40, 400])
    assert follow(now, {"fall": ("H+L*",)}) == ({names[0]: ("H+L*",)}, {("H+L*",): 1.0})


def test_a_merge_into_a_discovered_class_follows_both():
    now = np.repeat(["a", "b", "flat"], [40, 40, 400])
    assert follow(now, {"fall": ("rise",)}).rules == {"a": ("rise",), "b": ("rise",)}


def test_a_class_that_is_now_two_keeps_both_and_one_that_is_swallowed_keeps_none():
    parted = follow(np.repeat(["a", "b", "rise", "flat"], [25, 15, 40, 400]), {"fall": ("X",)})
    assert parted == ({"a": ("X",), "b": ("X",)}, {("X",): 1.0})
    swallowed = follow(np.repeat(["fall", "rise", "fall"], [40, 40, 400]), {"fall": ("X",)})
    assert swallowed == ({}, {("X",): 0.0})


def test_the_overlap_is_dices_coefficient():
    now = np.repeat(["flat", "fall", "rise", "flat"], [10, 50, 20, 400])
    assert follow(now, {"fall": ("X",)}).overlaps["X",] == pytest.approx(2 * 30 / (40 + 50))
