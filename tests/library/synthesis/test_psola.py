import numpy as np
import parselmouth
import pytest

from trochee.scales import to_hertz, to_semitones
from trochee.simulation.corpus import generate_utterances, render
from trochee.simulation.voice import RATE
from trochee.synthesis.psola import change_pitch, stretches


@pytest.mark.parametrize("speaker", [0, 1])
def test_the_audio_takes_the_target_pitch(speaker):
    utterance = generate_utterances(2)[speaker]
    samples, time = render(utterance), utterance.time
    target_st = np.median(utterance.f0_st) + 4 * np.sin(5 * time)
    arguments = (samples, RATE, time, utterance.frames.f0_hz, to_hertz(target_st))
    changed = change_pitch(*arguments)
    pitch = parselmouth.Sound(changed.astype(float), RATE).to_pitch(0.01, 60)
    heard_hz = pitch.selected_array["frequency"]
    error_st = (
        to_semitones(heard_hz[heard_hz > 0]) - np.interp(pitch.xs(), time, target_st)[heard_hz > 0]
    )
    assert len(error_st) > 0.85 * utterance.voiced.sum()
    assert np.median(np.abs(error_st)) < 0.15
    assert (changed[[0, -1]] == samples[[0, -1]]).all()
    assert np.array_equal(changed, change_pitch(*arguments))


def test_a_stretch_without_voice_is_left_alone():
    noise = np.random.default_rng(0).normal(0, 0.1, 1600)
    time = np.arange(10) / 100
    assert change_pitch(noise, RATE, time, np.full(10, np.nan), np.full(10, 200.0)) is noise


def test_stretches_join_where_their_margins_meet():
    time = np.arange(300) / 100
    target_hz = np.full(300, np.nan)
    target_hz[np.r_[2:51, 60:101, 200:251]] = 100
    assert np.ravel(stretches(time, target_hz)) == pytest.approx([0, 1.08, 1.92, 2.58])
