"""Fit the generator's phrase curves, accent heights and intrinsic pitch to an analysed corpus."""

from collections.abc import Mapping
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.synthesis.curves import two_part_basis
from trochee.synthesis.model import FACTOR_LIMITS, FACTORS, HeightModel, PhraseModel, Values

BENDS = (1.0, 1.5, 2.0, 3.0)
# A level of a height factor is drawn towards 1 with the force of this many average units.
_PRIOR_UNITS = 20.0
_SWEEPS = 12  # the factors are nearly independent, so they settle in a few
# A phrase value is drawn towards its fallback with the force of this many points.
_PRIOR_POINTS = 2.0
_PRIOR_FRAMES = 100.0  # likewise a phone's constant: about ten tokens
_WILD_ST = 4.0  # several times any intrinsic pitch, so a larger residual is an error


def fit_phrase_model(points: pd.DataFrame, slopes_st: Mapping[str, float]) -> PhraseModel:
    """Fit two-part curves to points on estimated phrase curves (Bell Labs 4.1).

    A row has the `time` and `phrase_st` of a point; the `start`, `knee`, `end`, `level_st`,
    `final` and `class` of its phrase; the speaker's `register_st`; and `ua`, the UA curve of
    height 1, without its fall, or else 0. A global class with no points keeps the straight line
    of `slopes_st`.
    """
    time, knots = points["time"].to_numpy(), points[["start", "knee", "end"]].to_numpy()
    above_register = (points["phrase_st"] - points["register_st"]).to_numpy()
    above_level = (points["phrase_st"] - points["level_st"]).to_numpy()
    members = {name: (points["class"] == name).to_numpy() for name in slopes_st}
    final, ua = points["final"].to_numpy(dtype=bool), points["ua"].to_numpy()

    def attempt(bend: tuple[float, float]) -> tuple[float, PhraseModel]:
        basis = two_part_basis(time, knots, bend)
        ua_height_st = 0.0
        if ua.any():
            design = np.column_stack(
                [ua, basis, *(basis * rows[:, None] for rows in members.values())]
            )
            ua_height_st = float(np.linalg.lstsq(design, above_level)[0][0])
        usual_st, class_st = above_register - ua_height_st * ua, above_level - ua_height_st * ua
        pooled = _values(basis, usual_st, (0.0, 0.0, 0.0))[0]
        modes = [_values(basis[rows], usual_st[rows], pooled) for rows in (final, ~final)]
        classes = {
            name: _values(basis[rows], class_st[rows], (0.0, slopes_st[name] / 2, slopes_st[name]))
            for name, rows in members.items()
        }
        error = sum(error for _, error in (classes.values() or modes))
        values = {name: values for name, (values, _) in classes.items()}
        height_st = round(ua_height_st, 4)
        return error, PhraseModel(modes[0][0], modes[1][0], values, bend, height_st, ua_falls=False)

    return min(map(attempt, product(BENDS, BENDS)), key=lambda tried: tried[0])[1]


def _values(basis: NDArray, target_st: NDArray, fallback: Values) -> tuple[Values, float]:
    gram = basis.T @ basis + _PRIOR_POINTS * np.eye(3)
    values = np.linalg.solve(gram, basis.T @ target_st + _PRIOR_POINTS * np.array(fallback))
    first, second, third = values.round(4).tolist()
    return (first, second, third), float(np.sum((target_st - basis @ values) ** 2))


def fit_intrinsic(frames: pd.DataFrame) -> dict[str, float]:
    """Return the constant to add in each kind of phone, and in each phone (Bell Labs 3.2).

    A row has a frame's `label`, `kind` and `residual_st`, which the other curves leave. A rare
    phone is drawn towards its kind, and a rare kind towards 0.
    """
    residual_st = frames["residual_st"].clip(-_WILD_ST, _WILD_ST)
    kinds = residual_st.groupby(frames["kind"]).agg(["sum", "size"])
    by_kind = kinds["sum"] / (kinds["size"] + _PRIOR_FRAMES)
    phones = residual_st.groupby([frames["kind"], frames["label"]]).agg(["sum", "size"])
    prior_st = by_kind[phones.index.get_level_values(0)].to_numpy()
    by_phone = (phones["sum"] + _PRIOR_FRAMES * prior_st) / (phones["size"] + _PRIOR_FRAMES)
    return by_phone.droplevel(0).round(3).to_dict() | by_kind.round(3).to_dict()


def fit_heights(
    observed_st: NDArray, predicted_st: NDArray, weight: NDArray, levels: Mapping[str, NDArray]
) -> HeightModel:
    """Find the factors whose product best scales predicted accent curves to observed ones.

    The arrays are (units, points), and `levels` is as `factor_levels` gives it. Each factor in
    turn is solved by least squares with the others held (Bell Labs 4.2).
    """
    agreement = np.sum(weight * observed_st * predicted_st, axis=1)
    energy = np.sum(weight * predicted_st**2, axis=1)
    if not energy.sum() > 0:
        return HeightModel()
    groups = {
        (name, level): rows
        for name in FACTORS
        for level in FACTORS[name]
        if (rows := levels[name] == level).any() and not rows.all()
    }
    values = dict.fromkeys(groups, 1.0)
    overall, scale = 1.0, np.ones(len(energy))
    for _ in range(_SWEEPS):
        overall = float(np.clip(scale @ agreement / (scale**2 @ energy), *FACTOR_LIMITS))
        prior = _PRIOR_UNITS * overall**2 * energy.mean()
        for key, rows in groups.items():
            others = overall * scale[rows] / values[key]
            best = (others @ agreement[rows] + prior) / (others**2 @ energy[rows] + prior)
            values[key] = float(np.clip(best, *FACTOR_LIMITS))
            scale[rows] = others / overall * values[key]
    factors: dict[str, dict[str, float]] = {}
    for (name, level), value in values.items():
        factors.setdefault(name, {})[level] = round(value, 4)
    return HeightModel(round(overall, 4), factors)
