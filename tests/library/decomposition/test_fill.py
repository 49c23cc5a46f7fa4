from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from library.decomposition.planted import plant, rms, timeline_of
from trochee.decomposition import phrase
from trochee.decomposition.donors import INSIDE, SIDE, Donors, UnitVectors
from trochee.decomposition.fill import fill_by_copy, fill_linearly, learn_filler
from trochee.decomposition.prosody_copy import Movement, complete
from trochee.decomposition.templates import learn_superposition
from trochee.decomposition.timeline import frame_from, span_frames
from trochee.decomposition.warp import EVEN_RATIOS


@cache
def learned():
    planted = plant(("peak", "valley", "rise", "fall"))
    curves = phrase.span_pauses(planted.timeline, planted.phrase_st, planted.registers.level_st)
    return planted, curves, learn_filler([(planted.timeline, curves)], EVEN_RATIOS)


def gap_frames(timeline):
    frame = span_frames(timeline.units)[1]
    return frame[np.isnan(timeline.f0_st[frame])]


def test_a_hidden_peak_is_copied_from_the_donor_of_its_shape():
    ramp = np.linspace(0, 1, INSIDE.sum())
    peak = np.zeros(len(SIDE))
    peak[INSIDE] = 4 * np.sin(np.pi * ramp) ** 2
    target = 1.2 * peak + 0.2
    seen = INSIDE & (peak < 2.5)
    frames = 2 * np.arange(len(SIDE))[None]
    vectors = UnitVectors(
        (target * seen)[None], seen[None] * 1.0, frames, np.zeros((1, 5)), np.ones(1, bool)
    )
    donors = Donors(np.array([peak, -peak]), np.zeros((2, 5)))
    assert_allclose(complete(vectors, donors, Movement())[0, INSIDE], target[INSIDE], atol=0.15)


def test_copying_beats_the_fallback_which_beats_straight_lines():
    planted, curves, filler = learned()
    fills = (
        fill_by_copy(planted.timeline, curves, filler),
        fill_by_copy(planted.timeline, curves, replace(filler, donors=None)),
        fill_linearly(planted.timeline),
    )
    copy, fallback, linear = (
        rms((one - planted.f0_st)[gap_frames(planted.timeline)]) for one in fills
    )
    assert copy < 0.85 * fallback < 0.7 * linear


def test_a_rise_does_not_leak_into_the_gap_that_starts_the_next_foot():
    planted, curves, filler = learned()
    timeline = planted.timeline
    starts = frame_from(timeline.units[1:, 0])
    after_rise = (planted.accents[:-1] == "rise") & (planted.accents[1:] == "valley")
    starts = starts[after_rise & (np.diff(timeline.unit_phrase) == 0)]
    starts = starts[np.isnan(timeline.f0_st[starts])]
    assert filler.movement.carry < 0.7
    assert (fill_linearly(timeline) - planted.f0_st)[starts].mean() > 3
    assert abs((fill_by_copy(timeline, curves, filler) - planted.f0_st)[starts].mean()) < 1


def test_pitch_carries_over_where_it_is_continuous():
    f0_st = np.convolve(np.random.default_rng(0).normal(size=4000), np.hanning(30), "same")
    timeline = timeline_of(f0_st, [(0.4 * index, 0.4 * index + 0.4) for index in range(100)])
    assert learn_filler([(timeline, np.zeros(4000))], EVEN_RATIOS).movement.carry == 1


@st.composite
def odd_timelines(draw):
    """Any voicing, and units of any length down to none, in or out of the phrases and frames."""
    runs = draw(st.lists(st.tuples(st.floats(-20, 30) | st.just(np.nan), st.integers(1, 30))))
    f0_st = np.concatenate([[], *(np.full(length, value) for value, length in runs)])

    def spans(most):
        cuts = sorted(draw(st.lists(st.floats(0, 1.5), max_size=most)))
        return [(cuts[i], cuts[i + 1]) for i in range(len(cuts) - 1) if draw(st.integers(0, 3))]

    return timeline_of(f0_st, spans(8), spans(4))


@pytest.mark.filterwarnings("error")
@given(odd_timelines(), st.booleans())
def test_any_track_is_decomposed_and_keeps_its_trusted_frames(timeline, feet):
    registers = phrase.Registers(np.zeros_like(timeline.weight), np.ones_like(timeline.weight))
    curves = np.full_like(timeline.weight, np.nan)
    bins = phrase.phrase_bins(timeline, registers, feet=feet)
    if (bins.place < 3).any():
        model = learn_superposition(bins, feet=feet)
        curves = phrase.refined_curves(timeline, registers, model, feet=feet)
    curves = phrase.span_pauses(timeline, curves, registers.level_st)
    assert np.isfinite(curves).all()
    trusted = timeline.weight > 0
    own = replace(learn_filler([(timeline, curves)], EVEN_RATIOS), donors=None)
    for filler in (own, learned()[2]):
        filled = fill_by_copy(timeline, curves, filler)
        assert_array_equal(filled[trusted], timeline.f0_st[trusted])
        assert (np.isfinite(filled) == trusted.any()).all()
