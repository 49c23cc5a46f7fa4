import numpy as np
import pytest

from trochee.classes.collocation import find_collocations
from trochee.classes.movement import (
    Carry,
    bridge_measured,
    flatness,
    own_times,
    runs_on,
    stretch_of_narrow,
)
from trochee.classes.stylise import project

SHARE = np.linspace(0, 1, 41)
NO_CARRY = Carry(0.0, [0.0] * 6)


def test_a_gap_is_crossed_in_a_straight_line_and_the_ends_stay_level():
    f0_st = np.repeat([9.0, 0, 50, 4, -9], 20)
    bridged = bridge_measured(f0_st, np.repeat([0.0, 1, 0, 1, 0], 20))
    assert np.allclose(np.diff(bridged[39:61], 2), 0)
    assert np.allclose(bridged[:30], 0, atol=1e-6) and np.allclose(bridged[70:], 4)


def test_a_disturbed_frame_counts_for_little():
    f0_st, weight = np.zeros(21), np.ones(21)
    f0_st[10] = 5
    clear = bridge_measured(f0_st, weight)[10]
    weight[10] = 0.15
    assert bridge_measured(f0_st, weight)[10] < 0.3 < 3 < clear


def test_units_run_on_only_within_a_phrase_and_without_a_pause():
    start, end = np.array([0, 1, 2.5, 3]), np.array([1, 2, 3, 4.0])
    assert runs_on(np.array([[0], [0], [0], [1]]), start, end).tolist() == [True] + [False] * 3


def test_a_medial_unit_is_followed_into_the_next_and_a_last_one_is_sampled_evenly():
    medial, last = own_times(np.array([1.0, 1.0]), np.array([1.78, 1.8]), np.array([True, False]))
    assert medial[[0, 20, -1]] == pytest.approx([1.0, 1.3, 1.9])  # 0.3 * (sqrt(1 + 3) - 1)
    assert last == pytest.approx(1 + 0.8 * SHARE)


def test_a_planted_carry_over_is_found_and_removed():
    rng = np.random.default_rng(0)
    before, own = rng.normal(1, 2, 500), rng.normal(0, 0.1, (500, 2))
    seen = own + np.outer(before - 1, [0.5, -0.3])
    before[:50], seen[:50] = np.nan, own[:50]
    carry = Carry.fit(before, seen)
    assert carry.slopes == pytest.approx([0.5, -0.3], abs=0.01)
    assert abs(carry.remove(before, seen) - own).max() < 0.15


@pytest.mark.parametrize(
    ("contour_st", "before_st", "is_flat"),
    [
        (0.5 + 0 * SHARE, np.nan, True),
        (1 - 2 * SHARE, np.nan, True),
        (2 * SHARE, np.nan, False),
        (2 * np.sin(np.pi * SHARE), np.nan, False),
        (4 + 0 * SHARE, 0.0, False),
        (4 + 0 * SHARE, 4.0, True),
    ],
)
def test_a_foot_is_flat_unless_it_moves_or_steps_away(contour_st, before_st, is_flat):
    value = flatness(project(contour_st[None], 5), np.array([before_st]), NO_CARRY)
    assert (value[0] < 1) == is_flat


def test_the_tail_of_the_last_accent_is_flat_and_a_fall_from_nowhere_is_not():
    tail = project(np.exp(-4 * SHARE)[None], 5)
    carry = Carry(0.0, tail[0].tolist())
    values = flatness(5 * np.repeat(tail, 2, axis=0), np.array([5.0, 0.0]), carry)
    assert values[0] < 1 < values[1]


def test_only_a_narrow_voice_is_stretched():
    accents = np.array([[9, 0.3, 0.4], [0, 0.6, 0.8], [0, 3, 4]])
    assert [stretch_of_narrow(each) for each in (accents, 2 * accents, accents[:0])] == [1.5, 1, 1]


def test_classes_that_only_share_the_pitch_at_their_join_do_not_attract():
    rng = np.random.default_rng(0)
    pitch_st = rng.normal(size=2000)
    left, right = (pitch_st + rng.normal(0, 0.7, (2, 2000)) > 0).astype(int)
    assert find_collocations(left, right, 2).attraction[1, 1] > 0.4
    assert find_collocations(left, right, 2, pitch_st=pitch_st).attraction[1, 1] < 0.15
    habit = np.where(rng.random(2000) < 0.6, left, right)
    assert find_collocations(left, habit, 2, pitch_st=pitch_st).attraction[1, 1] > 0.5
