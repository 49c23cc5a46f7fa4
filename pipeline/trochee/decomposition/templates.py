"""Learning the superpositional model from a corpus, without labels.

The wavelet low-pass is pulled onto the foot edges, the accents left above it seed the templates,
and expectation-maximisation then improves templates and phrase curves in turn.

A curve and an accent can be told apart only as far as the accents are regular. So the more they
depart from their templates, the closer the curves are held to a straight line of declination.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from trochee.decomposition.phrase_shape import (
    BIN_EDGES,
    BINS,
    FINAL,
    LEAD_IN,
    SHAPE_LIMITS,
    Bins,
)
from trochee.decomposition.superposition import (
    Match,
    PhraseFit,
    Superposition,
    apply,
    fit_given_templates,
    match_templates,
    prior_probabilities,
    solve_phrases,
)
from trochee.numerics import select_rows

MOST_ROWS = 2500  # at 1,000, another sample moved the curves enough to change a class
_MOST_TEMPLATES = 10  # more than a language has accents; spare ones do no harm
_UNITS_PER_TEMPLATE = 15  # more than a template has bins
_ROUNDS = 14
_LEAST_LEVEL_VARIANCE = 0.7**2  # only a start, which must not pin the curves to the register
_LIMITS = np.array(list(SHAPE_LIMITS.values()))
# Accents that depart from their templates by no more than this leave the curves their full
# freedom. It is what slow drift and errors of timing alone come to, in generated speech.
_REGULAR_ST = 0.35
# The weights of the curve that is assumed: down by a semitone, and by one more each second. That
# is between the declination of read Thai and of read Japanese.
_DECLINATION = np.array([0.0, -1.0, -1.0] + [0.0] * (len(_LIMITS) - 3))
_MIDDLES = (BIN_EDGES[1:] + BIN_EDGES[:-1]) / 2
_SMOOTH = np.exp(-np.abs(_MIDDLES[:, None] - _MIDDLES) / 0.5)


def learn_superposition(bins: Bins, *, feet: bool, seed: int = 0) -> Superposition:
    """Learn from a seeded sample of the phrases. `bins` must hold at least one unit."""
    rng = np.random.default_rng(seed)
    bins = sample_phrases(bins, MOST_ROWS, rng)
    variances = _LIMITS**2 / 4
    trend, variances[0] = _shared_trend(bins)
    start = _through_edges if feet else _through_middles
    mean, curve = start(bins, trend, np.diag(variances))
    is_unit = bins.place != LEAD_IN
    templates, labels = _seed_templates(
        (bins.f0_st - curve)[is_unit], bins.weight[is_unit] > 0, rng
    )
    model = Superposition(
        phrase_mean=mean,
        phrase_covariance=2 * np.diag(variances),
        templates=templates,
        shares=np.full((LEAD_IN, len(templates)), 1 / len(templates)),
        departures=np.stack([0.5 * _SMOOTH, 0.5 * _SMOOTH]),
    )
    responsibilities, spread = 0.3 * prior_probabilities(model, bins), np.ones(len(is_unit))
    responsibilities[np.flatnonzero(is_unit), labels] += 0.7
    for _ in range(_ROUNDS):
        fit = fit_given_templates(model, bins, responsibilities, spread)
        match = match_templates(model, bins, fit)
        model = _update_phrases(_update_accents(model, bins, match), bins, fit)
        responsibilities, spread = match.responsibilities, match.spread
        model = _set_zero(model, bins, fit, responsibilities, feet)
    return model


def sample_phrases(bins: Bins, rows: int, rng: np.random.Generator) -> Bins:
    """Keep whole phrases, drawn at random, until there are about `rows` rows."""
    _, member, sizes = np.unique(bins.phrase, return_inverse=True, return_counts=True)
    order = rng.permutation(len(sizes))
    return select_rows(bins, np.isin(member, order[np.cumsum(sizes[order]) - sizes[order] < rows]))


def _shared_trend(bins: Bins) -> tuple[NDArray, float]:
    """The straight line that the wavelet curves share, and the variance of phrases' levels.

    That variance is what neighbouring units have in common, so level tones do not add to it.
    """
    seen = bins.weight > 0
    lines = bins.shapes[seen][:, :3]
    trend = np.zeros(len(_LIMITS))
    trend[:3] = np.linalg.solve(
        lines.T @ lines + np.diag(_LIMITS[:3] ** -2), lines.T @ bins.mean_line_st[seen]
    )
    levels = ((bins.f0_st - bins.shapes @ trend) * seen).sum(axis=1) / seen.sum(axis=1)
    levels -= levels.mean()
    products = (levels[1:] * levels[:-1])[np.diff(bins.phrase) == 0]
    return trend, max(float(products.sum()) / max(len(products), 1), _LEAST_LEVEL_VARIANCE)


def _through_edges(bins: Bins, mean: NDArray, covariance: NDArray) -> tuple[NDArray, NDArray]:
    """Move the wavelet curve onto the foot edges and lead-ins, ignoring the edges that stray.

    Returns the mean weights of the shapes and the curve in every bin. An edge above the curve
    is an outlier sooner than one below, because rises end high and falls start high. This only
    starts the search off, so its numbers matter little, but without it frequent final rises are
    missed.
    """
    on_curve = np.zeros_like(bins.weight)
    on_curve[:, [0, -1]] = 1.0
    on_curve[:, [1, -2]] = 0.1
    on_curve[bins.place == LEAD_IN] = 0.5
    seen = bins.weight > 0
    on_curve *= seen
    # The wavelet curve follows a final rise, so cannot be left to show that its end is an outlier.
    lowest = np.where(seen, bins.f0_st, np.inf).min(axis=1, keepdims=True)
    rise = np.where(bins.place[:, None] == FINAL, bins.f0_st - lowest, 0.0)
    on_curve[:, -2:] /= (1 + (rise[:, -2:] / 2.0) ** 2) ** 2
    curve = bins.mean_line_st
    for reach in (1.5, 1.5, 1.0, 1.0, 1.0):
        stray = bins.f0_st - curve
        trust = on_curve / (1 + (stray / np.where(stray > 0, reach, 2.5 * reach)) ** 2) ** 2
        precision = (2 * trust + 1e-3 * seen)[:, :, None] * np.eye(BINS)
        fit = solve_phrases(mean, covariance, bins, bins.f0_st, precision)
        mean = _pooled_mean(mean, covariance, bins, fit, give=1.0)
        fit = solve_phrases(mean, covariance, bins, bins.f0_st, precision)
        curve = apply(bins.shapes, fit.weights[fit.member])
    return mean, curve


def _through_middles(bins: Bins, mean: NDArray, covariance: NDArray) -> tuple[NDArray, NDArray]:
    """Let each curve lean a little towards its units: tones have no edges that return to it."""
    precision = 0.02 * (bins.weight > 0)[:, :, None] * np.eye(BINS)
    fit = solve_phrases(mean, covariance, bins, bins.f0_st, precision)
    return mean, apply(bins.shapes, fit.weights[fit.member])


def _seed_templates(
    accents: NDArray, seen: NDArray, rng: np.random.Generator
) -> tuple[NDArray, NDArray]:
    """K-means with k-means++ seeds, on the bins that were seen; scikit-learn's takes no gaps."""
    accents = np.where(seen, accents, 0.0)
    count = int(np.clip(len(accents) // _UNITS_PER_TEMPLATE, 1, _MOST_TEMPLATES))

    def distances(centres: NDArray) -> NDArray:
        squares = (accents**2).sum(axis=1)[:, None] - 2 * accents @ centres.T + seen @ centres.T**2
        return np.maximum(squares, 0.0)

    centres = accents.sum(axis=0, keepdims=True) / np.maximum(seen.sum(axis=0), 1)
    while len(centres) < count:
        nearest = distances(centres).min(axis=1) + 1e-9
        drawn = rng.choice(len(accents), 12, p=nearest / nearest.sum())
        tried = np.array(
            [np.interp(_MIDDLES, _MIDDLES[seen[row]], accents[row, seen[row]]) for row in drawn]
        )
        cost = np.minimum(distances(tried), nearest[:, None]).sum(axis=0)
        centres = np.vstack([centres, tried[cost.argmin()]])
    for _ in range(12):
        labels = distances(centres).argmin(axis=1)
        members = np.eye(count)[labels].T
        centres = (members @ accents + 0.1 * centres) / (members @ seen + 0.1)
    return centres, labels


def _update_accents(model: Superposition, bins: Bins, match: Match) -> Superposition:
    responsibilities = match.responsibilities / match.spread[:, None]
    flat_precision = match.precision.reshape(len(responsibilities), -1)
    pulled = apply(match.precision, match.accent_st)
    power = responsibilities * (match.heights**2 + match.height_variance)
    information = (power.T @ flat_precision).reshape(-1, BINS, BINS)
    information += np.linalg.inv(25 * _SMOOTH)
    templates = apply(np.linalg.inv(information), (responsibilities * match.heights).T @ pulled)

    is_lead_in = bins.place == LEAD_IN
    left = match.accent_st[:, None] - match.heights[:, :, None] * templates
    scores = (left @ match.precision * np.sqrt(responsibilities)[:, :, None]).reshape(-1, BINS)
    lead_scores = pulled[is_lead_in] / np.sqrt(match.spread[is_lead_in, None])
    departures = []
    for old, score, rows in zip(
        model.departures, (scores, lead_scores), (~is_lead_in, is_lead_in), strict=True
    ):
        surplus = score.T @ score - match.precision[rows].sum(axis=0)
        new = old + old @ surplus @ old / (rows.sum() + 10)
        departures.append((new + new.T) / 2 + 1e-3 * np.eye(BINS))

    counts = np.eye(LEAD_IN + 1)[bins.place].T[:LEAD_IN] @ match.responsibilities
    counts += 10 * (counts.sum(axis=0) + 1) / (counts.sum() + len(templates))
    shares = counts / counts.sum(axis=1, keepdims=True)
    return replace(model, templates=templates, shares=shares, departures=np.stack(departures))


def _update_phrases(model: Superposition, bins: Bins, fit: PhraseFit) -> Superposition:
    """Learn the mean curve, and how much phrases differ in level. Their shapes differ little."""
    give = min(_REGULAR_ST / model.scatter_st, 1.0)
    variances = (give * _LIMITS / 2) ** 2
    squares = len(fit.weights) * fit.weights[:, 0].var() + fit.covariance[:, 0, 0].sum()
    variances[0] = (squares + model.phrase_covariance[0, 0]) / (len(fit.weights) + 1)
    return replace(
        model,
        phrase_mean=_pooled_mean(model.phrase_mean, model.phrase_covariance, bins, fit, give=give),
        phrase_covariance=np.diag(variances),
    )


def _pooled_mean(
    mean: NDArray, covariance: NDArray, bins: Bins, fit: PhraseFit, *, give: float
) -> NDArray:
    """The mean weights that fit all phrases best, in one Newton step from `mean`.

    The prior on its shape counts once for every phrase. Otherwise, in a large corpus, whatever
    tune is commonest would outweigh it, and become the curve. Nor may the mean curve climb in the
    last unit: a rise that ends most phrases is an accent.
    """
    precision = np.linalg.inv(covariance)
    information = precision @ (covariance - fit.covariance).sum(axis=0) @ precision
    prior = np.diag(len(fit.weights) * (2 * give * _LIMITS) ** -2)
    prior[0, 0] = _LIMITS[0] ** -2
    pull = precision @ (fit.weights - mean).sum(axis=0) - prior @ (mean - _DECLINATION)
    mean = mean + np.linalg.solve(information + prior, pull)
    last = select_rows(bins, bins.place == FINAL)
    seen, rows = last.weight > 0, np.arange(len(last.weight))
    begin, end = seen.argmax(axis=1), BINS - 1 - seen[:, ::-1].argmax(axis=1)
    climb = (last.shapes[rows, end] - last.shapes[rows, begin]).sum(axis=0)
    if climb @ mean > 0:
        cheapest = np.linalg.solve(information + prior, climb)
        mean -= cheapest * (climb @ mean) / (climb @ cheapest)
    return mean


def _set_zero(
    model: Superposition, bins: Bins, fit: PhraseFit, responsibilities: NDArray, feet: bool
) -> Superposition:
    """Fix the level that the data leave open: raising every template lowers every curve.

    Accents of feet are 0 where most of their edges are. Tones are 0 on average.
    """
    seen = responsibilities.T @ (bins.weight > 0)
    if feet:
        outer, inner = model.templates[:, [0, -1]], model.templates[:, [1, -2]]
        edges = (outer + 0.3 * (outer - inner)).ravel()  # carried on to the very edge
        counts = seen[:, [0, -1]].ravel()
        near = np.exp(-0.5 * ((edges[:, None] - edges) / 0.5) ** 2) * counts
        support = near.sum(axis=1)
        if not support.any():
            return model
        popular = np.flatnonzero(support >= 0.6 * support.max())
        lowest = popular[edges[popular].argmin()]
        zero = near[lowest] @ edges / support[lowest]
    else:
        zero = (seen * model.templates).sum() / seen.sum()
    mean = model.phrase_mean.copy()
    mean[0] += zero
    return replace(model, templates=model.templates - zero, phrase_mean=mean)
