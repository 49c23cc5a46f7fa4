import json
import shutil

import numpy as np
import pandas as pd
import pytest
import soundfile

from spoken_files import Checked
from support import run
from trochee.aligner import pieces
from trochee.errors import SettingsError
from trochee.formats.textgrid import read_textgrid, write_textgrid
from trochee.records import Interval, Tier
from trochee.structure.read import read_speech
from trochee_stages.steps import corpus
from trochee_stages.steps.corpus.aligning import run as aligning
from trochee_stages.steps.corpus.aligning import tasks

GERMAN = "Die Sonne ist warm und der Wind ist kalt."


def sentence(corpora, number):
    """The samples, text and vowel onsets of a sentence of CMU ARCTIC."""
    path = corpora / "arctic-slt" / f"arctic_a{number:04d}.flac"
    phones = read_speech(path.with_suffix(".TextGrid"))[0].phones
    onsets = np.array([phone.start for phone in phones if phone.kind == "vowel"])
    return soundfile.read(path)[0], path.with_suffix(".txt").read_text().strip(), onsets


def write(folder, name, samples, text=""):
    folder.mkdir(exist_ok=True)
    soundfile.write(folder / f"{name}.wav", samples, 16000)
    if text:
        (folder / f"{name}.txt").write_text(text, "utf-8")


def tracks(job):
    parts = range(corpus.part_count(job))
    return {(t.file, t.speaker): t.speech for part in parts for t in corpus.load_tracks(job, part)}


def onset_error(speech, onsets):
    found = np.array([phone.start for phone in speech.phones if phone.kind == "vowel"])
    return np.quantile([np.abs(found - onset).min() for onset in onsets], 0.8)


@pytest.fixture(scope="module")
def english(corpora, tmp_path_factory):
    """Twelve sentences, of which 4 has another's text, 7 half of its own, and 9 German."""
    folder = tmp_path_factory.mktemp("english")
    for number in range(1, 13):
        samples, text, _ = sentence(corpora, number)
        text = {4: sentence(corpora, 5)[1], 7: text[: text.index(" ", 18)], 9: GERMAN}.get(
            number, text
        )
        write(folder / "slt", f"{number:02d}", samples, text.replace("twentieth", "20th"))
    return run(folder / "slt", folder / "out", until="export")


def test_vowel_onsets_match_the_given_ones(english, corpora):
    for (file, _), speech in tracks(english).items():
        assert onset_error(speech, sentence(corpora, int(file))[2]) < 0.03
    assert "twentieth" in [word.label for word in tracks(english)["03", "slt"].words]


def test_wrong_and_foreign_transcripts_are_refused(english):
    table = pd.read_csv(english.out / "utterances.csv", index_col="file")
    refused = table[table["status"] == "not aligned"]["reason"]
    assert list(refused.index) == [4, 7, 9]
    assert "does not match" in refused[4] and "--set input.language=de" in refused[9]
    assert len(tracks(english)) == 9


def test_two_workers_align_as_one_does(english, tmp_path, monkeypatch):
    monkeypatch.setattr(aligning, "TASK_SECONDS", 10.0)
    assert tracks(run(english.corpus, tmp_path, until="corpus", jobs=2)) == tracks(english)


def test_a_second_run_reads_the_cache(english, tmp_path, monkeypatch):
    shutil.copytree(english.cache, tmp_path / ".trochee" / "cache")
    monkeypatch.delattr(tasks, "analyse")
    assert tracks(run(english.corpus, tmp_path, until="corpus")) == tracks(english)


def test_apply_uses_the_saved_aligner(english, tmp_path, monkeypatch):
    assert json.loads((english.out / "model.json").read_text())["corpus"]["aligner"]["model"]
    (tmp_path / "slt").mkdir()
    for path in english.corpus.glob("0[23].*"):
        shutil.copy(path, tmp_path / "slt")
    monkeypatch.delattr(tasks, "try_stretch")
    applied = tracks(run(tmp_path / "slt", tmp_path / "out", model=english.out, until="corpus"))
    assert len(applied) == 2 and applied.items() <= tracks(english).items()


def test_a_corrected_grid_is_used_in_place_of_the_aligner(english, tmp_path):
    folder = tmp_path / "slt"
    write(folder, "03", soundfile.read(english.corpus / "03.wav")[0], "For the 20th time")
    tiers = list(read_textgrid(english.out / "textgrids" / "03.TextGrid"))
    assert [tier.name for tier in tiers[:4]] == ["words", "syllables", "phones", "doubt"]
    before = tracks(english)["03", "slt"]
    old = before.phones[1].start

    def moved(tier):
        items = (Interval(*(t + 0.02 * (t == old) for t in i[:2]), i.label) for i in tier.intervals)
        return Tier(tier.name, tuple(items), tier.is_points)

    write_textgrid(folder / "03.TextGrid", list(map(moved, tiers)), tiers[0].intervals[-1].end)
    after = tracks(run(folder, tmp_path / "out", until="corpus"))["03", "slt"]
    assert after.syllables[0].nucleus_start == pytest.approx(old + 0.02)
    assert after.syllables[1:] == before.syllables[1:]


def test_a_conversation_loses_only_its_faulty_utterances(corpora, tmp_path):
    said = [sentence(corpora, number) for number in range(1, 9)]
    times = np.cumsum([0, *(len(samples) / 16000 for samples, _, _ in said)]).tolist()
    write(tmp_path / "c", "talk", np.concatenate([samples for samples, _, _ in said]))

    def utterance(first, stop, text=None):
        return Interval(times[first], times[stop], text or said[first][1])

    # Ann's second runs on over a sentence that is not transcribed, and her last is wrong.
    ann = utterance(0, 1), utterance(2, 4), utterance(6, 7, said[1][1])
    bob = utterance(1, 2), utterance(4, 5, "[laughs]"), utterance(5, 6), utterance(7, 8)
    tiers = [Tier("tx@Ann", ann), Tier("tx@Bob", bob)]
    write_textgrid(tmp_path / "c" / "talk.TextGrid", tiers, times[-1])
    job = run(tmp_path / "c", tmp_path / "out", until="corpus")
    for speaker, numbers in ("Ann", (0, 2)), ("Bob", (1, 5, 7)):
        onsets = np.concatenate([said[number][2] + times[number] for number in numbers])
        assert onset_error(tracks(job)["talk", speaker], onsets) < 0.03
    table = corpus.load_utterances(job).query("speaker == 'Ann'")
    assert list(table["status"])[1:] == ["doubted", "not aligned"]
    assert not [p for p in tracks(job)["talk", "Ann"].phones if p.start > times[3]]
    assert "1 of its 6 utterances" in corpus.load_warnings(job)["talk"][0]


def test_a_long_transcript_is_followed_past_a_gap_in_either(corpora, tmp_path, monkeypatch):
    for module in (pieces, aligning):
        monkeypatch.setattr(module, "LONGEST_PIECE", 12.0)
    monkeypatch.setattr(pieces, "WINDOW", 10.0)
    monkeypatch.setattr(pieces, "CUT_BETWEEN", (4.0, 8.0))
    said = [sentence(corpora, number) for number in range(1, 17)]
    texts = [text for _, text, _ in said]
    texts[3], texts[8] = "", f"{sentence(corpora, 30)[1]} {texts[8]}"
    write(tmp_path / "c", "story", np.concatenate([each[0] for each in said]), " ".join(texts))
    (speech,) = tracks(run(tmp_path / "c", tmp_path / "out", until="corpus")).values()
    for number in (0, 6, 15):
        start = sum(len(each[0]) for each in said[:number]) / 16000
        assert onset_error(speech, said[number][2] + start) < 0.03


def test_a_long_transcript_of_other_speech_is_refused_whole(corpora, tmp_path):
    samples = np.concatenate([sentence(corpora, number)[0] for number in range(1, 19)])
    write(
        tmp_path / "c", "story", samples, " ".join(sentence(corpora, n)[1] for n in range(30, 48))
    )
    job = run(tmp_path / "c", tmp_path / "out", until="corpus")
    assert set(corpus.load_utterances(job)["status"]) == {"not aligned"}
    assert not tracks(job)["story", "c"].phones


def test_characters_name_their_syllables_and_tones_are_a_column(corpora, tmp_path):
    (tmp_path / "c").mkdir()
    for path in (corpora / "aishell" / "S0150").glob("r000[01].[ft]*"):
        shutil.copy(path, tmp_path / "c")
    job = run(tmp_path / "c", tmp_path / "out", "input.language=Mandarin", until="corpus")
    speech = tracks(job)["r0000", "c"]
    assert corpus.unit_kind(job) == "syllable"
    assert [speech.words[s.word].label for s in speech.syllables] == list("设定二十九度")
    (tones,) = (tier for tier in speech.tiers if tier.name == "tone")
    assert [item.label for item in tones.intervals] == ["51", "51", "51", "35", "214", "51"]
    assert not any(character.isdigit() for phone in speech.phones for character in phone.label)


@pytest.fixture
def german(tmp_path):
    write(tmp_path / "c", "take", 0.1 * np.sin(np.arange(48000) * 0.3), GERMAN)
    return tmp_path / "c"


@pytest.mark.parametrize("settings", [(), ("input.language=en",)])
def test_check_names_the_language_and_its_advice_works(german, settings):
    checked = Checked(german, *settings)
    assert "looks like German" in checked.text and not checked.is_clean
    assert Checked(german, *checked.advice()).is_clean


def test_an_unknown_language_is_an_error_that_offers_near_ones(german):
    with pytest.raises(SettingsError, match=r"de for German.*input\.language=letters"):
        Checked(german, "input.language=Germann")


@pytest.mark.parametrize(
    ("text", "level", "cause"),
    [
        ("... [noise]", 0.1, "has no words"),
        pytest.param("on and " * 500, 0.1, "1,000 words cannot be said in 1.5 s", id="a book"),
        ("hello there", 0.0, "silent"),
        ("please leave your message after the tone", 0.1, "does not match"),
    ],
)
def test_a_refusal_names_its_cause(tmp_path, text, level, cause):
    write(tmp_path / "c", "take", level * np.sin(np.arange(24000) * 0.3), text)
    job = run(tmp_path / "c", tmp_path / "out", until="corpus")
    assert cause in corpus.load_warnings(job)["take"][0]


@pytest.mark.parametrize("order", [1, -1])
def test_a_blank_phone_tier_does_not_keep_the_text_from_aligning(german, order):
    tiers = [Tier("text", (Interval(0.2, 2.8, GERMAN),)), Tier("phones", ())]
    write_textgrid(german / "take.TextGrid", tiers[::order], 3.0)
    assert "will align the text of 1 recording" in Checked(german, "input.language=de").text


def test_a_speaker_who_is_left_out_still_overlaps_the_other(corpora, tmp_path):
    said = [sentence(corpora, number) for number in range(1, 4)]
    times = np.cumsum([0, *(len(samples) / 16000 for samples, _, _ in said)]).tolist()
    write(tmp_path / "c", "talk", np.concatenate([samples for samples, _, _ in said]))
    ann = tuple(Interval(times[at], times[at + 1], said[at][1]) for at in range(3))
    tiers = [Tier("tx@Ann", ann), Tier("tx@Bob", (Interval(1.0, 2.0, GERMAN),))]
    write_textgrid(tmp_path / "c" / "talk.TextGrid", tiers, times[-1])
    (speech,) = tracks(run(tmp_path / "c", tmp_path / "out", until="corpus")).values()
    (overlap,) = (tier.intervals for tier in speech.tiers if tier.name == "overlap")
    assert overlap[0].start >= 1.0 and overlap[-1].end <= 2.0


def test_a_lone_subtitle_may_outlast_its_clip(german):
    (german / "take.srt").write_text(f"1\n00:00:00,000 --> 00:00:05,000\n{GERMAN}\n", "utf-8")
    checked = Checked(german, "input.language=de")
    assert "will align the text of 1 recording" in checked.text and "cut short" in checked.text
