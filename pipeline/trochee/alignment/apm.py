"""Fit a class's template and alignment parameter matrices. Bell Labs 2.2 to 2.4."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.anchors import (
    CHUNK,
    Anchors,
    Outline,
    at_edge,
    measure_anchors,
    outline_of,
    settle_edges,
    sounded_curves,
)
from trochee.alignment.feet import POLYSYLLABIC, Feet
from trochee.alignment.model import PEAK, STRUCTURES, WEIGHTS, AccentModel, interpolate_rows
from trochee.alignment.regression import correlation, fit_linear, subsample, weighted_median
from trochee.alignment.skill import rival_designs, skill_of, squared_errors
from trochee.errors import TooLittleDataError
from trochee.numerics import select_rows
from trochee.records import Contours
from trochee.resampling import Estimate, effective_count, intervals_over

MIN_TOKENS = 20
FEWEST_TOKENS = 8  # below this, four weights cannot be told from noise even by pooling
RHYME_TOKENS = 4  # a pooled structure with this many keeps a separate rhyme weight
MOST_TOKENS = 20_000  # of one structure, in a regression: enough to fix a weight to about 0.01
SEEN = 0.2  # the mean trust below which an anchor is called hidden
BOUNDS = tuple(f"{weight}_{side}" for weight in WEIGHTS for side in ("low", "high"))
SKILL = ("skill", "skill_low", "skill_high")
COLUMNS = (
    *("structure", "anchor", *WEIGHTS, "n", "r", *BOUNDS),
    *("error_ms", "value_st", "shape", "fitted_on", "intervals_over", "status", *SKILL),
)


@dataclass(frozen=True, slots=True)
class AccentFit:
    model: AccentModel
    table: pd.DataFrame  # a row for each structure and anchor, with COLUMNS
    anchors: Anchors
    peak_errors: NDArray  # (2, feet), as `squared_errors` gives them; 0 unless fitted and `ok`


def apm_design(durations: NDArray, *, intercept: bool = True) -> NDArray:
    """The (feet, 4) predictors of Eq. 6. Without an intercept the last column is zero."""
    return np.column_stack([durations, np.full(len(durations), float(intercept))])


def _pool(structure: NDArray, code: int, trust: NDArray, least: int) -> tuple[str, NDArray]:
    """The narrowest set of feet, holding structure `code`, with enough trusted peaks."""
    pools = [("structure", structure == code)]
    if code != POLYSYLLABIC:
        pools.append(("monosyllables", structure != POLYSYLLABIC))
    for name, members in pools:
        if effective_count(trust[members]) >= least or members.all():
            return name, members
    return "class", np.ones(len(structure), dtype=bool)


def _regress(
    design: NDArray, anchors: Anchors, feet: Feet, adjusted: NDArray | None
) -> tuple[Estimate, NDArray, str]:
    """The four weights of each anchor, held-out predictions, and what the intervals are over.

    The predictions are (models, anchors, feet): the APM's, and then its rivals'. The feet marked
    `adjusted` get a separate weight for the rhyme or, in a rival, for the length.
    """
    contrasts, ways, rivals = np.eye(len(WEIGHTS)), feet.blocks(), rival_designs(feet)
    if adjusted is not None and not adjusted.all():
        design = np.column_stack([design, design[:, 1] * adjusted])
        rivals = [np.column_stack([rival, rival[:, 0] * adjusted]) for rival in rivals]
        contrasts = np.column_stack([contrasts, contrasts[:, 1]])
    fit = fit_linear(design, anchors.time, anchors.trust, ways)
    held_out = [
        fit_linear(each, anchors.time, anchors.trust, ways).held_out(each) for each in rivals
    ]
    return (
        fit.estimate(contrasts),
        np.array([fit.held_out(design), *held_out]),
        intervals_over(ways),
    )


def _stretched(anchors: Anchors, feet: Feet) -> NDArray:
    """The APM that puts each anchor at its median share of the foot."""
    share = weighted_median(anchors.time / feet.span, anchors.trust)
    return share[:, None] * [1.0, 1.0, 1.0, 0.0]


def fit_apms(
    anchors: Anchors,
    feet: Feet,
    *,
    shape: str = "peak",
    min_tokens: int = MIN_TOKENS,
    intercept: bool = True,
    square_root: bool = False,
) -> pd.DataFrame:
    """Regress each anchor's time on the durations, for each structure that `feet` have.

    A structure with fewer than `min_tokens` trusted peaks borrows the other monosyllables, or
    else the whole class. With `square_root` the predictors are the roots of the durations.
    """
    return _fit_structures(anchors, feet, shape, min_tokens, intercept, square_root)[0]


def _sample(structure: NDArray) -> NDArray:
    """The rows of at most MOST_TOKENS feet of each structure, in order."""
    groups = (np.flatnonzero(structure == code) for code in np.unique(structure))
    return np.sort(np.concatenate([rows[subsample(len(rows), MOST_TOKENS, 0)] for rows in groups]))


def _fit_structures(
    anchors: Anchors, feet: Feet, shape: str, min_tokens: int, intercept: bool, square_root: bool
) -> tuple[pd.DataFrame, NDArray]:
    count, peak_errors = len(anchors.names), np.zeros((2, len(feet)))
    sizes, fitted = np.bincount(feet.structure), _sample(feet.structure)
    anchors, feet = anchors.of_feet(fitted), select_rows(feet, fitted)
    durations = np.sqrt(feet.durations) if square_root else feet.durations
    design = apm_design(durations, intercept=intercept)
    blank = np.full((count, len(WEIGHTS)), np.nan)
    tables = []
    for code in np.unique(feet.structure):
        rows = feet.structure == code
        time, trust = anchors.time[:, rows], anchors.trust[:, rows]
        fitted_on, pool = _pool(feet.structure, code, anchors.trust[anchors.peak], min_tokens)
        scores, over = np.full((2 + len(SKILL), count), np.nan), ""
        if shape == "level" or pool.sum() < FEWEST_TOKENS:
            status = np.full(count, "level" if shape == "level" else "few tokens")
            stretched = blank if square_root else _stretched(anchors, feet)
            weights, fitted_on = Estimate(stretched, blank, blank, blank), "class"
        else:
            adjusted = rows[pool] if effective_count(trust[anchors.peak]) >= RHYME_TOKENS else None
            weights, held_out, over = _regress(
                design[pool], anchors.of_feet(pool), select_rows(feet, pool), adjusted
            )
            predicted, *rivals = held_out[..., rows[pool]]
            edge = at_edge(time, trust, feet.span[rows])
            status = np.select(
                [
                    np.full(count, effective_count(anchors.trust[anchors.peak, pool]) < min_tokens),
                    edge,
                    anchors.trust[:, pool].mean(axis=1) < SEEN,
                ],
                ["few tokens", "edge", "hidden"],
                "ok",
            )
            scores[0] = weighted_median(np.abs(time - predicted), trust)
            if rows.sum() >= FEWEST_TOKENS:
                errors = squared_errors(time - predicted, [time - each for each in rivals], trust)
                ways = select_rows(feet, rows).blocks()
                scores[1:] = correlation(time, predicted, trust), *skill_of(errors, ways)
                # The foot's edge is the sum of its durations, so predicting it is no feat.
                scores[1:, edge] = np.nan
                peak_errors[:, fitted[rows]] = errors[:, anchors.peak] * (
                    status[anchors.peak] == "ok"
                )
        error, r, *skill = scores
        present = design[rows].any(axis=0)
        value, low, high = (np.where(present, field, 0.0) for field in weights[:3])
        columns = {
            "structure": STRUCTURES[code],
            "anchor": list(anchors.names),
            **dict(zip(WEIGHTS, value.T, strict=True)),
            "n": int(sizes[code]),
            "r": r,
            **dict(zip(BOUNDS, np.stack([low, high], axis=2).reshape(count, -1).T, strict=True)),
            "error_ms": 1000.0 * error,
            "value_st": weighted_median(anchors.value_st[:, rows], trust),
            "shape": shape,
            "fitted_on": fitted_on,
            "intervals_over": over,
            "status": status,
            **dict(zip(SKILL, skill, strict=True)),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True), peak_errors


def _level_anchors(contours: Contours, feet: Feet, outline: Outline) -> Anchors:
    """A level class's only anchor: the extremum of its mean curve, stretched onto each foot."""
    rows = slice(None, None, 1 + len(feet) // CHUNK)
    curves = sounded_curves(select_rows(contours, rows), feet.span[rows])
    top = (outline.sign * curves.mean(axis=0)).argmax()
    time = np.minimum(contours.time[:, top], feet.span)[None]
    return Anchors((PEAK,), time, contours.accent_st[None, :, top], np.ones_like(time))


def _with_template(model: AccentModel, contours: Contours, feet: Feet) -> AccentModel:
    """Give the model the mean of the accent curves at its predicted anchor times."""
    rows = slice(None, None, 1 + len(feet) // (4 * CHUNK))
    contours, feet = select_rows(contours, rows), select_rows(feet, rows)
    times = model.times(feet.durations, feet.structure_names)
    values = interpolate_rows(times, contours.time, sounded_curves(contours, feet.span))
    trust = 0.1 + interpolate_rows(times, contours.time, contours.weight)
    template_st = np.average(values, axis=0, weights=trust)
    height_st = template_st[model.peak]
    if abs(height_st) < 0.5 * np.abs(template_st).max():
        height_st = template_st[np.abs(template_st).argmax()]
    return replace(model, template=template_st / (height_st or 1.0), height_st=float(height_st))


def fit_accent(
    contours: Contours,
    feet: pd.DataFrame | Feet,
    *,
    min_tokens: int = MIN_TOKENS,
    intercept: bool = True,
    turn: NDArray | None = None,
    timed: bool = True,
) -> AccentFit:
    """Fit the Linear Alignment Model to the feet of one class.

    A table of `feet` needs `onset`, `rhyme`, `rest`, `structure`, `speaker` and `file`, and
    has a row for each of the `contours`. `turn`, (feet,), is when each measured rise ends, in
    seconds from the start, and lets a peak lie just past the foot. Feet that are not `timed`
    have no accent, and are treated as level.
    """
    if isinstance(feet, pd.DataFrame):
        feet = Feet.from_table(feet)
    if not len(feet):
        raise TooLittleDataError("an accent cannot be fitted to no feet; give it at least one")
    if not (feet.span > 0).all() or (feet.structure < 0).any():
        raise TooLittleDataError("some feet have no durations or structure; leave them out")
    if not np.isfinite(contours.accent_st).all():
        raise TooLittleDataError("some feet have no accent curve; leave them out")
    outline = outline_of(contours, feet.span)
    if outline.shape == "level" or not timed:
        outline = Outline(outline.sign, 0.0, 0.0)
        anchors = _level_anchors(contours, feet, outline)
    else:
        anchors = measure_anchors(contours, feet.span, outline)
        turn = turn if outline.sign > 0 else None
        anchors = settle_edges(anchors, feet.span, feet.structure, turn)
    table, errors = _fit_structures(anchors, feet, outline.shape, min_tokens, intercept, False)
    matrices = table[list(WEIGHTS)].to_numpy().reshape(-1, len(anchors.names), len(WEIGHTS))
    apm = {
        structure: np.vstack([np.zeros(4), matrix, [1.0, 1.0, structure == "polysyllabic", 0.0]])
        for structure, matrix in zip(table["structure"].unique(), matrices, strict=True)
    }
    names = ("start", *anchors.names, "end")
    model = AccentModel(names, np.zeros(len(names)), 0.0, apm, outline.shape)
    return AccentFit(_with_template(model, contours, feet), table, anchors, errors)
