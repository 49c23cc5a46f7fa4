import numpy as np
import pytest

from library.alignment.planted import hills, random_feet
from trochee.alignment import curves
from trochee.alignment.curves import GRID
from trochee.alignment.design import find_design


def test_mean_curves_line_up_at_the_rhyme():
    feet = random_feet(np.random.default_rng(0), 200)
    condition = feet.recording % 2
    contours = hills(feet, feet.durations[:, 0], height_st=3.0 + condition)
    f0_st, share = curves.register(contours, np.ones(200), feet)
    means = curves.mean_curves(f0_st, condition, find_design(feet, condition)).value
    assert means.argmax(axis=0) / 40 == pytest.approx([share, share], abs=0.025)
    assert means.max(axis=0) == pytest.approx([2, 3], abs=0.05)


def test_a_difference_is_found_where_it_was_planted():
    rng = np.random.default_rng(0)
    feet, condition = random_feet(rng, 480, speakers=8), np.arange(480) % 3
    f0_st = rng.normal(0, 0.3, (480, 41)) + rng.normal(0, 2, (8, 41))[feet.speaker]
    f0_st[condition == 2, 24:33] -= 1
    band = curves.difference_curves(f0_st, condition, find_design(feet, condition))
    (stretch,) = curves.differing_stretches(band, "abc")
    assert stretch == ("c", pytest.approx(0.6), pytest.approx(0.8), pytest.approx(-1, abs=0.1))


def test_planted_components_come_back_with_their_scores():
    rng = np.random.default_rng(0)
    shapes = np.sqrt(2) * np.cos(np.pi * np.outer([1, 2], GRID))
    scores = rng.normal(size=(4000, 2)) * [2, 1]
    found = curves.functional_pca(scores @ shapes + 3 * GRID + rng.normal(0, 5, (4000, 1)))
    signs = np.sign(found.shapes[:2, :1])
    assert signs * found.shapes[:2] == pytest.approx(shapes, abs=0.06)
    assert signs.T * found.scores[:, :2] == pytest.approx(scores, abs=0.25)
    assert found.explained == pytest.approx([0.8, 0.2, 0], abs=0.02)
    assert found.mean_st == pytest.approx(3 * GRID - 1.5, abs=0.1)
