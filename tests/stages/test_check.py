import numpy as np
import pytest
import soundfile

from corpus_files import SENTENCE, tiers_of, write_recording
from support import shell
from trochee.structure.read import read_speech
from trochee_stages.commands.check.run import check_corpus, check_text
from trochee_stages.runner.start import start_job


def checked(folder, *settings, **options):
    job, _ = start_job(folder, folder / "unused", assignments=settings)
    return check_text(job, check_corpus(job), **options)


def test_it_says_what_it_understood_and_writes_nothing(tmp_path):
    write_recording(tmp_path, "anna/a")
    write_recording(tmp_path, "bo/a", tiers_of(SENTENCE.replace("G R", "\x1b[2J R")))
    write_recording(tmp_path, "bo/quiet")
    soundfile.write(tmp_path / "bo/quiet.wav", np.zeros(12000), 8000)
    before = sorted(tmp_path.rglob("*"))
    done = shell("trochee", "check", ".", cwd=tmp_path)
    assert done.returncode == 0
    for fact in (
        "2 usable (3 s), 1 skipped",
        "2: anna (1), bo (1)",
        'phones "phones", words "words"',
        "ARPAbet",
        "foot: 4",
        "Unknown phones:  [2J (1)",
        "bo/quiet.wav: the recording is silent",
    ):
        assert fact in done.stdout
    assert sorted(tmp_path.rglob("*")) == before


def test_nothing_usable_is_an_error_without_a_traceback(tmp_path):
    (tmp_path / "a.wav").write_text("not audio")
    done = shell("trochee", "check", tmp_path)
    assert done.returncode == 1
    assert done.stderr.startswith("Error: ") and done.stderr.count("\n") == 1


def test_like_problems_are_grouped_unless_all_are_asked_for(tmp_path):
    for number in range(8):
        (tmp_path / f"{number}.wav").touch()
    assert "and 3 more like it" in checked(tmp_path)
    assert checked(tmp_path, everything=True).count("the file is empty") == 8


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("jsut-labels", ["Open JTalk", '"accent_phrase"', "19 skipped"]),
        ("ljspeech-hts-labels", ["ARPAbet", "41 with a label file"]),
        ("maus-labels", ['phones "MAU", words "ORT"', "3 words, 8 syllables, 3 phrases"]),
    ],
)
def test_labels_without_audio_are_described(corpora, name, facts):
    text = checked(corpora / "formats" / name)
    assert [fact for fact in [*facts, "no audio"] if fact not in text] == []
    assert "Unknown phones" not in text


def test_japanese_labels_give_morae_accents_and_accent_phrases(corpora):
    for path in sorted((corpora / "formats/jsut-labels").glob("*.lab"), reverse=True):
        (speech,) = read_speech(path)
        phrases, morae = path.read_text().split("\n")[0].split("+")[-1].split("-")
        (tier,) = (tier for tier in speech.tiers if tier.name == "accent_phrase")
        assert (len(tier.intervals), len(speech.syllables)) == (int(phrases), int(morae))
    # mizuo (unaccented) mare'eshiakara kawana'kutewa nara'nainodesu
    assert [at for at, mora in enumerate(speech.syllables) if mora.head] == [4, 12, 17]
