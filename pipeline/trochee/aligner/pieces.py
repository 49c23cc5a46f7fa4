"""Cutting a long stretch, and its script, into pieces that can be aligned whole.

The Viterbi search takes memory as the square of a stretch's length. So a long one is followed a
window at a time by the English model, and cut at the longest pause in the middle of each window.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from numpy.typing import NDArray

from trochee.aligner.align import Alignment, align, prepare
from trochee.aligner.features import analyse
from trochee.aligner.graph import build_graph
from trochee.pronunciation.script import Script
from trochee.records import FRAME_STEP, Seconds

LONGEST_PIECE: Seconds = 40.0
WINDOW: Seconds = 30.0
WINDOW_PHONES = 700  # more than anyone says in a window
CUT_BETWEEN: tuple[Seconds, Seconds] = (12.0, 26.0)  # the path's last words are the least sure
# With no end to reach, talk that is not in the transcript must beat the words that follow it.
OTHER_SCORE = -0.5


class Piece(NamedTuple):
    start: Seconds
    end: Seconds
    first: int  # slot of the script
    stop: int


def cut_into_pieces(
    read: Callable[[Seconds, Seconds], tuple[NDArray, int]],
    start: Seconds,
    end: Seconds,
    script: Script,
) -> Iterator[Piece]:
    """Pieces of at most `LONGEST_PIECE` that share out the time and the slots between them.

    `read` gives the (samples,) between two times, and their rate.
    """
    first = 0
    while end - start > LONGEST_PIECE:
        alignment = _follow(*read(start, start + WINDOW), script, first)
        seconds, said = _best_cut(alignment) if alignment else (CUT_BETWEEN[1], 0)
        yield Piece(start, start := round(start + seconds, 6), first, first := first + said)
    yield Piece(start, end, first, len(script.slots))


def _follow(samples: NDArray, rate: int, script: Script, first: int) -> Alignment | None:
    ahead = script.part(first, first + WINDOW_PHONES)
    phones = accumulate(len(word.segments) or 3 for slot in ahead.slots for word in slot[0][0][:1])
    ahead = ahead.part(0, sum(count <= WINDOW_PHONES for count in phones) + 1)
    features, level_db = analyse(samples, rate)
    if not ahead.slots or not len(features):
        return None
    stretch = prepare(build_graph(ahead), features, level_db)
    alignment = align(stretch, None, other_score=OTHER_SCORE, open_ended=True)
    if alignment and alignment.uncovered > 0.5:
        # The next words may never have been said, so let the path start at any of them.
        skips = [set(range(len(ahead.slots))), *stretch.graph.skips[1:]]
        stretch = replace(stretch, graph=replace(stretch.graph, skips=skips))
        later = align(stretch, None, other_score=OTHER_SCORE, open_ended=True)
        if later and later.uncovered < 0.2:
            return later
    return alignment


def _best_cut(alignment: Alignment) -> tuple[Seconds, int]:
    """The time of the cut, and how many slots lie before it."""
    earliest, latest = (round(time / FRAME_STEP) for time in CUT_BETWEEN)
    cuts = [(-1.0, latest, 0)]
    for span in alignment.spans:
        if span.slot is None:
            continue
        start, end = (span.edges[-1] if span.word else span.edges[0]), span.edges[-1]
        start, end = max(start, earliest), min(end, latest)
        if start <= end:
            cuts.append(
                ((end - start) * (1 if span.is_pause else 0.1), (start + end) // 2, span.slot)
            )
        elif end < earliest:
            cuts[0] = -1.0, latest, span.slot
    _, frame, slot = max(cuts)
    return frame * FRAME_STEP, slot
