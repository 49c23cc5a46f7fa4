"""What the user's names and labels make of the discovered classes.

A lesson renames, merges and splits classes, and then lets a classifier decide where the labels
are enough to teach one. It is learned once, and labels new speech in the same way.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.sampling import sample_rows
from trochee.teaching.classifier import Agreement, Classifier, fit_classifier

GIVEN, PREDICTED, DISCOVERED = "given", "predicted", "discovered"
EXCLUDED = "excluded"  # a status
IDLE_LABEL = "label without a contour"  # a column that only passes between steps

LEAST_EXAMPLES = 2  # of each of two classes: with fewer, no label can be held out and checked
# This many labels drawn at random miss a class that holds a tenth of the units one time in eight.
ENOUGH_FOR_ALL = 20
_MOST_CUT = 5000  # units from which a split is learned

When = Literal["auto", "always", "never"]


class Split(NamedTuple):
    """The members of the classes `old` go to the part in `new` with the nearest centre."""

    old: list[str]
    new: list[str]
    centres: list[list[float]]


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
    agreement: Agreement | None = None  # not saved

    def rename(self, discovered: NDArray, features: NDArray) -> NDArray:
        names = discovered.copy()
        for old, new in self.names.items():
            names[discovered == old] = new
        for split in self.splits:
            rows = np.flatnonzero(np.isin(discovered, split.old))
            names[rows] = np.array(split.new, dtype=object)[_nearest(features[rows], split.centres)]
        return names

    def label(self, discovered: NDArray, features: NDArray, usable: NDArray) -> Labels:
        """Label the `usable` units, whether or not they fitted a discovered class."""
        names = self.rename(np.where(usable, discovered, ""), features)
        source = np.where(names != "", DISCOVERED, "").astype(object)
        confidence = np.full(len(names), np.nan)
        if self.classifier:
            rows = np.flatnonzero(usable & ~np.isin(names, self.kept))
            names[rows], confidence[rows] = self.classifier.predict(features[rows])
            source[rows] = PREDICTED
        return Labels(names, source, confidence)

    def to_dict(self) -> dict[str, Any]:
        return {
            "names": self.names,
            "splits": [split._asdict() for split in self.splits],
            "classifier": self.classifier and self.classifier.to_dict(),
            "kept": self.kept,
        }

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "Lesson":
        classifier = Classifier.from_dict(saved["classifier"]) if saved["classifier"] else None
        splits = [Split(**split) for split in saved["splits"]]
        return cls(dict(saved["names"]), splits, classifier, list(saved["kept"]))


def learn_lesson(
    discovered: NDArray,
    features: NDArray,
    given: NDArray,
    names: Mapping[str, tuple[str, ...]],
    *,
    when: When = "auto",
    seed: int = 0,
) -> Lesson:
    """`discovered` and `given` name each unit's class, or are empty; `names` renames or splits."""
    splits = []
    for parts in dict.fromkeys(new for new in names.values() if len(new) > 1):
        old = [name for name, new in names.items() if new == parts]
        centres = cut(features[np.isin(discovered, old)], len(parts), seed=seed)
        if len(centres):
            splits.append(Split(old, list(parts[: len(centres)]), centres.tolist()))
    lesson = Lesson({old: new[0] for old, new in names.items()}, splits)
    rows = np.flatnonzero(given != "")
    if when == "never" or len(set(given[rows])) < 2:
        return lesson
    current = lesson.rename(discovered, features)
    kept = [] if when == "always" else _classes_kept(set(current), current[rows], given[rows])
    if kept is None:
        return lesson
    classifier, agreement = fit_classifier(features[rows], given[rows], seed=seed)
    return replace(lesson, classifier=classifier, kept=kept, agreement=agreement)


def cut(points: NDArray, parts: int, *, seed: int = 0) -> NDArray:
    """Give the k-means centres of at most `parts` parts, the largest first."""
    from sklearn.cluster import KMeans

    points = points[sample_rows(len(points), _MOST_CUT, np.random.default_rng(seed))]
    parts = min(parts, len(np.unique(points, axis=0)))
    if parts < 2:
        return points[:0]
    fitted = KMeans(parts, n_init=4, random_state=seed).fit(points)
    return fitted.cluster_centers_[np.argsort(-np.bincount(fitted.labels_), kind="stable")]


def _nearest(points: NDArray, centres: list[list[float]]) -> NDArray:
    return np.argmin([np.square(points - each).sum(axis=1) for each in centres], axis=0)


def _classes_kept(existing: set[str], current: NDArray, given: NDArray) -> list[str] | None:
    """The classes that these labels say too little about to replace; None if they teach nothing.

    A label that moves a unit to another existing class is a correction. Corrections alone would
    teach the opposite of the classes, so teaching waits for other examples: of new classes, or
    confirming the present ones.
    """
    pairs = zip(current, given, strict=True)
    examples = Counter(new for old, new in pairs if new == old or new not in existing)
    shown = {name for name, count in examples.items() if count >= LEAST_EXAMPLES}
    if len(shown) < 2:
        return None
    if len(shown - existing) >= 2 or len(given) >= ENOUGH_FOR_ALL:
        return []
    return sorted(existing - shown)
