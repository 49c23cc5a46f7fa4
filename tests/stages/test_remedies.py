"""Each remedy is followed as a user would, and must leave nothing to put right."""

import pytest

from corpus_files import tiers_of, write_recording
from spoken_files import Checked, renamed, sentence, write_spoken
from trochee.records import Interval, Tier


def follow(folder, *settings):
    """Add the settings that are advised, once, and check again."""
    first = Checked(folder, *settings)
    advice = first.advice()
    assert advice and not first.is_clean and not set(advice) & set(settings)
    assert len({each.partition("=")[0] for each in advice}) == len(advice), "two values for one key"
    second = Checked(folder, *settings, *advice)
    assert second.is_clean, second.text
    return second


@pytest.mark.parametrize("settings", [("tiers.phones=Narrow",), ("tiers.phones=typo",)])
def test_tiers_that_go_by_several_names(tmp_path, settings):
    names = [("words", "phones"), ("words", "Narrow"), ("Wort", "$Laut"), ("Wort", "my phones")]
    for seed, pair in enumerate(names):
        write_spoken(tmp_path, str(seed), seed, grid=renamed(sentence(seed), *pair))
    found = follow(tmp_path, *settings)
    assert [len(track.speech.words) for track in found.tracks] == [8] * 4


def test_naming_a_tier_drops_no_speaker(tmp_path):
    first, second = sentence(0, 4), sentence(1, 4, start=1.6)
    tiers = [*renamed(first, "words@A", "Laut@A"), *renamed(second, "words@B", "Phone@B")]
    write_recording(tmp_path, "a", tiers, 3.0)
    found = follow(tmp_path, "tiers.phones=Laut")
    assert [len(track.speech.phones) for track in found.tracks] == [12, 12]


@pytest.mark.parametrize("second", ["Bob", "tx@Bob"])
def test_tiers_that_take_turns(tmp_path, second):
    phones = [tiers_of(start=start)[1] for start in (0.1, 1.6)]
    write_recording(tmp_path, "a", renamed(phones, "Ann", second), 3.0)
    found = follow(tmp_path, "tiers.words=none")
    assert [track.speaker for track in found.tracks] == ["Ann", "Bob"]


@pytest.mark.parametrize("settings", [(), ("input.label_shift=0.03",)])
def test_a_common_lag(tmp_path, settings):
    for seed in range(4):
        write_spoken(tmp_path, str(seed), seed, labels_late=0.07)
    found = follow(tmp_path, *settings)
    assert found.tally.offsets["0"] == pytest.approx(0.07, abs=0.015)


def test_recordings_without_phones(tmp_path):
    write_spoken(tmp_path, "a")
    write_spoken(tmp_path, "b", 1)
    write_spoken(tmp_path, "bare", grid=[])
    write_spoken(tmp_path, "worded", grid=sentence()[:1])
    assert len(follow(tmp_path).tally.usable) == 4


def test_the_wrong_phone_set(tmp_path):
    write_recording(tmp_path, "a", tiers_of("lemon:ɫ ˈɛ ɱ ə ɲ | green:ɡ ɹ ˈiː ŋ"))
    assert follow(tmp_path, "input.phone_set=arpabet").tally.phones == {"ipa": 1}


def test_a_table_that_is_set_is_not_asked_for_again(tmp_path):
    write_recording(tmp_path, "a", tiers_of("lemon:L9x E1 M9x U9x N9x"))
    (tmp_path / "phones.csv").write_text("phone,class\nE1,vowel\n")
    found = Checked(tmp_path, "input.phone_table=phones.csv")
    assert "Add them to phones.csv" in found.text and not found.advice()
    assert "Other files" not in found.text


def test_a_unit_tier_under_two_names(tmp_path):
    for name in ("target", "Ziel"):
        write_recording(tmp_path, name, [Tier(name, (Interval(0.2, 0.9, "rise"),))])
    (advice,) = Checked(tmp_path, "units.tier=target").advice()
    found = Checked(tmp_path, advice.replace("NAME", "Ziel"))
    assert found.is_clean and found.tally.counts["units"] == 2
