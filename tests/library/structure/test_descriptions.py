"""Whose tiers are, and what they hold, told from names and from content."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpus_files import tiers_of
from trochee.records import Interval, Tier, Utterance
from trochee.structure.description import Hints
from trochee.structure.read import speech_from_tiers
from trochee.structure.tiers import describe_tiers
from trochee.structure.utterances import named_for_export, utterances_of, with_alignment

SAID = ("mɛna kɛpɔ sira thaŋɛ lɔ", "iŋga kurɛm wayɛ pha ro")
ENGLISH = ("and that is what he said to me", "but there were a lot of them in it")
FRENCH = ("et il est dans la maison de son père", "mais je ne le vois pas avec elle")
GLOSSES = ("man 3SG-go-PST like come say", "1SG some be-PST QUOT EMPH")
NOTES = ("ask about this word again next week", "")


def sentences(name, texts, start=0.0, **fields):
    items = (Interval(start + 3 * at, start + 3 * at + 2.5, text) for at, text in enumerate(texts))
    return Tier(name, tuple(items), **fields)


def described(tiers, **hints):
    return {each.speaker: each for each in describe_tiers(tiers, Hints(**hints))}


def texts(speaker):
    return tuple(utterance.text for utterance in utterances_of(speaker))


@pytest.mark.parametrize(
    ("said", "other"),
    [
        ("tx", "ft"),
        ("Transcription", "Phrase Free Translation"),
        ("A_phrase-txt-fr", "A_phrase-gls-en"),
        ("Limbu", "text translation"),
        ("Limbu", "notes"),
        ("Limbu - transcription", "English - translation"),
        ("utterance", "English"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_names_tell_a_transcription_from_the_rest(said, other, order):
    (only,) = described([sentences(said, SAID), sentences(other, ENGLISH)][::order]).values()
    assert texts(only) == SAID and not only.advice and not only.speaker


@pytest.mark.parametrize(
    ("other", "is_sure"),
    [
        (sentences("one", ENGLISH), False),
        (sentences("one", FRENCH), False),
        (sentences("one", ("mɛna kɛpɔ sira thaŋɛ", "", "")), False),
        (sentences("one", GLOSSES), True),
        (sentences("one", SAID[::-1], parent="two"), True),
        (sentences("one", SAID[::-1], linguistic_type="translation"), True),
        (sentences("one", ("story_001", "story_002")), True),
    ],
)
def test_content_tells_where_names_do_not_and_a_guess_is_owned_up_to(other, is_sure):
    (only,) = described([other, sentences("two", SAID)]).values()
    assert texts(only) == SAID
    assert [advice[1:] for advice in only.advice] == [("tiers.utterances", "two")] * (not is_sure)


def test_settings_choose_the_transcription():
    tiers = [sentences("one", SAID), sentences("two", ENGLISH)]
    assert texts(described(tiers, language="en")[""]) == ENGLISH
    assert texts(described(tiers, names={"utterances": "two"})[""]) == ENGLISH
    assert texts(described(tiers, names={"utterances": "none"})[""]) == ()


def test_a_translation_alone_is_never_aligned():
    (only,) = described([sentences("ft", ENGLISH)]).values()
    assert not texts(only) and "seems to be a translation" in only.advice[0].text
    assert [item[:2] for item in speech_from_tiers(only).utterances] == [(0, 2.5), (3, 5.5)]


def test_each_participant_has_their_own_utterances():
    tiers = [
        sentences("ft@A", ENGLISH),
        sentences("tx@A", SAID, language="lif"),
        sentences("B", ["pha ro"], start=6, participant="B"),
        sentences("remarks@Linguist", NOTES),
        sentences("what I saw@Linguist", ENGLISH),
    ]
    assert {who: utterances_of(each) for who, each in described(tiers).items()} == {
        "A": [
            Utterance("A", 0, 2.5, SAID[0], "lif"),
            Utterance("A", 3, 5.5, SAID[1], "lif"),
        ],
        "B": [Utterance("B", 6, 8.5, "pha ro")],
    }


def test_tiers_of_sentences_that_take_turns_are_speakers_until_a_setting_denies_it():
    tiers = [sentences("Ann", SAID), sentences("Bob", ENGLISH, start=6)]
    found = described(tiers)
    assert {who: texts(each) for who, each in found.items()} == {"Ann": SAID, "Bob": ENGLISH}
    assert found["Ann"].advice[0][1:] == ("tiers.speakers", "turns")
    assert not any(each.advice for each in described(tiers, speaker_tiers="turns").values())
    assert texts(described(tiers, speaker_tiers="none")[""]) == (*SAID, *ENGLISH)


def test_words_alone_give_runs_between_pauses_and_phones_give_nothing_to_align():
    words, phones = tiers_of("one:W AH1 N | two,:T UW1 | _ | _ | three:TH R IY1")
    assert texts(described([words])[""]) == ("one two,", "three")
    assert not texts(described([words, phones, sentences("tx", ["one two three"])])[""])
    blank = [Tier(tier.name, (Interval(0, 6, ""),)) for tier in (words, phones)]
    assert texts(described([*blank, sentences("tx", SAID)])[""]) == SAID


@pytest.mark.parametrize("name", ["tx", "tx@Ann", "words"])
def test_aligned_tiers_give_the_same_speech_when_they_are_read_again(name):
    aligned = tiers_of()
    labels = ("The", "lemon,", "is", "green.")
    own = tuple(w._replace(label=x) for w, x in zip(aligned[0].intervals, labels, strict=True))
    tier = Tier(name, own if name == "words" else (Interval(0, 1.5, " ".join(labels)),))
    (speaker,) = described([tier]).values()
    first = speech_from_tiers(with_alignment(speaker, aligned))
    (again,) = described([tier, *named_for_export(aligned, speaker)]).values()
    assert [phrase[:2] for phrase in first.phrases] == [(0.1, 0.8), (0.8, 1.4)]
    assert (again.speaker, speech_from_tiers(again)) == (speaker.speaker, first)


def two_turns(edge=1.5):
    both = zip(tiers_of(), tiers_of(start=1.6), strict=True)
    tiers = [Tier(one.name, one.intervals + other.intervals) for one, other in both]
    return tiers, (Interval(0, edge, "Ann"), Interval(edge, 3, "Bob"))


def phones_of(found):
    return {who: len(each.intervals("phones")) for who, each in found.items()}


@given(st.floats(1.21, 1.69))
def test_a_speaker_tier_divides_the_speech_but_never_a_word(edge):
    tiers, turns = two_turns(edge)
    assert phones_of(described([Tier("Speaker", turns), *tiers])) == {"Ann": 13, "Bob": 13}


def test_a_speaker_tier_of_another_name_is_advised_and_then_obeyed():
    tiers, turns = two_turns()
    tiers.append(Tier("wer", turns))
    assert described(tiers)[""].advice[0][1:] == ("tiers.speakers", "wer")
    assert phones_of(described(tiers, speaker_tiers="wer")) == {"Ann": 13, "Bob": 13}
    assert not described(tiers, speaker_tiers="none")[""].advice
    tunes = (turns[0]._replace(label="question"), turns[1]._replace(label="statement"))
    assert not described([*tiers[:2], Tier("wer", tunes)])[""].advice


@pytest.mark.parametrize("name", ["subject", "participant"])
def test_a_tier_of_marked_words_names_no_speakers(name):
    marks = Tier(name, (Interval(0.3, 0.8, "lemon"), Interval(1.8, 2.1, "lime")))
    assert list(described([marks])) == list(described([marks, *two_turns()[0]])) == [""]


def test_turns_alone_give_speakers_and_nothing_to_align():
    turns = (Interval(0, 3, "Ann Lee"), Interval(3, 6, "Bob Roy"))
    found = described([Tier("speaker", turns)])
    assert list(found) == ["Ann Lee", "Bob Roy"] and not any(map(texts, found.values()))


def test_a_listener_who_only_says_mhm_is_a_speaker():
    tiers = [sentences("tx@A", SAID), sentences("tx@B", ["mhm"] * 5, start=6)]
    assert texts(described(tiers)["B"]) == ("mhm",) * 5


def test_speech_in_nobodys_turn_is_kept_apart():
    tiers, turns = two_turns()
    found = described([Tier("x", (turns[0]._replace(label="SPEAKER_01"),)), *tiers])
    assert phones_of(found) == {"SPEAKER_01": 13, "": 13}
    assert "names no one speaker for 1.3 s" in found[""].advice[0].text


def test_everybodys_phones_are_divided_by_their_own_sentences():
    tiers, turns = two_turns()
    own = [Tier(f"tx@{who}", (Interval(a, b, "the lemon is green"),)) for a, b, who in turns]
    assert phones_of(described([*own, *tiers])) == {"Ann": 13, "Bob": 13}


def heads(tiers, **hints):
    speech = speech_from_tiers(described(tiers, **hints)[""])
    return [at for at, syllable in enumerate(speech.syllables) if syllable.head]


@pytest.mark.parametrize("is_points", [False, True])
def test_starred_tones_mark_the_heads_whatever_their_tier_is_called(is_points):
    star = Interval(0.85, 0.85 if is_points else 0.9, "L+H*")
    tiers = [*tiers_of(), Tier("annot", (star,), is_points)]
    assert heads(tiers) == [3]
    assert heads(tiers, names={"accents": "none"}) == heads(tiers, class_tier="annot") == [1, 4]
    for name, label in (("trochee-class", "H*"), ("annot", "maybe an H* here")):
        assert heads([*tiers_of(), Tier(name, (star._replace(label=label),), is_points)]) == [1, 4]


def test_a_few_starred_tones_in_much_speech_are_only_advised():
    tiers = tiers_of(" | ".join(["lemon:L EH1 M AH0 N"] * 20))
    (only,) = described([*tiers, Tier("mine", (Interval(0.2, 0.3, "H*"),))]).values()
    assert "accents" not in only.roles and only.advice[0][1:] == ("tiers.accents", "mine")


@pytest.mark.parametrize("labels", ["1 2 3 4 5", "a b c d e", "s1 s2 s3 s4 s5"])
def test_numbered_segments_are_no_phones(labels):
    (only,) = described(tiers_of(f"x:{labels}", phones="segments")[1:]).values()
    assert not only.roles and "only number its intervals" in only.advice[0].text
