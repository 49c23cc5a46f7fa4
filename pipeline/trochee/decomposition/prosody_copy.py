"""Filling gaps by prosody copy (van Santen, Klabbers and Mishra, Alignment, 5.4).

The donors most like the target in tag and shape are averaged, and Equation 5 scales, shifts and
tilts that copy to fit the target's trusted points. The same weighted regression lets the copy
bend: smoothly, and in the ways in which those donors differ from one another. All of these terms
have Gaussian priors, so the regression is solved in the space of the points.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from trochee.decomposition.donors import INSIDE, SIDE, Donors, UnitVectors
from trochee.decomposition.timeline import Timeline, bridge, frame_from, span_frames
from trochee.numerics import select_rows
from trochee.records import FRAME_STEP, Seconds

_BATCH = 64
# The variances, weights and lengths in this module were set together, to fill hidden frames of CMU
# ARCTIC slt best. `benchmarks/decomposition.py gaps` tries them on other voices. Saved models rely
# on them.
_NOISE_VARIANCE = 0.07**2
# Prior variances in Equation 5: alpha about 1, and beta and gamma (over the unit) about 0.
_ALPHA_VARIANCE, _BETA_VARIANCE, _GAMMA_VARIANCE = 0.2, 0.03, 0.1
_RAMP = np.cumsum(INSIDE) / INSIDE.sum() - 0.5
_CROSSINGS = np.abs(SIDE[:, None] - SIDE)
_CARRIES = (1.0, 0.9, 0.6, 0.3, 0.0)
_SCALES = (0.04, 0.055, 0.08, 0.11, 0.15)
# In choosing donors: what context counts for, and a mean square distance too small to matter.
_CONTEXT_WEIGHT, _ALIKE = 0.3, 0.1
_TRAIT_WEIGHT = 1.3
# Donors show chance correlations between points further apart than this, which are tapered away.
_TAPER: Seconds = 0.25
_SEAM_FRAMES = 8
_TAILS = 3.0
# A miss of one semitone has halved this many frames into a gap; a larger one, sooner.
_MISS_FRAMES = 3.0


@dataclass(frozen=True, slots=True)
class Movement:
    """How a corpus's accents move, when nothing is known of their shapes."""

    variance: float = 1.0  # in semitones squared
    scale: Seconds = 0.08  # over which they are smooth
    carry: float = 1.0  # the correlation that survives a boundary between units


def fill_units(
    timeline: Timeline,
    accent_st: NDArray,
    vectors: UnitVectors,
    donors: Donors | None,
    movement: Movement,
) -> NDArray:
    """Fill the NaNs of `accent_st` throughout the phrases and units of each track that has F0.

    Without donors only the smooth bending is left, which interpolates.

    `accent_st` and the result are (frames,).
    """
    curves = np.zeros_like(vectors.accent_st)
    for first in range(0, len(curves), _BATCH):
        batch = slice(first, first + _BATCH)
        curves[batch] = complete(select_rows(vectors, batch), donors, movement)
    model = _on_frames(timeline, vectors, curves, movement.carry)
    missed = _carry_misses(accent_st - model, timeline.units)
    filled = bridge(np.where(np.isfinite(accent_st), accent_st, model + missed), timeline.phrases)
    return np.where(np.isfinite(bridge(accent_st, timeline.track_spans)), filled, np.nan)


def complete(vectors: UnitVectors, donors: Donors | None, movement: Movement) -> NDArray:
    """Estimate every point of each vector from its trusted ones.

    The result is (units, points).
    """
    mean, covariance = _prior(vectors, donors, movement)
    observed, residual = _observe(vectors, mean, covariance)
    return mean + (covariance @ np.linalg.solve(observed, residual[:, :, None]))[:, :, 0]


def learn_movement(vectors: UnitVectors) -> Movement:
    """Choose the carry that best predicts the units' outer parts, and the likeliest scale.

    Where accents jump at boundaries the carry is low, and a gap is not filled from a neighbour.
    """

    hidden = INSIDE & (np.abs(_RAMP) > 0.3)
    without_edges = replace(vectors, weight=vectors.weight * ~hidden)

    def edge_error(movement: Movement) -> float:
        errors = complete(without_edges, None, movement) - vectors.accent_st
        return float(np.abs(errors)[hidden & (vectors.weight > 0)].sum())

    def cost(movement: Movement) -> float:
        observed, residual = _observe(vectors, *_prior(vectors, None, movement))
        misfit = (residual * np.linalg.solve(observed, residual[:, :, None])[:, :, 0]).sum(axis=1)
        # Each unit has a variance of its own (Student's t), or a few wild ones would decide.
        tails = (_TAILS + (vectors.weight > 0).sum(axis=1)) * np.log1p(misfit / _TAILS)
        return float((np.linalg.slogdet(observed)[1] + tails).sum())

    trusted = vectors.accent_st[vectors.weight > 0]
    movement = Movement(round(float(trusted @ trusted / max(len(trusted), 1)), 2) + 0.01)
    movement = min((replace(movement, carry=carry) for carry in _CARRIES), key=edge_error)
    return min((replace(movement, scale=scale) for scale in _SCALES), key=cost)


def donor_shares(vectors: UnitVectors, donors: Donors, carry: float) -> NDArray:
    """Weigh each donor for each target, by shape and traits: (units, donors), rows summing to 1.

    The distance between shapes discounts half of a difference in level, which beta can take up.
    """
    weight = vectors.weight * np.where(INSIDE, 1.0, _CONTEXT_WEIGHT * carry)
    weight /= np.maximum(weight.sum(axis=1, keepdims=True), 1e-9)
    target, given = vectors.accent_st, donors.accent_st.T
    offset = (weight * target).sum(axis=1, keepdims=True) - weight @ given
    squares = (weight * target**2).sum(axis=1, keepdims=True) + weight @ given**2
    distance = squares - 2 * (weight * target) @ given - offset**2 / 2
    cost = np.log(np.maximum(distance, 0) + _ALIKE)
    for trait, theirs in zip(vectors.traits.T, donors.traits.T, strict=True):
        cost += _TRAIT_WEIGHT * np.abs(trait[:, None] - theirs)
    shares = np.exp(cost.min(axis=1, keepdims=True) - cost)
    return shares / shares.sum(axis=1, keepdims=True)


def _prior(
    vectors: UnitVectors, donors: Donors | None, movement: Movement
) -> tuple[NDArray, NDArray]:
    """What each vector is expected to be, and the covariance about that."""
    lag = np.abs(vectors.frame[:, :, None] - vectors.frame[:, None, :])
    seconds = FRAME_STEP * np.arange(lag.max(initial=0) + 1)
    scaled = seconds / movement.scale
    # Matérn covariances: the accent, and quicker and rougher parts for microprosody.
    smooth = (1 + scaled) * np.exp(-scaled) + 0.15 * (1 + 3 * scaled) * np.exp(-3 * scaled)
    smooth += 0.025 * np.exp(-scaled / 2)
    if donors is None:
        mean, covariance = np.zeros_like(vectors.accent_st), (movement.variance * smooth)[lag]
    else:
        shares = donor_shares(vectors, donors, movement.carry)
        mean = shares @ donors.accent_st
        spread = _spread(shares**1.6, donors)
        # The copy bends most where its donors disagree.
        size = (np.einsum("upp->up", spread) / movement.variance + 0.05) ** 0.25
        covariance = (movement.variance * smooth)[lag] * size[:, :, None] * size[:, None, :]
        covariance += spread * (0.4 * np.exp(-((seconds / _TAPER) ** 2)))[lag]
        covariance += _ALPHA_VARIANCE * mean[:, :, None] * mean[:, None, :]
        covariance += _BETA_VARIANCE + _GAMMA_VARIANCE * np.outer(_RAMP, _RAMP)
    covariance *= movement.carry**_CROSSINGS
    return mean, covariance


def _spread(shares: NDArray, donors: Donors) -> NDArray:
    """The covariance of the donors under each row of `shares`."""
    shares = shares / shares.sum(axis=1, keepdims=True)
    mean = shares @ donors.accent_st
    products = (shares.astype(np.float32) @ donors.products).reshape(-1, *_CROSSINGS.shape)
    return products - mean[:, :, None] * mean[:, None, :]


def _observe(vectors: UnitVectors, mean: NDArray, covariance: NDArray) -> tuple[NDArray, NDArray]:
    """The covariance of the trusted points with their noise, and their residuals."""
    seen = vectors.weight > 0
    observed = covariance * (seen[:, :, None] & seen[:, None, :])
    noise = _NOISE_VARIANCE / np.maximum(vectors.weight, 1e-3) ** 2
    points = np.arange(len(SIDE))
    observed[:, points, points] += np.where(seen, noise, 1.0)
    return observed, np.where(seen, vectors.accent_st - mean, 0.0)


def _carry_misses(misses: NDArray, units: NDArray) -> NDArray:
    """Carry into the gaps what the curves miss at their edges, so that F0 has no step there."""
    known, frames = np.isfinite(misses), np.arange(len(misses))
    before = np.maximum.accumulate(np.where(known, frames, -np.inf))
    after = np.minimum.accumulate(np.where(known, frames, np.inf)[::-1])[::-1]
    depth = np.minimum(np.minimum(frames - before, after - frames), len(misses))
    carried = np.nan_to_num(bridge(misses, units))
    return carried / (1 + depth * np.abs(carried) / _MISS_FRAMES)


def _on_frames(timeline: Timeline, vectors: UnitVectors, curves: NDArray, carry: float) -> NDArray:
    """Put the units' curves on their frames; NaN elsewhere."""
    model = np.full(len(timeline.f0_st), np.nan)
    row, frame = span_frames(timeline.units)
    if not len(row):
        return model
    # One interpolation serves all units, each moved to a stretch of the axis of its own.
    apart = (len(model) + np.ptp(vectors.frame)) * np.arange(len(curves))
    knots = (vectors.frame + apart[:, None]).ravel()
    model[frame] = np.interp(frame + apart[row], knots, curves.ravel())

    # Neighbours meet halfway at their boundary, as far as pitch runs on there.
    first, stop = frame_from(timeline.units).T
    touching = (stop[:-1] == first[1:]) & (np.diff(timeline.unit_phrase) == 0)
    left = np.flatnonzero(touching & (np.minimum((stop - first)[:-1], (stop - first)[1:]) > 1))
    slopes = np.diff(model[stop[left, None] + np.arange(-2, 2)])
    steps = np.zeros((2, len(curves)))
    steps[1, left] = slopes @ (-0.5, 1.0, -0.5)
    steps[0, left + 1] = -steps[1, left]
    reach = np.minimum(_SEAM_FRAMES, stop - first)[row]
    fades = np.maximum(1 - np.array([frame - first[row], stop[row] - 1 - frame]) / reach, 0)
    model[frame] += carry / 2 * (steps[:, row] * fades).sum(axis=0)
    return model
