"""Turning points and other measures of each unit, on F0 as it was measured.

Nothing here depends on a class, a phrase curve or a filled gap.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.numerics import parabolic_vertex, whittaker_smooth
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
    """A weighted smoothing spline (Whittaker's) of (frames,), with NaN wherever `weight` is 0.

    At full weight it halves a wobble of `BANDWIDTH_HZ`. It passes by a few frames of little
    weight, such as the perturbation after a consonant, but follows a long stretch of them.
    """
    measured = weight > 0
    if measured.sum() < FEWEST_FRAMES:
        return np.full(len(f0_st), np.nan)
    stiffness = (2 * np.sin(np.pi * BANDWIDTH_HZ * FRAME_STEP)) ** -4
    # A trace of weight on straight lines keeps the system well conditioned in long pauses.
    frame = np.arange(len(f0_st))
    bridged = np.interp(frame, frame[measured], f0_st[measured])
    smooth = whittaker_smooth(bridged, weight + 1e-6, penalty=stiffness, order=2)
    return np.where(measured, smooth, np.nan)


class _Spans(NamedTuple):
    """Stretches of frames laid end to end, so that all of them are searched at once."""

    frame: NDArray  # (all their frames,)
    span: NDArray  # likewise: which stretch each belongs to
    firsts: NDArray  # (stretches,): where each begins in those

    @classmethod
    def between(cls, first: NDArray, stop: NDArray) -> "_Spans":
        """From (stretches,) frame numbers. No stretch may be empty."""
        counts = stop - first
        firsts, span = np.cumsum(counts) - counts, np.repeat(np.arange(len(first)), counts)
        return cls(np.arange(len(span)) + (first - firsts)[span], span, firsts)

    def reduce(self, function: np.ufunc, values: NDArray) -> NDArray:
        return function.reduceat(values, self.firsts)

    def argmax(self, values: NDArray) -> NDArray:
        """The first frame at which each stretch has its largest value. NaN counts as least."""
        values = np.where(np.isnan(values), -np.inf, values)
        largest = values == self.reduce(np.maximum, values)[self.span]
        return self.reduce(np.minimum, np.where(largest, self.frame, np.iinfo(np.intp).max))


def _summits(curve: NDArray, step: int) -> NDArray:
    """For each frame, the frame at which a climb to the right (`step` 1) or left (-1) ends."""
    frame, curve = np.arange(len(curve)), curve[::step]
    stops = np.where(np.append(curve[1:] > curve[:-1], False), frame[-1], frame)
    summits = np.minimum.accumulate(stops[::-1])[::-1]
    return summits if step > 0 else frame[-1] - summits[::-1]


def _between_frames(curve: NDArray, frame: NDArray) -> NDArray:
    """The extrema at these frames, placed by a parabola where the curve turns."""
    near = frame + np.array([[-1], [0], [1]])
    return parabolic_vertex(near, curve[near])


def _movements(
    curve: NDArray, clear: NDArray, direction: int, first: NDArray, vowel: NDArray, stop: NDArray
) -> NDArray:
    """The largest rise (`direction` 1) or fall (-1) of each unit, from frame `vowel` to `stop`.

    The result is (4, units): its start and end in frames, its size, and its steepest slope in
    semitones a frame. The high end is followed to its peak, up to `REACH` outside the unit, and
    has no time if F0 has not turned by then. A rise is followed back into the onset, but only
    through `clear` frames, which no consonant disturbs.
    """
    spans = _Spans.between(vowel, stop)
    window = direction * curve[spans.frame]
    # Each unit is set far below the last, so that one running minimum serves them all.
    lowered = window - 1024.0 * spans.span
    end = spans.argmax(lowered - np.fmin.accumulate(lowered))
    start = spans.argmax(np.where(spans.frame <= end[spans.span], -window, np.nan))
    moves = end > start
    low, high = (start, end)[::direction]
    limit = (stop - 1 if direction > 0 else first) + direction * round(REACH / FRAME_STEP)
    top = _summits(curve, direction)[high]
    runs_on = direction * (top - limit) > 0
    high = np.where(runs_on, high, top)
    if direction > 0:
        low = np.maximum(_summits(np.where(clear, -curve, np.nan), -1)[low], first)
    size = np.where(moves, curve[high] - curve[low], 0.0)
    earlier = np.minimum(low, high)
    limb = _Spans.between(earlier, np.maximum(np.maximum(low, high), earlier + 1))
    slope = limb.reduce(np.fmax, direction * np.diff(curve)[limb.frame])
    times = _between_frames(curve, low), np.where(runs_on, np.nan, _between_frames(curve, high))
    start, end, slope = np.where(size < LEAST_ST, np.nan, [*times[::direction], slope])
    return np.array([start, end, size, slope])


def _centres_of_gravity(curve: NDArray, units: _Spans) -> NDArray:
    """The (2, units) frame at which the area above the lowest F0 balances, and the mean F0."""
    measured = np.isfinite(curve)
    frames = np.where(measured[units.frame], units.frame, np.nan)
    first, last = (units.reduce(end, frames).astype(int) for end in (np.fmin, np.fmax))
    spans = _Spans.between(first, last + 1)
    bridged = np.interp(spans.frame, np.flatnonzero(measured), curve[measured])
    mass = bridged - spans.reduce(np.minimum, bridged)[spans.span] + 1e-9
    centre = spans.reduce(np.add, mass * spans.frame) / spans.reduce(np.add, mass)
    return np.array([centre, spans.reduce(np.add, bridged) / (last + 1 - first)])


def measure_turns(
    tracks: Sequence[Frames],
    segmental_st: Sequence[NDArray | float],
    track: NDArray,
    times: NDArray,
) -> NDArray:
    """Give the (units, COLUMNS) measures of some units, with NaN for what is not there.

    `track` is (units,), and indexes `tracks`. `times` is (units, 3): each unit's start, vowel and
    end. Movements are sought from the vowel on or, where that is NaN, from the start. The frames'
    weights say where the segments disturb F0, and each track's `segmental_st`, (frames,), by how
    much they usually do. Where that could pass for a movement, it is taken out of all but the
    measures in Hz. Less would only move a flat low away from where it is seen.
    """
    times = np.fmax(times, times[:, :1])
    # The tracks are laid end to end, with a frame of nothing before and after each.
    offsets = np.cumsum([1, *(len(frames.f0_hz) + 1 for frames in tracks)])
    curve, f0_hz, weight = np.full((3, offsets[-1]), np.nan)
    edges = np.empty(times.shape, dtype=int)
    for number in np.unique(track):
        frames, usual_st, rows = tracks[number], segmental_st[number], track == number
        place = slice(offsets[number], offsets[number + 1] - 1)
        f0_st = to_semitones(frames.f0_hz) - np.where(np.abs(usual_st) >= LEAST_ST, usual_st, 0.0)
        # Squared, since a weight goes inversely with the scatter, and least squares wants variance.
        curve[place] = smooth_measured(f0_st, frames.weight**2)
        f0_hz[place], weight[place] = frames.f0_hz, frames.weight
        edges[rows] = offsets[number] + np.searchsorted(frames.time, times[rows] - 1e-6)
    found = np.full((len(track), len(COLUMNS)), np.nan)
    measured = np.isfinite(curve)
    count = np.diff(np.append(0, np.cumsum(weight > 0))[edges[:, ::2]])[:, 0]
    found[:, -1] = count / np.maximum(edges[:, 2] - edges[:, 0], 1)
    if (kept := count >= FEWEST_FRAMES).any():
        first, vowel, stop = edges[kept].T
        rise, fall = (
            _movements(curve, weight >= CLEAR, direction, first, np.minimum(vowel, stop - 1), stop)
            for direction in (1, -1)
        )
        units = _Spans.between(first, stop)
        f0_hz = np.where(measured, f0_hz, np.nan)[units.frame]
        mean_hz = units.reduce(np.add, np.nan_to_num(f0_hz)) / count[kept]
        in_hz = units.reduce(np.fmin, f0_hz), units.reduce(np.fmax, f0_hz), mean_hz
        velocities = rise[3] / FRAME_STEP, fall[3] / FRAME_STEP
        found[kept, :-1] = np.column_stack(
            [*rise[:3], *fall[:3], *in_hz, *velocities, *_centres_of_gravity(curve, units)]
        )
    starts = np.array([frames.start for frames in tracks])[track, None]
    found[:, _TIMES] = starts + FRAME_STEP * (found[:, _TIMES] - offsets[track, None])
    return found
