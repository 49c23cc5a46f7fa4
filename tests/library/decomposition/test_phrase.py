from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from library.decomposition.planted import plant, rms, timeline_of
from trochee.decomposition import phrase
from trochee.decomposition.templates import learn_superposition
from trochee.decomposition.timeline import frame_from


def estimate(planted, feet=True):
    bins = phrase.phrase_bins(planted.timeline, planted.registers, feet=feet)
    model = learn_superposition(bins, feet=feet)
    return phrase.refined_curves(planted.timeline, planted.registers, model, feet=feet)


def test_the_wavelet_keeps_a_slope_and_removes_a_ripple():
    time = np.arange(300) / 100
    curve = phrase.wavelet_curves(timeline_of(5 - 2 * time + 2 * np.sin(2 * np.pi * 3 * time)))
    assert rms(curve - (5 - 2 * time)) < 0.3


def test_the_wavelet_alone_runs_through_the_accents():
    planted = plant(("peak",), phrases=30)
    assert np.nanmean(phrase.wavelet_curves(planted.timeline) - planted.phrase_st) > 1.5


@pytest.mark.parametrize("curve", ["line", "bell", "fujisaki"])
@pytest.mark.parametrize(
    "options",
    [
        {"medial": ("peak",)},
        {"medial": ("peak", "rise", "fall", "valley"), "lead_in": 0, "obstruents": 1},
        {"hats": 0.4},
        {"final": ("rise", "peak")},
    ],
    ids=["one class", "edges off the curve", "hats", "final rises"],
)
def test_phrase_curves_are_within_half_a_semitone(curve, options):
    planted = plant(curve=curve, phrases=90, seed=1, **options)
    assert rms(estimate(planted) - planted.phrase_st) < 0.5


def test_a_rise_that_ends_every_phrase_stays_an_accent():
    planted = plant(final=("rise",), phrases=90)
    ends = frame_from(planted.timeline.phrases[:, 1]) - 1
    assert (planted.f0_st - estimate(planted))[ends].mean() > 3


@pytest.mark.parametrize("syllables", [(2, 2), (3, 8)])
def test_level_tones_survive(syllables):
    planted = plant(("high", "flat"), feet=syllables, lead_in=0, phrases=90)
    middles = frame_from(planted.timeline.units.mean(axis=1))
    tones = (planted.f0_st - estimate(planted, feet=False))[middles]
    high = planted.accents == "high"
    assert tones[high].mean() - tones[~high].mean() == pytest.approx(5, abs=0.4)
    assert ((tones > 0) == high).mean() > 0.95


def test_voices_under_one_speaker_name_get_their_own_levels():
    planted = plant(phrases=90)
    one_level = np.full_like(planted.f0_st, np.nanmean(planted.timeline.f0_st))
    planted = replace(planted, registers=planted.registers._replace(level_st=one_level))
    assert rms(estimate(planted) - planted.phrase_st) < 0.5


def test_a_long_phrase_keeps_its_slow_wander():
    planted = plant(curve="none", feet=(30, 30), phrases=9)
    wander = 2 * np.sin(2 * np.pi * planted.timeline.time / 10)
    timeline = replace(planted.timeline, f0_st=planted.timeline.f0_st + wander)
    error = estimate(replace(planted, timeline=timeline)) - planted.phrase_st - wander
    assert rms(error) < 0.6 * rms(wander)


def test_a_lone_foot_is_isolated_unless_it_has_a_lead_in():
    units = [(0.1, 0.5), (1.5, 1.9), (2.0, 2.3), (2.3, 2.6)]
    timeline = timeline_of(np.zeros(300), units, [(0, 0.5), (1, 1.9), (2, 2.6)])
    assert list(phrase.isolated_units(timeline, feet=True)) == [True, False, False, False]
    assert list(phrase.isolated_units(timeline, feet=False)) == [True, True, False, False]


def test_a_curve_is_summed_up_by_its_start_and_its_change():
    curve = 10 - 4 * np.arange(200) / 100
    assert_allclose(phrase.straight_lines(np.array([[0.5, 2.0]]), curve), [[8, -6]])
