"""Merge neighbours whose classes go together, stylise and cluster again, and repeat.

Reichel, section 4 and Figure 1. The loop is the paper's under both rules. What a round merged
and the classes it then found are kept, so that new speech can be merged in the same way.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.classes.collocation import Collocations, find_collocations
from trochee.classes.partition import Partition
from trochee.classes.selection import find_classes
from trochee.classes.stylise import MAX_ORDER, stylise, stylise_as_reichel, to_features

Rule = Literal["attraction", "significance"]

_MOST_VARIANTS = 4
_LEAST_TO_CLUSTER = 60
_BLOCK = 50_000


class Segments(NamedTuple):
    """Runs of units that cover the corpus in order. `label` indexes `names`, or is -1."""

    first: NDArray
    size: NDArray
    label: NDArray
    names: list[str]


@dataclass(frozen=True)
class Pair:
    """Two classes that were merged, with the evidence."""

    left: str
    right: str
    observed: int
    expected: float
    llr: float
    p_value: float
    attraction: float


@dataclass(frozen=True)
class Round:
    """One pass of the loop. Without `classes`, a compound is named after its members."""

    pairs: list[Pair]
    classes: Partition | None


@dataclass(frozen=True)
class Merger:
    """The units of a corpus, in order, and the rule for merging them.

    `classes` is empty text for a unit without one. `joined` is true where a unit runs on into
    the next. `read_contours` gives the (rows, points) contours of some rows: speaker-normalised
    accent curves under `attraction`, and F0 itself under `significance`, for its 4 Hz criterion.
    """

    classes: NDArray
    joined: NDArray
    speaker: NDArray
    read_contours: Callable[[NDArray], NDArray]
    rule: Rule = "attraction"
    carried_st: NDArray | None = None  # the pitch before each unit, if chance is to allow for it

    def learn(
        self,
        *,
        alpha: float = 0.01,
        min_attraction: float = 0.3,
        min_count: int = 15,
        max_units: int = 3,
        seed: int = 0,
    ) -> tuple[Segments, list[Round]]:
        """Merge until no pair of classes qualifies."""
        segments = self._unmerged()
        rounds: list[Round] = []
        while len(joins := self._joins(segments)):
            if self.rule == "significance":
                pairs = _dependent_pairs(segments, joins, alpha)
            else:
                tests = find_collocations(
                    segments.label[joins],
                    segments.label[joins + 1],
                    len(segments.names),
                    speaker=self.speaker[segments.first[joins]],
                    pitch_st=self._pitch_at(segments.first[joins + 1]),
                    possible=_still_possible(segments.names, rounds, self.classes),
                )
                pairs = _strongest_pair(
                    segments, tests, alpha, min_attraction, min_count, max_units
                )
            if not pairs:
                break
            segments, classes = self._merge(
                segments, pairs, lambda features: self._cluster(features, min_count, seed)
            )
            rounds.append(Round(pairs, classes))
        return segments, rounds

    def replay(self, rounds: Sequence[Round]) -> Segments:
        """Merge as an earlier corpus was merged."""
        segments = self._unmerged()
        for done in rounds:
            segments, _ = self._merge(segments, done.pairs, done.classes)
        return segments

    def _pitch_at(self, units: NDArray) -> NDArray | None:
        return None if self.carried_st is None else np.nan_to_num(self.carried_st[units])

    def _unmerged(self) -> Segments:
        names = sorted(set(self.classes) - {""})
        number = {name: index for index, name in enumerate(names)}
        label = np.array([number.get(name, -1) for name in self.classes], dtype=int)
        return Segments(np.arange(len(label)), np.ones(len(label), dtype=int), label, names)

    def _joins(self, segments: Segments) -> NDArray:
        """The segments that have a class, and run on into another that has one."""
        classed = segments.label >= 0
        return np.flatnonzero(self.joined[segments.first[1:] - 1] & classed[:-1] & classed[1:])

    def _merge(
        self,
        segments: Segments,
        pairs: Sequence[Pair],
        classes: Partition | Callable[[NDArray], Partition | None] | None,
    ) -> tuple[Segments, Partition | None]:
        """Join the pairs, then stylise and label: with `classes`, or with what it finds."""
        merged, new = _join(segments, self._joins(segments), pairs)
        paper = self.rule == "significance"
        rows = np.flatnonzero(merged.label >= 0 if paper else new)
        if not len(rows):
            return merged, None
        features = self._features(merged.first[rows], merged.size[rows])
        found = classes(features) if callable(classes) else classes
        numbers = np.zeros(len(rows), dtype=int) if found is None else found.predict(features)
        count = 1 if found is None else len(found.centres)
        if paper:
            kept, names = [], [f"c{number + 1}" for number in range(count)]
        else:
            stem = compound_name(pairs[0], self.classes)
            kept = merged.names
            names = [f"{stem}.{number + 1}" for number in range(count)] if count > 1 else [stem]
        # One compound can be reached by two roads: a+b then c, or a then b+c.
        names_now = list(dict.fromkeys([*kept, *names]))
        label = merged.label.copy()
        label[rows] = np.array([names_now.index(name) for name in names])[numbers]
        return merged._replace(label=label, names=names_now), found

    def _features(self, first: NDArray, size: NDArray) -> NDArray:
        blocks = []
        for at in range(0, len(first), _BLOCK):
            firsts, sizes = first[at : at + _BLOCK], size[at : at + _BLOCK]
            starts = np.cumsum(sizes) - sizes
            rows = np.repeat(firsts - starts, sizes) + np.arange(sizes.sum())
            whole = _end_to_end(self.read_contours(rows), starts, sizes)
            if self.rule == "significance":
                blocks.append(stylise_as_reichel(whole).coefficients[:, 1:])
            else:
                order = min(MAX_ORDER + 2 * (int(size[0]) - 1), 9)
                blocks.append(to_features(stylise(whole, max_order=order).coefficients))
        return np.concatenate(blocks)

    def _cluster(self, features: NDArray, min_count: int, seed: int) -> Partition | None:
        """The paper clusters all segments afresh. The default splits a new compound only where
        its tokens fall into separate groups."""
        if len(features) < _LEAST_TO_CLUSTER:
            return None
        if self.rule == "significance":
            return find_classes(features, k=None, select="dunn", seed=seed).partition
        choice = find_classes(features, k=None, max_k=_MOST_VARIANTS, seed=seed)
        smallest = np.bincount(choice.partition.predict(features)).min()
        return (
            choice.partition if choice.separation == "separated" and smallest >= min_count else None
        )


def compound_name(pair: Pair, classes: NDArray) -> str:
    """`left+right`, in brackets if one of the (units,) `classes` has that name, like `L*+H`."""
    name = f"{pair.left}+{pair.right}"
    return f"({name})" if (classes == name).any() else name


def _dependent_pairs(segments: Segments, joins: NDArray, alpha: float) -> list[Pair]:
    """The paper's rule: every pair that occurs and fails the test of independence."""
    left, right = segments.label[joins], segments.label[joins + 1]
    tests = find_collocations(left, right, len(segments.names))
    cells = np.argwhere((tests.p_value < alpha) & (tests.observed > 0))
    return [_pair(segments.names, tests, *cell) for cell in cells]


def _strongest_pair(
    segments: Segments,
    tests: Collocations,
    alpha: float,
    min_attraction: float,
    min_count: int,
    max_units: int,
) -> list[Pair]:
    """One pair a round, because a strong pattern makes unrelated pairs look dependent too."""
    classed = segments.label >= 0
    size = np.zeros(len(segments.names), dtype=int)
    size[segments.label[classed]] = segments.size[classed]
    qualifies = (
        (tests.p_value < alpha / tests.p_value.size)
        & (tests.attraction >= min_attraction)
        & (tests.observed > tests.expected)
        & (tests.observed >= min_count)
        & (size[:, None] + size <= max_units)
    )
    if not qualifies.any():
        return []
    # With two classes, every pair has the same ratio; the commoner is then the pattern.
    strongest = qualifies & np.isclose(tests.llr, tests.llr[qualifies].max())
    left, right = divmod(int(np.where(strongest, tests.observed, -1).argmax()), len(size))
    return [_pair(segments.names, tests, left, right)]


def _pair(names: list[str], tests: Collocations, left: int, right: int) -> Pair:
    return Pair(names[left], names[right], *(values[left, right].item() for values in tests))


def _still_possible(names: list[str], rounds: Sequence[Round], classes: NDArray) -> NDArray:
    possible = np.ones((len(names), len(names)), dtype=bool)
    for pair in (pair for done in rounds for pair in done.pairs):
        left = names.index(pair.left)
        possible[left, names.index(pair.right)] = False
        if pair.left == pair.right:  # runs are paired from the left, so the odd one comes last
            stem = compound_name(pair, classes)
            possible[left, [name == stem or name.startswith(f"{stem}.") for name in names]] = False
    return possible


def _join(segments: Segments, joins: NDArray, pairs: Sequence[Pair]) -> tuple[Segments, NDArray]:
    """Merge at the joins that hold one of the pairs, from left to right, each segment once."""
    number = {name: index for index, name in enumerate(segments.names)}
    wanted = np.zeros((len(number), len(number)), dtype=bool)
    for pair in pairs:
        if pair.left in number and pair.right in number:
            wanted[number[pair.left], number[pair.right]] = True
    at = joins[wanted[segments.label[joins], segments.label[joins + 1]]]
    run_start = np.maximum.accumulate(np.where(np.diff(at, prepend=-2) > 1, at, 0))
    at = at[(at - run_start) % 2 == 0]
    size, new = segments.size.copy(), np.zeros(len(segments.size), dtype=bool)
    size[at] += size[at + 1]
    new[at] = True
    first, size, label, new = (
        np.delete(values, at + 1) for values in (segments.first, size, segments.label, new)
    )
    return Segments(first, size, label, segments.names), new


def _end_to_end(contours: NDArray, first: NDArray, size: NDArray) -> NDArray:
    """Resample each run of units as one contour, in which each member takes an equal share."""
    last_point = contours.shape[1] - 1
    place = np.linspace(0, 1, last_point + 1) * size[:, None]
    member = np.minimum(place.astype(int), size[:, None] - 1)
    point = (place - member) * last_point
    below = np.minimum(point.astype(int), last_point - 1)
    rows, share = first[:, None] + member, point - below
    return (1 - share) * contours[rows, below] + share * contours[rows, below + 1]
