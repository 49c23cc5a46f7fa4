"""What a tier holds, by its content, where its name does not say."""

import re
import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise

from trochee.formats.sounds import Sound, is_silence
from trochee.records import Seconds, Tier
from trochee.structure.phones import detect_phone_set, is_numbering
from trochee.structure.syllables import TOUCHING, middles, within
from trochee.structure.tones import is_pinyin_syllable
from trochee.structure.turns import spoken

# The median phone lasts about 0.08 s, and the median word 0.2 to 0.3 s.
SHORTEST_WORDS: Seconds = 0.13
LONGEST_PHONES: Seconds = 0.2
LONGEST_WORDS: Seconds = 1.0

# Scripts without spaces: Chinese and Japanese, then Thai, Lao, Tibetan, Burmese and Khmer.
_SYLLABIC = re.compile("[\u3040-\u30ff\u3400-\u9fff]")
_UNSPACED = re.compile("[\u0e00-\u109f\u1780-\u17ff]")
_LETTER = re.compile(r"[^\W\d_]")
_CODE = re.compile(r"[*%=]|\d\d|\w_\w")  # as in H*, item12 and story_1, but not in hao3


def looks_like_phones(tier: Tier, table: Mapping[str, Sound | None] | None = None) -> bool:
    """Short intervals in a known phone set, with both vowels and consonants."""
    if not (items := spoken(tier)) or typical_length(tier) >= LONGEST_PHONES:
        return False
    counts = Counter(item.label for item in items)
    phone_set = detect_phone_set(counts, table)
    return phone_set.share(counts, "unknown") <= 0.2 <= phone_set.share(counts, "vowel") <= 0.7


def is_only_numbered(tier: Tier, table: Mapping[str, Sound | None] | None = None) -> bool:
    """Whether the labels only count the intervals, and the user's table gives them no meaning."""
    labels = dict.fromkeys(item.label for item in spoken(tier))
    return is_numbering(labels) and not any(label.strip() in (table or ()) for label in labels)


def holds_pinyin_syllables(tier: Tier, *, with_initial: bool = False) -> bool:
    """Whether most labels are whole syllables such as `hao3`, going by the first fifty."""
    labels = [item.label for item in tier.intervals[:50] if not is_silence(item.label)]
    whole = sum(is_pinyin_syllable(label, with_initial=with_initial) for label in labels)
    return whole > (0.5 if with_initial else 0.9) * len(labels)


def name_for_labels(tier: Tier, table: Mapping[str, Sound | None] | None = None) -> str:
    """What to call a tier of a label file: phones, words or labels.

    Short labels are phones even if their set is unknown, so that the user is asked for a table.
    """
    if tier.is_points or not (items := spoken(tier)):
        return "labels" if tier.is_points else "phones"
    if is_only_numbered(tier, table) and typical_length(tier) >= SHORTEST_WORDS:
        return "labels"
    counts = Counter(item.label for item in items)
    if detect_phone_set(counts, table).share(counts, "unknown") < 0.5:
        apart = len(items) > 1 and touching_share(tier) < 0.25
        return "labels" if apart and typical_length(tier) > LONGEST_PHONES else "phones"
    if typical_length(tier) < SHORTEST_WORDS:
        return "phones"
    return "words" if holds_words(tier) and touching_share(tier) >= 0.5 else "labels"


def _word_counts(tier: Tier) -> list[float]:
    """The number of words in each label. In a script without spaces it is an estimate."""
    return [
        max(len(text.split()), len(_SYLLABIC.findall(text)) / 2, len(_UNSPACED.findall(text)) / 5)
        for _, _, text in spoken(tier)
    ]


def words_per_label(tier: Tier) -> float:
    return statistics.fmean(_word_counts(tier) or [0.0])


def holds_words(tier: Tier) -> bool:
    """Single words, as against sentences. One long label among several may be a remark."""
    counts = sorted(_word_counts(tier))
    counts = counts[:-1] if len(counts) > 4 else counts
    return bool(counts) and statistics.fmean(counts) <= 1.5 and typical_length(tier) < LONGEST_WORDS


def holds_text(tier: Tier) -> bool:
    """Written language, as against numbers, identifiers, tones, or a few codes that recur."""
    labels = [item.label.strip() for item in spoken(tier)]
    tokens = [token for label in labels for token in label.split()]
    words = sum(bool(_LETTER.search(token)) and not _CODE.search(token) for token in tokens)
    if words <= len(tokens) / 2 or is_numbering(dict.fromkeys(labels)):
        return False
    varied = len(set(labels)) >= min(8, len(labels) / 2) or words_per_label(tier) > 2
    return varied or bool(tier.participant)  # who may say no more than "mhm"


def holds_prose(tier: Tier) -> bool:
    """Text with several words to a label."""
    return words_per_label(tier) > 1.5 and holds_text(tier)


def holds_sentences(tier: Tier) -> bool:
    """Prose that is too long to be the names of target words or of accents."""
    return holds_prose(tier) and (
        words_per_label(tier) >= 4 or typical_length(tier) > 2 * LONGEST_WORDS
    )


def likely_words(phones: Tier, others: Sequence[Tier]) -> Tier | None:
    """The tier that covers nearly all the phones with single labels, a few phones to each."""
    times = middles(spoken(phones))
    fitting = []
    for tier in filter(holds_words, others):
        items = spoken(tier)
        covered = sum(len(within(times, start, end)) for start, end, _ in items)
        varied = len({item.label for item in items}) > min(len(items) / 2, 20)
        fits = covered >= 0.9 * len(times) and 1.5 <= covered / len(items) <= 10
        # A spelling has about a letter to a phone, and a Chinese character takes three bytes.
        spelt = sum(len(item.label.encode()) for item in items) >= covered / 2
        if varied and fits and spelt and holds_text(tier):
            fitting.append(tier)
    return min(fitting, key=lambda tier: len(spoken(tier)), default=None)  # not the syllables


def typical_length(tier: Tier) -> Seconds:
    """The median length of the labelled intervals, of which there must be one."""
    return statistics.median(item.end - item.start for item in spoken(tier))


def touching_share(tier: Tier) -> float:
    """The share of labelled intervals that follow the one before without a pause."""
    gaps = [after.start - item.end for item, after in pairwise(spoken(tier))]
    return sum(gap < TOUCHING for gap in gaps) / len(gaps) if gaps else 0.0
