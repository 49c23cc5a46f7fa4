"""Join classes that differ only in timing or size into one accent.

Clustering cuts a continuum of timing or height into classes. Measuring an effect inside each of
them would hide it, because the effect moves tokens from one class to the next.
"""

from collections.abc import Collection, Sequence
from itertools import chain, combinations, count, product

import numpy as np
from numpy.typing import NDArray

from trochee.alignment.anchors import (
    HIDDEN,
    Outline,
    find_outline,
    measure_anchors,
    outline_of,
    sounded_curves,
)
from trochee.alignment.apm import SEEN, apm_design
from trochee.alignment.feet import Feet
from trochee.alignment.regression import by_group, correlation, fit_linear, indicators
from trochee.numerics import select_rows
from trochee.pitch.trust import CLEAR
from trochee.records import Contours

# Halves of a normal distribution are 2.65 standard deviations apart, and of a uniform one 3.46.
SEPARATE = 3.6
KEPT = 0.6  # the share of its movement that must survive in the joined mean curve
# The share of one mean curve's variance that the other must explain, once retimed and resized.
# Parts of one generated accent reach 0.95 or more, and tunes that people tell apart at most 0.92.
SAME_SHAPE = 0.93
COMPARABLE = 0.5  # likewise, for classes that only restate the conditions of a comparison
COMPONENTS = 4
SHARED_TOKENS = 5
MOST_TOKENS = 1000  # of each class, in deciding about a pair


def _shape_gap(curves: NDArray, second: NDArray, conditions: NDArray) -> float:
    """How far apart two classes' curves are, in standard deviations (Mahalanobis)."""
    centred = curves - curves.mean(axis=0)
    scores = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -COMPONENTS:]
    design = np.column_stack([second, conditions])
    effects = np.linalg.lstsq(design, scores, rcond=None)[0]
    residuals = scores - design @ effects
    spread = residuals.T @ residuals / max(len(curves) - design.shape[1] - COMPONENTS, 1)
    return float(np.sqrt(effects[0] @ np.linalg.pinv(spread) @ effects[0]))


def _timing_gap(
    contours: Contours, feet: Feet, outline: Outline, second: NDArray, conditions: NDArray
) -> float:
    """The same for the middle anchors that both show, once durations are allowed for."""
    anchors = measure_anchors(contours, feet.span, outline)
    middle = np.isin(anchors.names, ("pre50", "peak", "post50"))
    seen = np.minimum(*(anchors.trust[:, side].mean(axis=1) for side in (second, ~second))) >= SEEN
    middle &= seen if (middle & seen).any() else True
    apms = by_group(apm_design(feet.durations), feet.structure)
    longer = second * (feet.span - feet.span.mean())
    design = np.column_stack([second, longer, conditions[:, 1:], apms])
    fit = fit_linear(design, anchors.time[middle], anchors.trust[middle], [])
    return float(np.median(np.abs(fit.coefficients[:, 0]) / np.maximum(fit.scale, 0.005)))


def _with_usual_start(curves: NDArray, weight: NDArray, usual: NDArray) -> NDArray:
    """Start each curve like the `usual` one, up to its first clear point.

    An obstruent onset hides the rise of an early peak, whose filled curve then looks like a fall.
    """
    begun = np.logical_or.accumulate(weight >= CLEAR, axis=1)
    offset = (begun * (curves - usual)).sum(axis=1) / np.maximum(begun.sum(axis=1), 1)
    return np.where(begun, curves, usual + offset[:, None])


def retimed_fit(first: NDArray, second: NDArray, weight: NDArray) -> float:
    """The weighted R² of `first(t) = a + b * second(h(t))` with b > 0. All are (points,).

    The warp `h` is the best of those that move one point of the foot by up to a fifth of the foot,
    and stretch what is on each side of it evenly.
    """
    grid, share = np.linspace(0, 1, len(first)), weight / weight.sum()
    warps = [
        np.interp(grid, [0, knot, 1], [0, knot + moved, 1])
        for knot, moved in product(np.linspace(0.2, 0.8, 7), np.linspace(-0.2, 0.2, 9))
        if 0.01 < knot + moved < 0.99
    ]
    found = correlation(first, np.interp(warps, grid, second), share)
    return float(np.nan_to_num(found).max().clip(0.0) ** 2)


def _likeness(curves: NDArray, weight: NDArray, second: NDArray) -> float:
    """How nearly two classes' mean curves differ in timing and size alone, from 0 to 1.

    A stretch that consonants hide in one class but not in the other counts for little.
    """
    a, b = (curves[side].mean(axis=0) for side in (second, ~second))
    seen = np.array([weight[side].mean(axis=0) for side in (second, ~second)]) + HIDDEN
    even = seen.min(axis=0) / seen.max(axis=0)
    return min(retimed_fit(a, b, even), retimed_fit(b, a, even))


def find_families(
    contours: Contours,
    feet: Feet,
    classes: NDArray,
    condition: NDArray | None = None,
    *,
    apart: Collection[int] = (),
) -> NDArray:
    """Give each foot the lowest class number in its family.

    `classes` and `condition` are (feet,) integer codes. Classes join, nearest first, if their
    mean curves differ in timing and size alone and, among the feet of one condition, no gap parts
    them. Two like classes that no condition shares only restate the conditions, and those kept
    `apart` are joined for no other reason.
    """
    condition = np.zeros(len(classes), dtype=int) if condition is None else condition
    curves, family = sounded_curves(contours, feet.span), classes.copy()

    def one_accent(first: int, second: int) -> bool:
        sizes = {name: (family == name).sum() for name in (first, second)}
        rows = np.flatnonzero((family == first) | (family == second))
        rows = rows[:: max(1, min(sizes.values()) // MOST_TOKENS)]
        later, conditions = family[rows] == second, indicators(condition[rows])
        joined = np.average([means[name] for name in sizes], axis=0, weights=list(sizes.values()))
        outline = find_outline(joined)
        shapes = {find_outline(means[name]).shape for name in sizes} | {outline.shape}
        if "level" in shapes:
            return False
        likeness = _likeness(curves[rows], contours.weight[rows], later)
        if np.minimum(later @ conditions, ~later @ conditions).sum() < SHARED_TOKENS:
            return conditions.shape[1] > 1 and likeness >= COMPARABLE
        if likeness < SAME_SHAPE or np.isin(classes[rows], list(apart)).any():
            return False
        if np.ptp(joined) < KEPT * min(np.ptp(means[first]), np.ptp(means[second])):
            return False
        usual = means[max(sizes, key=lambda name: sizes[name])]
        started = _with_usual_start(curves[rows], contours.weight[rows], usual)
        if _shape_gap(started, later, conditions) >= SEPARATE:
            return False
        these = select_rows(contours, rows), select_rows(feet, rows)
        return _timing_gap(*these, outline, later, conditions) < SEPARATE

    refused: set[tuple[int, int]] = set()
    means = {name: curves[family == name].mean(axis=0) for name in np.unique(family)}
    while pairs := [pair for pair in combinations(sorted(means), 2) if pair not in refused]:
        first, second = min(pairs, key=lambda pair: np.linalg.norm(means[pair[0]] - means[pair[1]]))
        if one_accent(first, second):
            family[family == second] = first
            del means[second]
            means[first] = curves[family == first].mean(axis=0)
            refused = {pair for pair in refused if first not in pair}
        else:
            refused.add((first, second))
    return family


def name_families(
    contours: Contours,
    feet: Feet,
    classes: NDArray,
    family: NDArray,
    names: Sequence[str],
    taken: Collection[str] = (),
) -> dict[int, str]:
    """Name each family of several classes by its shape, and give the name for each of them.

    `names` are those of the class codes, and decide the shape where they agree on one. A number is
    added where a family would share its name with another, or with a class in `taken` that is not
    one of its members. `classes` and `family` are (feet,).
    """
    members = {code: np.unique(classes[family == code]).tolist() for code in np.unique(family)}

    def shape_of(code: int) -> str:
        words = {names[member].split("-")[-1] for member in members[code]}
        if len(words) == 1 and words <= {"peak", "valley", "rise", "fall"}:
            return words.pop()
        rows = family == code
        shape = outline_of(select_rows(contours, rows), feet.span[rows]).shape
        # A curve that mostly lies under the phrase curve has its minimum for an extremum.
        if shape == "valley" and "valley" not in words:
            return names[int(np.bincount(classes[rows]).argmax())].split("-")[-1]
        return shape

    shapes = {code: shape_of(code) for code, codes in members.items() if len(codes) > 1}
    found: dict[int, str] = {}
    for code, shape in shapes.items():
        used = {*taken, *found.values()} - {names[member] for member in members[code]}
        plain = [shape] * (list(shapes.values()).count(shape) == 1)
        numbered = (f"{shape}-{number}" for number in count(1))
        name = next(name for name in chain(plain, numbered) if name not in used)
        found |= dict.fromkeys(members[code], name)
    return found
