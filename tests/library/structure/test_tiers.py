import numpy as np
import pytest
import soundfile

from corpus_files import spell, tone
from trochee.records import Interval, Tier
from trochee.structure.speakers import assign_channels, find_overlaps
from trochee.structure.speech import build_speech
from trochee.structure.tiers import assign_tiers


def roles(names, label="x", **options):
    """Each speaker's roles, as the places of their tiers among `names`."""
    tiers = [Tier(name, (Interval(place, place + 1, label),)) for place, name in enumerate(names)]
    return {
        each.speaker: {role: tier.intervals[0].start for role, tier in each.roles.items()}
        for each in assign_tiers(tiers, options.pop("named", None), **options)
    }


@pytest.mark.parametrize(
    "names",
    [
        ["words", "phones"],
        ["WORD", " Phone "],
        ["ORT-MAU", "MAU", "KAN-MAU"],
        ["ORT", "MAU"],
        ["Text", "Phoneme", "Word", "Phonetic"],
    ],
)
def test_the_usual_names(names):
    assert roles(names) == {"": {"words": 0, "phones": 1}}


def test_names_in_a_setting():
    named = {"words": "wort", "phones": "Laut", "feet": "none"}
    assert roles(["Wort", "Laut", "phones", "foot"], named=named) == {"": {"words": 0, "phones": 1}}
    assert roles(["A - Wort", "A - Laut"], named=named) == {"A": {"words": 0, "phones": 1}}


def test_speakers():
    names = ["Jo - Ann - word", "Jo - Ann - phone", "phones - Bo", "notes - misc"]
    assert roles(names) == {"Jo - Ann": {"words": 0, "phones": 1}, "Bo": {"phones": 2}}
    assert roles(["A - phones", "phones"]) == {"A": {"phones": 0}, "": {"phones": 1}}


def test_one_speakers_tier_is_never_given_to_another():
    found = roles(["A - words", "A - x", "B - words"], named={"phones": "A - x"})
    assert found == {"A": {"phones": 1, "words": 0}, "B": {"words": 2}}


def test_lexical_tones_are_no_accents_and_sentences_are_no_words():
    assert roles(["tone"], "3") == {"": {}}
    assert roles(["text"], "a whole sentence") == {"": {"utterances": 0}}
    assert roles(["tone"], "L+H*") == {"": {"accents": 0}}


def test_duplicate_names():
    warnings = []
    assert roles(["phones", "phones"], warn=warnings.append) == {"": {"phones": 0}}
    assert '2 different tiers are called "phones"' in warnings[0]
    full = Tier("phones", (Interval(0, 1, "a"),))
    tiers = [Tier("phones", (Interval(0, 1, ""),)), full, full, Tier("x", ()), Tier("x", ())]
    (only,) = assign_tiers(tiers, warn=warnings.append)
    assert (only.roles["phones"], len(warnings)) == (full, 1)
    assert [tier.name for tier in only.others] == ["phones", "x", "x_2"]


FIRST, SECOND = (build_speech(*spell("a:M AA1 M AA0 M", start)) for start in (0.0, 0.4))


@pytest.mark.parametrize(
    ("gains", "channels"),
    [
        ([[1, 0.1], [0.1, 1]], [0, 1]),
        ([[0, 1], [1, 0]], [1, 0]),
        ([[1, 0.02], [0.3, 0.1]], [0, 1]),  # the second microphone is turned down
        ([[1, 0.5], [1, 0.5]], [None, None]),
    ],
)
def test_channels_are_found_by_listening(tmp_path, gains, channels):
    voices = np.c_[np.r_[tone(0.5), np.zeros(3200)], np.r_[np.zeros(3200), tone(0.5, hz=220)]]
    soundfile.write(tmp_path / "a.wav", voices @ gains, 8000)
    assert assign_channels(tmp_path / "a.wav", [FIRST, SECOND], 2) == channels


def test_overlap_matters_only_on_a_shared_channel():
    first, second = find_overlaps([FIRST, SECOND], [None, None])
    assert first.intervals == second.intervals == ((0.4, 0.5, "overlap"),)
    assert find_overlaps([FIRST, SECOND], [0, 1]) == [None, None]


def test_an_utterance_that_was_not_aligned_still_overlaps():
    talk = [Interval(0.0, 0.2, "xxx"), Interval(0.4, 0.9, "a")]
    second = build_speech(*spell("a:M AA1 M AA0 M", 0.4), utterances=talk)
    first, _ = find_overlaps([FIRST, second], [None, None])
    assert [item[:2] for item in first.intervals] == [(0.0, 0.2), (0.4, 0.5)]
