import numpy as np
import pytest
import soundfile

from support import run
from trochee.errors import SettingsError, TooLittleDataError
from trochee_stages.steps import corpus, pitch
from trochee_stages.steps.pitch import cache


def record(path, middle_hz):
    f0_hz = middle_hz * 2 ** np.linspace(-0.1, 0.1, 4000)
    phase = 2 * np.pi * np.cumsum(f0_hz) / 8000
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, np.pad(0.2 * sum(np.sin(n * phase) / n for n in (1, 2, 3)), 800), 8000)


def contours(job):
    return {
        track.file: frames.f0_hz
        for part in range(corpus.part_count(job))
        for track, frames in zip(
            corpus.load_tracks(job, part), pitch.load_frames(job, part), strict=True
        )
    }


@pytest.fixture
def voices(tmp_path):
    for number in range(3):
        record(tmp_path / "corpus" / "low" / f"{number}.wav", 99 + number)
        record(tmp_path / "corpus" / "high" / f"{number}.wav", 399 + number)
    return tmp_path / "corpus"


@pytest.fixture
def analysed(monkeypatch):
    """The names of the files whose audio is analysed."""
    names, read = [], cache.read_candidates

    def spy(path, **options):
        names.append(path.name)
        return read(path, **options)

    monkeypatch.setattr(cache, "read_candidates", spy)
    return names


def test_each_speaker_has_a_register(voices, tmp_path):
    registers = pitch.load_registers(run(voices, tmp_path / "out", until="pitch"))
    assert registers["low"].level_st == pytest.approx(0, abs=0.2)
    assert registers["high"].level_st == pytest.approx(24, abs=0.2)


def test_adding_a_recording_tracks_only_that_and_equals_a_cold_run(voices, tmp_path, analysed):
    run(voices, tmp_path / "out", until="pitch")
    analysed.clear()
    record(voices / "low" / "new.wav", 140)
    warm = contours(run(voices, tmp_path / "out", until="pitch"))
    assert analysed == ["new.wav"]
    np.testing.assert_equal(warm, contours(run(voices, tmp_path / "cold", until="pitch")))


def test_the_cache_follows_settings_and_survives_damage(voices, tmp_path, analysed):
    job = run(voices, tmp_path / "out", until="pitch")
    next((job.cache / "pitch").rglob("*.f32")).write_bytes(b"\x93NUM")
    run(voices, tmp_path / "out", "pitch.ceiling_hz=800", until="pitch")
    assert len(analysed) == 6 + 1
    run(voices, tmp_path / "out", "pitch.floor_hz=60", until="pitch")
    assert len(analysed) == 6 + 1 + 6


def test_a_recording_with_no_voice_is_listed(voices, tmp_path):
    hiss = np.diff(np.random.default_rng(0).normal(0, 0.05, 4000))
    soundfile.write(voices / "low" / "hiss.wav", hiss, 8000)
    failures = pitch.load_failures(run(voices, tmp_path / "out", until="pitch"))
    assert list(failures) == ["low/hiss"]
    (tmp_path / "only").mkdir()
    soundfile.write(tmp_path / "only" / "hiss.wav", hiss, 8000)
    with pytest.raises(TooLittleDataError, match="whispered"):
        run(tmp_path / "only", tmp_path / "none", until="pitch")


def test_a_ceiling_below_the_floor_is_refused(voices, tmp_path):
    with pytest.raises(SettingsError, match="ceiling_hz"):
        run(voices, tmp_path / "out", "pitch.ceiling_hz=40", until="pitch")
