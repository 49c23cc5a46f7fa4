from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.errors import InputError
from trochee.formats.phone_table import read_phone_table
from trochee.structure.phones import SET_NAMES, UNKNOWN, PhoneSet, detect_phone_set, is_unspelt
from trochee.structure.resources import data_groups


@pytest.mark.parametrize(
    ("name", "kind", "labels"),
    [
        ("arpabet", "vowel", "AA1 aa1 Iy0 ER2 ax axr EL AH0_B"),
        ("arpabet", "sonorant", "M ng L R W y dx"),
        ("arpabet", "voiced", "B JH DH zh Z_E"),
        ("arpabet", "voiceless", "P CH HH sh tcl"),
        ("arpabet", "unknown", "XX T1 AA3 a"),
        ("ipa", "vowel", "a ˈaː ɛ̃ é aɪ aj a͡ʊ ɚ n̩ ɫ̩ i˧˥ a35 u̥ ɐ̯a"),
        ("ipa", "sonorant", "m ɲ ɾ ɹ lʲ j i̯ mː nn"),
        ("ipa", "voiced", "b g ɡ d̪ β dʒ d͡z ɟʝ ᵐb nd ʤ s̬"),
        ("ipa", "voiceless", "pʰ t̪ tʃ t͡ɕʰ ç cç ʔ h kʼ kʷ m̥ ʈʂ"),
        ("ipa", "unknown", "sh ng A @ ˈ 1 ba"),
        ("sampa", "vowel", '@ { "A: 3: aI @U 6 2: 9 e~ n= @` I\\ %E @_r'),
        ("sampa", "sonorant", "N J L 4 5 r\\ r\\` i_^"),
        ("sampa", "voiced", "D Z dZ B R z_s b_<"),
        ("sampa", "voiceless", "T S tS ? C t_h s\\ t` k_> pf n_0 t'"),
        ("sampa", "unknown", "ə $ sh"),
        ("japanese", "sonorant", "N ny y r"),
        ("japanese", "voiceless", "cl ky sh ts"),
    ],
)
def test_classes(name, kind, labels):
    found = {label: PhoneSet(name).classify(label).kind for label in labels.split()}
    assert found == dict.fromkeys(found, kind)


@pytest.mark.parametrize(
    ("name", "label", "height", "stress"),
    [
        ("arpabet", "IY1", "high", 1),
        ("arpabet", "ah0", "mid", 0),
        ("arpabet", "AY", "low", None),
        ("ipa", "ˈɔː", "mid", 1),
        ("ipa", "ˌy", "high", 2),
        ("sampa", '"{', "low", 1),
        ("sampa", "%U", "high", 2),
    ],
)
def test_height_and_stress(name, label, height, stress):
    sound = PhoneSet(name).classify(label)
    assert (sound.height, sound.stress) == (height, stress)


def test_the_ipa_table_agrees_with_panphon():
    features = pytest.importorskip("panphon").FeatureTable()
    compared = 0
    for letter in data_groups("ipa"):
        theirs, ours = features.fts(letter), PhoneSet("ipa").classify(letter)
        if not theirs or letter in "hɦʔʍ":  # sonorants to panphon, though they break the voice
            continue
        obstruent = "voiced" if theirs["voi"] > 0 else "voiceless"
        kind = "vowel" if theirs["syl"] > 0 else "sonorant" if theirs["son"] > 0 else obstruent
        assert (ours.kind, ours.manner == "nasal") == (kind, theirs["nas"] > 0), letter
        assert kind != "vowel" or (ours.height == "high") == (theirs["hi"] > 0), letter
        compared += 1
    assert compared > 90


@pytest.mark.parametrize("name", SET_NAMES)
def test_silences_and_spn_in_every_set(name):
    silences = [
        "",
        " ",
        "sil",
        "SIL",
        "sp",
        "pau",
        "h#",
        "<p:>",
        "<sil>",
        "#",
        "_",
        "{NS}",
        "SIL_S",
    ]
    if name == "disc":  # which spells two phones so
        silences = set(silences) - {"#", "_"}
    assert {PhoneSet(name).classify(label) for label in silences} == {None}
    assert PhoneSet(name).classify("spn").kind == "unknown"
    assert is_unspelt("SPN") and not is_unspelt("XX")


@pytest.mark.parametrize(
    ("labels", "name"),
    [
        ("sil M AA1 N IY0 spn", "arpabet"),
        ("m aa n iy", "arpabet"),
        ("M AA1 N IY0 L AA1 D IY0 S AA1 X", "arpabet"),
        ("m a n o", "ipa"),
        ("ð ə l ˈɛ m ə n", "ipa"),
        ("D @ l E m @ n", "sampa"),
        ("k aa t o l a", "ipa"),
        ("ky o o sh i N cl t a", "japanese"),
    ],
)
def test_detection(labels, name):
    assert detect_phone_set(Counter(labels.split())).name == name


@given(st.text(max_size=5) | st.text("aeStZ:_\\\"'%1ˈ̩", max_size=5), st.sampled_from([*SET_NAMES]))
def test_any_label_gets_an_answer(label, name):
    sound = PhoneSet(name).classify(label)
    assert sound is None or sound.kind == "vowel" or not sound.height


def test_a_users_table_comes_before_the_set(tmp_path):
    path = tmp_path / "phones.csv"
    text = "Mine\r\nPHONE;Class;Height\r\né;Vowel;MID\r\n;;\r\nM;voiceless;\r\nzz;silence;\r\n"
    path.write_bytes(text.encode("cp1252"))
    phones = PhoneSet("arpabet", read_phone_table(path))
    assert phones.classify("e\u0301")[:3] == ("vowel", "", "mid")
    assert phones.classify("é1").stress == 1
    assert [phones.classify(label).kind for label in "Mm"] == ["voiceless", "sonorant"]
    assert phones.classify("zz") is None
    assert phones.classify("xx") == UNKNOWN


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("phone,class\na,vowl\n", 'line 2 gives "a" the class "vowl"'),
        ("phone,class\na,vowel\na,nasal\n", "line 3 .* second class"),
        ("phone,class\n,vowel\n", "line 2 has no phone"),
        ("phone,class\n", "no phones"),
        ("a,vowel\n", "needs the columns"),
    ],
)
def test_bad_tables(tmp_path, text, cause):
    (tmp_path / "phones.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_phone_table(tmp_path / "phones.csv")
