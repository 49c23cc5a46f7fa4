"""What a tier holds, by its content, where its name does not say."""

import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise

from trochee.formats.sounds import Sound, is_silence
from trochee.records import Seconds, Tier
from trochee.structure.phones import detect_phone_set
from trochee.structure.syllables import TOUCHING, middles, within
from trochee.structure.tones import is_pinyin_syllable
from trochee.structure.turns import spoken

# The median phone lasts about 0.08 s, and the median word 0.2 to 0.3 s.
SHORTEST_WORDS: Seconds = 0.13
LONGEST_PHONES: Seconds = 0.2


def looks_like_phones(tier: Tier, table: Mapping[str, Sound | None] | None = None) -> bool:
    """Short intervals in a known phone set, with both vowels and consonants."""
    if not (items := spoken(tier)) or _typical_length(tier) >= LONGEST_PHONES:
        return False
    counts = Counter(item.label for item in items)
    phone_set = detect_phone_set(counts, table)
    return phone_set.share(counts, "unknown") <= 0.2 <= phone_set.share(counts, "vowel") <= 0.7


def holds_pinyin_syllables(tier: Tier, *, with_initial: bool = False) -> bool:
    """Whether most labels are whole syllables such as `hao3`, going by the first fifty."""
    labels = [item.label for item in tier.intervals[:50] if not is_silence(item.label)]
    whole = sum(is_pinyin_syllable(label, with_initial=with_initial) for label in labels)
    return whole > (0.5 if with_initial else 0.9) * len(labels)


def name_for_labels(tier: Tier, table: Mapping[str, Sound | None] | None = None) -> str:
    """What to call the one tier of a label file: phones, words or labels.

    Short labels are phones even if their set is unknown, so that the user is asked for a table.
    """
    items = spoken(tier)
    if tier.is_points:
        return "labels"
    counts = Counter(item.label for item in items)
    if not items or detect_phone_set(counts, table).share(counts, "unknown") < 0.5:
        apart = len(items) > 1 and _touching_share(tier) < 0.25
        return "labels" if apart and _typical_length(tier) > LONGEST_PHONES else "phones"
    if _typical_length(tier) < SHORTEST_WORDS:
        return "phones"
    return "words" if holds_words(tier) and _touching_share(tier) >= 0.5 else "labels"


def holds_words(tier: Tier) -> bool:
    """Single words, as against sentences."""
    labels = [item.label.split() for item in spoken(tier)]
    return bool(labels) and sum(map(len, labels)) <= 1.5 * len(labels) and _typical_length(tier) < 1


def likely_words(phones: Tier, others: Sequence[Tier]) -> Tier | None:
    """The tier that covers nearly all the phones with single labels, a few phones to each."""
    times = middles(spoken(phones))
    fitting = []
    for tier in filter(holds_words, others):
        items = spoken(tier)
        covered = sum(len(within(times, start, end)) for start, end, _ in items)
        varied = len({item.label for item in items}) > min(len(items) / 2, 20)
        if varied and covered >= 0.9 * len(times) and 1.5 <= covered / len(items) <= 10:
            fitting.append(tier)
    return min(fitting, key=lambda tier: len(spoken(tier)), default=None)  # not the syllables


def _typical_length(tier: Tier) -> Seconds:
    return statistics.median(item.end - item.start for item in spoken(tier))


def _touching_share(tier: Tier) -> float:
    gaps = [after.start - item.end for item, after in pairwise(spoken(tier))]
    return sum(gap < TOUCHING for gap in gaps) / len(gaps) if gaps else 0.0
