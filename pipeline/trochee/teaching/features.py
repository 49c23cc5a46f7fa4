"""The numbers by which taught classes are told apart."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.stylise import orthonormal_basis
from trochee.records import Contours


def teaching_features(units: pd.DataFrame, contours: Contours) -> NDArray:
    """Give (units, d) features; NaN for a unit with no F0."""
    coefficients = (contours.accent_st + contours.phrase_st) @ orthonormal_basis(5) / 41
    shape = coefficients[:, 1:]
    shape = shape / np.sqrt(np.square(shape).sum(axis=1, keepdims=True) + 1)
    final = (units["position"] != "medial").to_numpy()
    duration = np.log((units["end"] - units["start"]).to_numpy())
    return np.column_stack([3 * shape, contours.accent_st.mean(axis=1) / 2, final, duration])
