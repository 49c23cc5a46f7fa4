from collections import Counter

import pytest

from corpus_files import SENTENCE, spell
from trochee.records import Interval, Tier
from trochee.structure.speech import build_speech
from trochee.structure.words import detect_language


def syllables(speech):
    """The syllables as text, with ' before each head."""
    return " . ".join(
        "'" * bool(syllable.head)
        + " ".join(p.label for p in speech.phones if syllable.start <= p.start < syllable.end)
        for syllable in speech.syllables
    )


def phrases(speech):
    return "".join(
        " ".join(word.label for word in speech.words if phrase.start <= word.start < phrase.end)
        + ("//" if phrase.utterance_final else "/")
        for phrase in speech.phrases
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (SENTENCE, "DH AH0 . 'L EH1 . M AH0 N . IH1 Z . 'G R IY1 N"),
        ("extra:EH1 K S T R AH0", "'EH1 K . S T R AH0"),
        ("singer:s ih1 ng er0", "'s ih1 ng . er0"),
        ("atlas:AE1 T L AH0 S", "'AE1 T . L AH0 S"),
        ("offset:AO1 F S EH2 T", "'AO1 F . S EH2 T"),
        ("x:M AH0 N EH2 L", "M AH0 . 'N EH2 L"),
        ("Ann:AE1 N | 's:Z | aunt:AE1 N T", "'AE1 N Z . 'AE1 N T"),
        ("hmm:HH M | _ | go:G OW1", "HH M . 'G OW1"),
        ("go:G OW1 | Zyx:spn | a:AH0", "'G OW1 . 'spn . AH0"),
        ("extraño:e k s t ɾ ˈa ɲ o", "e k s . 't ɾ ˈa . ɲ o"),
        ("x:a ˈs t a", "a . 'ˈs t a"),
        ("après:a p ʁ ɛ | l':l | eau:o", "a . p ʁ ɛ . l o"),
    ],
)
def test_syllables_and_heads(text, expected):
    assert syllables(build_speech(*spell(text))) == expected


SPANISH = "la:l a | ventana:b e n t a n a | de:d e | Juan:x w a n"


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("initial", "l a . 'b e n . t a . n a . d e . 'x w a n"),
        ("penultimate", "l a . b e n . 't a . n a . d e . 'x w a n"),
        ("final", "l a . b e n . t a . 'n a . d e . 'x w a n"),
    ],
)
def test_heads_by_rule(rule, expected):
    speech = build_speech(*spell(SPANISH), heads=rule)
    assert (syllables(speech), speech.heads_from) == (expected, f"{rule} syllable")


@pytest.mark.parametrize(("text", "rule"), [(SPANISH, "auto"), (SENTENCE, "sound")])
def test_heads_left_to_the_sound(text, rule):
    assert {s.head for s in build_speech(*spell(text), heads=rule).syllables} == {None}


def test_a_rule_without_words_says_so():
    warnings = []
    speech = build_speech(spell(SPANISH)[0], heads="final", warn=warnings.append)
    assert {s.head for s in speech.syllables} == {None}
    assert "needs a word tier" in warnings[0]


@pytest.mark.parametrize(
    ("items", "heads"),
    [
        ([(0.65, 0.65, "L+H*"), (1.39, 1.39, "L-L%")], [1]),  # a peak late in "lemon"
        ([(0.3, 0.8, "W"), (0.8, 1.0, "S"), (1.0, 1.4, "*")], [3]),
        ([(0.1, 0.3, "0"), (0.3, 0.8, "*"), (1.0, 1.4, "yes")], [1, 4]),
        ([(0.0, 1.5, "")], [1, 4]),  # not yet labelled, so stress decides
    ],
)
def test_heads_from_accents(items, heads):
    tier = Tier("accents", tuple(map(Interval._make, items)), items[0][0] == items[0][1])
    speech = build_speech(*spell(SENTENCE), accents=tier)
    assert [index for index, s in enumerate(speech.syllables) if s.head] == heads


def test_a_syllable_tier_gives_edges_and_stress():
    tier = [Interval(0.1, 0.4, "W"), Interval(0.4, 0.6, "S")]
    speech = build_speech(*spell("x:l E m @ n"), syllables=tier)
    assert syllables(speech) == "l E m . '@ n"


WORDS = "Mr:M IH1 | Lee:L IY1 | said:S EH1 D | ten:T EH1 N | go:G OW1"


@pytest.mark.parametrize(
    ("transcript", "expected"),
    [
        ("", "Mr Lee said ten go//"),
        ('Mr. Lee said, "Ten. Go!"', "Mr Lee said/ten//go//"),
        ("mr lee--said 10; go", "Mr Lee/said ten/go//"),
    ],
)
def test_punctuation_in_a_transcript(transcript, expected):
    assert phrases(build_speech(*spell(WORDS), transcript=transcript)) == expected


def test_another_sentences_punctuation_is_not_used():
    warnings = []
    speech = build_speech(
        *spell(WORDS), transcript="One, two, three, four, go", warn=warnings.append
    )
    assert len(speech.phrases) == 1
    assert "does not match" in warnings[0]


def test_pauses_labels_and_a_phrase_tier():
    text = "me:M IY1 | _ | now,:N AW1 | lee:L IY1 | _ | _ | _ | _ | _ | go:G OW1"
    assert phrases(build_speech(*spell(text))) == "me/now,/lee//go//"
    assert phrases(build_speech(*spell(text), pause=0.2)) == "me now,/lee//go//"
    tier = [Interval(0.1, 0.6, "IP"), Interval(0.6, 1.5, "IP")]
    assert phrases(build_speech(*spell(text), phrases=tier)) == "me now,/lee go//"


@pytest.mark.parametrize(
    ("text", "language"),
    [
        ("the cat sat on a mat and it was warm", "en"),
        ("der Hund ist in dem Garten und er schläft", "de"),
        ("el perro de la casa y los gatos que duermen", "es"),
        ("le chien est dans la maison et il dort", "fr"),
        ("kissa istuu matolla ja koira nukkuu", None),
    ],
)
def test_language(text, language):
    assert detect_language(Counter(text.split())) == language
