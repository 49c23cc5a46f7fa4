import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from library.alignment.planted import random_feet
from trochee.alignment.excursion import fit_excursion, within_group_sd
from trochee.alignment.perturbation import (
    Releases,
    Segments,
    find_releases,
    fit_perturbation,
    nasal_dips,
)
from trochee.alignment.segmental_model import SegmentalModel
from trochee.alignment.sizes import fit_sizes
from trochee.records import Contours, Phone
from trochee.simulation.corpus import generate_utterances


def residuals(effects, count=80):
    """What is left of generated F0 without its true phrase and accent curves, plus an error."""
    for utterance in generate_utterances(count, effects=effects):
        left_st = utterance.f0_st - utterance.phrase_st - utterance.accent_st
        phones = Segments.from_phones(utterance.speech.phones)
        yield utterance.time, left_st + 0.7 - 0.4 * utterance.time, utterance.frames.weight, phones


def perturbation(effects):
    found = [find_releases(*track) for track in residuals(effects)]
    recording = np.repeat(np.arange(len(found)), [len(part.onset_class) for part in found])
    releases = Releases(*map(np.concatenate, zip(*found, strict=True)))
    return fit_perturbation(releases, recording[:, None] * [0, 0, 1])


@pytest.mark.parametrize("decay", [0.015, 0.04])
def test_a_planted_perturbation_comes_back(decay):
    fit = perturbation(SegmentalModel({"voiced": -0.6, "voiceless": 2.0}, decay, nasal_st=-0.5))
    assert fit.classes == ("voiced", "voiceless")
    assert fit.size_st.value == pytest.approx([-0.6, 2.0], abs=0.12)
    assert fit.decay.value == pytest.approx(decay, rel=0.12)
    assert fit.curves_st.value[1] == pytest.approx(2.0 * np.exp(-fit.time / decay), abs=0.2)


def test_no_perturbation_is_found_where_there_is_none():
    sizes = perturbation(SegmentalModel()).size_st
    assert np.abs(sizes.value).max() < 0.15


@pytest.mark.parametrize("nasal_st", [-0.5, 0.0])
def test_the_dip_in_nasals_comes_back_from_under_the_accents(nasal_st):
    effects = SegmentalModel({"voiceless": 2.0}, nasal_st=nasal_st)
    found = [
        nasal_dips(one.time, one.f0_st, one.frames.weight, Segments.from_phones(one.speech.phones))
        for one in generate_utterances(80, classes=1, effects=effects, noise=0.2)
    ]
    _, dips_st, precision = map(np.concatenate, zip(*found, strict=True))
    assert np.average(dips_st, weights=precision) == pytest.approx(nasal_st, abs=0.03)


def test_a_dip_that_the_tracker_has_rounded_is_measured_whole():
    time = np.arange(50) / 100
    spans = [(0, 0.2, "a", "vowel"), (0.2, 0.27, "n", "sonorant", True), (0.27, 0.5, "a", "vowel")]
    phones = Segments.from_phones([Phone(*span) for span in spans])
    fine = np.arange(0.00005, 0.5, 0.0001)
    window = np.exp(-0.5 * ((time[:, None] - fine) / 0.007) ** 2)
    f0_st = 9 * time**2 - window @ ((fine > 0.2) & (fine < 0.27)) / window.sum(axis=1)
    dips = nasal_dips(time, f0_st, np.ones(50), phones, blur=0.007)
    assert dips.dip_st == pytest.approx([-1], abs=0.005)


def test_speech_without_nasals_has_no_dips():
    one = generate_utterances(1)[0]
    phones = Segments.from_phones([phone._replace(nasal=False) for phone in one.speech.phones])
    assert not len(nasal_dips(one.time, one.f0_st, one.frames.weight, phones).dip_st)


@given(st.floats(0.2, 3), st.floats(-5, 5), st.floats(-0.01, 0.01), st.integers(0, 12))
def test_a_foots_size_ignores_its_level_and_a_small_delay(gain, level_st, delay, hidden):
    time = np.linspace(0, 0.4, 41)[None]
    weight = (np.arange(41) >= hidden)[None] * 1.0
    model_st, own_st = (4 * np.exp(-(((time - 0.2 - by) / 0.08) ** 2)) for by in (0, delay))
    sizes = fit_sizes(model_st, Contours(time, gain * own_st + level_st, 0 * time, weight))
    assert sizes.gain == pytest.approx(gain, rel=0.04)


def test_a_foot_that_shows_nothing_has_no_size():
    time = np.tile(np.linspace(0, 0.4, 41), (2, 1))
    weight = np.zeros((2, 41))
    weight[1, 10:12] = 1
    assert not fit_sizes(np.sin(8 * time), Contours(time, time, time, weight)).seen.any()


def excursion(model, count=3000):
    rng = np.random.default_rng(0)
    feet = random_feet(rng, count, structure=rng.integers(0, 2, count))
    vowel, accent = rng.choice(["high", "mid", "low"], count), rng.integers(0, 2, count)
    scale = np.array(list(map(model.scale, feet.durations[:, 1], feet.structure_names, vowel)))
    height_st = (3.0 + 2.0 * accent) * scale * rng.lognormal(0, 0.1, count)
    return fit_excursion(height_st, np.ones(count), feet, vowel, [accent])


@pytest.mark.parametrize(
    ("locations", "floor"), [((0.1, 0.1), 0.0), ((0.08, 0.14), 0.0), ((0.16, 0.16), 0.5)]
)
def test_planted_vowel_heights_and_sigmoids_come_back(locations, floor):
    location = dict(zip(("polysyllabic", "sonorant"), locations, strict=True))
    vowels = {"high": 1.15, "low": 0.9}
    fit = excursion(SegmentalModel(vowel_height=vowels, slope=40, location=location, floor=floor))
    found = fit.model
    assert found.vowel_height == pytest.approx(vowels, abs=0.015)
    assert found.slope == pytest.approx(40, rel=0.15)
    assert [found.location[name] for name in location] == pytest.approx(locations, abs=0.006)
    assert found.floor == pytest.approx(floor, abs=0.05)
    assert all(effect.low < effect.estimate < effect.high for effect in fit.effects)


def test_no_sigmoid_is_given_where_height_ignores_duration():
    fit = excursion(SegmentalModel())
    assert not fit.model.location
    assert all(np.isnan(e.estimate) for e in fit.effects if e.effect.startswith("sigmoid"))


def test_too_few_feet_give_nothing():
    assert excursion(SegmentalModel(), 20) is None


def test_the_floor_pools_the_spread_inside_groups():
    values, groups = np.array([1.0, 3, 10, 14, 99]), np.array([0, 0, 1, 1, 2])
    assert within_group_sd(values, groups) == pytest.approx(np.sqrt((2 + 8) / 2))
