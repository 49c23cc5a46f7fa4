"""From an alignment to tiers of words, syllables, phones and tones, and to its doubts."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from trochee.aligner.align import Alignment, Span
from trochee.pronunciation.letters import UNMARKED
from trochee.pronunciation.script import UNKNOWN_PHONE, Segment
from trochee.records import FRAME_STEP, Interval, Phone, Seconds, Tier
from trochee.structure.phones import UNKNOWN, PhoneSet
from trochee.structure.syllables import middles, syllabify, within
from trochee.structure.tones import TONE_TIER

DOUBT_TIER = "doubt"
NOT_ALIGNED = "not aligned"
POOR_FIT = "poor fit"
NOT_TRANSCRIBED = "not transcribed"
DOUBTED_SCORE = -30.0  # a word's log likelihood ratio, summed over its frames
LEAST_UNTRANSCRIBED = 15  # loud frames

_UNKNOWN = Segment(UNKNOWN_PHONE, UNKNOWN_PHONE, ())


def make_tiers(
    spans: Sequence[Span], start: Seconds, phone_set: PhoneSet, *, tonal: bool
) -> list[Tier]:
    """The tiers of a stretch whose first frame begins at `start`. Pauses are gaps."""
    words, phones, segments = [], [], []
    for word, _, edges, _ in spans:
        if word is not None:
            times = [_time(start, edge) for edge in edges]
            words.append(Interval(times[0], times[-1], word.label))
            for segment, ends in zip(word.segments or (_UNKNOWN,), pairwise(times), strict=True):
                phones.append(Interval(*ends, segment.label))
                segments.append(segment)
    sounds = [phone_set.classify(phone.label) or UNKNOWN for phone in phones]
    spoken = [Phone(*phone, sound.kind) for phone, sound in zip(phones, sounds, strict=True)]
    found, _ = syllabify(spoken, sounds, words, english=phone_set.name == "arpabet")
    centres, syllables, tones = middles(phones), [], []
    for begin, end, *_ in found:
        held = [segments[at] for at in within(centres, begin, end)]
        label = (" " if phone_set.name != "ipa" else "").join(each.label for each in held)
        syllables.append(Interval(begin, end, label))
        tone = "".join(each.tone for each in held) or UNMARKED
        tones += [Interval(begin, end, tone)] * (_UNKNOWN not in held)
    named = {"words": words, "syllables": syllables, "phones": phones}
    named |= {TONE_TIER: tones} if tonal else {}
    return [Tier(name, tuple(intervals)) for name, intervals in named.items()]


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
