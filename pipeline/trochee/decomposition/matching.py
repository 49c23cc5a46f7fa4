"""Tuning the foot warp, so that feet of one class look alike whatever their structure.

Otherwise monosyllables, or those with an obstruent coda, look like classes of their own. Each
candidate warp is scored by how well other feet, warped to fit, predict a foot's trusted frames.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.decomposition.timeline import POSITIONS, Timeline, bridge, frame_from
from trochee.decomposition.warp import RATIO_LIMITS, foot_tags, peak_ratios, peak_totals

Samples = Sequence[tuple[Timeline, NDArray]]  # timelines, each with its phrase curve per frame

_CODA_SHARES = (0.0, 0.25, 0.5, 0.75, 1.0)
_RATIO_SHIFTS = sorted(0.04 * np.arange(-7, 8), key=abs)
_POINTS = 40
_GRID = (np.arange(_POINTS) + 0.5) / _POINTS
_LEAST_FEET, _MOST_FEET = 12, 150  # enough for a standard error; few enough to compare all pairs
_LEAST_TRUSTED = 0.3  # of a foot's points, or it would match anything
# Standard errors by which a candidate must beat leaving things as they are.
_EVIDENCE = 3.0


class _Feet(NamedTuple):
    accent_st: NDArray  # (feet, points), at the shares `_GRID` of the accent's span
    trusted: NDArray  # (feet, points)
    coda: NDArray  # what is left of the foot, relative to that span
    tag: NDArray


def with_coda(timeline: Timeline, share: float) -> Timeline:
    """Lengthen each accent by a share of the obstruent coda that follows it."""
    return replace(timeline, accents=timeline.accents + share * (timeline.units - timeline.accents))


class FootWarp(NamedTuple):
    """Where a corpus's feet are anchored. The ratios are (LENGTHS, POSITIONS)."""

    coda_share: float
    ratios: NDArray
    measured_ratios: NDArray  # before `match_ratios`
    rise_fall_feet: int  # on which they were measured


def learn_foot_warp(samples: Samples, *, seed: int = 0) -> FootWarp:
    """Learn the share of the coda, and then the peak ratios of the accents that it gives."""
    share = learn_coda_share(samples, seed=seed)
    samples = [(with_coda(line, share), curve) for line, curve in samples]
    totals = np.sum([peak_totals(line, line.f0_st - curve) for line, curve in samples], axis=0)
    measured = peak_ratios(totals)
    ratios = match_ratios(samples, measured, seed=seed)
    return FootWarp(share, ratios.round(3), measured.round(3), int(totals[0].sum()))


def learn_coda_share(samples: Samples, *, seed: int = 0) -> float:
    """How much of a monosyllable's obstruent coda its accent is spread over.

    At 0 the accent is complete at the last sonorant, as in the Bell Labs model. At 1 it is cut
    short there, as if it went on through the coda.
    """
    feet, rng = _sample_feet(samples), np.random.default_rng(seed)
    plain = feet.coda == 0
    monosyllables = plain & (feet.tag < len(POSITIONS))
    targets = _draw(~plain, rng)
    others = _draw(monosyllables if monosyllables.sum() >= _LEAST_FEET else plain, rng)
    places = [_GRID / (1 + share * feet.coda[targets, None]) for share in _CODA_SHARES]
    return _CODA_SHARES[_best_match(feet, targets, feet.accent_st[others], places)]


def match_ratios(samples: Samples, ratios: NDArray, *, seed: int = 0) -> NDArray:
    """Shift the peak ratios of each foot length, where that clearly aligns it with the commonest.

    Gaps hide the fall of late peaks in short feet, so measured ratios are of unlike accents.

    `ratios` and the result are (foot lengths, positions).
    """
    feet, rng = _sample_feet(samples), np.random.default_rng(seed)
    length, ratio = feet.tag // len(POSITIONS), ratios.ravel()[feet.tag, None]
    commonest = np.bincount(length, minlength=1).argmax()
    others = _draw(length == commonest, rng)
    unwarped = np.where(
        _GRID < 0.5, 2 * _GRID * ratio[others], 1 - 2 * (1 - _GRID) * (1 - ratio[others])
    )
    warped = np.take_along_axis(feet.accent_st[others], (unwarped * _POINTS).astype(int), axis=1)
    matched = ratios.copy()
    for row in np.delete(np.arange(len(ratios)), commonest):
        targets = _draw(length == row, rng)
        if len(targets) < _LEAST_FEET and row > commonest:
            matched[row] = matched[row - 1]
            continue
        places = [_warp(np.clip(ratio[targets] + shift, *RATIO_LIMITS)) for shift in _RATIO_SHIFTS]
        matched[row] += _RATIO_SHIFTS[_best_match(feet, targets, warped, places)]
    return matched.clip(*RATIO_LIMITS)


def _warp(ratio: NDArray) -> NDArray:
    return np.where(ratio > _GRID, _GRID / ratio, 2 - (1 - _GRID) / (1 - ratio)) / 2


def _best_match(feet: _Feet, targets: NDArray, others: NDArray, places: list[NDArray]) -> int:
    """Pick among candidate places of the targets' points on `others`; 0 unless one is clear."""
    if min(len(targets), len(others)) < _LEAST_FEET:
        return 0
    weight = feet.trusted[targets] / feet.trusted[targets].sum(axis=1, keepdims=True)
    accent_st, rows = feet.accent_st[targets], _POINTS * np.arange(len(targets))[:, None]
    costs = []
    for place in places:
        cells = (rows + (place * _POINTS).astype(int)).ravel()
        moved = np.array(
            [np.bincount(cells, one.ravel(), weight.size) for one in (weight, weight * accent_st)]
        )
        moved = moved.reshape(2, *weight.shape)
        distances = moved[0] @ others.T**2 - 2 * moved[1] @ others.T
        distances += (weight * accent_st**2).sum(axis=1, keepdims=True)
        # The mean of the inverse rewards many near neighbours, not one lucky one.
        costs.append(-np.log((1 / (distances + 0.05)).mean(axis=1)))
    gains = costs[0] - np.array(costs)
    best = int(gains.mean(axis=1).argmax())
    return best if gains[best].mean() > _EVIDENCE * gains[best].std() / np.sqrt(len(targets)) else 0


def _draw(chosen: NDArray, rng: np.random.Generator) -> NDArray:
    return rng.permutation(np.flatnonzero(chosen))[:_MOST_FEET]


def _sample_feet(samples: Samples) -> _Feet:
    parts = []
    for timeline, phrase_st in samples:
        first, stop = frame_from(timeline.accents).T
        length = np.maximum(stop - first, 1)
        frame = first[:, None] + (_GRID * length[:, None]).astype(int)
        accent_st = timeline.f0_st - phrase_st
        curves = np.nan_to_num(np.append(bridge(accent_st, timeline.accents), 0.0)[frame])
        trusted = np.append(np.isfinite(accent_st), False)[frame]
        coda = (frame_from(timeline.units[:, 1]) - stop) / length
        usable = trusted.mean(axis=1) >= _LEAST_TRUSTED
        parts.append([column[usable] for column in (curves, trusted, coda, foot_tags(timeline))])
    return _Feet(*(np.concatenate(column) for column in zip(*parts, strict=True)))
