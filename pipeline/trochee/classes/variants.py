"""Whether two clusters are one accent on different segments, as allophones are one phoneme.

An accent keeps its template whatever the segments, but its contour does not: the peak of a long
foot falls elsewhere than that of a short one, and a voiceless onset hides the start of a fall.
In very regular speech such variants have dips between them, and would pass for categories.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.numerics import ridge_leave_one_out


def describe_segments(units: pd.DataFrame) -> NDArray:
    """The segmental make-up of each foot, as (units, predictors) numbers."""
    length = (units["end"] - units["start"]).to_numpy()
    columns = [units[part].to_numpy() / length for part in ("onset", "rhyme")]
    columns += [units["syllables"] == count for count in (1, 2)]
    for column in ("onset_class", "structure"):
        columns += [units[column] == name for name in ("voiced", "voiceless")]
    columns += [units["vowel_height"] == name for name in ("high", "low")]
    # With no pitch before it, an obstruent hides where the accent starts from.
    columns.append(units["carried_st"].isna() & (units["onset_class"] != "sonorant"))
    return np.nan_to_num(np.column_stack(columns).astype(np.float32))


def describe_landmarks(units: pd.DataFrame) -> NDArray:
    """Whether and where each longer unit has the head that it is warped on, as (units, 2)."""
    place = (units["nucleus_start"] - units["start"]) / (units["end"] - units["start"])
    return np.column_stack([place.isna(), place.fillna(0.5)]).astype(np.float32)


def predictable_share(outcome: NDArray, predictors: NDArray) -> float:
    """The share of an (n,) outcome's variance that (n, p) predictors explain, held out."""
    design = predictors / np.maximum(predictors.std(axis=0, dtype=float), 1e-6)
    _, predicted = ridge_leave_one_out(design, outcome.astype(float), penalty=1.0, intercept=True)
    return max(1 - float(np.mean((outcome - predicted) ** 2) / np.var(outcome)), 0.0)
