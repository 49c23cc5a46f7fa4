"""How conditions lie across speakers and items, and so what a comparison can speak for."""

from dataclasses import dataclass
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.alignment.feet import Feet
from trochee.alignment.regression import indicators
from trochee.resampling import Blocks, blocks_over, intervals_over, renumbered

WITHIN, BETWEEN, CONFOUNDED = "within", "between", "confounded"
# With five speakers who each say both conditions, no exact test can go under 2 / 2 ** 5 = 0.0625.
MIN_PAIRED = 6
MIN_RECORDINGS = 5  # in each condition
MOST_OFFSETS = 40
SPEAKER_FEET, ITEM_FEET = 2, 1  # in a condition, for a speaker or an item to count as heard in it


class Factor(NamedTuple):
    """How the conditions lie across the speakers, or across the items."""

    kind: str  # WITHIN, BETWEEN or CONFOUNDED
    sampled: bool  # if not, a result is only about those that were recorded
    size: int  # how many speakers or items there are
    sizes: tuple[int, ...]  # and in each condition
    least_p: NDArray  # (conditions, conditions): the lowest p-value that an exact test can give


@dataclass(frozen=True, slots=True)
class Design:
    speakers: Factor
    items: Factor | None  # None if nothing is repeated
    ways: list[Blocks]
    controls: NDArray  # (feet, columns) that take each speaker's and each item's habits out

    @property
    def kind(self) -> str:
        kind = self.speakers.kind
        return "confounded with speaker" if kind == CONFOUNDED else f"{kind} speakers"

    @property
    def over(self) -> str:
        return intervals_over(self.ways)

    @property
    def least_p(self) -> NDArray:
        return np.max([each.least_p for each in (self.speakers, self.items) if each], axis=0)


def _kind(counts: NDArray, heard: NDArray) -> tuple[str, bool]:
    """From the (speakers or items, conditions) counts of feet, and where those are enough."""
    mixed = heard.sum(axis=1) > 1
    share = (counts[mixed].sum(axis=0) / counts.sum(axis=0)).min()
    if share >= 0.25 and mixed.sum() >= MIN_PAIRED:
        return WITHIN, True
    if share >= (0.25 if len(counts) < MIN_PAIRED else 0.75):
        return WITHIN, False
    return (BETWEEN, True) if (heard.sum(axis=0) > 1).sum() > 1 else (CONFOUNDED, False)


def _least_p(heard: NDArray, kind: str, sampled: bool) -> NDArray:
    """The share of all reassignments of the conditions that is as extreme as any can be.

    Swapping the conditions within each of `m` speakers gives `2 / 2 ** m`. Dealing `a + b` speakers
    to two conditions gives `1 / C(a + b, a)`, and twice that if `a = b`. One speaker against
    another is no sample at all, but a question about those two.
    """
    both = heard.T.astype(int) @ heard
    least = np.zeros(both.shape)
    for first, second in np.ndindex(both.shape):
        a, b = (min(int(both[each, each]), 500) for each in (first, second))
        if kind == WITHIN and (both[first, second] or not sampled):
            least[first, second] = sampled * 2.0 ** (1.0 - both[first, second])
        elif sampled or max(a, b) > 1:
            least[first, second] = (1 + (a == b)) / comb(a + b, a)
    return np.minimum(least, 1.0)


def _factor(
    labels: NDArray, levels: NDArray, least_feet: int, like: Factor | None
) -> tuple[Factor, NDArray]:
    """Describe the speakers or the items, and give the (feet, columns) controls for them."""
    codes = renumbered(labels)
    counts = np.array([np.bincount(codes, level) for level in levels.T]).T
    # In a rare condition, where one foot each is the rule, one is enough.
    usual = [np.median(column[column > 0]) for column in counts.T]
    heard = counts >= np.minimum(least_feet, np.floor(usual))
    kind, sampled = like[:2] if like else _kind(counts, heard)
    if kind != WITHIN:
        controls = np.empty((len(codes), 0))
    elif len(counts) <= MOST_OFFSETS:
        controls = indicators(codes)[:, 1:]
    else:
        # Each one's mix of conditions absorbs the same differences in fewer columns (Mundlak).
        controls = (counts / counts.sum(axis=1, keepdims=True))[codes, 1:]
    sizes = tuple(heard.sum(axis=0).tolist())
    return Factor(kind, sampled, len(counts), sizes, _least_p(heard, kind, sampled)), controls


def find_design(feet: Feet, condition: NDArray, like: Design | None = None) -> Design:
    """Decide from who said what. `condition` is (feet,) integer codes.

    For some of the feet of a comparison, give the design of them all as `like`. What was sampled
    there stays so here, however few of the speakers or items are left.
    """
    levels = indicators(condition)
    speakers, controls = _factor(
        feet.speaker, levels, SPEAKER_FEET, like.speakers if like else None
    )
    items = None
    if feet.item is not None:
        items, more = _factor(feet.item, levels, ITEM_FEET, like.items if like else None)
        controls = np.hstack([controls, more])
    many = min(len(np.unique(feet.recording[level > 0])) for level in levels.T) >= MIN_RECORDINGS
    ways = blocks_over(
        len(feet),
        feet.speaker if speakers.sampled else None,
        feet.item if items and items.sampled else None,
        feet.recording if many else None,
    )
    return Design(speakers, items, ways, controls)
