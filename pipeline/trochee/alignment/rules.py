"""Test simple rules of peak placement as special cases of the linear model.

Van Santen and Hirschberg, section III; Bell Labs intonation system, section 2.2.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.apm import MIN_TOKENS, apm_design
from trochee.alignment.feet import Feet
from trochee.alignment.regression import Fit, by_group, correlation, fit_linear, weighted_median
from trochee.numerics import select_rows
from trochee.resampling import effective_count, simes

COLUMNS = ("rule", "intercept", "parameters", "n", "r", "error_ms", "p_value")
LINEAR = "linear model"


class Rule(NamedTuple):
    """A rule's weights are `onset` for the onset, plus any multiple of each of `free`."""

    onset: float
    free: tuple[tuple[int, int, int], ...]


ANY_WEIGHTS = ((1, 0, 0), (0, 1, 0), (0, 0, 1))
RULES = {
    LINEAR: Rule(0.0, ANY_WEIGHTS),
    "fixed time into the foot": Rule(0.0, ()),
    "fixed time into the rhyme": Rule(1.0, ()),
    "fixed share of the foot": Rule(0.0, ((1, 1, 1),)),
    "fixed share of the syllable": Rule(0.0, ((1, 1, 0),)),
    "fixed share of the rhyme": Rule(1.0, ((0, 1, 0),)),
}
# The combinations of onset, rhyme and rest weights that each rule fixes.
FIXED = {
    LINEAR: (),
    "fixed time into the foot": ANY_WEIGHTS,
    "fixed time into the rhyme": ANY_WEIGHTS,
    "fixed share of the foot": ((1, -1, 0), (0, 1, -1)),
    "fixed share of the syllable": ((1, -1, 0), (0, 0, 1)),
    "fixed share of the rhyme": ((1, 0, 0), (0, 0, 1)),
}


def _p_value(fit: Fit, contrasts: NDArray) -> float:
    return simes(fit.estimate(contrasts).p_value) if len(contrasts) else float("nan")


def _differences(groups: int) -> NDArray:
    """Contrasts between the four weights of each pair of groups."""
    first, second = np.triu_indices(groups, 1)
    return np.kron(np.eye(groups)[first] - np.eye(groups)[second], np.eye(4))


def _large(group: NDArray, trust: NDArray, least: int) -> list:
    return [name for name in np.unique(group) if effective_count(trust[group == name]) >= least]


def compare_rules(
    peak_time: NDArray,
    trust: NDArray,
    feet: Feet,
    onset_class: NDArray,
    *,
    min_tokens: int = MIN_TOKENS,
) -> pd.DataFrame:
    """Score each rule on the same peaks, with COLUMNS. The arrays are (feet,).

    Every rule has separate parameters for each structure, and structures with fewer than
    `min_tokens` trusted peaks are left out. `p_value` tests what the rule fixes in the linear
    model or, for weights by onset class, whether they differ.
    """
    kept = np.isin(feet.structure, _large(feet.structure, trust, min_tokens))
    if not kept.any():
        return pd.DataFrame(columns=COLUMNS)
    peak_time, trust, onset_class = peak_time[kept], trust[kept], onset_class[kept]
    feet = select_rows(feet, kept)
    group = np.unique(feet.structure, return_inverse=True)[1]
    groups, ways, durations = group.max() + 1, feet.blocks(), feet.durations
    full = apm_design(durations)
    rows = []

    def fit(design: NDArray, onset: float = 0.0) -> Fit:
        response = peak_time - onset * durations[:, 0]
        return fit_linear(design, response[None], trust[None], ways)

    def score(name: str, intercept: bool, design: NDArray, onset: float, p_value: float) -> None:
        predicted = fit(design, onset).held_out(design)[0] + onset * durations[:, 0]
        r = float(correlation(peak_time, predicted, trust))
        error_ms = 1000.0 * float(weighted_median(np.abs(peak_time - predicted), trust))
        parameters = int(design.any(axis=0).sum())
        rows.append((name, intercept, parameters, len(feet), r, error_ms, p_value))

    # With the onset taken off the peak time, "the onset weight is 1" is a test against 0.
    linear = {onset: fit(by_group(full, group), onset) for onset in (0.0, 1.0)}
    for name, rule in RULES.items():
        for intercept in (True, False) if rule.free else (True,):
            fixed = [(*weights, 0) for weights in FIXED[name]] + [(0, 0, 0, 1)] * (not intercept)
            contrasts = np.kron(np.eye(groups), np.reshape(fixed, (-1, 4)))
            free = durations @ np.reshape(rule.free, (-1, 3)).T
            design = by_group(apm_design(free, intercept=intercept), group)
            score(name, intercept, design, rule.onset, _p_value(linear[rule.onset], contrasts))
    if groups > 1:
        p_value = _p_value(linear[0.0], _differences(groups))
        score("same weights for every structure", True, full, 0.0, p_value)
    onsets = _large(onset_class, trust, min_tokens)
    if len(onsets) > 1:
        # Each onset class but the first adds to the weights of the structure.
        extra = [durations * (onset_class == name)[:, None] for name in onsets[1:]]
        design = np.hstack([by_group(full, group), *extra])
        p_value = _p_value(fit(design), np.eye(design.shape[1])[4 * groups :])
        score("weights by onset class too", True, design, 0.0, p_value)
    for intercept in (True, False):
        roots = by_group(apm_design(np.sqrt(durations), intercept=intercept), group)
        score("square-root durations", intercept, roots, 0.0, float("nan"))
    return pd.DataFrame(rows, columns=COLUMNS)
