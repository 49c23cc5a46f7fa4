"""Name and describe each class by its shape, so that the same shape gets the same name."""

from collections.abc import Iterator, Sequence
from itertools import chain, count, pairwise

import numpy as np
from numpy.typing import NDArray

from trochee.classes.inventory import NO_CLASS, Inventory
from trochee.classes.movement import FLAT_ST

FLAT = "flat"

_AUDIBLE_ST = 0.75
_FLAT_ST = 0.25
_MINOR_SHARE = 0.38
_MOVES = {(1, -1): "peak", (-1, 1): "valley", (): "level"}


def turning_points(contour: NDArray, least: float) -> list[int]:
    """Give the indices between which `contour` rises or falls by at least `least`."""
    points: list[int] = []
    low = high = direction = 0
    for index, value in enumerate(contour):
        low, high = (
            (index if value < contour[low] else low),
            (index if value > contour[high] else high),
        )
        if direction <= 0 and value - contour[low] >= least:
            points.append(low)
            direction, high = 1, index
        elif direction >= 0 and contour[high] - value >= least:
            points.append(high)
            direction, low = -1, index
    return [*points, high if direction > 0 else low] if points else []


def name_classes(prototypes: NDArray, *, has_level: bool = True) -> list[str]:
    """Give different names, such as `rise` or `early-peak`, to (classes, points) contours.

    A name is the shape. Classes that share one are told apart by level, timing or size,
    whichever differs the most, and failing that by a number.
    """
    names = [""] * len(prototypes)
    for shape, alike, traits in _by_shape(prototypes, has_level):
        for index in alike:
            names[index] = shape
        _tell_apart(names, alike, traits)
    return names


def name_cuts(prototypes: NDArray, counts: NDArray, positions: Sequence[str]) -> list[str]:
    """Name the pieces of a continuum, whose number a little more speech may change.

    The commonest class of each shape has the plain name, and the others say how they differ from
    it: in position, or else in their traits. So a class that comes or goes renames few.
    """
    names = [""] * len(prototypes)
    for shape, alike, traits in _by_shape(prototypes, True):
        main, *others = alike[np.argsort(-counts[alike], kind="stable")]
        names[main] = shape
        for index in others:
            steps = {words: trait[index] - trait[main] for words, trait in traits.items()}
            ranked = sorted(steps, key=lambda words: -abs(steps[words]))
            marks = [words[-1 if steps[words] > 0 else 0] for words in ranked if steps[words]]
            if positions[index] not in ("any", positions[main]):
                marks.insert(0, "final" if positions[index] == "final" else "medial")
            longer = ("-".join([*marks[: used + 1], shape]) for used in range(len(marks)))
            numbered = (f"{shape}-{number}" for number in count(2))
            names[index] = next(name for name in chain(longer, numbered) if name not in names)
    return names


def _by_shape(
    prototypes: NDArray, has_level: bool
) -> Iterator[tuple[str, NDArray, dict[tuple[str, ...], NDArray]]]:
    """Each shape, its classes, and every class's traits, roughly in semitones."""
    turns = _turns(prototypes)
    shapes = [_shape(contour, points) for contour, points in zip(prototypes, turns, strict=True)]
    level, size = prototypes.mean(axis=1), np.ptp(prototypes, axis=1)
    timing = np.array([_timing(*each) for each in zip(prototypes, turns, strict=True)])
    for shape in dict.fromkeys(shapes):
        alike, moves = np.flatnonzero(np.array(shapes) == shape), shape != "level"
        traits: dict[tuple[str, ...], NDArray] = {
            ("low", "mid", "high"): level * has_level,
            ("early", "central", "late"): timing * size[alike].mean() * 2 * moves,
            ("small", "medium", "large"): size * 0.5 * moves,
        }
        yield shape, alike, traits


def name_inventory(
    inventory: Inventory,
    contours: NDArray,
    labels: NDArray,
    flatness: NDArray,
    *,
    has_level: bool = True,
) -> list[str]:
    """Name classes by their mean `contours`.

    Among classes that valleys part, the flattest is `flat` if most of its feet are.
    """
    flat = inventory.flat
    if flat == NO_CLASS and inventory.view == "contour" and len(contours) > 1:
        usual = [np.median(flatness[labels == label]) for label in range(len(contours))]
        flat = int(np.argmin(usual)) if min(usual) < 1 <= max(usual) else NO_CLASS
    names = np.full(len(contours), FLAT, dtype=object)
    rows = np.arange(len(contours)) != flat
    if inventory.view == "own":
        positions = np.array(inventory.positions())[rows].tolist()
        names[rows] = name_cuts(contours[rows], np.bincount(labels)[rows], positions)
    else:
        names[rows] = name_classes(contours[rows], has_level=has_level)
    return names.tolist()


def without_lead_in(whole: NDArray, from_vowel: NDArray) -> NDArray:
    """Of each class's two mean contours, the one to name it by.

    A rise into the stressed vowel is part of the accent. A fall to it, before a larger rise, is
    only the way down from the last unit's pitch, and would have every low rise called a valley.
    """
    moves = [np.diff(each[points]) for each, points in zip(whole, _turns(whole), strict=True)]
    led_in = [len(each) > 1 and 0 < -each[0] < each[1] for each in moves]
    return np.where(np.array(led_in)[:, None], from_vowel, whole)


def _tell_apart(names: list[str], alike: NDArray, traits: dict[tuple[str, ...], NDArray]) -> None:
    if len(alike) < 2:
        return
    usable = {words: trait[alike] for words, trait in traits.items() if np.ptp(trait[alike]) > 0.05}
    if not usable:
        for number, index in enumerate(alike, start=1):
            names[index] += f"-{number}"
        return
    words = max(usable, key=lambda each: np.ptp(usable[each]))
    place = (usable[words] - usable[words].min()) / np.ptp(usable[words])
    thirds = np.digitize(place, [0.25, 0.75])
    for third, word in enumerate(words):
        for index in alike[thirds == third]:
            names[index] = f"{word}-{names[index]}"
        # The middle third may be divided again by the same trait, as in `high-mid-level`.
        others = {key: trait for key, trait in traits.items() if key != words or third == 1}
        _tell_apart(names, alike[thirds == third], others)


def describe_classes(prototypes: NDArray, *, unit: str = "st", has_level: bool = True) -> list[str]:
    """Put each contour in words, such as `rises 3.1 st until 40%, then falls 2.0 st`."""
    descriptions = []
    for contour, points in zip(prototypes, _turns(prototypes), strict=True):
        moves = [
            f"{'rises' if contour[b] > contour[a] else 'falls'} {abs(contour[b] - contour[a]):.1f} "
            + unit
            + (f" until {b / (len(contour) - 1):.0%}" if b != points[-1] else "")
            for a, b in pairwise(points)
        ]
        text = ", then ".join(moves) or f"level within {np.ptp(contour):.1f} {unit}"
        descriptions.append(f"{text}; mean {contour.mean():+z.1f} {unit}" if has_level else text)
    return descriptions


def name_slopes(slopes_st: NDArray) -> list[str]:
    """Name global classes by the change of their baselines over the phrase."""
    names = [
        "level" if abs(slope) < _AUDIBLE_ST else "rising" if slope > 0 else "falling"
        for slope in slopes_st
    ]
    for shape in set(names):
        alike = np.flatnonzero(np.array(names) == shape)
        alike = alike[np.argsort(abs(slopes_st[alike]), kind="stable")]
        words = {1: [""], 2: ["gently-", "steeply-"], 3: ["gently-", "", "steeply-"]}
        for rank, index in enumerate(alike):
            plain = len(alike) == 1 or (shape != "level" and len(alike) in words)
            names[index] = f"{words[len(alike)][rank]}{shape}" if plain else f"{shape}-{rank + 1}"
    return names


def _turns(prototypes: NDArray) -> list[list[int]]:
    """A movement counts if it is audible, and not dwarfed by another in this class or the set.

    One that lends prominence is never dwarfed by other classes, however wild a few contours are.
    """
    span = np.ptp(prototypes)
    audible = max(min(_AUDIBLE_ST, 0.3 * span), min(0.17 * span, FLAT_ST), _FLAT_ST)
    return [turning_points(each, max(audible, _MINOR_SHARE * np.ptp(each))) for each in prototypes]


def _shape(contour: NDArray, points: list[int]) -> str:
    signs = tuple(int(sign) for sign in np.sign(np.diff(contour[points])))
    return _MOVES.get(signs) or "-".join("rise" if sign > 0 else "fall" for sign in signs)


def _timing(contour: NDArray, points: list[int]) -> float:
    """When the first turn comes or, in a plain rise or fall, the half-way point; from 0 to 1."""
    if len(points) != 2:
        return points[1] / (len(contour) - 1) if points else 0.5
    first, last = points
    half_way = abs(contour[first : last + 1] - contour[points].mean()).argmin()
    return (first + int(half_way)) / (len(contour) - 1)
