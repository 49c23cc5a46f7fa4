"""Inference in the superpositional model: F0 = phrase curve + accents + noise.

The weights of a phrase's shapes are Gaussian. A unit's accent is one of a few templates, scaled
by a random height, plus a Gaussian departure. A lead-in has no template. The templates serve
only to tell accents from the phrase curve: they are not the classes that clustering reports.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.decomposition.phrase_shape import BINS, LEAD_IN, Bins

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
    templates: NDArray  # (templates, BINS)
    shares: NDArray  # (places, templates): how often each template stands in each place
    departures: NDArray  # (2, BINS, BINS): covariance in units, and in lead-ins

    @property
    def scatter_st(self) -> float:
        """How far a unit's accent typically departs from its template."""
        return float(np.sqrt(np.diag(self.departures[0])).mean())


class PhraseFit(NamedTuple):
    """The posterior of each phrase's weights, and what each row of the bins adds to it."""

    weights: NDArray  # (phrases, shapes)
    covariance: NDArray  # (phrases, shapes, shapes)
    member: NDArray  # (rows,) index into the phrases
    precision: NDArray  # (rows, BINS, BINS), of each row's accent
    residual: NDArray  # (rows, BINS), F0 minus the expected accent


class Match(NamedTuple):
    """How each row agrees with the templates, above a curve fitted to the rest of its phrase."""

    responsibilities: NDArray  # (rows, templates); all 0 in a lead-in
    spread: NDArray  # (rows,) the factor by which the row's departure is inflated
    heights: NDArray  # (rows, templates)
    height_variance: NDArray  # (rows, templates)
    accent_st: NDArray  # (rows, BINS)
    precision: NDArray  # (rows, BINS, BINS), of the departure, the noise and that curve


def fit_weights(model: Superposition, bins: Bins, *, rounds: int = 2) -> PhraseFit:
    """Fit each phrase's curve, alternating with the choice of templates for its units."""
    responsibilities = prior_probabilities(model, bins)
    fit = fit_given_templates(model, bins, responsibilities, np.ones(len(responsibilities)))
    for _ in range(rounds):
        match = match_templates(model, bins, fit)
        fit = fit_given_templates(model, bins, match.responsibilities, match.spread)
    return fit


def prior_probabilities(model: Superposition, bins: Bins) -> NDArray:
    """The (rows, templates) probability of each template, from its place alone."""
    return np.vstack([model.shares, np.zeros(len(model.templates))])[bins.place]


def fit_given_templates(
    model: Superposition, bins: Bins, responsibilities: NDArray, spread: NDArray
) -> PhraseFit:
    """Fit the phrase curves. Doubt about a unit's template loosens its hold on the curve.

    `responsibilities` is (rows, templates), and `spread` is (rows,), as in `Match`.
    """
    expected = responsibilities @ model.templates
    squares = (1 + HEIGHT_VARIANCE) * _outer(model.templates).reshape(len(model.templates), -1)
    covariance = (responsibilities @ squares).reshape(-1, BINS, BINS) - _outer(expected)
    covariance += spread[:, None, None] * _scatter(model, bins)
    return solve_phrases(
        model.phrase_mean,
        model.phrase_covariance,
        bins,
        bins.f0_st - expected,
        np.linalg.inv(covariance),
    )


def solve_phrases(
    mean: NDArray, covariance: NDArray, bins: Bins, residual: NDArray, precision: NDArray
) -> PhraseFit:
    """Generalised least squares of `residual` on the shapes, with a Gaussian prior.

    With `S` a row's shapes, `P` its (BINS, BINS) `precision` and `r` its (BINS,) `residual`, a
    phrase's weights are `mean + inv(inv(covariance) + sum(S' P S)) @ sum(S' P (r - S mean))`.
    `mean` is (shapes,) and `covariance` (shapes, shapes).
    """
    _, firsts, member = np.unique(bins.phrase, return_index=True, return_inverse=True)
    weighted = bins.shapes.mT @ precision
    information = np.add.reduceat(weighted @ bins.shapes, firsts)
    pull = np.add.reduceat(apply(weighted, residual - bins.shapes @ mean), firsts)
    posterior = np.linalg.inv(np.linalg.inv(covariance) + information)
    return PhraseFit(mean + apply(posterior, pull), posterior, member, precision, residual)


def match_templates(model: Superposition, bins: Bins, fit: PhraseFit) -> Match:
    """Weigh the templates for each row, leaving the row out of its own phrase curve.

    Otherwise a curve that has swallowed an accent would vouch for the wrong template.
    """
    curve = apply(bins.shapes, fit.weights[fit.member])
    curve_covariance = bins.shapes @ fit.covariance[fit.member] @ bins.shapes.mT
    curve_covariance = np.linalg.solve(
        np.eye(BINS) - curve_covariance @ fit.precision, curve_covariance
    )
    curve -= apply(curve_covariance, apply(fit.precision, fit.residual - curve))
    seen = bins.weight > 0
    accent = np.where(seen, bins.f0_st - curve, 0.0)
    precision = np.linalg.inv(curve_covariance + _scatter(model, bins))

    pulled = apply(precision, accent)
    energy = precision.reshape(len(accent), -1) @ _outer(model.templates).reshape(-1, BINS**2).T
    overlap = pulled @ model.templates.T
    height_variance = HEIGHT_VARIANCE / (1 + HEIGHT_VARIANCE * energy)
    flat_misfit = (pulled * accent).sum(axis=1)
    misfit = flat_misfit[:, None] - 2 * overlap + energy - height_variance * (overlap - energy) ** 2
    freedom = _TAILS + seen.sum(axis=1)
    fit_score = 0.5 * (np.log(height_variance) - freedom[:, None] * np.log1p(misfit / _TAILS))
    responsibilities = prior_probabilities(model, bins) * np.exp(
        fit_score - fit_score.max(1, keepdims=True)
    )
    responsibilities /= np.maximum(responsibilities.sum(axis=1, keepdims=True), 1e-300)
    row_misfit = np.where(
        bins.place == LEAD_IN, flat_misfit, (responsibilities * misfit).sum(axis=1)
    )
    return Match(
        responsibilities=responsibilities,
        spread=np.maximum((_TAILS + row_misfit) / freedom, 1.0),
        heights=1 + height_variance * (overlap - energy),
        height_variance=height_variance,
        accent_st=accent,
        precision=precision,
    )


def apply(matrices: NDArray, vectors: NDArray) -> NDArray:
    """Multiply each matrix by its own vector.

    The shapes are (n, i, j) and (n, j), and the result is (n, i).
    """
    return np.einsum("nij,nj->ni", matrices, vectors)


def _outer(vectors: NDArray) -> NDArray:
    return vectors[:, :, None] * vectors[:, None, :]


def _scatter(model: Superposition, bins: Bins) -> NDArray:
    """The covariance of each row about its template: the departure and the noise."""
    scatter = model.departures[(bins.place == LEAD_IN).astype(int)]
    noise = _FRAME_VARIANCE / np.maximum(bins.weight, _FRAME_VARIANCE / _UNSEEN_VARIANCE)
    scatter[:, np.arange(BINS), np.arange(BINS)] += noise
    return scatter
