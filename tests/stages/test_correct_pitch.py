import numpy as np
import parselmouth
import pytest
import soundfile
from parselmouth.praat import call
from typer.testing import CliRunner

from support import run
from trochee.errors import InputError, SettingsError
from trochee.formats.pitchtier import write_pitch
from trochee_stages.cli import build_app
from trochee_stages.runner.summary import read_summary, write_summary
from trochee_stages.steps import corpus, pitch

NAME = "anna/take 1"


@pytest.fixture
def job(tmp_path, monkeypatch):
    """Two recordings, analysed as far as `trochee pitch` needs."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "corpus" / "anna").mkdir(parents=True)
    for number in (1, 2):
        phase = 2 * np.pi * np.cumsum(np.linspace(180, 200 + 10 * number, 4000)) / 8000
        sound = np.pad(0.2 * sum(np.sin(n * phase) / n for n in (1, 2, 3)), 800)
        soundfile.write(tmp_path / "corpus" / "anna" / f"take {number}.wav", sound, 8000)
    job = run("corpus", "out", until="pitch")
    write_summary(job, "export")
    return job


def export(*words):
    return CliRunner().invoke(build_app(), ["pitch", "out", *words], catch_exceptions=False).output


def frames_of(job):
    names = [track.file for track in corpus.load_tracks(job, 0)]
    return dict(zip(names, pitch.load_frames(job, 0), strict=True))


def rerun(*settings):
    job = run("corpus", "out", *settings, until="pitch")
    return frames_of(job), " ".join(read_summary(job, "pitch").notes)


@pytest.mark.parametrize(("flags", "suffix"), [((), "Pitch"), (("--tier",), "PitchTier")])
def test_an_untouched_export_opens_in_praat_and_reads_back_the_same(job, flags, suffix):
    before = frames_of(job)[NAME]
    assert "The next run will use it" in export("take 1.wav", *flags)
    assert parselmouth.read(f"corrected-pitch/out/{NAME}.{suffix}").class_name == suffix
    after = rerun()[0][NAME]
    np.testing.assert_array_equal(after.weight, before.weight > 0)
    np.testing.assert_allclose(after.f0_hz[after.weight > 0], before.f0_hz[after.weight > 0], 1e-5)
    np.testing.assert_allclose(after.intensity_db, before.intensity_db, 1e-5)


def test_corrections_made_in_praat_are_kept_however_unlikely(job):
    before = frames_of(job)
    export("anna/*1")
    path = f"corrected-pitch/out/{NAME}.Pitch"
    edited = parselmouth.read(path)
    edited.octave_down(0.295, 0.345)
    edited.unvoice(0.445, 0.475)
    edited.save("corrected-pitch/out/take_1.Pitch", "BINARY")  # under the name that Praat offers
    assert "left as it is" in export(NAME)
    after, notes = rerun()
    assert after[NAME].f0_hz[30:35] == pytest.approx(before[NAME].f0_hz[30:35] / 2, rel=0.01)
    assert after[NAME].weight[43:50].tolist() == [1, 1, 0, 0, 0, 1, 1]
    assert after[NAME].weight[30:35].all()
    np.testing.assert_array_equal(after["anna/take 2"].f0_hz, before["anna/take 2"].f0_hz)
    assert f"for 1 recording: {NAME}" in notes and "Keep one" in notes
    assert pitch.load_corrected(job) == {NAME}


def test_a_change_in_the_folder_is_noticed_and_unmatched_files_are_reported(job, tmp_path):
    export(NAME, "--tier")
    rerun()
    path = tmp_path / f"corrected-pitch/out/{NAME}.PitchTier"
    edited = parselmouth.read(str(path))
    call(edited, "Formula", "300")
    edited.save(str(path))
    edited.save(str(path.with_name("take 9.PitchTier")))
    after, notes = rerun()
    assert np.nanmin(after[NAME].f0_hz) == pytest.approx(300)
    assert "take 9.PitchTier; the name matches no recording" in notes


def test_a_file_on_a_clock_of_its_own_or_of_another_length(job, tmp_path):
    path = tmp_path / f"corrected-pitch/out/{NAME}.Pitch"
    path.parent.mkdir(parents=True)
    f0_hz = np.where(np.arange(71) >= 20, 150.0, np.nan)
    write_pitch(path, f0_hz, 12.345, 0.7)
    np.testing.assert_allclose(rerun()[0][NAME].f0_hz, f0_hz)
    write_pitch(path, np.full(201, 150.0), 0.0, 2.0)
    with pytest.raises(InputError, match=r"covers 2\.00 s"):
        rerun()


def test_refusals(job):
    with pytest.raises(InputError, match="such as anna/take"):
        export("anna/take 3")
    with pytest.raises(SettingsError, match="inside the corpus"):
        export(NAME, "--to", "corpus/pitch")
    with pytest.raises(SettingsError, match="no folder"):
        rerun("pitch.corrected=nowhere")
