"""Pronunciations from eSpeak NG, through the library that the package espeakng-loader carries."""

import ctypes
import os
import re
import threading
import unicodedata
from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import cache, lru_cache
from itertools import groupby, pairwise
from typing import NamedTuple

from trochee.errors import TrocheeError
from trochee.pronunciation.script import Segment
from trochee.pronunciation.segments import SYLLABIC, ipa_letters, ipa_segment, ipa_sound
from trochee.pronunciation.tokens import is_character

TONE_LANGUAGES = ("cmn", "yue", "hak", "vi", "th", "shn", "my")

# The voices that read a romanisation with tone numbers, as well as characters.
_PREFERRED = {"cmn": "sit/cmn-Latn-pinyin", "yue": "sit/yue-Latn-jyutping"}
_CHINESE = ("cmn", "yue", "hak")
_NO_SOUND, _DONT_EXIT, _UTF8, _IPA = 2, 0x8000, 1, 2
_SEPARATOR = "\t"
_SWITCH = re.compile(r"\([\w-]+\)")  # of language, as in "(en)"
# Where a voice has no IPA for a sound, it writes its own ASCII.
_NOT_IPA = {"ts.": "ʈʂ", "s.": "ʂ", "z.": "ʐ", "r.": "ɽ", "t.": "ʈ", "d.": "ɖ", "n.": "ɳ"}
_NOT_IPA |= {"l.": "ɭ", "i.": "ɨ", "i̪": "ɨ", "nɡ": "ŋ", "ŋ-": f"ŋ{SYLLABIC}", ":": "ː", "ᵝ": ""}
_NOT_IPA |= {"tS": "tʃ", "dZ": "dʒ", "S": "ʃ", "Z": "ʒ", "N": "ŋ", "X": "χ", "ε": "ɛ", "Φ": "ɸ"}
_NOT_IPA |= {"@": "ə", "A": "ɑ", "E": "ɛ", "I": "ɪ", "O": "ɔ", "U": "ʊ", "?": "ʔ", "^": ""}
_ASCII = re.compile("|".join(map(re.escape, _NOT_IPA)))
_LOCK = threading.Lock()  # the library has one voice at a time


class Voice(NamedTuple):
    name: str  # the language's, in English
    file: str

    @property
    def family(self) -> str:
        """The language's code, without its dialect."""
        return re.split(r"[/\\]", self.file)[-1].partition("-")[0]


class _VoiceEntry(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("languages", ctypes.c_void_p),
        ("file", ctypes.c_char_p),
    )


@cache
def _library() -> ctypes.CDLL:
    import espeakng_loader

    library, data = ctypes.CDLL(espeakng_loader.get_library_path()), espeakng_loader.get_data_path()
    if library.espeak_Initialize(_NO_SOUND, 0, data.encode(), _DONT_EXIT) <= 0:
        raise TrocheeError(
            f"eSpeak NG cannot read its data in {data}. Install trochee in a folder whose path "
            "is short and has only English letters."
        )
    library.espeak_TextToPhonemes.restype = ctypes.c_char_p
    library.espeak_ListVoices.restype = ctypes.POINTER(ctypes.POINTER(_VoiceEntry))
    return library


@cache
def voices() -> dict[str, Voice]:
    """The voice for each language code, in lower case."""
    ranked = []
    entries, number = _library().espeak_ListVoices(None), 0
    while entries[number]:
        entry, number = entries[number].contents, number + 1
        voice, at = Voice(entry.name.decode().strip(), entry.file.decode()), entry.languages
        while listed := ctypes.string_at(at):  # a byte of priority, then the code
            ranked.append((listed[0], listed[1:].decode().lower(), voice))
            at += len(listed) + 1
    found: dict[str, Voice] = {}
    for _, code, voice in sorted(ranked):
        preferred = _PREFERRED.get(voice.family, voice.file).replace("/", os.sep)
        found.setdefault(code, voice._replace(file=preferred))
    return found


def gives_stress(language: str) -> bool:
    """eSpeak marks a stress in every language, but it means nothing in those of tone or accent."""
    return voices()[language].family not in (*TONE_LANGUAGES, "ja")


def pronounce(words: Sequence[str], language: str) -> list[tuple[Segment, ...]]:
    """The phones of each word of a clause; none for a word that cannot be read.

    eSpeak stresses every word that stands alone, and reads a Chinese character by its neighbours.
    So the clause is read whole, and its phones are dealt to the words by matching them with each
    word's own. A word that would gain or lose a syllable keeps its own, unless it is a single
    letter: alone, the Russian preposition в is read as the letter's name.
    """
    family = voices()[language].family
    mended = [_mended(word, language) for word in words]
    alone = [
        () if segments else pronounce_word(word, language)
        for word, segments in zip(words, mended, strict=True)
    ]
    found = zip(mended, _in_clause(words, alone, language), strict=True)
    return [segments or _with_glides(read, family) for segments, read in found]


@lru_cache(maxsize=2**16)
def _mended(word: str, language: str) -> tuple[Segment, ...]:
    """The phones of a Chinese syllable that eSpeak misreads, and none for any other word."""
    family = voices()[language].family
    if family == "yue" and (nasal := re.fullmatch("(m|ng)([1-6])", word.lower())):
        return (ipa_segment(("m" if nasal[1] == "m" else "ŋ") + SYLLABIC, nasal[2]),)
    if family != "cmn":
        return ()
    if re.search("[jqx]iong", word) and len(parts := re.findall(r"[a-z]+\d", word)) > 1:
        return tuple(segment for part in parts for segment in pronounce([part], language)[0])
    return _syllables_in_iong(language).get(_segments(word, language)[0], ())


@cache
def _syllables_in_iong(language: str) -> dict[tuple[Segment, ...], tuple[Segment, ...]]:
    """eSpeak reads xiong2, and so 熊, as English. This maps what it says to what is right."""
    return {
        _segments(f"{initial}iong{tone}", language)[0]: (
            pronounce_word(f"{initial}i1", language)[0],
            *pronounce_word(f"yong{tone}", language),
        )
        for initial in "jqx"
        for tone in "12345"
    }


def _with_glides(segments: tuple[Segment, ...], family: str) -> tuple[Segment, ...]:
    """Some voices write a glide as a vowel, which would add a syllable to nuit, buono and mãe."""
    found = list(segments)
    for at, (one, other) in enumerate(pairwise(segments)):
        if not (one.vowel and other.vowel):
            continue
        after_cluster = at > 1 and not (segments[at - 1].vowel or segments[at - 2].vowel)
        hiatus = after_cluster and segments[at - 1].name in "lʁr" and other.name != "i"  # cruel
        if family == "fr" and one.label == "y" and not hiatus:
            found[at] = ipa_segment("ɥ")
        elif family == "it" and one.label == "ʊ" and other.name in "ɔo":
            found[at] = ipa_segment("w")
        elif family == "pt" and other.label == "y":
            found[at + 1] = ipa_segment("j")
    return tuple(found)


def _in_clause(
    words: Sequence[str], alone: list[tuple[Segment, ...]], language: str
) -> list[tuple[Segment, ...]]:
    readable = [word for word, segments in zip(words, alone, strict=True) if segments]
    if len(readable) < 2:
        return alone
    runs = groupby(readable, is_character)
    text = " ".join(("" if unspaced else " ").join(run) for unspaced, run in runs)
    together = _segments(text, language)[0]
    owner = [number for number, segments in enumerate(alone) for _ in segments]
    names = [segment.name for segments in alone for segment in segments]
    matcher = SequenceMatcher(None, names, [segment.name for segment in together], autojunk=False)
    dealt: list[list[Segment]] = [[] for _ in words]
    for _, first, stop, start, end in matcher.get_opcodes():
        for at in range(start, end):
            # An added phone, as in French liaison, goes to the word before it.
            place = first + (at - start) * (stop - first) // (end - start) - (first == stop)
            dealt[owner[max(place, 0)]].append(together[at])
    chosen = []
    for word, new, old in zip(words, dealt, alone, strict=True):
        letter = len(word) == 1 and word.isalpha() and not is_character(word)
        same = sum(s.vowel for s in new) == sum(s.vowel for s in old)
        chosen.append(tuple(new) if new and (same or letter) else old)
    return chosen


@lru_cache(maxsize=2**16)
def pronounce_word(word: str, language: str) -> tuple[Segment, ...]:
    """The phones of a word said alone; none if it cannot be read."""
    family = voices()[language].family
    segments, switched = _segments(word, language)
    # eSpeak describes a character that it cannot read, as "Chinese letter", mostly in English.
    if family not in _CHINESE and any(map(is_character, word)):
        return ()
    latin = all(unicodedata.name(each, "").startswith("LATIN") for each in word if each.isalpha())
    return segments if latin or not (switched or family == "en") else ()


def _segments(text: str, language: str) -> tuple[tuple[Segment, ...], bool]:
    """The phones of a text, and whether any of it was read as English."""
    family = voices()[language].family
    tonal = family in TONE_LANGUAGES
    phonemes = _phonemes(text, language, _IPA)
    # The IPA has only the first digit of a tone, so tones come from eSpeak's own alphabet.
    mnemonics = _phonemes(text, language, 0) if tonal else []
    if len(mnemonics) != len(phonemes):
        mnemonics = [""] * len(phonemes)
    segments: list[Segment] = []
    switched = False
    for phoneme, mnemonic in zip(phonemes, mnemonics, strict=True):
        if _SWITCH.fullmatch(phoneme):
            switched = phoneme == "(en)"
            continue
        tone = "" if switched else re.sub(r"^.*?(\d*)$", r"\1", mnemonic)
        if tone:
            phoneme = re.sub(r"ɜ$", "", phoneme) if tone[0] == "3" else phoneme
        if family == "yue" and tone == "7":  # the falling variant of tone 1, in a few characters
            tone = "1"
        stress = "".join(re.findall("[ˈˌ]", phoneme))[:1] * gives_stress(language)
        for label in _phones(phoneme, syllabic=bool(tone)):
            if ipa_sound(label).kind == "vowel":
                level = "1" if family == "vi" and not switched else ""
                segments.append(ipa_segment(stress + label, tone or level))
                stress = ""
            elif not (label == "j" and segments and segments[-1].label == "j"):
                segments.append(ipa_segment(label))
    return tuple(segments), "(en)" in phonemes


@lru_cache(maxsize=2**12)
def _phones(phoneme: str, *, syllabic: bool) -> list[str]:
    """The IPA phones in one of eSpeak's phonemes, which may be a whole rhyme, such as "ong"."""
    letters = ipa_letters(_ASCII.sub(lambda found: _NOT_IPA[found[0]], re.sub("[ˈˌ]", "", phoneme)))
    runs = [(vowel, list(run)) for vowel, run in groupby(letters, _is_vowel)]
    if len(runs) > 1 and runs[0][1] == ["ʔ"]:  # Danish stød, which is no consonant
        del runs[0]
    if syllabic and len(letters) == 1 and not _is_vowel(letters[0]):
        return [letters[0] + SYLLABIC]
    phones = []
    for _, run in runs:
        whole = re.sub("(?<=.)h$", "ʰ", "".join(run))
        phones += [whole] if ipa_sound(whole).kind != "unknown" else run
    return phones


def _is_vowel(letter: str) -> bool:
    return ipa_sound(letter).kind == "vowel"


def _phonemes(text: str, language: str, alphabet: int) -> list[str]:
    # Square brackets would make eSpeak take the text for phonemes.
    buffer = ctypes.c_char_p(re.sub(r"[\0-\x1f\[\]]", " ", text).encode(errors="replace"))
    mode, clauses = alphabet | ord(_SEPARATOR) << 8, []
    with _LOCK:
        library = _with_voice(voices()[language].file)
        while buffer.value is not None:
            clauses.append(library.espeak_TextToPhonemes(ctypes.byref(buffer), _UTF8, mode) or b"")
    found = _SWITCH.sub(r" \g<0> ", b" ".join(clauses).decode(errors="replace")).split()
    # Pauses and other marks have a name in eSpeak's alphabet, but none in the IPA.
    return [each for each in found if each[0] not in "_;"]


@lru_cache(maxsize=1)
def _with_voice(file: str) -> ctypes.CDLL:
    if _library().espeak_SetVoiceByName(file.encode()):
        raise TrocheeError(f"eSpeak NG lacks the voice {file}. Install espeakng-loader again.")
    return _library()
