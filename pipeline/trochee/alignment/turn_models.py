"""APMs of the measured turning points, and three rival accounts of a pitch movement.

If the segments of a foot lengthen by 1%, a movement whose ends are both anchored to them lengthens
by 1% too, and grows that much less steep. One of constant duration does not lengthen, and one of
constant slope stays as steep. These two percentages, or elasticities, tell the accounts apart.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.anchors import on_edge
from trochee.alignment.apm import BOUNDS, FEWEST_TOKENS, MIN_TOKENS, SKILL
from trochee.alignment.differences import MINOR_SHARE
from trochee.alignment.feet import Feet
from trochee.alignment.mixed import find_random_intercepts, fit_within
from trochee.alignment.model import PARTS, STRUCTURES, WEIGHTS
from trochee.alignment.regression import correlation
from trochee.alignment.skill import alignment_shown, rival_designs, skill_of, squared_errors
from trochee.numerics import select_rows
from trochee.resampling import Estimate, intervals_over

MOVEMENTS = ("rise", "fall")
ANCHORS = tuple(f"{movement}_{end}" for movement in MOVEMENTS for end in ("start", "end"))
WORD_END = "word_end"
COLUMNS = (
    *("structure", "position", "anchor", *WEIGHTS, "n", "r", *BOUNDS, "error_ms"),
    *("intervals_over", "status", *SKILL, WORD_END, f"{WORD_END}_low", f"{WORD_END}_high"),
)
ANCHORED, DURATION, SLOPE = "both ends anchored", "constant duration", "constant slope"
SUPPORTED, REJECTED, UNDECIDED = "supported", "rejected", "undecided"
ACCOUNT_COLUMNS = (
    *("structure", "position", "movement", "account", "verdict", "measure", "elasticity"),
    *("low", "high", "predicted", "n", "intervals_over"),
)
HALFWAY = 0.5  # between the elasticities that two accounts predict
_LOG_RESOLUTION = 0.01


class Turns(NamedTuple):
    """The measured movements of some feet."""

    time: NDArray  # (feet, ANCHORS), in seconds from the start of the foot; NaN where missing
    size_st: NDArray  # (feet, MOVEMENTS)
    feet: Feet
    position: NDArray  # (feet,) names
    word_rest: NDArray | None = None  # (feet,): how much of the rest is in the head's word


class TurnFits(NamedTuple):
    apms: pd.DataFrame  # with COLUMNS
    accounts: pd.DataFrame  # with ACCOUNT_COLUMNS


def _design(turns: Turns) -> tuple[NDArray, list[str]]:
    """The predictors, and their names. The word's end is one only where it splits the rest."""
    columns = dict(zip(PARTS, turns.feet.durations.T, strict=True))
    if turns.word_rest is not None:
        parts = np.array([turns.word_rest, columns["rest"] - turns.word_rest])
        if (parts > 1e-3).sum(axis=1).min() >= FEWEST_TOKENS:
            columns[WORD_END] = turns.word_rest
    columns["intercept"] = np.ones(len(turns.feet))
    return np.column_stack(list(columns.values())), list(columns)


def _factors(feet: Feet) -> list[NDArray]:
    return [feet.speaker] if feet.item is None else [feet.speaker, feet.item]


def _fit_turn(turns: Turns, anchor: int, min_tokens: int) -> dict[str, float | str]:
    """One row of the APM table, without its labels."""
    time = turns.time[:, anchor]
    edge, known = on_edge(time, turns.feet.length), np.isfinite(time)
    usable = known & ~edge
    row: dict[str, float | str] = {"n": int(usable.sum())}
    if 2 * known.sum() < len(time):
        return row | {"status": "absent"}
    if 2 * edge.sum() > known.sum():
        return row | {"status": "edge"}
    if usable.sum() < min_tokens:
        return row | {"status": "few tokens"}
    turns, time = select_rows(turns, usable), time[usable]
    (design, names), ways, trust = _design(turns), turns.feet.blocks(), np.ones(len(time))
    intercepts = find_random_intercepts(design, time, _factors(turns.feet))
    fit, missed = fit_within(design, time, intercepts, ways)
    rivals = [
        fit_within(each, time, intercepts, ways)[1][None] for each in rival_designs(turns.feet)
    ]
    skill = skill_of(squared_errors(missed[None], rivals, trust[None]), ways)
    bounds = np.where(design.any(axis=0), np.array(fit.estimate(np.eye(len(names)))[:3])[:, 0], 0.0)
    for suffix, values in zip(("", "_low", "_high"), bounds, strict=True):
        row |= {name + suffix: value for name, value in zip(names, values, strict=True)}
    predicted = fit.held_out(design)[0]
    return row | {
        "r": float(correlation(time, predicted, trust)),
        "error_ms": 1000 * float(np.median(np.abs(time - predicted))),
        "intervals_over": intervals_over(ways),
        "status": "ok",
        **dict(zip(SKILL, np.ravel(skill), strict=True)),
    }


def _elasticity(turns: Turns, values: NDArray) -> Estimate:
    """The change in log `values` when every part of an average foot lengthens in proportion."""
    (design, _), response = _design(turns), np.log(values)
    intercepts = find_random_intercepts(
        design, response, _factors(turns.feet), resolution=_LOG_RESOLUTION
    )
    fit, _ = fit_within(
        design, response, intercepts, turns.feet.blocks(), resolution=_LOG_RESOLUTION
    )
    usual = np.append(design[:, :-1].mean(axis=0), 0.0)
    return Estimate(*(field[0, 0] for field in fit.estimate(usual[None])))


def _if_constant(found: Estimate) -> str:
    """Not rejecting is no support: the interval must also rule out the anchored account."""
    if found.low > 0 or found.high < 0:
        return REJECTED
    return SUPPORTED if found.low > -HALFWAY and found.high < HALFWAY else UNDECIDED


def _if_anchored(stretch: Estimate, aligned: bool) -> str:
    """A movement that only takes a fixed share of the foot stretches too, but is not `aligned`."""
    if stretch.high < HALFWAY:
        return REJECTED
    return SUPPORTED if aligned and stretch.low > 0 and stretch.value >= HALFWAY else UNDECIDED


def _accounts(turns: Turns, movement: int, aligned: bool, min_tokens: int) -> Iterator[tuple]:
    """The last columns of a movement's three rows, from `account` on."""
    ends = turns.time[:, 2 * movement : 2 * movement + 2]
    duration = ends[:, 1] - ends[:, 0]
    usable = (duration > 0) & ~on_edge(ends, turns.feet.length[:, None]).any(axis=1)
    if usable.sum() < min_tokens:
        return
    turns, duration = select_rows(turns, usable), duration[usable]
    stretch = _elasticity(turns, duration)
    steepness = _elasticity(turns, turns.size_st[:, movement] / duration)
    basis = len(duration), intervals_over(turns.feet.blocks())
    yield ANCHORED, _if_anchored(stretch, aligned), "duration", *stretch[:3], 1.0, *basis
    yield DURATION, _if_constant(stretch), "duration", *stretch[:3], 0.0, *basis
    yield SLOPE, _if_constant(steepness), "slope", *steepness[:3], 0.0, *basis


def fit_turns(turns: Turns, *, min_tokens: int = MIN_TOKENS) -> TurnFits:
    """Fit the feet of one accent, apart for each structure and each position in the phrase.

    A turning point that is only the foot's edge is left out, as is a foot whose word's end is
    wanted and unknown. The accounts are tested on movements
    of which both ends have an APM, unless they are much smaller than the accent's other movement.
    """
    if turns.word_rest is not None:
        turns = select_rows(turns, np.isfinite(turns.word_rest))
    apms, accounts = [], []
    groups = pd.DataFrame({"structure": turns.feet.structure, "position": turns.position})
    for rows in groups.groupby(["structure", "position"]).indices.values():
        some = select_rows(turns, rows)
        labels = {"structure": STRUCTURES[some.feet.structure[0]], "position": some.position[0]}
        fits = [_fit_turn(some, anchor, min_tokens) for anchor in range(len(ANCHORS))]
        apms += [labels | {"anchor": name} | fit for name, fit in zip(ANCHORS, fits, strict=True)]
        sizes_st = np.median(np.nan_to_num(some.size_st), axis=0)
        for index, movement in enumerate(MOVEMENTS):
            ends = fits[2 * index : 2 * index + 2]
            major = sizes_st[index] >= MINOR_SHARE * sizes_st.max()
            if major and all(end["status"] == "ok" for end in ends):
                aligned = any(
                    alignment_shown(float(end["skill"]), float(end["skill_low"])) for end in ends
                )
                tested = _accounts(some, index, aligned, min_tokens)
                accounts += [(*labels.values(), movement, *row) for row in tested]
    return TurnFits(
        pd.DataFrame(apms, columns=COLUMNS), pd.DataFrame(accounts, columns=ACCOUNT_COLUMNS)
    )
