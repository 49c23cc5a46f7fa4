"""Reading a spelling as phones, for a language that eSpeak NG lacks."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import takewhile

from anyascii import anyascii

from trochee.pronunciation.script import Segment, Word
from trochee.pronunciation.segments import (
    SYLLABIC,
    data_table,
    ipa_segment,
    ipa_sound,
    is_ipa_letter,
)

Table = Mapping[str, tuple[str, ...]]  # the IPA phones of each spelling, which may be none

UNMARKED = "0"  # the tone of a vowel that has no mark
_TONE_MARKS = {"\u0301": "H", "\u0300": "L", "\u0304": "M", "\u030c": "R", "\u0302": "F"}
_TONE_MARKS |= {"\u030b": "HH", "\u030f": "LL", "\u1dc4": "MH", "\u1dc5": "LM", "\u1dc6": "ML"}
_TONE_MARKS |= {"\u1dc7": "HM", "\u0309": "hook"}
_TONE_NUMBER = re.compile(r"[\d˥-˩⁰¹²³⁴-⁹]+")
_DIACRITICS = "ːʰʷʲˠˤʼ\u0303\u0325\u032a\u0324\u0330\u032f" + SYLLABIC
_LETTER = re.compile(rf"{_TONE_NUMBER.pattern}|.[\u0300-\u036f\u1dc0-\u1dff{_DIACRITICS}]*")
_Y = "y?"  # the letter y, until it is known whether it is a vowel


def read_letters(word: str, table: Table) -> tuple[Segment, ...]:
    """The phones that a word spells; none if it has no letter that can be read.

    The longest spelling in `table` wins, then the longest of the usual ones. Any other letter is
    taken for the IPA, after being romanised if need be. A doubled sound is one long sound.
    """
    word = unicodedata.normalize(
        "NFD", re.sub(r"(?<=[^\W\d]):", "ː", word.lower().replace("’", "'"))
    )
    phones: list[tuple[str, str]] = []  # each with its tone
    stress: dict[int, str] = {}
    for label, tone in _spell(word, table):
        vowels = [at for at, (each, _) in enumerate(phones) if _is_vowel(each)]
        if label in ("ˈ", "ˌ"):
            stress[len(phones)] = label
        elif not label:
            if vowels and tone:  # a tone number ends its syllable
                phones[vowels[-1]] = phones[vowels[-1]][0], tone
        elif phones and label == "h" and ipa_sound(phones[-1][0]).manner == "stop":
            phones[-1] = phones[-1][0] + "ʰ", ""
        elif phones and label == phones[-1][0].removesuffix("ː") and label != _Y:
            tones = phones[-1][1] or UNMARKED, tone or UNMARKED
            phones[-1] = label + "ː", tone if tones[0] == tones[1] else "".join(tones)
        else:
            phones.append((label, tone))
    segments, mark = [], ""
    for at, (label, tone) in enumerate(phones):
        around = [_is_vowel(each) for each, _ in phones[max(at - 1, 0) : at + 2] if each != _Y]
        if label == _Y:
            label = "j" if any(around) and not tone else "i"
        elif tone and ipa_sound(label).manner == "nasal" and not _is_vowel(label):
            # After a vowel, ń and ň may be letters of their own, but the ǹ of òroǹbó is a syllable.
            is_onset = any(_is_vowel(each) for each, _ in phones[at + 1 : at + 2])
            label += SYLLABIC * (not any(around) or (tone in ("L", "M") and not is_onset))
        mark = stress.get(at, mark)
        if _is_vowel(label):
            label, mark = mark + label, ""
        segments.append(ipa_segment(label, tone if _is_vowel(label) else ""))
    return tuple(segments)


def changed_letters(words: Iterable[str], table: Table) -> dict[str, str]:
    """The spellings in some words that are read neither by `table` nor as the IPA, and how."""
    text = _split_tone(unicodedata.normalize("NFD", " ".join(set(words)).lower()))[0]
    text = unicodedata.normalize("NFC", text)
    spellings = {each for each in text if each.isalpha() and each not in _DIACRITICS + "ˈˌ"}
    spellings |= {each for each in _usual() if each in text}
    found = {}
    for spelling in sorted(spellings - table.keys()):
        ipa = "".join(segment.label for segment in read_letters(spelling, table))
        if spelling == "y":
            found[spelling] = "j or i"
        elif ipa.replace("ɡ", "g") != spelling.replace("ɡ", "g"):
            found[spelling] = ipa
    return found


def usual_onsets(words: Iterable[Word]) -> tuple[str, ...]:
    """The consonants, with spaces between, that begin several words and so may begin a syllable."""
    counts = Counter(
        " ".join(each.name for each in takewhile(lambda each: not each.vowel, segments))
        for segments in {word.segments for word in words}
        if any(each.vowel for each in segments)
    )
    return tuple(sorted(onset for onset, count in counts.items() if onset and count > 1))


def _is_vowel(label: str) -> bool:
    return label == _Y or ipa_sound(label).kind == "vowel"


def _spell(word: str, table: Table) -> Iterator[tuple[str, str]]:
    """Each phone of a decomposed word, with its tone. A tone number comes with no phone."""
    letters = _LETTER.findall(word)
    at = 0
    while at < len(letters):
        count, phones, tone = _longest(letters, at, table) or (0, (), "")
        usual = _longest(letters, at, _usual())
        # The user's letter is never swallowed by one of the usual digraphs.
        if (
            not count
            and usual
            and not any(_longest(letters, at + later, table) for later in range(1, usual[0]))
        ):
            count, phones, tone = usual
        if not count:
            count, (phones, tone) = 1, _one_letter(letters[at])
        carrier = next((phone for phone in phones if _is_vowel(phone)), phones[0] if phones else "")
        yield from ((phone, tone if phone == carrier else "") for phone in phones or ("",))
        at += count


def _longest(letters: list[str], at: int, table: Table) -> tuple[int, tuple[str, ...], str] | None:
    """How many letters the longest entry covers, its phones, and any tone marked on them.

    An accent that the entry has itself is part of the letter, and no tone.
    """
    for count in range(min(max(map(len, table), default=0), len(letters) - at), 0, -1):
        spelt = "".join(letters[at : at + count])
        toneless, tone = _split_tone(spelt)
        bare = toneless.rstrip(_DIACRITICS)
        for key, marks, marked in (
            (spelt, "", ""),
            (toneless, "", tone),
            (bare, toneless[len(bare) :], tone),
        ):
            if (phones := table.get(unicodedata.normalize("NFC", key))) is not None:
                return count, (*phones[:-1], phones[-1] + marks) if phones else (), marked
    return None


def _one_letter(letter: str) -> tuple[tuple[str, ...], str]:
    if _TONE_NUMBER.fullmatch(letter):
        return (), unicodedata.normalize("NFKC", letter)
    letter, tone = _split_tone(letter)
    base, marks = letter[:1], "".join(mark for mark in letter[1:] if mark in _DIACRITICS)
    if base in ("ˈ", "ˌ"):
        return (base,), ""
    if base == "y" and not marks:
        return (_Y,), tone
    if is_ipa_letter(base):
        return (base + marks,), tone
    if not base or unicodedata.category(base)[0] not in "LM":
        return (), ""
    roman = re.sub("[^a-z]", "", anyascii(base).lower())
    phones = [phone for phone, _ in _spell(roman, {}) if phone]
    return ((*phones[:-1], phones[-1] + marks * (phones[-1] != _Y)) if phones else ()), tone


def _split_tone(letters: str) -> tuple[str, str]:
    toneless = "".join(each for each in letters if each not in _TONE_MARKS)
    return toneless, "".join(_TONE_MARKS.get(each, "") for each in letters)


@cache
def _usual() -> Table:
    return {letters: tuple(ipa.split("+")) for letters, ipa in data_table("letters").items()}
