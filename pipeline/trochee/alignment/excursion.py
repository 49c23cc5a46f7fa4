"""How an accent's height depends on vowel height and on duration.

Van Santen and Hirschberg, Eq. 3 and 4: both multiply the accent curve.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri, expit

from trochee.alignment.feet import Feet
from trochee.alignment.model import STRUCTURES
from trochee.alignment.regression import MAD_TO_SD, Fit, fit_linear, indicators
from trochee.alignment.segmental_model import SegmentalModel
from trochee.resampling import Estimate, effective_count, simes

MIN_FEET = 50  # about five for each parameter of the smallest model
MIN_LEVEL = 15  # feet, for a vowel height or a structure to get a parameter
MOST_LEVELS = 30  # of one nuisance factor; the rarest share a parameter
NEEDED = 0.01  # the p-value at which the sigmoid gains parameters
SLOPES = (2.0, 200.0)  # per second: from a rise that takes two seconds to one of two frames
VAGUE = "not determined"


class Effect(NamedTuple):
    """One row of the results."""

    effect: str
    level: str
    estimate: float
    low: float
    high: float
    unit: str
    n: int
    status: str = "ok"


def no_effect(effect: str, level: str, unit: str, n: int, why: str = "too few tokens") -> Effect:
    """The row of an effect that could not be measured."""
    return Effect(effect, level, np.nan, np.nan, np.nan, unit, n, why)


@dataclass(frozen=True, slots=True)
class Excursion:
    effects: list[Effect]
    model: SegmentalModel  # with only the factors that the data support
    predicted_st: NDArray  # (feet,)


@dataclass(frozen=True, slots=True)
class _Curve:
    """Height as `exp(factors @ logs) * (floor + (1 - floor) * sigmoid)`.

    The parameters are the logs, then log(slope), the locations and, if it is free, the floor.
    """

    factors: NDArray
    rhyme: NDArray
    places: NDArray  # (feet, locations); no columns for no sigmoid
    floor: bool = False

    def __call__(self, parameters: NDArray) -> tuple[NDArray, NDArray]:
        """The heights, and their derivatives (feet, parameters)."""
        count, places = self.factors.shape[1], self.places.shape[1]
        full = np.exp(np.minimum(self.factors @ parameters[:count], 20.0))
        if not places:
            return full, self.factors * full[:, None]
        slope, floor = np.exp(parameters[count]), parameters[-1] if self.floor else 0.0
        x = slope * (self.rhyme - self.places @ parameters[count + 1 : count + 1 + places])
        risen = expit(x)
        height, steep = (
            full * (floor + (1 - floor) * risen),
            full * (1 - floor) * risen * (1 - risen),
        )
        columns = [
            self.factors * height[:, None],
            steep * x,
            self.places * -(steep * slope)[:, None],
        ]
        return height, np.column_stack(columns + [full * (1 - risen)] * self.floor)


class _Solution(NamedTuple):
    curve: _Curve
    parameters: NDArray
    fit: Fit  # of the model made linear at `parameters`
    at_bound: bool

    def estimate(self) -> Estimate:
        found = self.fit.estimate(np.eye(len(self.parameters)))
        half = (found.high - found.low)[0] / 2
        value = self.parameters
        return Estimate(value, value - half, value + half, found.p_value[0])


def _solve(curve: _Curve, start: NDArray, height: NDArray, trust: NDArray, feet: Feet) -> _Solution:
    from scipy.optimize import least_squares

    count, places = curve.factors.shape[1], curve.places.shape[1]
    lower, upper = np.full(len(start), -np.inf), np.full(len(start), np.inf)
    if places:
        lower[count:], upper[count:] = -0.3, feet.durations[:, 1].max()
        lower[count], upper[count] = np.log(SLOPES)
        if curve.floor:
            lower[-1], upper[-1] = -0.5, 0.95
    start = np.clip(start, lower + 1e-3, upper - 1e-3)
    root = np.sqrt(trust)
    spread = MAD_TO_SD * float(np.median(np.abs(root * (curve(start)[0] - height)))) + 1e-3
    found = least_squares(
        lambda parameters: root * (curve(parameters)[0] - height),
        start,
        lambda parameters: root[:, None] * curve(parameters)[1],
        bounds=(lower, upper),
        loss="soft_l1",
        f_scale=2.0 * spread,
        x_scale="jac",
        ftol=1e-5,
        max_nfev=30,
    ).x
    fitted, derivatives = curve(found)
    residual = height - fitted
    weights = trust / np.sqrt(1.0 + trust * (residual / (2.0 * spread)) ** 2)
    response = derivatives @ found + residual
    fit = fit_linear(derivatives, response[None], weights[None], feet.blocks(), robust=False)
    at_bound = bool((np.minimum(found - lower, upper - found) < 5e-3).any())
    return _Solution(curve, found, fit, at_bound)


def _nuisance(codes: NDArray) -> NDArray:
    """Indicators of the commoner levels of a factor, against its commonest and its rarest."""
    levels, counts = np.unique(codes, return_counts=True)
    order = np.argsort(-counts, kind="stable")[1:MOST_LEVELS]
    return (codes[:, None] == levels[order[counts[order] >= 3]]).astype(float)


def _effect(
    found: Estimate, index: int, effect: str, level: str, unit: str, n: int, *, log: bool = False
) -> Effect:
    values = np.array([field[index] for field in found[:3]])
    value, low, high = np.exp(np.minimum(values, 50.0)) if log else values
    status = "ok" if np.isfinite(values).all() else VAGUE
    return Effect(effect, level, value, low, high, unit, n, status)


def _one_sigmoid(plain: _Solution, height: NDArray, trust: NDArray, feet: Feet) -> _Solution:
    """The sigmoid of Eq. 4 or, if the data need a floor, that of Eq. 3."""
    rhyme, factors = feet.durations[:, 1], plain.curve.factors[:, :-1]
    curve = _Curve(factors, rhyme, np.ones((len(feet), 1)))
    start = np.append(plain.parameters[:-1], [np.log(2.0 / rhyme.std()), np.quantile(rhyme, 0.05)])
    start[0] += 0.15
    simple = _solve(curve, start, height, trust, feet)
    start[-1] = np.quantile(rhyme, 0.4)
    floored = _solve(replace(curve, floor=True), np.append(start, 0.5), height, trust, feet)
    squares = [float(trust @ found.fit.residuals[0] ** 2) for found in (simple, floored)]
    # Wald's test alone is too eager here, so the fit must also gain more than chance allows.
    gains = effective_count(trust) * (squares[0] / squares[1] - 1.0) > chdtri(1, NEEDED)
    needed = floored.parameters[-1] > 0 and floored.estimate().p_value[-1] < NEEDED
    return floored if gains and needed else simple


def _by_structure(
    common: _Solution, height: NDArray, trust: NDArray, feet: Feet
) -> tuple[_Solution, list[str]] | None:
    """The sigmoid with a location for each structure, if they differ."""
    structures, counts = np.unique(feet.structure, return_counts=True)
    if (counts >= MIN_LEVEL).sum() < 2:
        return None
    # A rare structure shares the location of the commonest.
    shared = np.where(counts >= MIN_LEVEL, structures, structures[counts.argmax()])
    located = shared[np.searchsorted(structures, feet.structure)]
    places, at = indicators(located), common.curve.factors.shape[1] + 1
    start = np.insert(common.parameters, at, [common.parameters[at]] * (places.shape[1] - 1))
    apart = _solve(replace(common.curve, places=places), start, height, trust, feet)
    unit = np.eye(len(start))[at : at + places.shape[1]]
    first, second = np.triu_indices(len(unit), 1)
    if simes(apart.fit.estimate(unit[first] - unit[second]).p_value) < NEEDED:
        return apart, [STRUCTURES[code] for code in np.unique(located)]
    return None


def _sigmoid_effects(solution: _Solution, names: list[str]) -> tuple[list[Effect], SegmentalModel]:
    """The rows for a sigmoid whose locations have these names, and a model with just that."""
    found, curve = solution.estimate(), solution.curve
    at, total = curve.factors.shape[1], len(curve.rhyme)
    level = "all" if len(names) == 1 else "by structure"
    slope = _effect(found, at, "sigmoid slope", level, "1/s", total, log=True)
    places = [
        _effect(found, at + 1 + index, "sigmoid location", name, "s", int(members.sum()))
        for index, (name, members) in enumerate(zip(names, curve.places.T, strict=True))
    ]
    floor = [_effect(found, -1, "sigmoid floor", level, "factor", total)] * curve.floor
    usual = max(places, key=lambda place: place.n).estimate
    model = SegmentalModel(
        slope=slope.estimate,
        location=dict.fromkeys(STRUCTURES, usual)
        | {place.level: place.estimate for place in places if place.level in STRUCTURES},
        floor=floor[0].estimate if floor else 0.0,
    )
    effects = [slope, *places, *floor]
    if solution.at_bound or not slope.high < 10 * slope.low:
        effects = [row._replace(low=np.nan, high=np.nan, status=VAGUE) for row in effects]
    return effects, model


def fit_excursion(
    height_st: NDArray, trust: NDArray, feet: Feet, vowel_height: NDArray, controls: list[NDArray]
) -> Excursion | None:
    """Fit the factors on accent height; None if feet are too few. The arrays are (feet,).

    `height_st` is each accent's size. Each of `controls` holds the integer
    codes of something else that scales an accent, such as its class, position or speaker.
    """
    rhyme, total = feet.durations[:, 1], len(feet)
    if effective_count(trust) < MIN_FEET or np.median(height_st) <= 0:
        return None
    counts = {name: int((vowel_height == name).sum()) for name in ("mid", "high", "low")}
    known = [name for name, count in counts.items() if count >= MIN_LEVEL]
    unknown = ~np.isin(vowel_height, known)
    columns = [np.ones(total), *(vowel_height == name for name in known[1:])]
    columns += [unknown] * int(bool(known) and unknown.sum() >= 3)
    doublings = np.log2(np.maximum(rhyme, 0.02) / max(np.median(rhyme), 0.02))
    factors = np.column_stack([*columns, *map(_nuisance, controls), doublings])
    start = np.append(np.log(np.median(height_st)), np.zeros(factors.shape[1] - 1))
    best = _solve(_Curve(factors, rhyme, np.empty((total, 0))), start, height_st, trust, feet)
    duration = _effect(
        best.estimate(), -1, "duration", "twice the s-rhyme", "factor", total, log=True
    )

    model = SegmentalModel()
    if duration.low > 1:
        best = _one_sigmoid(best, height_st, trust, feet)
        sigmoids, model = _sigmoid_effects(best, ["all"])
        if apart := _by_structure(best, height_st, trust, feet):
            best, (more, model) = apart[0], _sigmoid_effects(*apart)
            sigmoids += more
    else:
        flat = "no growth with duration"
        sigmoids = [
            no_effect("sigmoid slope", "all", "1/s", total, flat),
            no_effect("sigmoid location", "all", "s", total, flat),
        ]
    found, vowels = best.estimate(), {}
    for index, name in enumerate(known[1:], 1):
        level = f"{name} / {known[0]}"
        vowels[name] = _effect(
            found, index, "vowel height", level, "factor", counts[name], log=True
        )
    model = replace(model, vowel_height={name: row.estimate for name, row in vowels.items()})
    rows = list(vowels.values()) or [no_effect("vowel height", "all", "factor", total)]
    return Excursion([*rows, duration, *sigmoids], model, best.curve(best.parameters)[0])


def within_group_sd(values: NDArray, groups: NDArray) -> float:
    """The pooled standard deviation inside groups. Both arrays are (tokens,).

    No model that sees only what defines the groups can have a smaller error.
    """
    codes = np.unique(groups, return_inverse=True)[1]
    sizes = np.bincount(codes)
    freedom = len(values) - len(sizes)
    if not freedom:
        return float("nan")
    deviations = values - (np.bincount(codes, values) / sizes)[codes]
    return float(np.sqrt((deviations**2).sum() / freedom))
