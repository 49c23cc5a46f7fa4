"""Name and describe each class by its shape, so that the same shape gets the same name."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

FLAT = "flat"

_AUDIBLE_ST = 0.75
_PROMINENT_ST = 1.8
_LEAST_MOVE_ST = 0.25
_HEIGHTS = ("low", "mid", "high")
_MINOR_SHARE = 0.38
_TURNED = {("rise", False): "valley", ("fall", True): "peak"}
_MOVES = {(1, -1): "peak", (-1, 1): "valley", (): "level"}


def turning_points(contour: NDArray, least: float) -> list[int]:
    """Give the indices between which a (points,) `contour` rises or falls by at least `least`."""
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


def name_classes(
    means_st: NDArray,
    *,
    usual_level_st: float | None = 0.0,
    connected: bool = False,
    net_st: NDArray | None = None,
) -> list[str]:
    """Give different names, such as `rise` or `early-peak`, to (classes, points) mean contours.

    A name is the shape, and for a level contour its height against `usual_level_st`, which is None
    if the contours have no height. Classes that share a shape are told apart by height, timing or
    size, whichever differs the most, and failing that by a number. In `connected` speech, a fall
    that only leads in to a larger rise is left out. `net_st` (classes,) is how far the typical
    member rises over its whole unit: a rise that ends lower than it began is then a valley, and a
    fall that ends higher a peak.
    """
    contours = _without_lead_in(means_st) if connected else means_st
    turns = _turns(contours)
    shapes = [_shape(contour, points) for contour, points in zip(contours, turns, strict=True)]
    if net_st is not None:
        shapes = [_TURNED.get((x, net > 0), x) for x, net in zip(shapes, net_st, strict=True)]
    level, size = contours.mean(axis=1), np.ptp(contours, axis=1)
    timing = np.array([_timing(*each) for each in zip(contours, turns, strict=True)])
    names = list(shapes)
    for shape in dict.fromkeys(shapes):
        alike, moves = np.flatnonzero(np.array(shapes) == shape), shape != "level"
        if not moves and usual_level_st is not None:
            bands = np.digitize(level[alike] - usual_level_st, [-_AUDIBLE_ST, _AUDIBLE_ST])
            if len(set(bands)) == len(alike):
                for index, band in zip(alike, bands, strict=True):
                    names[index] = f"{_HEIGHTS[band]}-level"
                continue
        traits: dict[tuple[str, ...], NDArray] = {  # each roughly in semitones
            _HEIGHTS: level * (usual_level_st is not None),
            ("early", "central", "late"): timing * size[alike].mean() * 2 * moves,
            ("small", "medium", "large"): size * 0.5 * moves,
        }
        _tell_apart(names, alike, traits)
    return names


def direction_of(name: str) -> int:
    """1 for a name that says only that the pitch rises, -1 for only a fall, and otherwise 0."""
    words = name.split("-")
    return ("rise" in words) - ("fall" in words)


def _without_lead_in(contours: NDArray) -> NDArray:
    """Level off the first quarter of each contour that falls and then rises further.

    That fall is the way down from the last unit's pitch, and would make every low rise a valley.
    """
    contours, quarter = contours.copy(), contours.shape[1] // 4
    for contour, points in zip(contours, _turns(contours), strict=True):
        moves = np.diff(contour[points])
        if len(moves) > 1 and 0 < -moves[0] < moves[1]:
            contour[:quarter] = np.minimum(contour[:quarter], contour[quarter])
    return contours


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
    """Put (classes, points) contours in words, like `rises 3.1 st until 40%, then falls 2.0 st`."""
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
    """Name global classes by the (classes,) changes of their baselines over the phrase."""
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
    """A movement counts if it is audible, and not small beside another in this class or the set.

    One that lends prominence counts however large the other classes are.
    """
    span = np.ptp(prototypes)
    audible = max(min(_AUDIBLE_ST, 0.2 * span), min(0.17 * span, _PROMINENT_ST), _LEAST_MOVE_ST)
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
