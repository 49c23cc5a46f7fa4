"""Find the anchor points of accent curves. Bell Labs intonation system, section 2.3."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trochee.alignment.model import PEAK, interpolate_rows
from trochee.numerics import parabolic_vertex, select_rows
from trochee.records import Contours, Seconds

PERCENTS = (0, 5, 20, 50, 80, 90)
LEVEL_ST = 0.6  # a mean curve that moves less than this has no timing to measure
LIMB_SHARE = 0.2  # of the mean curve's range, for a rise or a fall to count
LIMB_ST = 0.5
SMOOTHING: Seconds = 0.007  # more would drag a lopsided peak toward its gentler side
MARGIN: Seconds = 0.02  # a peak is seen only if this much on each side of it is
EDGE: Seconds = 0.015  # this near the start or the end of a foot, an anchor is at its edge
HIDDEN = 0.02  # what an anchor in a gap counts for
NEAR = 3  # points of a contour, or about 30 ms
CHUNK = 8192


@dataclass(frozen=True, slots=True)
class Outline:
    """What the curves of a class have in common: an extremum, and the limbs beside it."""

    sign: int  # 1 if the extremum is a maximum, -1 if a minimum
    before_st: float  # the size of the limb that leads to it; 0 if there is none
    after_st: float

    @property
    def shape(self) -> str:
        if self.before_st and self.after_st:
            return "peak" if self.sign > 0 else "valley"
        if self.before_st or self.after_st:
            return "rise" if (self.sign > 0) == bool(self.before_st) else "fall"
        return "level"

    @property
    def anchors(self) -> tuple[str, ...]:
        before = [f"pre{percent}" for percent in PERCENTS if self.before_st]
        after = [f"post{percent}" for percent in PERCENTS[::-1] if self.after_st]
        return (*before, PEAK, *after)


@dataclass(frozen=True, slots=True)
class Anchors:
    """Measured anchor points. The arrays are (anchors, feet)."""

    names: tuple[str, ...]
    time: NDArray  # seconds from the start of the foot
    value_st: NDArray  # above the phrase curve
    trust: NDArray  # from HIDDEN to 1

    @property
    def peak(self) -> int:
        return self.names.index(PEAK)

    def of_feet(self, feet: NDArray) -> "Anchors":
        return Anchors(self.names, self.time[:, feet], self.value_st[:, feet], self.trust[:, feet])

    def only_peak(self) -> "Anchors":
        at = [self.peak]
        return Anchors((PEAK,), self.time[at], self.value_st[at], self.trust[at])

    def trusted(self) -> "Anchors":
        """Without the anchors that no foot has. The peak always stays."""
        kept = self.trust.any(axis=1) | (np.arange(len(self.names)) == self.peak)
        names = tuple(name for name, keep in zip(self.names, kept, strict=True) if keep)
        return Anchors(names, self.time[kept], self.value_st[kept], self.trust[kept])


def on_edge(time: NDArray, span: NDArray) -> NDArray:
    """Which of (..., feet) times fall at the start or the end of their (feet,) `span`."""
    return (time < EDGE) | (np.abs(time - span) < EDGE)


def at_edge(time: NDArray, trust: NDArray, span: NDArray) -> NDArray:
    """Which of (anchors, feet) fall at the start or the end of most feet."""
    return (on_edge(time, span) * trust).sum(axis=1) > 0.5 * trust.sum(axis=1)


def settle_edges(
    anchors: Anchors, span: NDArray, group: NDArray, turn: NDArray | None = None
) -> Anchors:
    """Deal with the extrema that are only where the foot stops.

    One moves to `turn`, the time at which measured F0 peaks, if that is just past the foot. The
    others count as hidden, unless they are the rule in their `group`, which `at_edge` then shows.
    The arrays are (feet,).
    """
    time, trust, peak = anchors.time.copy(), anchors.trust.copy(), anchors.peak
    if turn is not None:
        past = (time[peak] > span - EDGE) & (turn >= span + EDGE)
        time[peak:, past] = turn[past]
    edge = on_edge(time[peak], span)
    usual = np.bincount(group, edge * trust[peak]) > 0.5 * np.bincount(group, trust[peak])
    trust[peak, edge & ~usual[group]] = HIDDEN
    return Anchors(anchors.names, time, anchors.value_st, trust)


def sounded_curves(contours: Contours, span: NDArray) -> NDArray:
    """The (feet, points) accent curves, each held at its last value from `span` seconds on.

    What follows the s-rhyme of a monosyllable is only a bridge to the next foot.
    """
    return _held(contours.time, contours.accent_st, span)


def _held(time: NDArray, curves: NDArray, span: NDArray) -> NDArray:
    last = np.maximum((time <= span[:, None] + 1e-4).sum(axis=1) - 1, 0)
    points = np.minimum(np.arange(time.shape[1]), last[:, None])
    return np.take_along_axis(curves, points, 1).astype(float)


def _limbs(curves: NDArray) -> tuple[NDArray, NDArray]:
    """How far each point stands above the lowest point before it, and after it."""
    before = curves - np.minimum.accumulate(curves, axis=-1)
    after = curves - np.minimum.accumulate(curves[..., ::-1], axis=-1)[..., ::-1]
    return before, after


def find_outline(mean_st: NDArray) -> Outline:
    """Describe a class from its (points,) mean accent curve.

    The extremum is the turning point with the largest limbs. A curve that does not turn has
    it at whichever end is farther from the phrase curve, the high end if that is unclear.
    """
    extent = float(np.ptp(mean_st))
    sign = -1 if -mean_st.min() > 1.5 * max(mean_st.max(), 0.0) else 1
    if extent < LEVEL_ST:
        return Outline(sign, 0.0, 0.0)
    turns, least = [], max(LIMB_SHARE * extent, LIMB_ST)
    for side in (sign, -sign):
        before, after = _limbs(side * mean_st)
        size = np.where(np.minimum(before, after) >= least, before + after, 0.0)
        top = size.argmax()
        # Of two turning points, prefer the one that stands out from the phrase curve.
        merit = size[top] + side * mean_st[top]
        # A slight dip before a large rise is the foot of that rise, not a valley.
        if size[top] and (side == sign or min(before[top], after[top]) >= 0.4 * extent):
            turns.append((merit, Outline(side, float(before[top]), float(after[top]))))
    if turns:
        return max(turns, key=lambda turn: turn[0])[1]
    leads = (sign * mean_st).argmin() < (sign * mean_st).argmax()
    return Outline(sign, extent if leads else 0.0, 0.0 if leads else extent)


def outline_of(contours: Contours, span: NDArray) -> Outline:
    """The outline of some feet, from the mean of up to `CHUNK` curves. `span` is (feet,)."""
    rows = slice(None, None, 1 + len(span) // CHUNK)
    return find_outline(sounded_curves(select_rows(contours, rows), span[rows]).mean(axis=0))


def _smooth(time: NDArray, curves: NDArray) -> NDArray:
    """A Gaussian mean in real time, over points that are unevenly spaced."""
    spacing = np.maximum(np.gradient(time, axis=1), 1e-6)
    total, mass = curves * spacing, spacing.copy()
    for lag in range(1, 7):
        near = np.exp(-0.5 * ((time[:, lag:] - time[:, :-lag]) / SMOOTHING) ** 2)
        for to, source in ((np.s_[:, lag:], np.s_[:, :-lag]), (np.s_[:, :-lag], np.s_[:, lag:])):
            share = near * spacing[source]
            total[to] += share * curves[source]
            mass[to] += share
    return total / mass


def _peak_time(time: NDArray, curves: NDArray, top: NDArray) -> NDArray:
    """The time of the maximum of a parabola through point `top` and its neighbours."""
    rows = np.arange(len(top))
    near = np.clip(top + np.array([[-1], [0], [1]]), 0, time.shape[1] - 1)
    highest = curves[rows, near].argmax(axis=0) == 1
    vertex = parabolic_vertex(time[rows, near], curves[rows, near])
    return np.where(highest, vertex, time[rows, top])


def _limb(
    time: NDArray, curves: NDArray, top: NDArray, peak_time: NDArray
) -> tuple[NDArray, NDArray]:
    """The times and values, (feet, PERCENTS), of the last crossings before point `top`."""
    rows, points = np.arange(len(top)), np.arange(time.shape[1])
    earlier = np.where(points <= top[:, None], curves, np.inf)
    low = earlier.min(axis=1)
    levels = low[:, None] + (curves[rows, top] - low)[:, None] * np.array(PERCENTS) / 100
    times = np.empty_like(levels)
    for column, level in enumerate(levels.T):
        below = points[-1] - (earlier[:, ::-1] <= level[:, None]).argmax(axis=1)
        above = np.minimum(below + 1, top)
        step = curves[rows, above] - curves[rows, below]
        share = (level - curves[rows, below]) / np.where(step > 0, step, np.inf)
        times[:, column] = time[rows, below] + share * (time[rows, above] - time[rows, below])
    return np.minimum(times, peak_time[:, None]), levels


def _extremum(curves: NDArray, f0_st: NDArray, leads: bool, trails: bool) -> NDArray:
    """The point with the largest limbs in F0, or the accent curve's turn right beside it.

    On a plateau the accent curve peaks wherever the estimated phrase curve is lowest, so it is
    left only the fine adjustment for that curve's slope.
    """
    before, after = _limbs(f0_st)
    top = (leads * before + trails * after if leads or trails else f0_st).argmax(axis=1)
    near = np.clip(top[:, None] + np.arange(-NEAR, NEAR + 1), 0, curves.shape[1] - 1)
    best = np.take_along_axis(curves, near, 1).argmax(axis=1)
    return np.where(np.abs(best - NEAR) < NEAR, near[np.arange(len(top)), best], top)


def _measure(contours: Contours, span: NDArray, outline: Outline) -> tuple[NDArray, ...]:
    real_time = contours.time.astype(float)
    curves = _smooth(real_time, outline.sign * sounded_curves(contours, span))
    time = np.minimum(real_time, span[:, None])
    before, after = _limbs(curves)
    leads, trails = bool(outline.before_st), bool(outline.after_st)
    phrase_st = _held(contours.time, contours.phrase_st, span)
    top = _extremum(curves, curves + outline.sign * phrase_st, leads, trails)
    rows = np.arange(len(top))
    peak_time = _peak_time(time, curves, top)

    def clearness(limb: NDArray, usual_st: float) -> NDArray:
        return np.minimum(limb[rows, top] / (0.4 * usual_st), 1.0)[:, None] ** 2

    times, values = [peak_time[:, None]], [curves[rows, top][:, None]]
    clear = [np.ones((len(top), 1))]
    if leads:
        limb_times, limb_values = _limb(time, curves, top, peak_time)
        times.insert(0, limb_times)
        values.insert(0, limb_values)
        clear.insert(0, np.repeat(clearness(before, outline.before_st), len(PERCENTS), 1))
    if trails:
        mirrored = time.shape[1] - 1 - top
        limb_times, limb_values = _limb(-time[:, ::-1], curves[:, ::-1], mirrored, -peak_time)
        times.append(-limb_times[:, ::-1])
        values.append(limb_values[:, ::-1])
        clear.append(np.repeat(clearness(after, outline.after_st), len(PERCENTS), 1))
    anchor_time, clarity = np.hstack(times), np.hstack(clear)
    peak = len(PERCENTS) * leads
    sides = np.clip(peak_time[:, None] + [-MARGIN, MARGIN], EDGE, span[:, None] - EDGE)
    seen = interpolate_rows(np.hstack([anchor_time, sides]), real_time, contours.weight)
    seen[:, peak] = seen[:, -2:].min(axis=1)
    clarity[:, peak] = np.sqrt(clarity.min(axis=1))
    trust = np.clip(seen[:, :-2] * clarity, HIDDEN, 1.0)
    return anchor_time, outline.sign * np.hstack(values), trust


def measure_anchors(contours: Contours, span: NDArray, outline: Outline) -> Anchors:
    """Locate the anchors of each foot, within its first `span` seconds, which is (feet,).

    `pre50` is where the limb before the extremum is halfway from its own lowest point, and so
    on. For a curve that starts and ends on the phrase curve these are the paper's anchors.
    An anchor is trusted as far as the frames around it are, and less on a limb that is much
    smaller than the class's.
    """
    found = np.empty((3, len(outline.anchors), len(span)))
    for first in range(0, len(span), CHUNK):
        rows = slice(first, first + CHUNK)
        measured = _measure(select_rows(contours, rows), span[rows], outline)
        found[:, :, rows] = np.swapaxes(measured, 1, 2)
    return Anchors(outline.anchors, *found)
