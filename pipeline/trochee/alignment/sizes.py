"""Lay each class's model curve on its feet, and size it to each."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.feet import Feet, has_durations
from trochee.alignment.model import AccentModel
from trochee.numerics import select_rows
from trochee.records import Contours

Models = Mapping[str, Sequence[AccentModel]]

# A foot that shows less of the movement than F0's own wobble keeps its class's size.
_SLIGHT_ST = 0.22


def modelled(units: pd.DataFrame, models: Models) -> NDArray:
    """Which units, as a (units,) mask, have phones, and a class with a model."""
    return has_durations(units) & units["class"].isin(list(models)).to_numpy()


def class_curves(units: pd.DataFrame, time: NDArray, models: Models) -> NDArray:
    """The curve that its class gives each unit. `time` and the result are (units, points)."""
    feet, curves_st = Feet.from_table(units), np.empty(time.shape)
    for name, rows in units.groupby("class").indices.items():
        some = select_rows(feet, rows)
        curves_st[rows] = models[name][0].curves(time[rows], some.durations, some.structure_names)
    return curves_st


class Sizes(NamedTuple):
    """How large each foot's movement is, against its class's. The arrays are (feet,)."""

    gain: NDArray  # 0 where none of the movement is seen
    seen: NDArray  # the gain's precision: the weighted square of the curve that bears on it, st² s


def fit_sizes(curves_st: NDArray, contours: Contours) -> Sizes:
    """Fit each foot with its (feet, points) model curve times a gain, raised and delayed.

    With its level free, the gain does not depend on where the phrase curve was drawn. That curve
    rises under a large accent, so heights above it differ less than the accents do. With the delay
    free, an accent that is early or late is not taken for a small one.
    """
    spacing = np.maximum(np.gradient(contours.time.astype(float), axis=1), 1e-6)
    root = np.sqrt(contours.weight * spacing)
    level, delay = root, root * np.gradient(curves_st, axis=1) / spacing
    movement = _without(_without(root * curves_st, level), _without(delay, level))
    seen = np.square(movement).sum(axis=1)
    # Two or three points are fitted by the level and delay alone, up to rounding.
    seen[seen < 1e-10] = 0.0
    agreement = (movement * root * contours.accent_st).sum(axis=1)
    return Sizes(np.divide(agreement, seen, out=np.zeros(len(seen)), where=seen > 0), seen)


def sized_curves(curves_st: NDArray, contours: Contours) -> NDArray:
    """Scale and raise each of (feet, points) model curves to the trusted part of its foot."""
    weight = contours.weight + 1e-3
    weight = weight / weight.sum(axis=1, keepdims=True)
    centred = curves_st - (weight * curves_st).sum(axis=1, keepdims=True)
    gain = ((weight * centred * contours.accent_st).sum(axis=1) + _SLIGHT_ST**2) / (
        (weight * centred**2).sum(axis=1) + _SLIGHT_ST**2
    )
    return gain[:, None] * centred + (weight * contours.accent_st).sum(axis=1, keepdims=True)


def _without(rows: NDArray, other: NDArray) -> NDArray:
    """Take from each row its projection on the same row of `other`."""
    share = (rows * other).sum(axis=1) / np.maximum(np.square(other).sum(axis=1), 1e-12)
    return rows - share[:, None] * other
