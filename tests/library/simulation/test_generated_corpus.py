from dataclasses import asdict

import numpy as np
import pandas as pd
import parselmouth
import pytest
from hypothesis import given
from hypothesis import strategies as st
from parselmouth.praat import call

from trochee.alignment.segmental_model import SegmentalModel
from trochee.errors import SettingsError
from trochee.records import Interval
from trochee.scales import to_semitones
from trochee.simulation import voice
from trochee.simulation.corpus import (
    Condition,
    generate_utterances,
    render,
    truth_table,
    write_corpus,
)
from trochee.simulation.inventory import ACCENTS
from trochee.structure.speech import build_speech
from trochee.structure.units import make_units


@given(st.integers(0, 10_000))
def test_the_corpus_reader_finds_the_feet_that_were_generated(seed):
    (utterance,) = generate_utterances(1, seed=seed)
    phones = [Interval(*phone[:3]) for phone in utterance.speech.phones]
    speech = build_speech(phones, utterance.speech.words)
    found = make_units(speech, "foot", duration=utterance.duration)
    assert len(found) == len(utterance.feet)
    unplanted = dict.fromkeys(("tags", "word", "word_place", "word_end_s", "utterance_text"), 0)
    for unit, foot in zip(found, utterance.feet, strict=True):
        assert asdict(unit) | unplanted == pytest.approx(asdict(foot.unit) | unplanted)
        assert unit.word == foot.unit.label.split()[0]


@pytest.mark.parametrize("name", ["early-peak", "late-peak", "valley"])
def test_the_stated_peak_is_where_the_accent_curve_turns(name):
    for utterance in generate_utterances(10, classes=[name], noise=0):
        for foot in utterance.feet:
            inside = (utterance.time >= foot.unit.start) & (utterance.time <= foot.unit.end)
            curve = utterance.accent_st[inside] / foot.height_st
            assert utterance.time[inside][curve.argmax()] == pytest.approx(foot.peak, abs=0.01)
            assert curve.max() == pytest.approx(1, abs=0.03)
            weights = ACCENTS[name].apm[foot.unit.structure][ACCENTS[name].peak]
            parts = (foot.unit.onset, foot.unit.rhyme, foot.unit.rest, 1)
            assert foot.peak == pytest.approx(foot.unit.start + weights @ parts)


def test_conditions_shift_the_peaks_or_change_the_rate():
    plain, late, fast = (
        truth_table(generate_utterances(20, conditions={"one": condition}))
        for condition in (Condition(), Condition(shift=0.02), Condition(rate=1.25))
    )
    assert (late["peak"] - plain["peak"]).to_numpy() == pytest.approx(0.02)
    assert late["rhyme"].equals(plain["rhyme"])
    assert plain["rhyme"].sum() / fast["rhyme"].sum() == pytest.approx(1.25, abs=0.01)


def test_every_speaker_is_in_every_condition():
    conditions = {"a": Condition(), "b": Condition()}
    truth = truth_table(generate_utterances(8, speakers=2, conditions=conditions))
    assert (pd.crosstab(truth["speaker"], truth["condition"]) > 0).all(axis=None)


def test_neighbours_are_independent_unless_a_pattern_is_planted():
    def falls_after_rises(pattern):
        truth = truth_table(generate_utterances(200, classes=5, pattern=pattern))
        following = truth["class"].shift(-1)
        return (
            following[(truth["class"] == "rise") & (truth["position"] == "medial")] == "fall"
        ).mean()

    assert falls_after_rises(0.0) == pytest.approx(0.2, abs=0.08)
    assert falls_after_rises(0.3) > 0.65


def test_segmental_effects_are_planted_as_asked():
    effects = SegmentalModel(perturbation_st={"voiceless": 2.0}, vowel_height={"high": 1.5})
    plain, marked = (
        generate_utterances(6, classes=1, effects=one) for one in (SegmentalModel(), effects)
    )
    before, after = truth_table(plain), truth_table(marked)
    expected = np.where(after["vowel_height"] == "high", 1.5, 1.0)
    assert (after["height_st"] / before["height_st"]).to_numpy() == pytest.approx(expected)
    assert not any(utterance.segmental_st.any() for utterance in plain)
    assert 1.7 < max(utterance.segmental_st.max() for utterance in marked) <= 2.0


@pytest.mark.parametrize("model", ["bell-labs", "fujisaki"])
def test_praat_hears_the_true_pitch_and_the_gaps(model):
    for utterance in generate_utterances(2, classes=8, model=model):
        pitch = parselmouth.Sound(render(utterance).astype(float), voice.RATE).to_pitch(0.01, 60)
        heard_hz = pitch.selected_array["frequency"]
        voiced = np.interp(pitch.xs(), utterance.time, utterance.voiced) > 0.5
        true_st = np.interp(pitch.xs(), utterance.time, utterance.f0_st)
        both = voiced & (heard_hz > 0)
        assert np.median(np.abs(to_semitones(heard_hz[both]) - true_st[both])) < 0.1
        assert np.mean(voiced == (heard_hz > 0)) > 0.9


def test_consonants_are_quieter_than_stressed_vowels():
    (utterance,) = generate_utterances(1)
    samples = render(utterance)
    vowels, consonants = [], []
    for phone in utterance.speech.phones:
        level = samples[round(phone.start * voice.RATE) : round(phone.end * voice.RATE)].std()
        if not phone.label.endswith("0"):
            (vowels if phone.kind == "vowel" else consonants).append(level)
    assert min(vowels) > 1.4 * max(consonants)


def test_praat_reads_a_corpus_without_audio(tmp_path):
    (utterance,) = generate_utterances(1)
    write_corpus(tmp_path, [utterance], audio=False)
    tier = parselmouth.read(str(tmp_path / f"{utterance.file}.PitchTier"))
    assert call(tier, "Get number of points") == utterance.voiced.sum()
    frame = np.flatnonzero(utterance.voiced)[20]
    heard_hz = call(tier, "Get value at time", utterance.time[frame])
    assert heard_hz == pytest.approx(utterance.frames.f0_hz[frame], abs=0.001)
    assert len(pd.read_csv(tmp_path / "truth.csv")) == len(utterance.feet)
    assert not list(tmp_path.rglob("*.wav"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"classes": 9}, "from 1 to 8"),
        ({"classes": 0}, "from 1 to 8"),
        ({"classes": ["hump"]}, "early-peak"),
        ({"classes": 3, "pattern": 0.2}, "must include both"),
        ({"model": "tilt"}, "fujisaki"),
    ],
)
def test_impossible_requests_are_refused(options, message):
    with pytest.raises(SettingsError, match=message):
        generate_utterances(1, **options)
