"""Inference in the superpositional model: F0 = phrase curve + accents + noise.

The weights of a phrase's shapes are Gaussian. A unit's accent is one of a few templates, scaled
by a random height, plus a Gaussian departure. A lead-in has no template. The templates serve
only to tell accents from the phrase curve: they are not the classes that clustering reports.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.decomposition.phrase_shape import LEAD_IN, SLICES, Slices

# Saved models were learned under these, and would give other curves if they changed.
HEIGHT_VARIANCE = 0.2**2  # of an accent's height, as a share of its template's
_FRAME_VARIANCE = 0.2**2  # jitter and tracking error in a clear frame, about 1% of F0
_UNSEEN_VARIANCE = 1e4  # stands for infinity
# Degrees of freedom of the departures. Heavy tails let a tracking error count for little.
_TAILS = 6.0


@dataclass(frozen=True, slots=True)
class Superposition:
    """What a corpus shows about its phrase curves and accents, in semitones."""

    phrase_mean: NDArray  # (shapes,)
    phrase_covariance: NDArray  # (shapes, shapes)
    templates: NDArray  # (templates, SLICES)
    shares: NDArray  # (places, templates): how often each template stands in each place
    departures: NDArray  # (2, SLICES, SLICES): covariance in units, and in lead-ins

    @property
    def scatter_st(self) -> float:
        """How far a unit's accent typically departs from its template."""
        return float(np.sqrt(np.diag(self.departures[0])).mean())


class PhraseFit(NamedTuple):
    """The posterior of each phrase's weights, and what each row of the slices adds to it."""

    weights: NDArray  # (phrases, shapes)
    covariance: NDArray  # (phrases, shapes, shapes)
    member: NDArray  # (rows,) index into the phrases
    precision: NDArray  # (rows, SLICES, SLICES), of each row's accent
    residual: NDArray  # (rows, SLICES), F0 minus the expected accent


class Match(NamedTuple):
    """How each row agrees with the templates, above a curve fitted to the rest of its phrase."""

    chances: NDArray  # (rows, templates); all 0 in a lead-in
    spread: NDArray  # (rows,) the factor by which the row's departure is inflated
    heights: NDArray  # (rows, templates)
    height_variance: NDArray  # (rows, templates)
    accent_st: NDArray  # (rows, SLICES)
    precision: NDArray  # (rows, SLICES, SLICES), of the departure, the noise and that curve


def fit_weights(model: Superposition, slices: Slices, *, rounds: int = 2) -> PhraseFit:
    """Fit each phrase's curve, alternating with the choice of templates for its units."""
    chances = prior_chances(model, slices)
    fit = fit_given_templates(model, slices, chances, np.ones(len(chances)))
    for _ in range(rounds):
        match = match_templates(model, slices, fit)
        fit = fit_given_templates(model, slices, match.chances, match.spread)
    return fit


def prior_chances(model: Superposition, slices: Slices) -> NDArray:
    """The chance of each template in each row, from its place alone."""
    return np.vstack([model.shares, np.zeros(len(model.templates))])[slices.place]


def fit_given_templates(
    model: Superposition, slices: Slices, chances: NDArray, spread: NDArray
) -> PhraseFit:
    """Fit the phrase curves. Doubt about a unit's template loosens its hold on the curve."""
    expected = chances @ model.templates
    squares = (1 + HEIGHT_VARIANCE) * _outer(model.templates).reshape(len(model.templates), -1)
    covariance = (chances @ squares).reshape(-1, SLICES, SLICES) - _outer(expected)
    covariance += spread[:, None, None] * _scatter(model, slices)
    return solve_phrases(
        model.phrase_mean,
        model.phrase_covariance,
        slices,
        slices.f0_st - expected,
        np.linalg.inv(covariance),
    )


def solve_phrases(
    mean: NDArray, covariance: NDArray, slices: Slices, residual: NDArray, precision: NDArray
) -> PhraseFit:
    """Generalised least squares of `residual` on the shapes, with a Gaussian prior."""
    _, firsts, member = np.unique(slices.phrase, return_index=True, return_inverse=True)
    weighted = slices.shapes.mT @ precision
    information = np.add.reduceat(weighted @ slices.shapes, firsts)
    pull = np.add.reduceat(apply(weighted, residual - slices.shapes @ mean), firsts)
    posterior = np.linalg.inv(np.linalg.inv(covariance) + information)
    return PhraseFit(mean + apply(posterior, pull), posterior, member, precision, residual)


def match_templates(model: Superposition, slices: Slices, fit: PhraseFit) -> Match:
    """Weigh the templates for each row, leaving the row out of its own phrase curve.

    Otherwise a curve that has swallowed an accent would vouch for the wrong template.
    """
    curve = apply(slices.shapes, fit.weights[fit.member])
    doubt = slices.shapes @ fit.covariance[fit.member] @ slices.shapes.mT
    doubt = np.linalg.solve(np.eye(SLICES) - doubt @ fit.precision, doubt)
    curve -= apply(doubt, apply(fit.precision, fit.residual - curve))
    seen = slices.weight > 0
    accent = np.where(seen, slices.f0_st - curve, 0.0)
    precision = np.linalg.inv(doubt + _scatter(model, slices))

    pulled = apply(precision, accent)
    energy = precision.reshape(len(accent), -1) @ _outer(model.templates).reshape(-1, SLICES**2).T
    overlap = pulled @ model.templates.T
    height_variance = HEIGHT_VARIANCE / (1 + HEIGHT_VARIANCE * energy)
    flat_misfit = (pulled * accent).sum(axis=1)
    misfit = flat_misfit[:, None] - 2 * overlap + energy - height_variance * (overlap - energy) ** 2
    freedom = _TAILS + seen.sum(axis=1)
    fit_score = 0.5 * (np.log(height_variance) - freedom[:, None] * np.log1p(misfit / _TAILS))
    chances = prior_chances(model, slices) * np.exp(fit_score - fit_score.max(1, keepdims=True))
    chances /= np.maximum(chances.sum(axis=1, keepdims=True), 1e-300)
    row_misfit = np.where(slices.place == LEAD_IN, flat_misfit, (chances * misfit).sum(axis=1))
    return Match(
        chances=chances,
        spread=np.maximum((_TAILS + row_misfit) / freedom, 1.0),
        heights=1 + height_variance * (overlap - energy),
        height_variance=height_variance,
        accent_st=accent,
        precision=precision,
    )


def apply(matrices: NDArray, vectors: NDArray) -> NDArray:
    """Multiply each matrix by its own vector."""
    return np.einsum("nij,nj->ni", matrices, vectors)


def _outer(vectors: NDArray) -> NDArray:
    return vectors[:, :, None] * vectors[:, None, :]


def _scatter(model: Superposition, slices: Slices) -> NDArray:
    """The covariance of each row about its template: the departure and the noise."""
    scatter = model.departures[(slices.place == LEAD_IN).astype(int)]
    noise = _FRAME_VARIANCE / np.maximum(slices.weight, _FRAME_VARIANCE / _UNSEEN_VARIANCE)
    scatter[:, np.arange(SLICES), np.arange(SLICES)] += noise
    return scatter
