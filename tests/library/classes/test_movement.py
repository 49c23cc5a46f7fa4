import numpy as np
import pytest

from trochee.classes.collocation import find_collocations
from trochee.classes.movement import (
    ContextEffects,
    describe_context,
    last_feet,
    measure_prominence,
    movement_times,
    net_changes_st,
    runs_on,
)

SHARE = np.linspace(0, 1, 41)


def test_units_run_on_only_within_a_phrase_and_without_a_pause():
    start, end = np.array([0, 1, 2.5, 3]), np.array([1, 2, 3, 4.0])
    assert runs_on(np.array([[0], [0], [0], [1]]), start, end).tolist() == [True] + [False] * 3


def test_a_medial_unit_is_compressed_and_a_last_one_is_sampled_evenly():
    medial, last = movement_times(np.ones(2), np.array([1.9, 1.8]), np.array([True, False]))
    assert medial[[0, 20, -1]] == pytest.approx([1.0, 1.3, 1.9])  # 0.3 * (sqrt(1 + 3) - 1)
    assert last == pytest.approx(1 + 0.8 * SHARE)


def test_a_straight_rise_changes_alike_by_both_measures():
    assert net_changes_st(np.array([5 + 3 * SHARE])) == pytest.approx(np.array([[3, 3]]))


def test_planted_effects_of_context_are_found_and_removed():
    rng = np.random.default_rng(0)
    joined, duration = np.arange(500) % 5 < 4, rng.uniform(0.1, 0.3, 500)
    before = np.where(np.roll(joined, 1), rng.normal(1, 2, 500), np.nan)
    tone, context = rng.normal(0, 0.1, (500, 2)), describe_context(before, duration, joined)
    seen = tone + np.outer(np.nan_to_num(before - 1), [0.5, -0.3]) + np.outer(~joined, [-2, 0])
    effects = ContextEffects.fit(context, seen)
    assert effects.slopes[[0, 3]] == pytest.approx(np.array([[0.5, -0.3], [-2, 0]]), abs=0.03)
    assert (effects.remove(context, seen) - tone).std(axis=0).max() < 0.02


def test_syllables_spoken_alone_are_not_corrected_for_their_length():
    duration = np.linspace(0.2, 0.6, 50)
    context = describe_context(np.full(50, np.nan), duration, np.zeros(50, dtype=bool))
    assert not ContextEffects.fit(context, duration[:, None]).slopes.any()


def test_a_foot_is_flat_unless_it_moves_or_stands_out():
    feet = np.array([0.5 + 0 * SHARE, 1 - 2 * SHARE, 2 * SHARE - 1, 4 + 0 * SHARE])
    prominence = measure_prominence(feet, np.full(4, 2.0), np.zeros(4))
    assert prominence == pytest.approx([0.25, 0.5, 1, 2])


def test_every_phrase_keeps_its_most_prominent_foot():
    feet = np.outer([0.2, 0.4, np.nan, 0.1, 5], SHARE)
    prominence = measure_prominence(feet, np.full(5, 2.0), np.array([0, 0, 0, 1, 1]))
    assert (prominence < 1).tolist() == [True, False, False, True, False]


def test_an_accent_runs_on_through_flat_feet_to_the_end_of_its_phrase():
    flat = np.array([0, 1, 1, 0, 1, 1, 0], dtype=bool)
    joined = np.array([1, 1, 1, 1, 0, 1, 0], dtype=bool)
    assert last_feet(flat, joined).tolist() == [2, 2, 2, 4, 4, 5, 6]


def test_classes_that_only_share_the_pitch_at_their_join_do_not_attract():
    rng = np.random.default_rng(0)
    pitch_st = rng.normal(size=2000)
    left, right = (pitch_st + rng.normal(0, 0.7, (2, 2000)) > 0).astype(int)
    assert find_collocations(left, right, 2).attraction[1, 1] > 0.4
    assert find_collocations(left, right, 2, pitch_st=pitch_st).attraction[1, 1] < 0.15
    habit = np.where(rng.random(2000) < 0.6, left, right)
    assert find_collocations(left, habit, 2, pitch_st=pitch_st).attraction[1, 1] > 0.5
