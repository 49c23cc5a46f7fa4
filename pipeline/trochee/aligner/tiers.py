"""From an alignment to tiers of words, syllables, phones and tones, and to its doubts."""

from collections.abc import Container, Iterator, Sequence
from itertools import groupby, pairwise

from trochee.aligner.align import Alignment, Span
from trochee.aligner.training import Aligner
from trochee.pronunciation.letters import UNMARKED
from trochee.pronunciation.lexicon import LETTERS
from trochee.pronunciation.script import UNKNOWN_PHONE, Segment
from trochee.records import FRAME_STEP, Interval, Phone, Seconds, Tier
from trochee.structure.phones import UNKNOWN, PhoneSet
from trochee.structure.syllables import middles, syllabify, within
from trochee.structure.tones import TONE_TIER

NOT_ALIGNED = "not aligned"
POOR_FIT = "poor fit"
NOT_TRANSCRIBED = "not transcribed"
DOUBTED_SCORE = -30.0  # a word's log likelihood ratio, summed over its frames
LEAST_UNTRANSCRIBED = 15  # loud frames

_UNKNOWN = Segment(UNKNOWN_PHONE, UNKNOWN_PHONE, ())


def make_tiers(
    spans: Sequence[Span], start: Seconds, phone_set: PhoneSet, aligner: Aligner
) -> list[Tier]:
    """The tiers of a stretch whose first frame begins at `start`. Pauses are gaps."""
    phones: list[Interval] = []
    words, segments, word_starts = [], [], set()
    after_elision = False
    for word, _, edges, _ in spans:
        if not (word and after_elision):
            word_starts.add(len(phones))
        after_elision = bool(word and word.elided)
        if word:
            times = [_time(start, edge) for edge in edges]
            words.append(Interval(times[0], times[-1], word.label))
            for segment, ends in zip(word.segments or (_UNKNOWN,), pairwise(times), strict=True):
                phones.append(Interval(*ends, segment.label))
                segments.append(segment)
    sounds = [phone_set.classify(phone.label) or UNKNOWN for phone in phones]
    spoken = [Phone(*phone, sound.kind) for phone, sound in zip(phones, sounds, strict=True)]
    found, _ = syllabify(spoken, sounds, words, english=phone_set.name == "arpabet")
    centres = middles(phones)
    ranges = [within(centres, syllable.start, syllable.end) for syllable in found]
    if aligner.language == LETTERS:
        ranges = _longest_onsets(ranges, segments, word_starts, aligner.onsets)
    syllables, tones = [], []
    for each in ranges:
        held, ends = segments[each.start : each.stop], (phones[each[0]].start, phones[each[-1]].end)
        joint = "" if phone_set.name == "ipa" else " "
        syllables.append(Interval(*ends, joint.join(segment.label for segment in held)))
        if _UNKNOWN not in held:
            tones.append(Interval(*ends, "".join(segment.tone for segment in held) or UNMARKED))
    named = {"words": words, "syllables": syllables, "phones": phones}
    named |= {TONE_TIER: tones} if aligner.tonal else {}
    return [Tier(name, tuple(intervals)) for name, intervals in named.items()]


def _longest_onsets(
    syllables: Sequence[range],
    segments: Sequence[Segment],
    word_starts: Container[int],
    onsets: Container[str],
) -> list[range]:
    """Give each syllable the longest onset that the language allows, as in Mboshi so.mba.

    A word that has lost its last vowel runs into the next, which is then not in `word_starts`.
    """
    moved = list(syllables)
    for at in range(1, len(moved)):
        left, right = moved[at - 1], moved[at]
        vowel = next((index for index in right if segments[index].vowel), None)
        if vowel is None or left.stop != right.start:
            continue
        for first in range(right.start - 1, left.start, -1):
            if first + 1 in word_starts or segments[first].vowel or segments[first] is _UNKNOWN:
                break
            cluster = " ".join(segment.name for segment in segments[first:vowel])
            if cluster in onsets or (first + 1 == vowel and cluster != "ŋ"):
                moved[at - 1 : at + 1] = range(left.start, first), range(first, right.stop)
    return moved


def find_doubts(alignment: Alignment, start: Seconds) -> Iterator[Interval]:
    """The words that do not sound as they are written, and the talk that lies in no word."""

    def doubt(span: Span) -> str:
        frames = slice(span.edges[0], span.edges[-1])
        if span.word is None:
            loud = alignment.loud[frames].sum()
            return NOT_TRANSCRIBED if loud >= LEAST_UNTRANSCRIBED else ""
        poor = span.word.segments and alignment.scores[frames].sum() < DOUBTED_SCORE
        return POOR_FIT if poor else ""

    for reason, run in groupby(alignment.spans, doubt):
        if reason:
            spans = list(run)
            yield Interval(
                _time(start, spans[0].edges[0]), _time(start, spans[-1].edges[-1]), reason
            )


def _time(start: Seconds, frame: int) -> Seconds:
    return round(start + frame * FRAME_STEP, 6)
