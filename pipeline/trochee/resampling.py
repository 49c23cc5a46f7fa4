"""Intervals that count both speakers and items as sampled.

An *item* is a sentence or a word that is said more than once. Tokens of one speaker are alike, and
so are tokens of one item, so neither are independent evidence. Variances come from the jackknife
that deletes one speaker or one item at a time, and are joined as in two-way clustering:

    V = V(speakers) + V(items) - V(speaker-item pairs)
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtr, stdtrit

SPEAKERS, ITEMS, PAIRS, RECORDINGS, TOKENS = "speakers", "items", "pairs", "recordings", "tokens"
LEVEL = 0.05
MAX_BLOCKS = 64  # more speakers, items or recordings than this are deleted several at a time
MIN_SAMPLED = 2.5  # effective counts, so that three speakers of unequal size qualify
MIN_RECORDINGS = 10.0


class Blocks(NamedTuple):
    """One way to resample: the block of each token, (tokens,), numbered from 0 without gaps."""

    over: str
    codes: NDArray


class Estimate(NamedTuple):
    """Values with 95% intervals and two-sided p-values; NaN where the data cannot tell."""

    value: NDArray
    low: NDArray
    high: NDArray
    p_value: NDArray


class StandardError(NamedTuple):
    """A standard error with its degrees of freedom. Both have the shape of the estimate."""

    value: NDArray
    freedom: NDArray


def effective_count(weights: ArrayLike, axis: int | None = None) -> NDArray:
    """How many equal weights carry as much information: Kish's `sum(w) ** 2 / sum(w ** 2)`.

    `weights` may have any shape, and is summed over `axis`, or over all of it.
    """
    weights = np.asarray(weights, dtype=float)
    return weights.sum(axis) ** 2 / np.maximum((weights**2).sum(axis), 1e-300)


def renumbered(labels: NDArray) -> NDArray:
    """Number the distinct (tokens,) labels from 0, in sorted order."""
    return np.unique(labels, return_inverse=True)[1]


def _blocks(over: str, labels: NDArray) -> Blocks:
    codes = renumbered(labels)
    if (count := codes.max(initial=0) + 1) > MAX_BLOCKS:
        # Shuffled, so that no order in the corpus decides which are deleted together.
        codes = np.random.default_rng(0).permutation(count)[codes] % MAX_BLOCKS
    return Blocks(over, codes)


def blocks_over(
    count: int, speaker: NDArray | None, item: NDArray | None, recording: NDArray | None
) -> list[Blocks]:
    """The ways to resample `count` tokens over just the factors given, each (tokens,) or None.

    The last way is always a fine one, because a handful of speakers can agree closely by chance.
    """
    ways = [
        _blocks(over, labels)
        for over, labels in ((SPEAKERS, speaker), (ITEMS, item))
        if labels is not None
    ]
    if len(ways) == 2:
        return [*ways, _blocks(PAIRS, ways[0].codes * MAX_BLOCKS + ways[1].codes)]
    if recording is None:
        return [*ways, _blocks(TOKENS, np.arange(count))]
    return [*ways, _blocks(RECORDINGS, recording)]


def sampling_blocks(speaker: NDArray, item: NDArray | None, recording: NDArray) -> list[Blocks]:
    """The ways to resample tokens, from their (tokens,) labels. `item` is None if none repeats.

    Speakers count as sampled if there are three or more, and so do items. With fewer, a result is
    only about those that were recorded.
    """

    def sampled(labels: NDArray | None, least: float) -> NDArray | None:
        enough = labels is not None and effective_count(np.bincount(renumbered(labels))) >= least
        return labels if enough else None

    factors = sampled(speaker, MIN_SAMPLED), sampled(item, MIN_SAMPLED)
    return blocks_over(len(speaker), *factors, sampled(recording, MIN_RECORDINGS))


def sampled_ways(ways: Sequence[Blocks]) -> list[Blocks]:
    """The ways that a result generalises over: speakers, items or both, or else the finest."""
    return list(ways[:-1] or ways)


def intervals_over(ways: Sequence[Blocks]) -> str:
    """Such as "speakers and items"."""
    return " and ".join(way.over for way in sampled_ways(ways))


def jackknife_error(shifts: NDArray, carried: NDArray) -> StandardError:
    """From how far the estimate moves without each of B blocks: `sqrt((B - 1) / B * sum(d ** 2))`.

    Both arrays are (blocks, ...). `carried` is each block's weight in the estimate, and the degrees
    of freedom are one less than the effective number of blocks. One block alone gives NaN.
    """
    blocks = effective_count(carried, axis=0)
    error = np.sqrt((shifts**2).sum(axis=0) * (len(shifts) - 1) / len(shifts))
    return StandardError(np.where(blocks > 1.05, error, np.nan), np.maximum(blocks - 1.0, 1.0))


def _two_way(speakers: StandardError, items: StandardError, pairs: StandardError) -> StandardError:
    """With Satterthwaite's degrees of freedom, but no fewer than the scarcer factor has."""
    variance = np.maximum(speakers.value**2 + items.value**2 - pairs.value**2, 1e-150)
    doubt = sum(each.value**4 / each.freedom for each in (speakers, items, pairs))
    least = np.minimum(speakers.freedom, items.freedom)
    return StandardError(np.sqrt(variance), np.fmax(variance**2 / np.maximum(doubt, 1e-300), least))


def _all_errors(errors: Sequence[StandardError]) -> list[StandardError]:
    return [*errors, _two_way(*errors)] if len(errors) == 3 else list(errors)


def student_estimate(
    value: NDArray, errors: Sequence[StandardError], *, allowance: float = 1e-9
) -> Estimate:
    """The widest of Student's intervals, over each way's error and the two-way one.

    `errors` follow the ways of `blocks_over`. `allowance` is a standard error that no amount of
    data removes, and is added in quadrature.

    Each has the same shape as `value`.
    """
    half, p_value = np.zeros(np.shape(value)), np.zeros(np.shape(value))
    for error, freedom in _all_errors(errors):
        error = np.hypot(error, allowance)
        half = np.maximum(half, stdtrit(freedom, 1 - LEVEL / 2) * error)
        p_value = np.maximum(p_value, 2.0 * stdtr(freedom, -np.abs(value) / error))
    return Estimate(value, value - half, value + half, p_value)


def simultaneous_estimate(
    value: NDArray,
    errors: Sequence[StandardError],
    length: NDArray,
    *,
    allowance: float = 1e-9,
) -> Estimate:
    """A band that holds all of some (points, curves) at once, with p-values corrected likewise.

    A smooth curve of t statistics with `v` degrees of freedom leaves (-u, u) with a chance of at
    most `2 P(T > u) + L / pi * (1 + u ** 2 / v) ** (-(v - 1) / 2)`, by the Kac-Rice formula. `L` is
    its `length`, (curves,), from `path_length`. Bonferroni's bound is used where that is lower, and
    across the curves.
    """
    points, curves = value.shape

    def chance(u: NDArray, freedom: NDArray) -> NDArray:
        tails = 2.0 * stdtr(freedom, -u)
        crossings = length / np.pi * (1 + u**2 / freedom) ** (-(freedom - 1) / 2)
        return curves * np.minimum(tails + crossings, points * tails)

    half, p_value = np.zeros(value.shape), np.zeros(value.shape)
    for error, freedom in _all_errors(errors):
        error = np.hypot(error, allowance)
        low, high = np.zeros(value.shape), stdtrit(freedom, 1 - LEVEL / (2 * points * curves))
        for _ in range(30):
            middle = (low + high) / 2
            wide = chance(middle, freedom) <= LEVEL
            low, high = np.where(wide, low, middle), np.where(wide, middle, high)
        half = np.maximum(half, high * error)
        p_value = np.maximum(p_value, chance(np.abs(value) / error, freedom))
    return Estimate(value, value - half, value + half, np.minimum(p_value, 1.0))


def path_length(shifts: NDArray) -> NDArray:
    """How rough the errors of curves are: the summed angles between neighbouring points' shifts.

    `shifts` is (blocks, points, curves), and the result (curves,) in radians.
    """
    unit = shifts / np.maximum(np.linalg.norm(shifts, axis=0), 1e-300)
    return np.arccos(np.clip((unit[:, 1:] * unit[:, :-1]).sum(axis=0), -1.0, 1.0)).sum(axis=0)


def jackknife(
    statistic: Callable[[NDArray], NDArray],
    terms: NDArray,
    ways: Sequence[Blocks],
    *,
    size: NDArray | None = None,
) -> Estimate:
    """Estimate a function of sums over tokens, such as the ratio of two squared errors.

    `terms` is (..., tokens). `statistic` takes their sums, (..., samples), and gives one or more
    results for each sample, with the samples still last. `size` is how much each token weighs in
    the results: (tokens,), or with the results' shape before that. The p-values test for 0.
    """
    totals = terms.sum(axis=-1, keepdims=True)
    size = np.ones(terms.shape[-1]) if size is None else size
    errors = []
    for way in ways:
        without = statistic(totals - _block_sums(terms, way.codes))
        shifts = without - without.mean(axis=-1, keepdims=True)
        carried = np.broadcast_to(_block_sums(size, way.codes), shifts.shape)
        errors.append(jackknife_error(np.moveaxis(shifts, -1, 0), np.moveaxis(carried, -1, 0)))
    return student_estimate(statistic(totals)[..., 0], errors)


def _block_sums(values: NDArray, codes: NDArray) -> NDArray:
    """Sum (..., tokens) within blocks, giving (..., blocks)."""
    sums = np.array([np.bincount(codes, row) for row in values.reshape(-1, len(codes))])
    return sums.reshape(*values.shape[:-1], -1)


def simes(p_values: ArrayLike) -> float:
    """One p-value for "none of these differs": the least `n * p[i] / i` of the sorted p-values.

    NaNs are passed over.
    """
    ordered = np.sort(np.asarray(p_values, dtype=float), axis=None)
    ordered = ordered[np.isfinite(ordered)]
    if not len(ordered):
        return float("nan")
    return float((ordered * len(ordered) / np.arange(1, len(ordered) + 1)).min())
