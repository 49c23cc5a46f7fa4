"""Predict a unit's class from its labels alone, for speech that has no F0.

Each class is scored by a sum of effects, one for the unit's level of each factor:

    score[class] = share[class] + sum(effects[factor][level][class] for each factor)

The effects come from ridge regression of the classes' indicators, so a score estimates the class's
probability. They average 0 over the training units, and so an unknown level adds nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

PENALTY = 10.0  # a level is drawn towards no effect with the force of this many units
MOST_LEVELS = 40  # a tier with more labels holds text, not tags

Effects = dict[str, dict[str, list[float]]]


@dataclass(frozen=True)
class ClassPredictor:
    """`shares`, and each list in `effects`, are parallel to `classes`."""

    classes: list[str]
    shares: list[float]
    effects: Effects

    def scores(self, factors: pd.DataFrame) -> NDArray:
        """(units, classes), from what `label_factors` gives."""
        scores = np.tile(self.shares, (len(factors), 1))
        for name, levels in self.effects.items():
            if name in factors:
                table = np.array([*levels.values(), [0.0] * len(self.classes)])
                scores += table[pd.Index(list(levels)).get_indexer(factors[name])]
        return scores

    def predict(self, factors: pd.DataFrame) -> list[str]:
        """The likeliest class of each unit."""
        return [self.classes[best] for best in self.scores(factors).argmax(axis=1)]


def label_factors(units: pd.DataFrame, tracks: Sequence[str]) -> pd.DataFrame:
    """What the labels say of each unit, as a level of each factor. An empty level is unknown.

    `units` has the columns of units.csv, in time order within tracks, which the columns `tracks`
    tell apart. Each of its columns `tier_*` is a factor too.
    """
    phrase = units.groupby([*tracks, "phrase"], sort=False)
    order = phrase.cumcount()
    ended = units.groupby(list(tracks), sort=False)["position"].shift() == "utterance-final"
    utterance = units.groupby([*tracks, ended.cumsum()], sort=False)
    factors = {
        "position": units["position"],
        "order": _count(order),
        "order and position": _count(order, 1) + " " + units["position"].astype(str),
        "order in utterance": _count(utterance.cumcount()),
        "units to come": _count(phrase.cumcount(ascending=False)),
        "syllables": _count(units["syllables"], 4),
        "next syllables": _count(phrase["syllables"].shift(-1, fill_value=0)),
        "clash": units["clash"],
        "structure": units["structure"],
        "onset_class": units["onset_class"],
        "vowel_height": units["vowel_height"],
        "duration": _half_octave(units["end"] - units["start"]),
        "nucleus": _half_octave(units["nucleus_end"] - units["nucleus_start"]),
    }
    tiers = {name: units[name] for name in units if name.startswith("tier_")}
    return pd.DataFrame(factors | tiers).astype("string").fillna("").astype(object)


def _count(counts: pd.Series, most: int = 3) -> pd.Series:
    return counts.clip(upper=most).astype(int).astype(str)


def _half_octave(seconds: pd.Series) -> pd.Series:
    """A duration in milliseconds, to the nearest of 100, 141, 200, 283 and so on."""
    steps = np.round(2 * np.log2(seconds.clip(0.025, 6.4) / 0.1))
    return (100 * 2 ** (steps / 2)).round().astype("Int64")


def fit_predictor(factors: pd.DataFrame, classes: pd.Series) -> ClassPredictor:
    """Fit to units that have a class.

    The tiers are fitted to what the other factors leave, so that speech without those tiers is
    predicted as well as if they had never been there.
    """
    codes, names = pd.factorize(classes, sort=True)
    indicators = np.eye(len(names))[codes]
    residual = indicators - indicators.mean(axis=0)
    usable = [name for name in factors if 1 < factors[name].nunique() <= MOST_LEVELS]
    effects: Effects = {}
    for of_tiers in (False, True):
        if group := [name for name in usable if name.startswith("tier_") == of_tiers]:
            found, residual = _fit_effects(factors[group], residual)
            effects |= found
    return ClassPredictor(list(names), indicators.mean(axis=0).round(4).tolist(), effects)


def _fit_effects(factors: pd.DataFrame, target: NDArray) -> tuple[Effects, NDArray]:
    """The effects on a centred target, (units, classes), and what they leave of it."""
    coded = {name: pd.factorize(factors[name], sort=True) for name in factors}
    blocks = [np.eye(len(levels))[codes] for codes, levels in coded.values()]
    design = np.hstack([block - block.mean(axis=0) for block in blocks])
    gram = design.T @ design + PENALTY * np.eye(design.shape[1])
    weights = np.linalg.solve(gram, design.T @ target)
    by_factor = np.split(weights, np.cumsum([block.shape[1] for block in blocks])[:-1])
    effects = {}
    for (name, (_, levels)), block, values in zip(coded.items(), blocks, by_factor, strict=True):
        centred = (values - block.mean(axis=0) @ values).round(4) + 0.0
        effects[name] = {
            level: row for level, row in zip(levels, centred.tolist(), strict=True) if level
        }
    return effects, target - design @ weights
