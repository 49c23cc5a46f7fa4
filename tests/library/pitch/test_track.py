import numpy as np
import pytest
import soundfile

from trochee.pitch import candidates
from trochee.pitch.track import track_pitch
from trochee.scales import to_semitones

RATE = 16000


def voice(f0_hz, *, lowest_harmonic=1, rate=RATE):
    """A buzz that follows `f0_hz`, which has a value for each sample."""
    phase = 2 * np.pi * np.cumsum(f0_hz) / rate
    harmonics = range(lowest_harmonic, int(3500 / f0_hz.max()))
    return 0.1 * sum(np.sin(n * phase) / n for n in harmonics)


def glide(middle_hz, seconds=1.0, rate=RATE):
    return middle_hz * 2 ** (0.25 * np.sin(2 * np.pi * np.arange(int(seconds * rate)) / rate))


def errors_st(frames, f0_hz, rate=RATE):
    truth = np.interp(frames.time, np.arange(len(f0_hz)) / rate, f0_hz)
    return abs(to_semitones(frames.f0_hz) - to_semitones(truth))[frames.weight > 0]


@pytest.mark.parametrize("middle_hz", [65, 110, 220, 450, 700])
@pytest.mark.parametrize("rate", [8000, 44100])
def test_follows_any_voice_with_no_range_given(middle_hz, rate):
    f0_hz = glide(middle_hz, rate=rate)
    errors = errors_st(track_pitch(voice(f0_hz, rate=rate), rate), f0_hz, rate)
    assert len(errors) > 90
    assert np.median(errors) < 0.05
    assert errors.max() < 1


def test_swiftf0_follows_the_same_voice():
    pytest.importorskip("swift_f0")
    f0_hz = glide(180)
    errors = errors_st(track_pitch(voice(f0_hz), RATE, tracker="swiftf0"), f0_hz)
    assert len(errors) > 80
    assert np.median(errors) < 0.3


@pytest.mark.parametrize("trouble", ["breath", "no fundamental", "offset"])
def test_holds_up_on_a_hard_voice(trouble):
    f0_hz = glide(130)
    sound = voice(f0_hz, lowest_harmonic=2 if trouble == "no fundamental" else 1)
    if trouble == "breath":
        sound += np.random.default_rng(0).normal(0, sound.std(), len(sound))
    errors = errors_st(track_pitch(sound + 0.5 * (trouble == "offset"), RATE), f0_hz)
    assert len(errors) > 90
    assert errors.max() < 1


def test_period_doubling_does_not_halve_the_pitch():
    f0_hz = glide(200, 1.5)
    time = np.arange(len(f0_hz)) / RATE
    alternation = np.sin(np.pi * np.cumsum(f0_hz) / RATE) * ((time > 0.6) & (time < 0.85))
    errors = errors_st(track_pitch(voice(f0_hz) * (1 + 0.8 * alternation), RATE), f0_hz)
    assert len(errors) > 135
    assert errors.max() < 1


def test_mains_hum_in_a_pause_is_not_speech():
    sound = np.concatenate([voice(glide(200)), np.zeros(RATE)])
    frames = track_pitch(sound + 0.02 * np.sin(2 * np.pi * 60 * np.arange(2 * RATE) / RATE), RATE)
    assert frames.weight[5:95].all()
    assert not frames.weight[105:].any()


@pytest.mark.parametrize("count", [0, 1, 200, RATE])
def test_silence_of_any_length_has_no_pitch(count):
    frames = track_pitch(np.zeros(count), RATE)
    assert len(frames.f0_hz) == count // 160 + 1
    assert np.isnan(frames.f0_hz).all()
    assert not frames.weight.any()


def test_noise_has_no_pitch():
    frames = track_pitch(np.random.default_rng(0).normal(0, 0.1, 2 * RATE), RATE)
    assert (frames.weight > 0).mean() < 0.03


def test_the_ceiling_is_never_passed():
    frames = track_pitch(voice(glide(300)), RATE, ceiling_hz=300)
    assert 0 < np.nanmax(frames.f0_hz) <= 300


def test_samples_need_their_rate():
    with pytest.raises(ValueError, match="rate"):
        track_pitch(np.zeros(100))


@pytest.mark.parametrize("seconds", [8.0, 9.37])
def test_a_recording_tracked_in_pieces_has_no_seam(tmp_path, monkeypatch, seconds):
    monkeypatch.setattr(candidates, "_PIECE_SECONDS", 3)
    sound = voice(glide(150, seconds, 22050), rate=22050)
    soundfile.write(tmp_path / "long.wav", sound, 22050, subtype="FLOAT")
    pieces, whole = track_pitch(tmp_path / "long.wav"), track_pitch(sound, 22050)
    assert (whole.weight > 0).mean() > 0.99
    np.testing.assert_allclose(pieces.f0_hz, whole.f0_hz, rtol=1e-3)
    np.testing.assert_allclose(pieces.intensity_db, whole.intensity_db, atol=0.1)


def loud_noise(kind):
    time = np.arange(int(0.7 * RATE)) / RATE
    hiss = np.random.default_rng(1).normal(size=len(time))
    rumble = np.convolve(hiss, np.ones(20), "same")
    noise = {
        "click": hiss * (time < 0.005),
        "knock": np.sin(2 * np.pi * 140 * time) * np.exp(-time / 0.04),
        "door": rumble * np.exp(-time / 0.1),
        "scrape": rumble * (time < 0.6),
        "beep": np.sin(2 * np.pi * 440 * time) * (time < 0.3),
    }[kind]
    return 0.9 * noise / abs(noise).max()


@pytest.mark.parametrize("kind", ["click", "knock", "door", "scrape", "beep"])
def test_a_loud_noise_leaves_quiet_speech_as_it_was(kind):
    clean = np.pad(0.1 * voice(glide(110)), (RATE, RATE // 4))
    clean += np.random.default_rng(0).normal(0, 1e-4, len(clean))
    noisy, noise = clean.copy(), loud_noise(kind)
    noisy[800 : 800 + len(noise)] += noise
    before, after = track_pitch(clean, RATE), track_pitch(noisy, RATE)
    assert (before.weight > 0).sum() > 90
    np.testing.assert_allclose(after.weight, before.weight, atol=0.01)
    np.testing.assert_allclose(after.f0_hz[95:], before.f0_hz[95:], rtol=1e-3)


def test_a_hum_under_a_whisper_is_not_a_voice():
    whisper = np.pad(np.random.default_rng(0).normal(0, 0.3, RATE), RATE // 2)
    hum = 0.001 * np.sin(2 * np.pi * 120 * np.arange(2 * RATE) / RATE)
    floor = np.random.default_rng(1).normal(0, 0.001, 2 * RATE)
    assert (track_pitch(whisper + hum + floor, RATE).weight > 0).sum() < 5


@pytest.mark.parametrize(
    ("hz", "limits"), [(1050, {"ceiling_hz": 1100}), (800, {}), (28, {"floor_hz": 25})]
)
def test_a_voice_at_the_limits_that_the_settings_allow(hz, limits):
    f0_hz = hz * (1 + 0.02 * np.sin(np.arange(RATE) / 2000))
    errors = errors_st(track_pitch(voice(f0_hz), RATE, **limits), f0_hz)
    assert len(errors) > 85
    assert np.median(errors) < 0.1
