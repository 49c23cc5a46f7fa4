"""Report what vowel height and duration do to the size of accents."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.anchors import take_contours
from trochee.alignment.excursion import Effect, fit_excursion, no_effect
from trochee.alignment.families import find_families
from trochee.alignment.feet import Feet
from trochee.alignment.regression import codes_of
from trochee.alignment.segmental_fit import FIT_COLUMNS, score_model
from trochee.records import Contours

CLEAR = 0.5  # the trust from which a peak is scored


class HeightEffects(NamedTuple):
    effects: list[Effect]
    fields: dict  # for a SegmentalModel
    scores: pd.DataFrame  # the errors of the whole model


def height_effects(table: pd.DataFrame, contours: Contours, curves_st: NDArray) -> HeightEffects:
    """Measure the factors on the accent curves `curves_st`, and score the whole model."""
    feet = Feet.from_table(table)
    rows = np.flatnonzero(table["peak_trust"].to_numpy() >= CLEAR)
    fit = None
    if len(rows):
        timed = np.flatnonzero(table["peak_trust"].notna())
        classes = codes_of(table["class"].iloc[timed])
        family = find_families(take_contours(contours, timed), feet.take(timed), classes)
        family = family[np.searchsorted(timed, rows)]
        clear = table.iloc[rows]
        peak_st = clear["peak_st"].to_numpy()
        sign = np.where(clear["peak_st"].groupby(family).transform("median") < 0, -1.0, 1.0)
        fit = fit_excursion(
            sign * peak_st,
            clear["peak_trust"].to_numpy(),
            feet.take(rows),
            clear["vowel_height"].to_numpy(dtype=str),
            [family, codes_of(clear["position"]), feet.speaker[rows]],
        )
    if fit is None:
        none = [
            no_effect(name, "all", "factor", len(rows)) for name in ("vowel height", "duration")
        ]
        return HeightEffects(none, {}, pd.DataFrame(columns=FIT_COLUMNS))
    scores = score_model(clear, take_contours(contours, rows), curves_st[rows], fit.predicted_st)
    return HeightEffects(fit.effects, fit.fields, scores)
