"""Which tier of sentences is the transcription, and not a translation, a gloss or a note."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from trochee.formats.text import fold
from trochee.records import Tier
from trochee.structure.guess import holds_prose, holds_sentences, holds_text
from trochee.structure.phrases import written_words
from trochee.structure.syllables import middles, within
from trochee.structure.turns import seconds_spoken, spoken
from trochee.structure.words import detect_language

# Words in the name or the type of a tier, as Toolbox, FLEx, SayMore, DoReCo and CHAT have them.
# The first pattern that fits decides, so "text translation" is a translation, but "txt-fr" is not.
_KINDS = (
    ("translation", r"ft\w{0,3}|gls|free|transl\w*|tradu\w+|übers\w+|xtra"),
    (
        "commentary",
        r"gloss\w*|morph\w*|notes?|notas?|comments?|commentaires?|comentarios?|kommentare?"
        r"|remarks?|ref|segnum|title|gestures?|gaze|doubt|trochee",
    ),
    (
        "transcription",
        r"tx|txt|text[eo]?|utt|utterances?|sentences?|trs|trn|orth|ortho\w*|trans[ck]ri\w+|speech",
    ),
    ("translation", r"f[enr]|tf|lit"),
    ("commentary", r"g[elnr]|mb|mor|gra|ps|pos|nt|com|id|act|sit|exp"),
)
_GLOSS = re.compile(r"\w[-.=][123]?[A-Z]{2,}|[123](?i:sg|pl|du)")  # the Leipzig rules


@lru_cache(maxsize=2**10)
def _kind_of_name(name: str) -> str:
    words = re.findall(r"[^\W\d_]+", fold(name))
    return next((kind for kind, form in _KINDS if any(re.fullmatch(form, w) for w in words)), "")


def _kind(tier: Tier) -> str:
    """What a tier's name, or else its type, says that it is."""
    return _kind_of_name(tier.name) or _kind_of_name(tier.linguistic_type)


def is_translation(tier: Tier) -> bool:
    return _kind(tier) == "translation"


def is_commentary(tier: Tier) -> bool:
    """Whether a tier is about what was said: a translation, glosses, notes or references."""
    if _kind(tier) in ("translation", "commentary"):
        return True
    items = spoken(tier)
    return sum(bool(_GLOSS.search(item.label)) for item in items) > len(items) / 2


def is_called_transcription(tier: Tier) -> bool:
    """Whether the name or the type of a tier of text says that it is the transcription."""
    return _kind(tier) == "transcription" and not is_commentary(tier) and holds_text(tier)


def spells(sentences: Tier, words: Tier) -> bool:
    """Whether most of the words are in the text of the sentence that they lie in."""
    items = spoken(words)
    times, found, total = middles(items), 0, 0
    for start, end, text in spoken(sentences)[:50]:
        written = set(written_words(text))
        said = [word for at in within(times, start, end) for word in written_words(items[at].label)]
        found, total = found + sum(word in written for word in said), total + len(said)
    return found > total / 2


def _language(tier: Tier) -> str | None:
    return detect_language(Counter(w for item in spoken(tier) for w in item.label.split()))


class _Rule(NamedTuple):
    reason: str
    fits: Callable[[Tier], bool]
    is_sure: bool = False


_CALLED = "its name or type says so"


def _rules(rivals: Sequence[Tier], language: str) -> tuple[_Rule, ...]:
    """In order. Each keeps the rivals that it fits, unless it fits none."""
    most = max(map(seconds_spoken, rivals))
    return (
        _Rule(_CALLED, is_called_transcription, is_sure=True),
        _Rule("the others depend on another tier", lambda tier: not tier.parent, is_sure=True),
        _Rule(
            "it is in the language of input.language",
            lambda tier: bool(language) and language in (fold(tier.language), _language(tier)),
            is_sure=True,
        ),
        _Rule("the others leave most of the speech out", lambda t: seconds_spoken(t) > most / 2),
        _Rule("the others are in English", lambda tier: _language(tier) != "en"),
        _Rule("the others are in widely read languages", lambda tier: not _language(tier)),
    )


class Transcription(NamedTuple):
    tier: Tier
    reason: str
    rivals: list[Tier]  # the tiers that only a guess has ruled out


def find_transcription(
    tiers: Sequence[Tier], words: Tier | None = None, *, has_owner: bool = False, language: str = ""
) -> Transcription | None:
    """Choose among one speaker's tiers.

    A tier that `has_owner` is known to be somebody's, so it may have shorter sentences.
    `language` is the code of the language that is spoken, if the user gave it.
    """
    is_prose = holds_prose if has_owner or words else holds_sentences
    rivals = [
        tier
        for tier in tiers
        if is_called_transcription(tier) or (is_prose(tier) and not is_commentary(tier))
    ]
    if words:
        found = next((tier for tier in rivals if spells(tier, words)), None)
        return (
            Transcription(found, "its text has the words of the word tier", []) if found else None
        )
    if len(rivals) < 2:
        reason = _CALLED if any(map(is_called_transcription, rivals)) else "it holds sentences"
        return Transcription(rivals[0], reason, []) if rivals else None
    for rule in _rules(rivals, language):
        kept = list(filter(rule.fits, rivals)) or rivals
        if len(kept) == 1:
            doubted = [] if rule.is_sure else [tier for tier in rivals if tier is not kept[0]]
            return Transcription(kept[0], rule.reason, doubted)
        rivals = kept
    return Transcription(rivals[0], "it comes first", rivals[1:])
