"""What the user's names and labels make of the discovered classes.

A lesson renames, merges and splits classes, and then lets a classifier decide wherever the labels
dispute those classes. It is learned once, and labels new speech in the same way.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from trochee.sampling import sample_rows
from trochee.teaching.classifier import Agreement, Classifier, fit_classifier

# Where a unit's class comes from. WORD is the user's label on another token of the same word.
GIVEN, WORD, PREDICTED, DISCOVERED = "given", "word", "predicted", "discovered"
EXCLUDED = "excluded"  # a status
IDLE_LABEL = "label without a contour"  # a column that only passes between steps

LEAST_EXAMPLES = 2  # of a class: with fewer, no label of it can be held out and checked
LEAST_UNASKED = 10  # labels that differ from the present classes, before `auto` predicts
_MOST_SPLIT = 5000  # units from which a split is learned

# `asked` predicts as `auto` does, without waiting for LEAST_UNASKED labels.
When = Literal["auto", "asked", "always", "never"]
Rules = Mapping[str, tuple[str, ...]]  # each class's new name or, for a split, its several
Confusion = Counter[tuple[str, str]]  # how many labelled units have each (present class, label)


@dataclass(frozen=True)
class Split:
    """The members of the classes `old` go to the part in `new` with the nearest centre."""

    old: list[str]
    new: list[str]
    centres: NDArray  # (parts, d)


class Labels(NamedTuple):
    """(units,) arrays. A unit with no class has empty text, and only a prediction a confidence."""

    names: NDArray
    source: NDArray
    confidence: NDArray


@dataclass(frozen=True)
class Lesson:
    names: dict[str, str] = field(default_factory=dict)
    splits: list[Split] = field(default_factory=list)
    classifier: Classifier | None = None
    kept: list[str] = field(default_factory=list)  # classes that the classifier leaves alone
    # The only classes that the members of these may be given; the others' may be given any.
    choices: dict[str, list[str]] = field(default_factory=dict)
    words: dict[str, str] = field(default_factory=dict)  # the class of each word that was labelled

    def rename(self, discovered: NDArray, features: NDArray) -> NDArray:
        """Give the (units,) classes after renames, merges and splits. `features` is (units, d)."""
        names = discovered.copy()
        for old, new in self.names.items():
            names[discovered == old] = new
        for split in self.splits:
            rows = np.flatnonzero(np.isin(discovered, split.old))
            names[rows] = np.array(split.new, dtype=object)[nearest(features[rows], split.centres)]
        return names

    def label(self, discovered: NDArray, features: NDArray, usable: NDArray) -> Labels:
        """Label the (units,) `usable` units, whether or not they fitted a discovered class."""
        present = self.rename(np.where(usable, discovered, ""), features)
        names, confidence = present.copy(), np.full(len(present), np.nan)
        source = np.where(names != "", DISCOVERED, "").astype(object)
        if self.classifier:
            for name in set(present[usable]) - set(self.kept):
                rows = np.flatnonzero(usable & (present == name))
                among = self.choices.get(name)
                names[rows], confidence[rows] = self.classifier.predict(features[rows], among)
                source[rows] = PREDICTED
        return Labels(names, source, confidence)


def learn_names(
    discovered: NDArray,
    features: NDArray,
    rules: Rules,
    *,
    members: Mapping[str, NDArray] | None = None,
    seed: int = 0,
) -> Lesson:
    """The lesson that renames, merges and splits the (units,) classes, and predicts nothing.

    The parts of a split lie round the rows of their known `members`, or else are found by k-means.
    """
    splits, members = [], members or {}
    for parts in dict.fromkeys(new for new in rules.values() if len(new) > 1):
        old = [name for name, new in rules.items() if new == parts]
        if all(len(members.get(part, ())) for part in parts):
            centres = np.array([features[members[part]].mean(axis=0) for part in parts])
        else:
            centres = split_centres(features[np.isin(discovered, old)], len(parts), seed=seed)
        if len(centres):
            splits.append(Split(old, list(parts[: len(centres)]), centres))
    return Lesson({old: new[0] for old, new in rules.items()}, splits)


def learn_labels(
    lesson: Lesson,
    present: NDArray,
    features: NDArray,
    given: NDArray,
    *,
    when: When = "auto",
    seed: int = 0,
) -> tuple[Lesson, Agreement | None]:
    """Add a classifier to a lesson, if the labels call for one, and cross-validate it.

    `present` and `given` are (units,): the class after renaming, and the user's label or "".
    `features` is (units, d).
    """
    rows, classes = np.flatnonzero(given != ""), set(present)
    confusion: Confusion = Counter(zip(present[rows], given[rows], strict=True))
    differing = sum(count for (old, new), count in confusion.items() if old != new)
    names = sorted(set(given[rows]))

    def choices(counts: Confusion) -> dict[str, list[str]]:
        return {} if when == "always" else open_choices(counts, classes)

    limited = choices(confusion)
    kept = sorted(name for name, among in limited.items() if among == [name])
    waiting = when == "auto" and differing < LEAST_UNASKED
    if when == "never" or waiting or len(names) < 2 or classes <= set(kept):
        return lesson, None
    classifier, held_out = fit_classifier(features[rows], given[rows], seed=seed)
    # The choices are learned from the labels too, so each label is held out of them as well.
    without = {pair: choices(confusion - Counter([pair])).get(pair[0], names) for pair in confusion}
    rows, guesses = rows[held_out.rows], []
    for row, scores in zip(rows, held_out.scores, strict=True):
        score = dict(zip(names, scores, strict=True))
        guesses.append(max(without[present[row], given[row]], key=lambda n: score.get(n, 0.0)))
    limited = {name: among for name, among in limited.items() if name not in kept}
    lesson = replace(lesson, classifier=classifier, kept=kept, choices=limited)
    return lesson, Agreement(given[rows], np.array(guesses, dtype=object))


def open_choices(confusion: Confusion, classes: set[str]) -> dict[str, list[str]]:
    """For each present class, the classes that its members may be given; one left out is open.

    Members of a class that the user has confirmed may move only as labelled members of it have,
    so labels that agree with the present classes change nothing. The other classes give way if
    most labels have new names, and otherwise stay: corrections alone say where a class is wrong,
    and nothing of where it is right.
    """
    new: Counter[str] = Counter()
    for (_, label), count in confusion.items():
        new[label] += count * (label not in classes)
    several = sum(count >= LEAST_EXAMPLES for count in new.values()) >= 2
    replacing = several and 2 * new.total() > confusion.total()
    choices = {}
    for name in sorted(classes):
        shown = [b for (a, b), count in confusion.items() if a == name and count >= LEAST_EXAMPLES]
        if name in shown:
            choices[name] = sorted(shown)
        elif not replacing:
            choices[name] = [name]
    return choices


def split_centres(points: NDArray, parts: int, *, seed: int = 0) -> NDArray:
    """Give the (parts, d) k-means centres of (n, d) points, the largest part first.

    There are fewer if the points are too few, and none if they cannot be split.
    """
    from sklearn.cluster import KMeans  # takes a second, and most runs split nothing

    points = points[sample_rows(len(points), _MOST_SPLIT, np.random.default_rng(seed))]
    parts = min(parts, len(np.unique(points, axis=0)))
    if parts < 2:
        return points[:0]
    fitted = KMeans(parts, n_init=4, random_state=seed).fit(points)
    return fitted.cluster_centers_[np.argsort(-np.bincount(fitted.labels_), kind="stable")]


def nearest(points: NDArray, centres: NDArray | Sequence[NDArray]) -> NDArray:
    """For (n, d) points and (k, d) centres, the (n,) number of each point's nearest centre."""
    return cdist(points, centres).argmin(axis=1)
