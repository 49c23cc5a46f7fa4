"""The wavelet low-pass of F0 (van Santen, Klabbers and Mishra, Alignment, 5.3)."""

from functools import cache

import numpy as np
import pywt
from numpy.typing import NDArray

from trochee.decomposition.timeline import Timeline, bridge, frame_from
from trochee.records import FRAME_STEP, Seconds

WAVELET = "sym4"
POINTS = 64
GRID = (np.arange(POINTS) + 0.5) / POINTS


def mean_lines(timeline: Timeline, *, scale: Seconds = 1.0) -> NDArray:
    """Low-pass each phrase, keeping the wavelet approximation whose step is nearest `scale`.

    The result is (phrases, POINTS), at the shares `GRID` of each phrase, and NaN for a phrase
    with no trusted frame. It runs through the middle of the accents, not under them.
    """
    f0_st = np.append(bridge(timeline.f0_st, timeline.phrases), np.nan)
    first, stop = frame_from(timeline.phrases).T
    length = np.maximum(stop - first, 1)
    sampled = f0_st[first[:, None] + (GRID * length[:, None]).astype(int)]
    sampled[stop <= first] = np.nan
    levels = np.clip(np.round(np.log2(scale * POINTS / (length * FRAME_STEP))), 1, 6).astype(int)
    for level in np.unique(levels):
        sampled[levels == level] = sampled[levels == level] @ _low_pass(int(level))
    return sampled


def read_lines(lines: NDArray, row: NDArray, share: NDArray) -> NDArray:
    """Read `lines[row]` at a share of the phrase, between the points of `GRID`.

    `lines` is (phrases, points); `row`, `share` and the result are (n,).
    """
    position = np.clip(share * POINTS - 0.5, 0, POINTS - 1)
    left = np.minimum(position.astype(int), POINTS - 2)
    return lines[row, left] + (position - left) * (lines[row, left + 1] - lines[row, left])


def without_polynomial(lines: NDArray, degree: int) -> NDArray:
    """What is left of each line after its least-squares polynomial.

    `lines` and the result are (phrases, points).
    """
    powers = np.vander(GRID, degree + 1)
    return lines - lines @ powers @ np.linalg.pinv(powers)


@cache
def _low_pass(level: int) -> NDArray:
    """The filter as a matrix. The trend goes round it, or mirroring would flatten the ends."""
    identity = np.eye(POINTS)
    detrended = without_polynomial(identity, 1)
    # The stationary transform does not depend on where the phrase starts.
    mirrored = np.hstack([detrended, detrended[:, ::-1]])
    approximation = pywt.mra(mirrored, WAVELET, level=level, transform="swt")[0]
    return identity - detrended + approximation[:, :POINTS]
