"""Japanese UA groups and their curves (van Santen et al., Bell Labs intonation system, 5).

A UA group is any number of unaccented words, closed by an accented word or by the end of the
phrase. The syllables of the `Speech` are morae, and its heads are the accented morae. The paper
describes the curve in words only, so the numbers here are the project's own.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.records import Phone, Seconds, Speech, Syllable
from trochee.structure.units import ACCENT_PHRASE_TIER

# Heights, as shares of the top of the curve.
_HEAVY_START = 0.5
_AT_ACCENT = 0.7
_UNACCENTED_END = 0.5


class UAGroup(NamedTuple):
    """The landmarks of one UA curve."""

    start: Seconds
    end: Seconds
    top: Seconds  # the end of the second mora, or of the first if that is accented
    accent_start: Seconds  # the accented mora; NaN in an unaccented group
    accent_end: Seconds
    heavy_start: bool  # the first syllable is two morae long
    phrase: int  # index into Speech.phrases


def ua_groups(speech: Speech) -> list[UAGroup]:
    """Gather morae into UA groups, in time order.

    The words are the intervals of the `accent_phrase` tier, or failing that `speech.words`.
    """
    tiers = {tier.name: tier.intervals for tier in speech.tiers}
    word_ends = [word.end for word in tiers.get(ACCENT_PHRASE_TIER, speech.words)]
    middles = [(mora.start + mora.end) / 2 for mora in speech.syllables]
    words = [bisect_left(word_ends, middle) for middle in middles]
    groups = []
    for number, phrase in enumerate(speech.phrases):
        first, stop = bisect_left(middles, phrase.start), bisect_left(middles, phrase.end)
        accented = False
        for index in range(first, stop):
            accented = accented or bool(speech.syllables[index].head)
            if index + 1 == stop or (accented and words[index + 1] != words[index]):
                groups.append(_group(speech.syllables[first : index + 1], speech.phones, number))
                first, accented = index + 1, False
    return groups


def ua_curve(time: NDArray, group: UAGroup, *, falls: bool = True) -> NDArray:
    """The UA curve of height 1 at `time`; 0 outside the group.

    It rises to `group.top`, from halfway up if the first syllable is heavy. It then sinks gently
    to the accented mora and falls to 0 after it. An unaccented group only sinks. That fall is
    what tells an accented word from an unaccented one; without `falls` the curve stays level there.

    `time` and the result are (frames,).
    """
    times = [group.start, group.top]
    heights = [_HEAVY_START if group.heavy_start else 0.0, 1.0]
    if group.top < group.accent_end < group.end:
        times.append(group.accent_end)
        heights.append(_AT_ACCENT)
    if group.top < group.end and (falls or not group.accent_end < group.end):
        times.append(group.end)
        heights.append(_UNACCENTED_END if np.isnan(group.accent_end) else 0.0)
    position = np.interp(time, times, np.arange(len(times)))
    piece = np.floor(position)
    eased = piece + np.sin(np.pi / 2 * (position - piece)) ** 2
    inside = (time >= group.start) & (time < group.end)
    return np.where(inside, np.interp(eased, np.arange(len(times)), heights), 0.0)


def _group(morae: tuple[Syllable, ...], phones: tuple[Phone, ...], phrase: int) -> UAGroup:
    accent = next((mora for mora in morae if mora.head), None)
    return UAGroup(
        start=morae[0].start,
        end=morae[-1].end,
        top=morae[0 if morae[0].head or len(morae) == 1 else 1].end,
        accent_start=accent.start if accent else np.nan,
        accent_end=accent.end if accent else np.nan,
        heavy_start=len(morae) > 1 and _lengthens(morae[1], phones),
        phrase=phrase,
    )


def _lengthens(mora: Syllable, phones: tuple[Phone, ...]) -> bool:
    """Whether a mora is a lone vowel or nasal, and so part of the syllable before it."""
    first = bisect_left(phones, mora.start, key=lambda phone: (phone.start + phone.end) / 2)
    stop = bisect_left(phones, mora.end, key=lambda phone: (phone.start + phone.end) / 2)
    return stop - first == 1 and phones[first].kind in ("vowel", "sonorant")
