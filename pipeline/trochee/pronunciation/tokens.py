"""Cutting a text in any script into its words."""

import re
import unicodedata
from collections.abc import Container, Iterator
from functools import lru_cache

from trochee.pronunciation.script import NOT_SPOKEN

# Over the classes of `_kind`. A word may hold apostrophes and hyphens, and a number its points.
_TOKEN = re.compile(r"H+|d+(?:[.:]d+)+|'?w[wd:]*(?:['-][wd][wd:]*)*'?|d[wd]*|[()$]")
_LONGEST_WORD = 24  # in characters, where a script has no spaces
_UNSPACED = ("CJK", "IDEOGRAPHIC", "THAI", "LAO", "KHMER", "MYANMAR", "HIRAGANA", "KATAKANA")
_PINYIN_TONES = {"\u0304": "1", "\u0301": "2", "\u030c": "3", "\u0300": "4"}
_PINYIN = re.compile(
    r"(?:[zcs]h|[bpmfdtnlgkhjqxrzcsyw])?[aeiouv\u0300-\u030c]+(?:(?:ng|n|r)(?![aeiouv]))?"
)


def spoken_text(text: str) -> str:
    """A text without its comments, in composed characters and with plain digits and brackets."""
    # Full-width forms only: NFKC would also turn ʰ into h, and a raised tone number into a digit.
    text = re.sub("[\uff01-\uff5e]", lambda found: unicodedata.normalize("NFKC", found[0]), text)
    text = re.sub(r"(?<=\w)\+(?=\w)|[\u00ad\ufeff]", "", re.sub("【[^】]*】", " ", text))
    return NOT_SPOKEN.sub(" ", unicodedata.normalize("NFC", text))


def tokens(text: str, listed: Container[str] = (), letters: str = "") -> Iterator[str]:
    """The words, round brackets and spoken symbols of a `spoken_text`.

    Each Chinese character is a word. In a script without spaces, a `listed` word is kept whole.
    `letters` are any signs that this spelling uses as letters, such as ' or !.
    """
    kinds = "".join("w" if each in letters else _kind(each) for each in text)
    quotes = "".join(each for each in "'’‘" if each not in letters)
    for found in _TOKEN.finditer(kinds):
        token = text[found.start() : found.end()].rstrip("" if ":" in letters else ":")
        if _kind(token[0]) == "H" or (listed and _is_unspaced(token[0])):
            yield from _longest_first(token, listed)
        else:
            yield token if token.lower() in listed else token.strip(quotes)


def is_character(token: str) -> bool:
    """Whether a token is one Chinese character."""
    return len(token) == 1 and _kind(token) == "H"


def is_symbol(token: str) -> bool:
    """Whether a token is a sign such as % or €, which may or may not be said."""
    return len(token) == 1 and _kind(token) == "$"


def numbered_pinyin(text: str, *, unmarked: bool) -> str:
    """Write pinyin's tone marks as numbers: nǐhǎo becomes ni3hao3.

    With `unmarked`, a word that has no mark is pinyin too if it can be, and has the neutral tone.
    """

    def syllable(found: re.Match[str]) -> str:
        tone = next((number for mark, number in _PINYIN_TONES.items() if mark in found[0]), "5")
        return re.sub("[\u0300-\u030c]", "", found[0]) + tone

    def word(found: re.Match[str]) -> str:
        marked = not _PINYIN_TONES.keys().isdisjoint(found[0])
        spelt = found[0].lower().replace("u\u0308", "v")
        spelt = re.sub("(?<=[jqxy])v", "u", spelt)
        if found[2] and _PINYIN.fullmatch(spelt[:-1]) and not marked:
            return spelt
        toneless = unmarked and not found[2] and not _PINYIN.sub("", spelt)
        return _PINYIN.sub(syllable, spelt) if marked or toneless else found[0]

    return re.sub(r"([A-Za-z\u0300-\u030c]+)(\d?)", word, unicodedata.normalize("NFD", text))


def _longest_first(run: str, listed: Container[str]) -> Iterator[str]:
    """Maximum matching. What lies between the listed words stays together, unless it is Chinese."""
    at, pending = 0, ""
    while at < len(run):
        sizes = range(min(_LONGEST_WORD, len(run) - at), 0, -1)
        size = next((n for n in sizes if run[at : at + n] in listed), int(is_character(run[at])))
        if size:
            yield from filter(None, (pending, run[at : at + size]))
        at, pending = at + (size or 1), "" if size else pending + run[at]
    if pending:
        yield pending


def _is_unspaced(character: str) -> bool:
    return unicodedata.name(character, "").startswith(_UNSPACED)


@lru_cache(maxsize=2**14)
def _kind(character: str) -> str:
    category = unicodedata.category(character)
    if category[0] in "LN" and unicodedata.name(character, "").startswith(_UNSPACED[:2]):
        return "H"
    if category == "Nd":
        return "d"
    if category[0] in "LMN" or character in "\u200c\u200d˥˦˧˨˩":
        return "w"
    if category == "Sc" or character in "%&+@°":
        return "$"
    return {"’": "'", "‘": "'", "=": "-", "‐": "-", ",": "."}.get(
        character, character if character in "'-.:()" else " "
    )
