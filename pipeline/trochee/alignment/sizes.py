"""Lay each class's model curve on its feet, and size it to each."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.feet import Feet, has_durations
from trochee.alignment.model import AccentModel
from trochee.records import Contours

Models = Mapping[str, Sequence[AccentModel]]


def modelled(units: pd.DataFrame, models: Models) -> NDArray:
    """Which units have phones, and a class with a model."""
    return has_durations(units) & units["class"].isin(list(models)).to_numpy()


def class_curves(units: pd.DataFrame, time: NDArray, models: Models) -> NDArray:
    """The curve that its class gives each unit. `time` and the result are (units, points)."""
    feet, curves_st = Feet.from_table(units), np.empty(time.shape)
    for name, rows in units.groupby("class").indices.items():
        own = feet.take(rows)
        curves_st[rows] = models[name][0].curves(time[rows], own.durations, own.structure_names)
    return curves_st


def sized_curves(curves_st: NDArray, contours: Contours) -> NDArray:
    """Scale and shift each model curve to the trusted part of its own foot."""
    weight = contours.weight + 1e-3
    weight = weight / weight.sum(axis=1, keepdims=True)
    centred = curves_st - (weight * curves_st).sum(axis=1, keepdims=True)
    # Drawn toward the class's own size where the foot shows little of the movement.
    gain = ((weight * centred * contours.accent_st).sum(1) + 0.05) / (
        (weight * centred**2).sum(1) + 0.05
    )
    return gain[:, None] * centred + (weight * contours.accent_st).sum(axis=1, keepdims=True)
