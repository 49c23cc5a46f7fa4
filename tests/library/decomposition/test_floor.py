from dataclasses import replace

import numpy as np
import pytest

from library.decomposition.planted import plant
from trochee.decomposition import phrase
from trochee.decomposition.floor import learn_floor
from trochee.decomposition.templates import learn_superposition
from trochee.decomposition.timeline import frame_from


def irregular(planted, size_st=1.3):
    """Add smooth movement that no template explains, as real speech has."""
    noise = np.random.default_rng(0).standard_normal(len(planted.f0_st))
    window = np.hanning(25) / np.linalg.norm(np.hanning(25))
    f0_st = planted.timeline.f0_st + size_st * np.convolve(noise, window, "same")
    return replace(planted, timeline=replace(planted.timeline, f0_st=f0_st))


def estimate(planted):
    timeline, registers = planted.timeline, planted.registers
    bins = phrase.phrase_bins(timeline, registers, feet=True)
    model = learn_superposition(bins, feet=True)
    floor = learn_floor(model, bins)
    return floor, phrase.refined_curves(timeline, registers, model, feet=True, floor=floor)


def test_irregular_accents_ride_on_a_baseline():
    planted = irregular(plant(("peak", "rise", "flat"), phrases=60))
    accent_st = planted.timeline.f0_st - estimate(planted)[1]
    assert (accent_st[np.isfinite(accent_st)] < 0).mean() == pytest.approx(0.17, abs=0.05)


@pytest.mark.parametrize("accents", [("peak",), ("peak", "valley")])
def test_regular_accents_place_the_curve_themselves(accents):
    assert estimate(plant(accents, phrases=60))[0] is None


def test_a_fall_that_ends_every_phrase_stays_an_accent():
    planted = irregular(plant(("peak", "flat"), final=("drop",), curve="none", phrases=60))
    curve = estimate(planted)[1]
    first, stop = frame_from(planted.timeline.units[planted.accents == "drop"]).T
    assert (curve[first] - curve[stop - 1]).mean() < 1.2  # of the 4 semitones planted
