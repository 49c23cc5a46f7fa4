import numpy as np
import pytest
import soundfile
import soxr

from trochee.errors import InputError
from trochee.segmentation import align
from trochee.segmentation.align import align_transcript
from trochee.structure.read import read_speech

pytestmark = pytest.mark.skipif(not align.available(), reason="needs the align extra")


@pytest.fixture
def sentence(corpora):
    def load(number):
        path = corpora / "arctic-slt" / f"arctic_a{number:04d}.flac"
        given = read_speech(path.with_suffix(".TextGrid"))[0]
        return path, path.with_suffix(".txt").read_text(), given

    return load


def onset_error(alignment, given, offset=0.0):
    onsets = np.array([p.start for p in alignment.phones if p.label[-1] in "012"]) - offset
    return np.median([np.abs(onsets - p.start).min() for p in given.phones if p.kind == "vowel"])


@pytest.mark.parametrize("rate", [16000, 8000, 44100])
def test_vowel_onsets_match_the_given_ones(sentence, tmp_path, rate):
    path, text, given = sentence(3)
    samples, original = soundfile.read(path)
    soundfile.write(tmp_path / "a.wav", soxr.resample(samples, original, rate), rate)
    alignment = align_transcript(tmp_path / "a.wav", text)
    assert [w.label.lower() for w in alignment.words] == [w.label.lower() for w in given.words]
    assert onset_error(alignment, given) < 0.02


def test_a_number_is_aligned_as_it_was_said(sentence):
    path, text, _ = sentence(3)
    assert "twentieth" in text
    written = text.replace("twentieth", "20th").replace("two", "2")
    assert align_transcript(path, written) == align_transcript(path, text)


def test_an_unknown_word_costs_that_word_alone(sentence):
    path, text, _ = sentence(2)
    known = align_transcript(path, text)
    alignment = align_transcript(path, text.replace("particular", "pertikuler"))
    assert alignment.unknown_words == ("pertikuler",)
    assert [phone.label for phone in alignment.phones].count("spn") == 1
    starts = [word.start for word in known.words]
    assert [word.start for word in alignment.words] == pytest.approx(starts, abs=0.04)


def test_earlier_recordings_leave_no_trace(sentence):
    first = align_transcript(*sentence(5)[:2])
    align_transcript(*sentence(6)[:2])
    assert align_transcript(*sentence(5)[:2]) == first


@pytest.mark.parametrize("text", ["Will we ever forget it.", "For the twentieth time"])
def test_another_or_half_a_transcript_is_refused(sentence, text):
    with pytest.raises(InputError, match=r"arctic_a0003\.flac: the transcript does not match"):
        align_transcript(sentence(3)[0], text)


def test_a_long_recording_is_aligned_in_pieces(sentence, tmp_path, monkeypatch):
    monkeypatch.setattr(align, "PIECE", 4.0)
    paths, texts, given = zip(*map(sentence, (3, 4, 5)), strict=True)
    parts = [soundfile.read(path)[0] for path in paths]
    soundfile.write(tmp_path / "long.wav", np.concatenate(parts), 16000)
    alignment = align_transcript(tmp_path / "long.wav", " ".join(texts))
    assert len(alignment.words) == sum(len(each.words) for each in given)
    assert onset_error(alignment, given[2], (len(parts[0]) + len(parts[1])) / 16000) < 0.02


@pytest.mark.parametrize(
    ("text", "level", "cause"),
    [
        ("... [noise]", 0.1, "has no words"),
        ("componíanla personas de ambos sexos", 0.1, "Only English"),
        pytest.param("on and " * 500, 0.1, "1,000 words for 1.5 s", id="a whole book"),
        ("hello there", 0.0, "silent"),
        ("please leave your message after the tone", 0.1, "does not match"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, text, level, cause):
    tone = level * np.sin(np.arange(24000) * 0.3)
    soundfile.write(tmp_path / "take.wav", tone, 16000)
    with pytest.raises(InputError, match=rf"take\.wav: .*{cause}"):
        align_transcript(tmp_path / "take.wav", text)
