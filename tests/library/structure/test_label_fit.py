from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spoken_files import VOICELESS, VOWELS, sentence
from trochee.records import Frames
from trochee.structure.agreement import move
from trochee.structure.label_fit import USUAL_LAG, judge_fits, measure_fit
from trochee.structure.speech import build_speech
from trochee.structure.voices import pitch_range, two_voices


def speech(seed, late=0.0, words=10):
    words, phones = (move(tier, late).intervals for tier in sentence(seed, words))
    return build_speech(phones, words)


def frames(seed, words=10, *, with_audio=True):
    """What a tracker would give for `speech(seed)`, with voicing that lingers as it does."""
    phones = sentence(seed, words)[1].intervals
    time = 0.01 * np.arange(int(100 * phones[-1].end) + 40) - USUAL_LAG
    f0_hz, level_db = np.full(len(time), np.nan), np.full(len(time), -70.0)
    for start, end, label in phones:
        inside = (time >= start) & (time < end)
        f0_hz[inside] = np.nan if label in VOICELESS else 120.0
        level_db[inside] = -40 if label in VOICELESS else -15 if label in VOWELS else -23
    level_db += np.random.default_rng(seed).normal(0, 2, len(time))
    return Frames(
        0.0, f0_hz, np.isfinite(f0_hz) * 1.0, level_db if with_audio else level_db * np.nan
    )


SOUND = [measure_fit(speech(seed), frames(seed)) for seed in range(12)]


def test_right_labels_fit_at_no_lag():
    verdict = judge_fits(SOUND)
    assert verdict.fit > 0.8 and abs(verdict.lag) < 0.004 and not verdict.doubts


@pytest.mark.parametrize("with_audio", [True, False])
def test_another_recordings_labels_are_doubted(with_audio):
    swapped = measure_fit(speech(3), frames(20, with_audio=with_audio))
    assert list(judge_fits([*SOUND, swapped]).doubts) == [12]
    assert list(judge_fits([swapped]).doubts) == [0]


def test_a_corpus_of_wrong_labels_is_no_yardstick():
    verdict = judge_fits([measure_fit(speech(seed + 1), frames(seed)) for seed in range(12)])
    assert len(verdict.doubts) >= 9 and not verdict.is_lagged


@given(st.floats(0.06, 0.2), st.sampled_from([-1, 1]))
def test_one_recordings_lag_is_measured(size, sign):
    (doubt,) = judge_fits(
        [*SOUND, measure_fit(speech(30, sign * size), frames(30))]
    ).doubts.values()
    assert doubt.kind == "lag" and doubt.lag == pytest.approx(-sign * size, abs=0.011)


@pytest.mark.parametrize("late", [-0.12, -0.035, 0.035, 0.066])
def test_a_common_lag_is_the_corpuss_and_no_recordings(late):
    verdict = judge_fits([measure_fit(speech(seed, late), frames(seed)) for seed in range(8)])
    assert verdict.is_lagged and verdict.lag == pytest.approx(-late, abs=0.004)
    assert not verdict.doubts


def test_labels_that_slip_late_in_a_long_recording():
    right, late = speech(1, words=300), speech(1, 0.15, words=300)
    slipped = replace(right, phones=right.phones[:680] + late.phones[680:])
    heard = frames(1, words=300)
    assert not judge_fits([measure_fit(right, heard)]).doubts
    (doubt,) = judge_fits([measure_fit(slipped, heard)]).doubts.values()
    assert doubt.start == pytest.approx(right.phones[680].start, abs=10)


def test_unlabelled_speech_and_other_speakers_do_not_count_against_labels():
    whole, heard = speech(2, words=30), frames(2, words=30)
    first, second = (replace(whole, phones=p) for p in (whole.phones[:45], whole.phones[45:]))
    assert not judge_fits([measure_fit(first, heard)]).doubts
    assert (
        judge_fits([measure_fit(first, heard, [second])]).fit
        > judge_fits([measure_fit(first, heard)]).fit
    )


def test_unbroken_f0_without_audio_says_nothing():
    heard = frames(0, with_audio=False)
    assert measure_fit(speech(0), replace(heard, f0_hz=np.full(len(heard.f0_hz), 120.0))) == []
    assert judge_fits([[]]) is None


def ranges(levels_hz, spread_st=2.0):
    wave = spread_st * np.sin(np.arange(100) / 5)
    return [pitch_range(hz * 2 ** (wave / 12)) for hz in levels_hz]


def test_two_voices_are_told_from_one_wide_voice():
    found = two_voices(ranges([110, 220, 115, 120, 230, 210, 105]))
    assert (sorted(found.low), sorted(found.high)) == ([0, 2, 3, 6], [1, 4, 5])
    assert (found.low_hz, found.high_hz) == pytest.approx((112.5, 220), rel=0.03)
    assert two_voices(ranges(np.geomspace(110, 230, 20))) is None  # no gap
    assert two_voices(ranges([140] * 5 + [210] * 5, spread_st=6)) is None  # their ranges overlap
    assert two_voices(ranges([200] * 30 + [100])) is None  # one octave error
    assert pitch_range(np.full(30, 200.0)) is None  # one syllable
