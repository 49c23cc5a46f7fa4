"""Lexical tones as labels write them: `a3`, `a˥˩`, `a_H`, `ǎ`, or a whole syllable, `hao3`."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from trochee.structure.resources import data_groups

TONE_TIER = "tone"

_DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_CHAO = re.compile("ˀ?[˥-˩][˥-˩ˀʔ\u0330]*")  # a glottal mark or creak is part of the tone
_SUFFIX = re.compile(r"(.+?)(?:_?(\d(?:[ˀʔ]?\d){0,2}[ˀʔ]?)|((?:_[THMLRF])+))")
_ACCENTS = {"\u0304": "M", "\u0301": "H", "\u030c": "R", "\u0300": "L", "\u0302": "F"}
_PINYIN_NUMBERS = {"M": "1", "H": "2", "R": "3", "L": "4"}
_TONE = re.compile(
    r"(?i:t|tone ?)?\d(?:[ˀʔ]?\d){0,2}[ˀʔ]?|(?:[0HLMRF]|dot|hook|tilde){1,4}"
    r"|(?i:high|mid|low|rising|falling)"
)
_STRESS_DIGITS = {"0", "1", "2"}

_PINYIN = data_groups("pinyin")
_FINALS = "|".join(symbol for symbol, group in _PINYIN.items() if group.endswith("vowel"))
_SYLLABLE = re.compile(rf"([zcs]h|[bpmfdtnlgkhjqxrzcsyw])?(?:{_FINALS})r?")


@lru_cache(maxsize=2**14)
def split_tone(label: str) -> tuple[str, str]:
    """A label without its tone, and the tone, which is empty if there is none."""
    label = label.strip()
    if letters := "".join(_CHAO.findall(label)):
        return _CHAO.sub("", label) or label, letters
    if found := _SUFFIX.fullmatch(label.translate(_DIGITS)):
        return found[1], found[2] or found[3].replace("_", "")
    apart = unicodedata.normalize("NFD", label)
    stem = "".join(character for character in apart if character not in _ACCENTS)
    return unicodedata.normalize("NFC", stem), "".join(_ACCENTS.get(each, "") for each in apart)


def split_pinyin(label: str) -> tuple[str, str]:
    """As `split_tone`, with `v` for ü, and the tone as a number however it was written."""
    stem, tone = (label, "") if label == "ê" else split_tone(label)
    return stem.lower().replace("ü", "v").replace("u:", "v"), _PINYIN_NUMBERS.get(tone, tone)


def is_pinyin_syllable(label: str, *, with_initial: bool = False) -> bool:
    """Whether a label is one whole syllable of pinyin, with its tone number."""
    initial = _pinyin_initial(label)
    return initial is not None and bool(initial or not with_initial)


@lru_cache(maxsize=2**14)
def _pinyin_initial(label: str) -> str | None:
    stem, tone = split_pinyin(label)
    # Not by tone marks, as "sí" and "là" are words in many languages.
    numbered = label.strip()[-1:].isdigit() and tone in ("0", "1", "2", "3", "4", "5")
    found = _SYLLABLE.fullmatch(stem) if numbered else None
    return found[1] or "" if found else None


def is_tone(label: str) -> bool:
    """Whether a label is a tone and no more: `3`, `T3`, `214`, `˥˩`, `HL` or `dot`."""
    return bool(_TONE.fullmatch(label.strip()) or _CHAO.fullmatch(label.strip()))


def carry_tones(counts: Mapping[str, int]) -> bool:
    """Whether most of these vowels or syllables have a tone, and not all the same one.

    Stress and pitch accent mark a minority, or use only the digits 0, 1 and 2.
    """
    tones = {label: split_tone(label)[1] for label in counts}
    marked = sum(count for label, count in counts.items() if tones[label])
    different = set(tones.values()) - {""}
    return (
        marked > sum(counts.values()) / 2
        and len(different) > 1
        and bool(different - _STRESS_DIGITS)
    )


def syllables_carry_tones(counts: Mapping[str, int]) -> bool:
    """As `carry_tones`, but not where syllables are only numbered, as `s1`, `s2`, `s3`."""
    if (
        sum(n for label, n in counts.items() if is_pinyin_syllable(label))
        > sum(counts.values()) * 0.75
    ):
        return True
    return len({split_tone(label)[0] for label in counts}) >= 5 and carry_tones(counts)
