"""From a phone's label to a `Segment`, with the English phones that are nearest to it."""

import re
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

from trochee.formats.sounds import Sound
from trochee.pronunciation.script import Segment
from trochee.structure.phones import PhoneSet
from trochee.structure.resources import data_lines

STRESS_MARKS = "ˈˌ"
SYLLABIC = "\u0329"

_IPA = PhoneSet("ipa")
_LETTER = re.compile(r"[^\u0300-\u036f\u02b0-\u02ff\u1d2c-\u1d6a][\u0300-\u036f\u02b0-\u02ff]*")
# For a phone of which only the class is known.
_BY_CLASS = {"high": "IY", "mid": "EH", "low": "AA", "vowel": "AH", "nasal": "N", "glide": "Y"}
_BY_CLASS |= {"liquid": "L", "sonorant": "L", "voiced": "D", "voiceless": "T", "fricative": "S"}


@cache
def data_table(name: str) -> dict[str, str]:
    """Read this package's lines of the form `value: key key`."""
    rows = (line.split(": ") for line in data_lines(Path(__file__).parent / "data" / f"{name}.txt"))
    return {key: value for value, keys in rows for key in keys.split()}


def is_ipa_letter(character: str) -> bool:
    return character in data_table("nearest_english")


def ipa_letters(text: str) -> list[str]:
    """Each IPA letter of a text with its diacritics. Anything else is left out."""
    apart = unicodedata.normalize("NFD", text).replace("c\u0327", "ç")
    return [letter for letter in _LETTER.findall(apart) if is_ipa_letter(letter[0])]


@lru_cache(maxsize=2**14)
def ipa_sound(label: str) -> Sound:
    return _IPA.classify(label) or Sound("unknown")


@lru_cache(maxsize=2**14)
def ipa_segment(label: str, tone: str = "") -> Segment:
    """The segment of one IPA phone, which may be a diphthong or an affricate."""
    nearest = data_table("nearest_english")
    label = unicodedata.normalize("NFC", label)
    letters = "".join(letter[0] for letter in ipa_letters(label))
    pairs = "".join(f"{key}|" for key in nearest if len(key) > 1)
    parts = [nearest[part] for part in re.findall(f"{pairs}.", letters)] or ["AH"]
    english = parts[0], parts[len(parts) // 2], parts[-1]
    vowel = ipa_sound(label).kind == "vowel"
    return Segment(label, label.strip(STRESS_MARKS), english, vowel, tone)


@lru_cache(maxsize=2**10)
def arpabet_segment(label: str) -> Segment:
    """The segment of a phone of CMUdict, whose vowels end in a digit."""
    name = label.rstrip("012")
    return Segment(label, name, (name,) * 3, name != label)


def segment_in_set(label: str, phone_set: PhoneSet) -> Segment:
    """The segment of a phone of any set, as a user's dictionary writes it."""
    plain, tone = phone_set.split(label)
    if phone_set.name == "ipa" and label not in phone_set.table:
        return ipa_segment(plain, tone)
    sound = phone_set.classify(label) or Sound("unknown")
    name = plain.strip(STRESS_MARKS).rstrip("012") if sound.stress is not None else plain
    if phone_set.name == "arpabet" and name.upper() in data_table("nearest_english").values():
        english: tuple[str, ...] = (name.upper(),) * 3
    elif (like := ipa_sound(sound.symbol)).kind == sound.kind != "unknown" and like.symbol:
        english = ipa_segment(sound.symbol).english
    else:
        known = (_BY_CLASS.get(each) for each in (sound.height, sound.manner, sound.kind))
        english = (next(filter(None, known), "AH"),) * 3
    return Segment(plain, name, english, sound.kind == "vowel", tone)
