"""Changes to a finished `Speech`: syllables from the sound, and the user's heads and breaks."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from trochee.records import HeadCues, Interval, Phrase, Seconds, Speech, Syllable, Tier
from trochee.structure.heads import FOOT_TIER, FROM_FOOT_TIER, HeadRule, choose_heads
from trochee.structure.phrases import MIN_PAUSE, find_phrases, utterance_ends
from trochee.structure.syllables import middles, owners


def add_syllables(
    speech: Speech,
    found: Speech,
    *,
    heads: HeadRule = "auto",
    pause: Seconds = MIN_PAUSE,
    shared: bool = False,
) -> Speech:
    """Give an annotation without phones the syllables that were `found` in the sound.

    Each belongs to the word that holds its nucleus. Those outside the words or the timed utterances
    are left out, as are those outside the phrases if the recording is `shared` with other speakers.
    Pauses end phrases inside an utterance, but not inside the user's own phrases.
    """
    bounds = speech.words or speech.utterances
    if not bounds and shared:
        bounds = tuple(Interval(phrase.start, phrase.end, "") for phrase in speech.phrases)
    syllables = list(found.syllables)
    if bounds:
        nuclei = [(each.nucleus_start + each.nucleus_end) / 2 for each in syllables]
        syllables = [
            _inside(syllable, bounds[at])._replace(word=at if speech.words else -1)
            for syllable, at in zip(syllables, owners(nuclei, bounds), strict=True)
            if at >= 0
        ]
    phrases = speech.phrases or found.phrases
    if speech.utterances and not speech.words:
        ends = utterance_ends(syllables, speech.utterances)
        phrases = find_phrases(syllables, ends, utterances=speech.utterances, pause=pause)
    cues = speech.head_cues or HeadCues()
    chosen, source = choose_heads(syllables, [None] * len(syllables), speech.words, cues, heads)
    if chosen is not None:
        syllables = [each._replace(head=at in chosen) for at, each in enumerate(syllables)]
    tiers = speech.tiers
    if source == FROM_FOOT_TIER:
        tiers = (*tiers, Tier(FOOT_TIER, cues.feet))
    return replace(
        speech,
        syllables=tuple(syllables),
        phrases=phrases,
        tiers=tiers,
        heads_from=source if syllables else "",
        head_cues=None,
    )


def _inside(syllable: Syllable, span: Interval) -> Syllable:
    start, end, first, last = (min(max(time, span.start), span.end) for time in syllable[:4])
    return syllable._replace(start=start, end=end, nucleus_start=first, nucleus_end=last)


def move_heads(
    speech: Speech, *, add: Iterable[Seconds] = (), remove: Iterable[Seconds] = ()
) -> Speech:
    """Make the syllables at some times head feet, or cease to. Other times are passed over."""
    syllables = list(speech.syllables)
    starts = [syllable.start for syllable in syllables]
    for times, head in ((remove, False), (add, True)):
        for time in times:
            at = bisect_right(starts, time) - 1
            if at >= 0 and time <= syllables[at].end:
                syllables[at] = syllables[at]._replace(head=head)
    if tuple(syllables) == speech.syllables:
        return speech
    speech = replace(speech, syllables=tuple(syllables))
    return _with_feet_redrawn(speech) if speech.heads_from == FROM_FOOT_TIER else speech


def _with_feet_redrawn(speech: Speech) -> Speech:
    """Cut the user's feet at each head, and join one with no head to a foot just before it."""
    given = next(tier for tier in reversed(speech.tiers) if tier.name == FOOT_TIER)
    syllables, times = speech.syllables, middles(speech.syllables)
    foot_of, phrase_of = owners(times, given.intervals), owners(times, _spans(speech.phrases))
    feet: list[Interval] = []
    is_open = False
    for at, (start, end, *_) in enumerate(syllables):
        if syllables[at].head:
            label = given.intervals[foot_of[at]].label if foot_of[at] >= 0 else FOOT_TIER
            feet.append(Interval(start, end, label))
            is_open = True
        elif (
            is_open
            and phrase_of[at] == phrase_of[at - 1]
            and (foot_of[at] >= 0 or foot_of[at - 1] < 0)
        ):
            feet[-1] = feet[-1]._replace(end=end)
        else:
            is_open = False
    redrawn = replace(given, intervals=tuple(feet))
    return replace(speech, tiers=tuple(redrawn if t is given else t for t in speech.tiers))


def move_breaks(
    speech: Speech, *, add: Iterable[Seconds] = (), remove: Iterable[Seconds] = ()
) -> Speech:
    """End a phrase, or join two, between the syllables that are nearest to each time.

    An added break does not end an utterance, and a joined phrase ends as its last part did.
    """
    syllables, phrases = speech.syllables, list(speech.phrases)
    gaps = [(before.end, after.start) for before, after in pairwise(syllables)]
    times = middles(syllables)
    for wanted, is_break in ((remove, False), (add, True)):
        for time in wanted if gaps else ():
            near = bisect_left(gaps, (time, time))
            at = min(
                range(max(near - 1, 0), min(near + 1, len(gaps))),
                key=lambda index: max(gaps[index][0] - time, time - gaps[index][1]),
            )
            left, right = owners(times[at : at + 2], _spans(phrases))
            if is_break and left == right >= 0:
                whole = phrases[left]
                halves = Phrase(whole.start, gaps[at][0], False), whole._replace(start=gaps[at][1])
                phrases[left : left + 1] = halves
            elif not is_break and 0 <= left < right:
                phrases[left : right + 1] = [phrases[right]._replace(start=phrases[left].start)]
    if tuple(phrases) == speech.phrases:
        return speech
    speech = replace(speech, phrases=tuple(phrases))
    return _with_feet_redrawn(speech) if speech.heads_from == FROM_FOOT_TIER else speech


def _spans(phrases: Sequence[Phrase]) -> list[Interval]:
    return [Interval(phrase.start, phrase.end, "") for phrase in phrases]
