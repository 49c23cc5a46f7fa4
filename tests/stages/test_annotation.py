"""What a check and a run make of speakers, sentences and tiers of unusual names."""

import pytest

from corpus_files import tiers_of, write_audio, write_recording
from spoken_files import Checked, renamed, sentence, write_spoken
from support import run
from trochee.errors import InputError
from trochee.formats.textgrid import write_textgrid
from trochee.records import Interval, Tier
from trochee_stages.steps import units

UNALIGNED = "input.align=false"


def speakers(found):
    return [track.speaker for track in found.tracks]


def test_a_speaker_tier_gives_the_speakers_with_or_without_its_setting(tmp_path):
    both = zip(sentence(0, 4), sentence(1, 4, start=1.6), strict=True)
    tiers = [Tier(one.name, one.intervals + other.intervals) for one, other in both]
    turns = Tier("speaker", (Interval(0, 1.55, "Ann"), Interval(1.55, 3, "Bob")))
    write_recording(tmp_path, "a", [turns, *tiers], 3.0)
    for settings in ((), ("tiers.speakers=speaker",)):
        found = Checked(tmp_path, *settings)
        assert [(t.speaker, len(t.speech.words)) for t in found.tracks] == [("Ann", 4), ("Bob", 4)]
        assert found.is_clean and 'Speakers come from the tier "speaker"' in found.text
    assert speakers(Checked(tmp_path, "tiers.speakers=none")) == [tmp_path.name]


def test_a_diarisers_speakers_are_other_people_in_each_file(tmp_path):
    for name in "ab":
        write_recording(tmp_path, name, [*tiers_of(), Tier("x", (Interval(0, 1.5, "SPEAKER_00"),))])
    assert speakers(Checked(tmp_path)) == ["a SPEAKER_00", "b SPEAKER_00"]


def test_metadata_with_bars_names_the_speakers_of_textgrids(tmp_path):
    for name in "abcd":
        write_recording(tmp_path, name)
    lines = (f"{n}|{who}|The lemon, is green.\n" for n, who in zip("abcd", "PPQQ", strict=True))
    (tmp_path / "metadata.csv").write_text("".join(lines))
    found = Checked(tmp_path)
    assert speakers(found) == list("PPQQ") and len(found.tracks[0].speech.phrases) == 2


def test_an_emudb_has_a_speaker_for_each_session(tmp_path):
    for name in ("anna_ses/a_bndl/a", "anna_ses/b_bndl/b", "bo_ses/a_bndl/a"):
        write_audio(tmp_path / f"{name}.wav")
        (tmp_path / f"{name}_annot.json").write_text('{"name":"a","levels":[],"links":[]}')
    found = Checked(tmp_path)
    assert sorted(found.tally.speakers.values()) == [1, 2] and "export" in found.text


@pytest.mark.parametrize(
    "names", [("tone1/a", "tone1/b", "tone2/a", "tone2/b"), ("ma/1", "mi/1", "mu/1")]
)
def test_folders_that_may_not_be_speakers_get_a_warning(tmp_path, names):
    for name in names:
        write_recording(tmp_path, name)
    (advice,) = Checked(tmp_path).advice()
    found = Checked(tmp_path, advice)
    assert found.is_clean and set(speakers(found)) == {tmp_path.name}


def test_dorecos_tiers(tmp_path):
    words, phones = sentence()
    text = " ".join(word.label for word in words.intervals)
    tiers = [Tier("tx@Ann", (Interval(0.25, words.intervals[-1].end, text),))]
    tiers += renamed([words, words, phones], "mb@Ann", "wd@Ann", "ph@Ann")
    tiers += [Tier("zero@#", tuple(word._replace(label="****") for word in words.intervals))]
    write_spoken(tmp_path, "a", grid=tiers)
    found = Checked(tmp_path)
    assert found.is_clean and [(t.speaker, t.speech.words) for t in found.tracks] == [
        ("Ann", words.intervals)
    ]


def test_a_tier_means_the_same_throughout_the_corpus(tmp_path):
    for name in "ab":
        write_recording(tmp_path, name, tiers_of(words="Wort", phones="Laut"))
    write_recording(tmp_path, "c", tiers_of("oh:OW1", words="Wort", phones="Laut"))
    assert [len(track.speech.phones) for track in Checked(tmp_path).tracks] == [13, 13, 1]


def test_consonants_and_vowels_are_used_with_a_warning(tmp_path):
    write_recording(tmp_path, "a", tiers_of("a:C1 V1 C2 | b:C3 V2 C4", phones="segments"))
    found = Checked(tmp_path)
    assert found.tally.counts["syllables"] == 2 and found.found.plan.kind == "foot"
    assert "which are not phones" in found.text and "Unknown phones" not in found.text


@pytest.mark.parametrize("labels", ["12345", "abcde", [""] * 5])
def test_audacity_regions_that_are_only_numbered_are_the_units(tmp_path, labels):
    write_audio(tmp_path / "a.wav")
    lines = (f"{0.2 * at:f}\t{0.2 * at + 0.2:f}\t{label}\n" for at, label in enumerate(labels))
    (tmp_path / "a.txt").write_text("".join(lines))
    found = Checked(tmp_path)
    assert found.is_clean and (found.found.plan.kind, found.tally.counts["units"]) == ("tier", 5)


def test_audacity_tracks_are_named_by_their_content(tmp_path):
    words, phones = write_spoken(tmp_path, "a", grid=[])
    spelt = [word._replace(label=f"word-{word.label}") for word in words.intervals]
    items = [*spelt, *phones.intervals, Interval(0.4, 0.4, "H*")]
    (tmp_path / "a.txt").write_text("".join(f"{a:f}\t{b:f}\t{text}\n" for a, b, text in items))
    speech = Checked(tmp_path).tracks[0].speech
    assert (len(speech.words), len(speech.phones), speech.heads_from) == (8, 24, "accent tier")


def write_sentences(folder, name="one", last_end=2.9):
    write_spoken(folder, "a", grid=[])
    edges = (0.2, 1.0, 2.0, last_end)
    said = (Interval(*edges[at : at + 2], f"mɛna kɛpɔ sira {'ro ' * at}lɔ") for at in range(3))
    write_textgrid(folder / "a.TextGrid", [Tier(name, tuple(said))], max(last_end, 3.0))


@pytest.mark.parametrize("name", ["one", "tx@Ann"])
def test_sentences_are_the_units_only_if_asked_for_and_never_unaligned_in_silence(tmp_path, name):
    write_sentences(tmp_path, name)
    found = Checked(tmp_path, UNALIGNED)
    assert found.found.plan.kind == "foot" and "timed text was not aligned" in found.text
    assert not Checked(tmp_path).is_clean
    for setting in ("units.kind=tier", f"units.tier={name.partition('@')[0]}"):
        assert Checked(tmp_path, UNALIGNED, setting).tally.counts["units"] == 3


def test_a_last_sentence_that_outlasts_the_sound_is_cut_short(tmp_path):
    write_sentences(tmp_path, last_end=5.0)
    found = Checked(tmp_path, UNALIGNED)
    assert found.tracks[0].speech.utterances[-1].end == 3.0 and "was cut short" in found.text


def test_a_rule_for_heads_is_obeyed_with_words_and_refused_without(tmp_path):
    folder, rule = tmp_path / "speech", "units.heads=penultimate"
    words = write_spoken(folder, "a", grid=[])[0].intervals
    pairs = [
        Interval(a.start, b.end, f"w{a.label}")
        for a, b in zip(words[::2], words[1::2], strict=True)
    ]
    write_textgrid(folder / "a.TextGrid", [Tier("words", tuple(pairs))], 3.0)
    job = run(folder, tmp_path / "out", UNALIGNED, rule, until="units")
    table = units.load_part_units(job, 0)
    assert list(table["label"]) == [pair.label for pair in pairs]
    assert set(table["word_place"]) == {1} and set(table["syllables"]) == {2}
    write_sentences(folder)
    with pytest.raises(InputError, match="picks a syllable of each word, but it has no timed"):
        run(folder, tmp_path / "out", UNALIGNED, rule, until="corpus")
