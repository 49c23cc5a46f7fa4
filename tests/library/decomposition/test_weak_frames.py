from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from library.decomposition.planted import plant, timeline_of
from trochee.decomposition.fill import blur_long_gaps, fill_linearly
from trochee.decomposition.timeline import frame_from
from trochee.decomposition.weak_frames import draw_to_weak_frames, learn_disturbances
from trochee.pitch.trust import DISTURBANCES

NO_EFFECTS = np.zeros(len(DISTURBANCES))


def with_weak(timeline, frames, f0_st, weight, kind=0):
    weak_st, weak_weight = timeline.weak_st.copy(), timeline.weak_weight.copy()
    disturbance = timeline.disturbance.copy()
    weak_st[frames], weak_weight[frames], disturbance[frames] = f0_st, weight, kind
    return replace(timeline, weak_st=weak_st, weak_weight=weak_weight, disturbance=disturbance)


def test_a_weak_frame_draws_the_curve_by_its_weight():
    timeline = with_weak(timeline_of([0, np.nan, 0]), 1, 9.0, 0.25)
    # 2 d² + (9 - d)² / 4 is least at d = 1.
    assert_allclose(draw_to_weak_frames(timeline, np.zeros(3), NO_EFFECTS), [0, 1, 0], atol=1e-6)


def test_what_a_consonant_always_does_is_taken_out():
    line = np.linspace(10, 4, 4000)
    after = np.arange(5, 3990, 4)
    timeline = timeline_of(np.where(np.isin(np.arange(4000), after), np.nan, line))
    timeline = with_weak(timeline, after, line[after] + 1.5, 0.4, kind=10)
    effects_st = learn_disturbances([timeline])
    assert effects_st[10] == pytest.approx(1.5, abs=0.05)
    filled_st = draw_to_weak_frames(timeline, fill_linearly(timeline), effects_st)
    assert_allclose(filled_st, line, atol=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_whatever_was_filled_in_nothing_moves_outside_the_voicing(seed):
    timeline, rng = plant(phrases=12, seed=seed).timeline, np.random.default_rng(seed)
    clear = np.isfinite(timeline.f0_st)
    weak = ~clear & (rng.random(len(clear)) < 0.1)
    timeline = with_weak(timeline, weak, rng.normal(5, 3, weak.sum()), 0.3)
    wild_st = np.where(clear, timeline.f0_st, rng.normal(0, 10, len(clear)))
    filled_st = draw_to_weak_frames(timeline, blur_long_gaps(timeline, wild_st), NO_EFFECTS)
    assert_array_equal(filled_st[clear], timeline.f0_st[clear])
    for first, stop in frame_from(timeline.phrases):
        own, heard = filled_st[first:stop], np.flatnonzero((clear | weak)[first:stop])
        assert np.ptp(own[: heard[0] + 1]) == np.ptp(own[heard[-1] :]) == 0


def test_deep_in_a_gap_a_spike_goes_and_a_slow_peak_stays():
    timeline = timeline_of([0.0] + [np.nan] * 39 + [0.0])
    peak_st = 4 * np.sin(np.linspace(0, np.pi, 41))
    spiked_st = peak_st + 5 * (np.arange(41) == 20)
    assert_allclose(blur_long_gaps(timeline, spiked_st), peak_st, atol=0.4)
