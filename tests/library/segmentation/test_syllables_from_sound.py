import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from trochee.pitch.track import track_pitch
from trochee.records import Frames
from trochee.segmentation import loudness
from trochee.segmentation.loudness import Loudness, measure_loudness
from trochee.segmentation.syllables import find_speech, segment
from trochee.structure.read import read_speech

RATE = 16000
CENTRES = [0.4, 0.62, 0.84, 1.4, 1.62, 2.8, 3.02]  # a short pause, then a long one


def buzz(centres, seconds=3.5):
    time = np.arange(int(seconds * RATE)) / RATE
    voice = sum(np.sin(2 * np.pi * 120 * h * time) / h for h in range(1, 25))
    return 0.2 * voice * sum(np.exp(-(((time - centre) / 0.06) ** 2)) for centre in centres)


def found(tmp_path, samples, **options):
    path = tmp_path / "sound.wav"
    soundfile.write(path, samples, RATE, subtype="FLOAT")
    return find_speech(path, track_pitch(path, **options), **options)


def middles(speech):
    return [(s.nucleus_start + s.nucleus_end) / 2 for s in speech.syllables]


@pytest.mark.parametrize(("gain", "noise"), [(1, 0), (0.01, 0), (1, 0.01)])
def test_planted_nuclei_and_pauses_come_back(tmp_path, gain, noise):
    samples = buzz(CENTRES)
    speech = found(tmp_path, gain * samples + np.random.default_rng(0).normal(0, noise, 56000))
    assert middles(speech) == pytest.approx(CENTRES, abs=0.02)
    assert [phrase.utterance_final for phrase in speech.phrases] == [False, True, True]
    assert speech.syllables[0].end == pytest.approx(0.51, abs=0.02)


def test_a_fricative_is_no_nucleus(tmp_path):
    samples = buzz([0.4, 0.9])
    hiss = np.diff(np.random.default_rng(0).normal(0, 0.2, 1602), n=2)
    samples[9600:11200] += hiss * np.hanning(1600)
    assert middles(found(tmp_path, samples)) == pytest.approx([0.4, 0.9], abs=0.02)


def test_only_the_chosen_channel_is_heard(tmp_path):
    stereo = np.column_stack([buzz([0.4, 0.7]), buzz([2.0])])
    assert middles(found(tmp_path, stereo, channel=1)) == pytest.approx([2.0], abs=0.02)


def test_a_recording_without_voice_has_no_syllables(tmp_path):
    frames = Frames(0.0, np.full(50, np.nan), np.zeros(50), np.zeros(50))
    assert find_speech(tmp_path / "never read.wav", frames).syllables == ()


def test_blocks_leave_no_seam(tmp_path, monkeypatch):
    path = tmp_path / "sound.wav"
    soundfile.write(path, buzz(CENTRES) + np.random.default_rng(0).normal(0, 0.01, 56000), RATE)
    time = np.arange(350) / 100
    whole = measure_loudness(path, time)
    monkeypatch.setattr(loudness, "BLOCK", 0.4)
    assert measure_loudness(path, time).vowel_db == pytest.approx(whole.vowel_db, abs=0.05)


@given(st.data(), st.integers(1, 120))
def test_any_signal_gives_ordered_syllables_inside_phrases(data, frames):
    levels = [data.draw(arrays(float, frames, elements=st.floats(0, 60))) for _ in range(3)]
    voiced = data.draw(arrays(bool, frames))
    voiced[frames // 2] = True
    speech = segment(Loudness(*levels), voiced)
    times = [t for s in speech.syllables for t in (s.start, s.nucleus_start, s.nucleus_end, s.end)]
    assert times == sorted(times)
    for syllable in speech.syllables:
        assert 0 <= syllable.nucleus_start < syllable.nucleus_end < frames / 100
        assert any(p.start <= syllable.start and syllable.end <= p.end for p in speech.phrases)


def test_real_nuclei_lie_in_the_vowels(corpora):
    matched = count = 0
    for path in sorted((corpora / "arctic-slt").glob("*.flac"))[7::150]:
        phones = read_speech(path.with_suffix(".TextGrid"))[0].phones
        vowels = [phone for phone in phones if phone.kind == "vowel"]
        times = middles(find_speech(path, track_pitch(path)))
        matched += sum(any(v.start - 0.025 <= t <= v.end + 0.025 for t in times) for v in vowels)
        count += len(vowels) + len(times)
    assert 2 * matched / count > 0.85
