"""How near the whole segmental model comes to the feet. Van Santen and Hirschberg, section V."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.excursion import within_group_sd
from trochee.alignment.model import PARTS
from trochee.pitch.trust import CLEAR
from trochee.records import Contours
from trochee.scales import to_hertz

FLOOR_STEPS_MS = (10, 20, 30)  # the paper's, then coarser ones until enough feet match
FLOOR_FREEDOM = 30  # degrees of freedom, which fix a standard deviation to about an eighth
FIT_COLUMNS = (
    *("measure", "unit", "n", "model", "model_on_matched", "floor", "floor_step_ms"),
    *("paper_model", "paper_floor"),
)


def _rms(error: NDArray) -> float:
    """Leaves out NaN, which is the time error in a class with too few peaks to predict from."""
    return float(np.sqrt(pd.Series(error**2).mean()))


def score_model(
    feet: pd.DataFrame, contours: Contours, curves_st: NDArray, predicted_st: NDArray
) -> pd.DataFrame:
    """The model's errors, beside the spread among feet that it cannot tell apart.

    `curves_st` is (feet, points), and `predicted_st`, the size of each accent, is (feet,).
    """
    classes = feet["class"].to_numpy()
    gain = predicted_st / pd.Series(predicted_st).groupby(classes).transform("mean").to_numpy()
    peak_st = feet["peak_st"].to_numpy()
    model_peak_st = gain * pd.Series(peak_st).groupby(classes).transform("mean").to_numpy()
    time = (feet["peak_s"] - feet["start"]).to_numpy()
    nearest = np.abs(contours.time - time[:, None]).argmin(axis=1)
    phrase_st = contours.phrase_st[np.arange(len(feet)), nearest]
    peak_hz = to_hertz(phrase_st + peak_st) - to_hertz(phrase_st)
    keys = feet[["class", "speaker", "structure", "onset_class", "coda_class", "vowel_height"]]
    for step_ms in FLOOR_STEPS_MS:
        keys = keys.assign(**{part: (1000 * feet[part] / step_ms).round() for part in PARTS})
        groups = keys.groupby(list(keys.columns)).ngroup().to_numpy()
        if matched := len(groups) - groups.max() - 1 >= FLOOR_FREEDOM:
            break

    def row(
        measure: str, unit: str, error: NDArray, values: NDArray | None, *paper: float
    ) -> tuple:
        floor = (np.nan, np.nan, np.nan)
        if matched and values is not None:
            alike = _rms(error[np.bincount(groups)[groups] > 1])
            floor = (alike, within_group_sd(values, groups), step_ms)
        return (measure, unit, len(feet), _rms(error), *floor, *paper)

    modelled_hz = to_hertz(contours.phrase_st + gain[:, None] * curves_st)
    frame_error = to_hertz(contours.phrase_st + contours.accent_st) - modelled_hz
    peak_error = to_hertz(phrase_st + peak_st) - to_hertz(phrase_st + model_peak_st)
    time_error = (feet["peak_s"] - feet["peak_predicted_s"]).to_numpy()
    rows = [
        row("contour", "Hz", frame_error[contours.weight >= CLEAR], None, 15.7, np.nan),
        row("peak height", "Hz", peak_error, peak_hz, 17.7, 9.75),
        row("peak time", "ms", 1000 * time_error, 1000 * time, 20.0, 14.0),
    ]
    return pd.DataFrame(rows, columns=FIT_COLUMNS).round(2)
