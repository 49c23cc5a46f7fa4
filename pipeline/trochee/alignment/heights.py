"""Report what vowel height and duration do to the size of accents."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.excursion import Effect, fit_excursion, no_effect
from trochee.alignment.feet import Feet
from trochee.alignment.regression import codes_of
from trochee.alignment.segmental_fit import FIT_COLUMNS, score_model
from trochee.alignment.segmental_model import SegmentalModel
from trochee.alignment.sizes import Models, class_curves, fit_sizes
from trochee.numerics import select_rows
from trochee.pitch.trust import CLEAR
from trochee.records import Contours


class HeightEffects(NamedTuple):
    effects: list[Effect]
    model: SegmentalModel  # with only the factors on height
    scores: pd.DataFrame  # the errors of the whole model


def height_effects(
    feet: pd.DataFrame,
    contours: Contours,
    models: Models,
    *,
    flat: Collection[str] = (),
    item: NDArray | None = None,
) -> HeightEffects:
    """Measure the factors on the size of accents, and score the whole model.

    `feet` has the columns of units.csv. Feet are compared within accents (`class_accent`): inside a
    class that holds only its small or large tokens, no factor could show. The classes `flat` have
    no accent. `item` is (feet,) codes.
    """
    moving = {
        name: abs(model.height_st) * np.ptp(model.template)
        for name, (model, *_) in models.items()
        if model.shape != "level" and name not in flat
    }
    curves_st = class_curves(feet, contours.time, models)
    gain, seen = fit_sizes(curves_st, contours)
    usual_st = feet["class"].map(moving).to_numpy(dtype=float)
    rows = np.flatnonzero((usual_st > 0) & (seen > 0))
    feet, fit = feet.iloc[rows], None
    if len(rows):
        precision = seen[rows] / usual_st[rows] ** 2
        fit = fit_excursion(
            (gain * usual_st)[rows],
            # Accents vary in size however well they are seen, so trust levels off.
            precision / (precision + np.median(precision)),
            Feet.from_table(feet, None if item is None else item[rows]),
            feet["vowel_height"].to_numpy(dtype=str),
            [codes_of(feet[name]) for name in ("class_accent", "position", "speaker")],
        )
    scores = pd.DataFrame(columns=FIT_COLUMNS)
    if fit is None:
        names = ("vowel height", "duration")
        return HeightEffects(
            [no_effect(name, "all", "factor", len(rows)) for name in names],
            SegmentalModel(),
            scores,
        )
    clear = (feet["peak_trust"] >= CLEAR).to_numpy()
    if clear.any():
        clear_contours = select_rows(contours, rows[clear])
        scores = score_model(
            feet[clear], clear_contours, curves_st[rows[clear]], fit.predicted_st[clear]
        )
    return HeightEffects(fit.effects, fit.model, scores)
