"""Turning points and other measures of each unit, on F0 as it was measured.

Nothing here depends on a class, a phrase curve or a filled gap.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solveh_banded

from trochee.pitch.trust import CLEAR
from trochee.records import FRAME_STEP, Frames, Seconds
from trochee.scales import to_semitones

COLUMNS = (
    *("rise_start_s", "rise_end_s", "rise_st", "fall_start_s", "fall_end_s", "fall_st"),
    *("f0_min_hz", "f0_max_hz", "f0_mean_hz", "peak_velocity_st_s", "fall_velocity_st_s"),
    *("tcog_s", "tcog_st", "measured_share"),
)
# Jitter from frame to frame goes, while a rise-fall as short as 0.2 s passes whole.
BANDWIDTH_HZ = 20.0
REACH: Seconds = 0.1  # about one segment: how far outside its unit a peak is looked for
LEAST_ST = 0.5  # a smaller movement is within the microprosody, and has no timing
FEWEST_FRAMES = 3
_TIMES = [name.endswith(("start_s", "end_s", "tcog_s")) for name in COLUMNS]


def smooth_measured(f0_st: NDArray, weight: NDArray) -> NDArray:
    """A weighted smoothing spline (Whittaker's), with NaN wherever `weight` is 0.

    At full weight it halves a wobble of `BANDWIDTH_HZ`. It passes by a few frames of little
    weight, such as the perturbation after a consonant, but follows a long stretch of them.
    """
    measured = weight > 0
    if measured.sum() < FEWEST_FRAMES:
        return np.full(len(f0_st), np.nan)
    stiffness = (2 * np.sin(np.pi * BANDWIDTH_HZ * FRAME_STEP)) ** -4
    inner = np.ones(len(f0_st) - 2)
    bands = np.zeros((3, len(f0_st)))
    bands[0] = np.convolve(inner, [1, 4, 1])
    bands[1, :-1] = np.convolve(inner, [-2, -2])
    bands[2, :-2] = inner
    # A trace of weight on straight lines keeps the system well conditioned in long pauses.
    frame = np.arange(len(f0_st))
    bridged, weight = np.interp(frame, frame[measured], f0_st[measured]), weight + 1e-6
    bands *= stiffness
    bands[0] += weight
    return np.where(measured, solveh_banded(bands, weight * bridged, lower=True), np.nan)


def _follow(curve: NDArray, frame: int, step: int, limit: int) -> tuple[int, bool]:
    """Climb from `frame` in one direction. Also say if the climb would go on past `limit`."""
    while 0 <= frame + step < len(curve) and curve[frame + step] > curve[frame]:
        if step * (frame - limit) >= 0:
            return frame, True
        frame += step
    return frame, False


def _vertex(curve: NDArray, frame: int) -> float:
    """The extremum at `frame`, placed between frames by a parabola where the curve turns."""
    if not 0 < frame < len(curve) - 1:
        return frame
    before, after = curve[frame] - curve[frame - 1], curve[frame] - curve[frame + 1]
    return frame + (before / (before + after) - 0.5 if before * after > 0 else 0.0)


def _movement(
    curve: NDArray, sunk: NDArray, direction: int, first: int, vowel: int, stop: int
) -> tuple[float, float, float, float]:
    """The largest rise (`direction` 1) or fall (-1) among the frames from `vowel` to `stop`.

    Returns its start and end in frames, its size, and its steepest slope in semitones a frame.
    The high end is followed to its peak, up to `REACH` outside the unit, and has no time if F0
    has not turned by then. A rise is followed back into the onset, but only along `sunk`, the
    curve upside down, where no consonant disturbs it.
    """
    window = direction * curve[vowel:stop]
    gain = np.nan_to_num(window - np.fmin.accumulate(window))
    end = int(gain.argmax())
    if gain[end] <= 0:
        return np.nan, np.nan, 0.0, np.nan
    start = int(np.nanargmin(window[: end + 1]))
    low, high = (vowel + start, vowel + end)[::direction]
    limit = (stop - 1 if direction > 0 else first) + direction * round(REACH / FRAME_STEP)
    top, runs_on = _follow(curve, high, direction, limit)
    high = high if runs_on else top
    if direction > 0:
        low = _follow(sunk, low, -1, first)[0]
    size = curve[high] - curve[low]
    if size < LEAST_ST:
        return np.nan, np.nan, size, np.nan
    slopes = direction * np.diff(curve[min(low, high) : max(low, high) + 1])
    times = (_vertex(curve, low), np.nan if runs_on else _vertex(curve, high))[::direction]
    return times[0], times[1], size, np.fmax.reduce(slopes)


def _centre_of_gravity(curve: NDArray) -> tuple[float, float]:
    """The frame at which the area above the lowest F0 balances, and the mean F0."""
    measured = np.flatnonzero(np.isfinite(curve))
    frames = np.arange(measured[0], measured[-1] + 1)
    bridged = np.interp(frames, measured, curve[measured])
    mass = bridged - bridged.min() + 1e-9
    return float(mass @ frames / mass.sum()), float(bridged.mean())


def measure_turns(
    frames: Frames,
    start: NDArray,
    vowel: NDArray,
    end: NDArray,
    segmental_st: NDArray | float = 0.0,
) -> NDArray:
    """Give the (units, COLUMNS) measures of one track's units, with NaN for what is not there.

    The times are (units,). Movements are sought from `vowel` on or, where that is NaN, from
    `start`. The frames' weights say where the segments disturb F0, and `segmental_st`, (frames,),
    by how much they usually do. Where that could pass for a movement, it is taken out of all but
    the measures in Hz. Less would only move a flat low away from where it is seen.
    """
    segmental_st = np.where(np.abs(segmental_st) >= LEAST_ST, segmental_st, 0.0)
    # Squared, since a weight goes inversely with the scatter and least squares wants the variance.
    curve = smooth_measured(to_semitones(frames.f0_hz) - segmental_st, frames.weight**2)
    sunk = np.where(frames.weight >= CLEAR, -curve, np.nan)
    edges = np.searchsorted(frames.time, np.array([start, np.fmax(start, vowel), end]) - 1e-6)
    found = np.full((len(start), len(COLUMNS)), np.nan)
    for row, (first, middle, stop) in zip(found, edges.T.tolist(), strict=True):
        f0_hz = frames.f0_hz[first:stop][frames.weight[first:stop] > 0]
        row[-1] = len(f0_hz) / max(stop - first, 1)
        if len(f0_hz) < FEWEST_FRAMES:
            continue
        middle = min(middle, stop - 1)
        rise, fall = (_movement(curve, sunk, way, first, middle, stop) for way in (1, -1))
        centre, mean_st = _centre_of_gravity(curve[first:stop])
        row[:9] = *rise[:3], *fall[:3], f0_hz.min(), f0_hz.max(), f0_hz.mean()
        row[9:13] = rise[3] / FRAME_STEP, fall[3] / FRAME_STEP, first + centre, mean_st
    found[:, _TIMES] = frames.start + FRAME_STEP * found[:, _TIMES]
    return found
