"""Sample units evenly in warped time, so that their landmarks line up."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from trochee.records import CONTOUR_POINTS, Phone

# Reichel maps onset, nucleus and coda onto -0.4 to -0.2, -0.2 to 0.2, and 0.2 to 0.4.
SYLLABLE_PLACES = np.array([0.25, 0.75])
MIDDLE = np.array([0.5])
# A missing onset or coda is given this share of the unit, so that time never stands still.
_LEAST_SHARE = 0.05


def warp_times(start: NDArray, end: NDArray, landmarks: NDArray, places: NDArray) -> NDArray:
    """Give the (units, CONTOUR_POINTS) times at which to sample each unit.

    `landmarks` is (units, marks), in seconds, and falls at `places` (marks,), which rise from
    0 to 1 exclusive. Time is linear between them, and throughout a unit with a NaN landmark.
    Alignment paper, section 5.2, and Reichel, section 3.1.2.
    """
    duration = (end - start)[:, None]
    shares = (landmarks - start[:, None]) / np.maximum(duration, 1e-9)
    shares = np.where(np.isfinite(shares).all(axis=1, keepdims=True), shares, places)
    knots = np.column_stack([np.zeros(len(start)), _spaced(shares), np.ones(len(start))])
    return start[:, None] + duration * _interpolate_knots(knots, places)


def sonorant_span(phones: Sequence[Phone], start: NDArray, end: NDArray) -> tuple[NDArray, NDArray]:
    """Narrow each unit to the stretch from its first sonorant to its last, if it has any.

    `start`, `end` and the results are (units,).
    """
    spans = [phone[:2] for phone in phones if phone.kind not in ("voiced", "voiceless")]
    if not spans:
        return start, end
    starts, ends = np.array(spans).T
    first = np.searchsorted(ends, start + 1e-6).clip(max=len(spans) - 1)
    last = (np.searchsorted(starts, end - 1e-6) - 1).clip(min=0)
    inner_start, inner_end = np.maximum(start, starts[first]), np.minimum(end, ends[last])
    has_any = inner_end > inner_start
    return np.where(has_any, inner_start, start), np.where(has_any, inner_end, end)


def _spaced(shares: NDArray) -> NDArray:
    """Move landmarks just enough to leave `_LEAST_SHARE` between each other and the ends."""
    marks = shares.shape[-1]
    room = _LEAST_SHARE * np.arange(1, marks + 1)
    slack = np.clip(shares - room, 0, 1 - _LEAST_SHARE * (marks + 1))
    return np.maximum.accumulate(slack, axis=-1) + room


def _interpolate_knots(knots: NDArray, places: NDArray) -> NDArray:
    """Join (units, marks + 2) values, at 0, `places` and 1, into (units, CONTOUR_POINTS)."""
    grid, at = np.linspace(0, 1, CONTOUR_POINTS), np.concatenate([[0], places, [1]])
    return knots @ np.array([np.interp(grid, at, hat) for hat in np.eye(len(at))])


def sample_frames(time: NDArray, series: Sequence[NDArray], times: NDArray) -> list[NDArray]:
    """Read each of the `series`, which have a value at each `time`, at `times` of any shape."""
    return [np.interp(times, time, values) for values in series]
