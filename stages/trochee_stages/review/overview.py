"""Every unit at once, for the list and the map."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# The page shows these as they are now, and not as the last run left them.
LIVE = ("class", "status", "class_source", "class_confidence", "compound", "typicality")
INTERNAL = ("part", "track")
SKETCH_STEPS = 127  # a sketch is sent as a signed byte a point
NO_SKETCH = -128


def column_names(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The columns that can be listed, filtered by or mapped: those that vary."""
    return [
        {"name": name, "numeric": _is_numeric(table[name])}
        for name in table.columns
        if name not in (*LIVE, *INTERNAL) and _varies(table[name])
    ]


def encode(column: pd.Series) -> dict[str, Any]:
    """Numbers as `values`; text as sorted `levels`, and `codes` that index them."""
    if _is_numeric(column):
        return {"values": column.astype(float).round(4).tolist()}
    codes, levels = pd.factorize(column.astype(str).fillna(""), sort=True)
    return {"levels": levels.tolist(), "codes": codes.tolist()}


def map_places(features: NDArray, usable: NDArray) -> NDArray:
    """The (units, 2) places on the first two principal components of the usable units."""
    centred = features.astype(float) - features[usable].mean(axis=0)
    axes = np.linalg.eigh(centred[usable].T @ centred[usable])[1][:, :-3:-1]
    return centred @ (axes * np.sign(axes[np.abs(axes).argmax(axis=0), (0, 1)]))


def sketches(shapes: NDArray) -> NDArray:
    """Every other point of each contour, on one scale for all; NO_SKETCH in a unit with no F0."""
    shapes = shapes[:, ::2]
    known = np.isfinite(shapes).all(axis=1)
    scaled = np.full(shapes.shape, NO_SKETCH, dtype=np.int8)
    if known.any():
        low, high = np.percentile(shapes[known], (0.5, 99.5))
        share = (shapes[known] - low) / max(high - low, 1e-6)
        # Half of the range is kept for the few contours that leave the usual one.
        steps = np.round((share - 0.5) * SKETCH_STEPS)
        scaled[known] = steps.clip(-SKETCH_STEPS, SKETCH_STEPS)
    return scaled


def _is_numeric(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)


def _varies(column: pd.Series) -> bool:
    return bool(column.notna().any() and (column != column.iloc[0]).any())
