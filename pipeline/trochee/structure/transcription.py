"""Which tier of sentences is the transcription, and not a translation, a gloss or a note."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from trochee.formats.text import fold
from trochee.records import Tier
from trochee.structure.guess import holds_prose, holds_sentences, holds_text
from trochee.structure.phrases import written_words
from trochee.structure.syllables import middles, within
from trochee.structure.turns import seconds_spoken, spoken
from trochee.structure.words import detect_language

# Words in the name or the type of a tier, as Toolbox, FLEx, SayMore, DoReCo and CHAT have them.
_TRANSCRIPTION = re.compile(
    r"tx|txt|text[eo]?|utt|utterances?|sentences?|trs|trn|orth|ortho\w*|trans[ck]ri\w+|speech"
)
_TRANSLATION = re.compile(r"f[tenr]|ft\w{1,3}|tf|gls|lit|free|transl\w*|tradu\w+|übers\w+|xtra")
_COMMENTARY = re.compile(
    r"g[elnr]|gloss\w*|mb|morph\w*|mor|gra|ps|pos|nt|notes?|notas?|com|comments?|commentaires?"
    r"|comentarios?|kommentare?|remarks?|ref|id|segnum|title|act|sit|exp|gestures?|gaze|doubt"
    r"|trochee"
)
_GLOSS = re.compile(r"\w[-.=][123]?[A-Z]{2,}|[123](?i:sg|pl|du)")  # the Leipzig rules


def _says(tier: Tier, pattern: re.Pattern[str]) -> bool:
    words = re.findall(r"[^\W\d_]+", fold(f"{tier.name} {tier.linguistic_type}"))
    return any(map(pattern.fullmatch, words))


def is_translation(tier: Tier) -> bool:
    """Whether the name or the type of a tier says that it is a translation."""
    return _says(tier, _TRANSLATION)


def is_commentary(tier: Tier) -> bool:
    """Whether a tier is about what was said: a translation, glosses, notes or references."""
    if is_translation(tier) or _says(tier, _COMMENTARY):
        return True
    items = spoken(tier)
    return sum(bool(_GLOSS.search(item.label)) for item in items) > len(items) / 2


def is_called_transcription(tier: Tier) -> bool:
    """Whether the name or the type of a tier of text says that it is the transcription."""
    return _says(tier, _TRANSCRIPTION) and not is_commentary(tier) and holds_text(tier)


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
    return detect_language(Counter(w for item in spoken(tier) for w in written_words(item.label)))


class _Rule(NamedTuple):
    reason: str
    fits: Callable[[Tier, Sequence[Tier]], bool]  # of a tier among its rivals
    is_sure: bool = False


# Each rule keeps the rivals that it fits, unless it fits none.
_RULES = (
    _Rule("its name or type says so", lambda tier, _: is_called_transcription(tier), True),
    _Rule("the others depend on a tier, and it does not", lambda tier, _: not tier.parent),
    _Rule(
        "the others leave much of the speech out",
        lambda tier, rivals: seconds_spoken(tier) > max(map(seconds_spoken, rivals)) / 2,
    ),
    _Rule("the others are in English", lambda tier, _: _language(tier) != "en"),
    _Rule("the others are in languages often used to translate", lambda t, _: not _language(t)),
    _Rule("it comes first", lambda tier, rivals: tier is rivals[0]),
)


class Transcription(NamedTuple):
    tier: Tier
    reason: str
    rivals: list[Tier]  # the tiers that only a guess has ruled out


def find_transcription(
    tiers: Sequence[Tier], words: Tier | None = None, *, has_owner: bool = False
) -> Transcription | None:
    """Choose among one speaker's tiers.

    A tier that `has_owner` is known to be somebody's, so it may have shorter sentences.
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
    if len(rivals) == 1:
        named = is_called_transcription(rivals[0])
        return Transcription(rivals[0], _RULES[0].reason if named else "it holds sentences", [])
    for rule in _RULES if rivals else ():
        kept = [tier for tier in rivals if rule.fits(tier, rivals)] or rivals
        if len(kept) == 1:
            doubted = [] if rule.is_sure else [tier for tier in rivals if tier is not kept[0]]
            return Transcription(kept[0], rule.reason, doubted)
        rivals = kept
    return None
