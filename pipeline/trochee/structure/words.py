"""Function words, which do not head feet, and the language that a corpus's words suggest."""

import re
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache

from trochee.formats.text import fold
from trochee.structure.resources import DATA, data_lines

LANGUAGES = {
    "en": "English",
    "de": "German",
    "es": "Spanish",
    "fr": "French",
    "it": "Italian",
    "nl": "Dutch",
    "pt": "Portuguese",
}
# Function words are 30 to 55% of running text; another language's list matches far less.
MIN_SHARE = 0.2

_EDGES = re.compile(r"\(\d+\)$|^[^\w']+|[^\w']+$")  # with the "(2)" of a pronunciation variant


@lru_cache(maxsize=2**16)
def plain(word: str) -> str:
    """A word without case or the punctuation around it."""
    return _EDGES.sub("", fold(word).replace("’", "'"))


def word_list(lines: Iterable[str]) -> frozenset[str]:
    """The words on some lines, separated by spaces, commas or semicolons."""
    return frozenset(plain(word) for line in lines for word in re.findall(r"[^\s,;]+", line)) - {""}


@cache
def function_words(language: str) -> frozenset[str]:
    """The built-in list for a code in `LANGUAGES`."""
    return word_list(data_lines(DATA / "function_words" / f"{language}.txt"))


def detect_language(counts: Mapping[str, int]) -> str | None:
    """The language whose function words are commonest among the words counted, if any is.

    Several different ones must occur, so that the syllables "ma" and "la" are not French.
    """
    total = sum(counts.values())
    best, most = None, MIN_SHARE * total
    for language in LANGUAGES:
        listed = function_words(language)
        found = {word: count for word, count in counts.items() if plain(word) in listed}
        if sum(found.values()) > most and len(found) >= min(5, len(counts) / 4):
            best, most = language, sum(found.values())
    return best
