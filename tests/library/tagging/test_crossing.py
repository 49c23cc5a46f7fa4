import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_mutual_info_score

from trochee.resampling import blocks_over
from trochee.tagging.crossing import cross


def test_a_table_worked_out_by_hand():
    classes = pd.Series(["rise"] * 30 + ["fall"] * 10 + ["rise"] * 10 + ["fall"] * 30)
    cells = cross(classes, pd.Series(["question"] * 40 + ["statement"] * 40)).cells
    assert cells["n"].tolist() == [10, 30, 30, 10]
    assert cells["expected"].tolist() == [20] * 4
    assert cells["residual"].tolist() == pytest.approx(np.array([-1, 1, 1, -1]) * 10 / 5**0.5)
    assert cells["stands_out"].tolist() == ["fewer", "more", "more", "fewer"]


def test_nothing_stands_out_of_an_unrelated_tag():
    rng = np.random.default_rng(0)
    crossing = cross(pd.Series(rng.integers(0, 5, 5000)), pd.Series(rng.integers(0, 30, 5000)))
    assert abs(crossing.ami) < 0.005
    assert set(crossing.cells["stands_out"]) == {""}


def test_a_cell_stands_out_only_if_it_holds_across_speakers():
    rng = np.random.default_rng(0)
    speaker = np.repeat(np.arange(8), 100)
    ways = blocks_over(800, speaker, None, None)
    habit = pd.Series(rng.random(800) < np.where(speaker == 0, 0.95, 0.3))
    assert set(cross(habit, pd.Series(speaker < 4)).cells["stands_out"]) == {"more", "fewer"}
    assert set(cross(habit, pd.Series(speaker < 4), ways).cells["stands_out"]) == {""}
    tag = pd.Series(rng.random(800) < 0.5)
    effect = pd.Series(rng.random(800) < 0.3 + 0.3 * tag)
    assert set(cross(effect, tag, ways).cells["stands_out"]) == {"more", "fewer"}


@given(st.integers(20, 2000), st.integers(2, 6), st.integers(2, 15), st.floats(0, 1))
def test_adjusted_mutual_information_is_scikit_learns(n, k, values, agreement):
    rng = np.random.default_rng(n)
    classes = rng.integers(0, k, n)
    tag = np.where(rng.random(n) < agreement, classes, rng.integers(0, values, n))
    expected = adjusted_mutual_info_score(classes, tag)
    assert cross(pd.Series(classes), pd.Series(tag)).ami == pytest.approx(expected, abs=1e-8)
