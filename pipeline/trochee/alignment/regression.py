"""Robust linear regression, with intervals that count speakers and items as sampled.

Fits are M-estimates: Huber's to start, then Tukey's bisquare. Standard errors come from the
jackknife of `trochee.resampling`, with each deletion worked out by one Newton step.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from trochee.resampling import (
    Blocks,
    Estimate,
    StandardError,
    effective_count,
    jackknife_error,
    path_length,
    sampled_ways,
    simultaneous_estimate,
    student_estimate,
)
from trochee.sampling import sample_rows

HUBER = 1.345
BISQUARE = 4.685
MAD_TO_SD = 1.4826
CHUNK = 16_384
_MOST_PRODUCTS = 8_000_000  # numbers held at once: 64 MB


def codes_of(labels: ArrayLike | pd.Series) -> NDArray:
    """Number the distinct (tokens,) labels from 0, in order of appearance."""
    return pd.factorize(pd.Series(labels), use_na_sentinel=False)[0]


def indicators(codes: NDArray) -> NDArray:
    """The (tokens, codes) matrix with a 0/1 column for each distinct code, in sorted order."""
    return (codes[:, None] == np.unique(codes)).astype(float)


def by_group(design: NDArray, group: NDArray) -> NDArray:
    """Give each group, numbered from 0, its own copy of the (tokens, columns) predictors."""
    spread = np.zeros((len(design), group.max() + 1, design.shape[1]))
    spread[np.arange(len(design)), group] = design
    return spread.reshape(len(design), -1)


def subsample(count: int, limit: int, seed: int) -> NDArray:
    """Ascending row numbers: all of them, or a seeded `limit` of them.

    The result is (rows,).
    """
    return sample_rows(count, limit, np.random.default_rng(seed))


def weighted_median(values: NDArray, weights: NDArray) -> NDArray:
    """The weighted median of (..., tokens) values, as (...)."""
    order = np.argsort(values, axis=-1)
    running = np.cumsum(np.take_along_axis(weights, order, -1), axis=-1)
    middle = (running >= 0.5 * running[..., -1:]).argmax(axis=-1)[..., None]
    return np.take_along_axis(values, np.take_along_axis(order, middle, -1), -1)[..., 0]


def correlation(x: NDArray, y: NDArray, weights: NDArray) -> NDArray:
    """The weighted Pearson correlation of (..., tokens) arrays; NaN if either is constant."""
    share = weights / weights.sum(axis=-1, keepdims=True)
    x = x - (share * x).sum(axis=-1, keepdims=True)
    y = y - (share * y).sum(axis=-1, keepdims=True)
    spread = np.sqrt((share * x * x).sum(axis=-1) * (share * y * y).sum(axis=-1))
    return (share * x * y).sum(axis=-1) / np.where(spread > 1e-14, spread, np.nan)


@dataclass(frozen=True, slots=True)
class Fit:
    """Several responses regressed on one design. Arrays are (responses, ...)."""

    coefficients: NDArray  # (responses, columns)
    residuals: NDArray  # (responses, tokens)
    scale: NDArray  # (responses,)
    inverse: NDArray  # (responses, columns, columns), of the weighted Gram matrix
    undetermined: NDArray  # (responses, columns, columns): projects on what the data leave open
    ways: Sequence[Blocks]
    shifts: list[NDArray]  # for each way, (blocks, responses, columns) without each block
    grams: list[NDArray]  # for each way, (blocks, responses, columns, columns)

    def held_out(self, design: NDArray) -> NDArray:
        """Predict each token, (responses, tokens), as if its speaker and its item were unheard."""
        predicted = self.coefficients @ design.T
        for way, shifts in zip(sampled_ways(self.ways), self.shifts, strict=False):
            for column, values in enumerate(design.T):
                predicted += shifts[way.codes, :, column].T * values
        return predicted

    def estimate(
        self, contrasts: NDArray, *, average: NDArray | None = None, allowance: float = 1e-9
    ) -> Estimate:
        """Estimate linear combinations, (contrasts, columns), of each response's coefficients.

        The result is (responses, contrasts) or, with `average`, that weighted mean of the
        responses, (contrasts,). `allowance` is a standard error that no amount of data removes.
        """
        count = len(self.coefficients)
        mix = np.eye(count) if average is None else (average / average.sum())[None]
        value = mix @ self.coefficients @ contrasts.T
        found = student_estimate(value, self._errors(contrasts, mix), allowance=allowance)
        return found if average is None else Estimate(*(field[0] for field in found))

    def band(self, contrasts: NDArray, *, allowance: float = 1e-9) -> Estimate:
        """As `estimate`, where the responses are the points of a curve and are held all at once."""
        length = np.max([path_length(shifts @ contrasts.T) for shifts in self.shifts], axis=0)
        errors = self._errors(contrasts, np.eye(len(self.coefficients)))
        value = self.coefficients @ contrasts.T
        return simultaneous_estimate(value, errors, length, allowance=allowance)

    def _errors(self, contrasts: NDArray, mix: NDArray) -> list[StandardError]:
        lever = self.inverse @ contrasts.T
        unknown = mix @ (np.abs(self.undetermined @ contrasts.T).max(axis=1) > 1e-3) > 0
        return [
            jackknife_error(
                np.where(unknown, np.nan, mix @ shifts @ contrasts.T),
                mix @ ((grams @ lever) * lever).sum(axis=2),
            )
            for shifts, grams in zip(self.shifts, self.grams, strict=True)
        ]


class _Grams:
    """Gives `X' W X` for many weights, from the products of the pairs of columns that ever meet.

    Most columns are indicators that share no token, so this is far less work than multiplying out.
    """

    def __init__(self, design: NDArray) -> None:
        self.design = design

    @cached_property
    def pairs(self) -> tuple[NDArray, ...]:
        used = (self.design != 0).astype(np.float32)
        return np.nonzero(np.triu(used.T @ used))

    @cached_property
    def step(self) -> int:
        return max(_MOST_PRODUCTS // max(len(self.pairs[0]), 1), 1)

    @cached_property
    def kept(self) -> NDArray | None:
        return self._products(np.s_[:]) if len(self.design) <= self.step else None

    def _products(self, rows: NDArray | slice) -> NDArray:
        design = self.design[rows]
        return design.take(self.pairs[0], axis=1) * design.take(self.pairs[1], axis=1)

    def _sums(self, weights: NDArray, rows: NDArray | slice) -> NDArray:
        if self.kept is not None:
            return weights[:, rows] @ self.kept[rows]
        rows = np.arange(len(self.design))[rows]
        pieces = np.split(rows, range(self.step, len(rows), self.step))
        return np.sum([weights[:, piece] @ self._products(piece) for piece in pieces], axis=0)

    def __call__(self, weights: NDArray, blocks: Sequence[NDArray | slice]) -> NDArray:
        """(blocks, responses, columns, columns), from (responses, tokens) weights."""
        if len(weights) == 1:  # the products pay only when several responses share them
            weighted = self.design.T * weights
            return np.array([weighted[:, rows] @ self.design[rows] for rows in blocks])[:, None]
        first, second = self.pairs
        sums, columns = (
            np.array([self._sums(weights, rows) for rows in blocks]),
            self.design.shape[1],
        )
        grams = np.zeros((*sums.shape[:2], columns, columns))
        grams[..., first, second] = grams[..., second, first] = sums
        return grams


def _spread(residuals: NDArray, trust: NDArray, rank: int, resolution: float) -> NDArray:
    step = 1 + residuals.shape[1] // CHUNK
    mad = weighted_median(np.abs(residuals[:, ::step]), trust[:, ::step])
    # Residuals are smaller than errors, most of all when few tokens fix many coefficients.
    shrunk = np.maximum(1.0 - rank / np.maximum(effective_count(trust, axis=1), 1.0), 0.25)
    return np.maximum(MAD_TO_SD * mad / shrunk, resolution)[:, None]


def fit_linear(
    design: NDArray,
    responses: NDArray,
    trust: NDArray,
    ways: Sequence[Blocks],
    *,
    resolution: float = 0.002,
    robust: bool = True,
) -> Fit:
    """Regress each of `responses`, (responses, tokens), on `design`, (tokens, columns).

    `trust` has the shape of `responses`, or one row for all of them, and says how much each value
    counts. No residual scale is taken to be under `resolution`. A column of zeros gets the
    coefficient 0. Without `ways`, the fit has no intervals and no held-out predictions.
    """
    grams_of, size = _Grams(design), np.einsum("ij,ij->j", design, design)
    ridge = np.diag(1e-10 * np.where(size > 0, size, 1.0))

    def solve(weights: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        gram = grams_of(weights, [np.s_[:]])[0]
        found = np.linalg.solve(gram + ridge, ((weights * responses) @ design)[..., None])[..., 0]
        return found, responses - found @ design.T, gram

    weights, gain = trust, np.ones(len(responses))
    coefficients, residuals, gram = solve(weights)
    rank = int((size > 0).sum())
    scale = _spread(residuals, trust, rank, resolution)
    if robust:
        for _ in range(2):
            for _ in range(2):
                weights = trust / np.maximum(np.abs(residuals) / (HUBER * scale), 1.0)
                coefficients, residuals, gram = solve(weights)
            scale = _spread(residuals, trust, rank, resolution)
        for _ in range(25):
            inside = np.maximum(1.0 - (residuals / (BISQUARE * scale)) ** 2, 0.0)
            weights, before = trust * inside**2, residuals
            coefficients, residuals, gram = solve(weights)
            if (np.abs(residuals - before).mean(axis=1) < 2e-3 * scale[:, 0]).all():
                break
        # Reweighting amplifies the pull of each token by the mean weight over the mean of ψ'.
        slope = (trust * inside * (5.0 * inside - 4.0)).sum(axis=1)
        gain = np.clip(weights.sum(axis=1) / np.maximum(slope, 1e-300), 1.0, 2.0)

    square = (len(responses), *gram.shape[1:])
    shifts, grams, pulls = [], [], weights * residuals
    for way in ways:
        order, ends = np.argsort(way.codes, kind="stable"), np.cumsum(np.bincount(way.codes))
        blocks = [order[first:stop] for first, stop in pairwise([0, *ends.tolist()])]
        parts = grams_of(weights, blocks)
        scores = np.array([pulls[:, rows] @ design[rows] for rows in blocks])
        moved = np.linalg.solve(gram - parts + 100.0 * ridge, scores[..., None])[..., 0]
        shifts.append(-moved * gain[:, None])
        grams.append(np.broadcast_to(parts, (len(parts), *square)))
    inverse = np.broadcast_to(np.linalg.inv(gram + ridge), square)
    return Fit(coefficients, residuals, scale[:, 0], inverse, inverse @ ridge, ways, shifts, grams)
