from dataclasses import replace

import numpy as np
import pytest

from library.alignment.planted import hills, random_feet
from trochee.alignment.families import find_families, name_families

RNG = np.random.default_rng(0)
FEET = random_feet(RNG, 600)
PEAK = FEET.durations @ [0.8, 0.5, 0.15]
JITTER, SIZE = RNG.normal(0, 0.015, 600), RNG.lognormal(1.4, 0.2, 600)


@pytest.mark.parametrize("by", [JITTER, SIZE, PEAK / FEET.span], ids=["timing", "size", "share"])
def test_parts_of_one_movement_are_one_family(by):
    classes = np.digitize(by, np.quantile(by, [0.3, 0.7]))
    assert not find_families(hills(FEET, PEAK + JITTER, height_st=SIZE), FEET, classes).any()


def test_a_rise_hidden_in_the_onset_does_not_make_another_accent():
    contours = hills(FEET, PEAK + JITTER, height_st=SIZE)
    hidden = np.arange(600) % 8 == 0
    gap = hidden[:, None] & (contours.time < (PEAK + JITTER)[:, None])
    filled = np.where(gap, SIZE[:, None], contours.accent_st)
    contours = replace(contours, accent_st=filled, weight=1.0 - gap)
    assert not find_families(contours, FEET, hidden.astype(int)).any()


@pytest.mark.parametrize("extra", ["a fall before it", "a peak on the way"])
def test_a_rise_with_another_movement_is_another_accent_though_no_gap_parts_them(extra):
    contours = hills(FEET, FEET.span, height_st=6.0, width=0.3 * FEET.span[:, None])
    amount = np.random.default_rng(1).uniform(0, 5, 600)
    at = 0.0 if extra == "a fall before it" else 0.4
    bump = hills(FEET, at * FEET.span, height_st=amount, width=0.1 * FEET.span[:, None])
    contours = replace(contours, accent_st=contours.accent_st + bump.accent_st)
    classes = (amount > 2.5).astype(int)
    assert find_families(contours, FEET, classes).tolist() == classes.tolist()


def test_accents_that_lie_apart_are_named_apart_from_each_other_and_from_other_classes():
    kind = np.arange(600) % 3
    contours = hills(FEET, PEAK + JITTER + 0.1 * (kind == 1), height_st=np.where(kind == 2, -4, 4))
    classes = 2 * kind + (JITTER > 0)
    family = find_families(contours, FEET, classes)
    assert family.tolist() == (2 * kind).tolist()
    names = ["a", "b", "c", "peak-1", "valley", "d"]
    found = name_families(contours, FEET, classes, family, names, names)
    assert list(found.values()) == ["peak-2", "peak-2", "peak-1", "peak-1", "valley", "valley"]
