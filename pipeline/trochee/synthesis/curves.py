"""The curves that add up, in semitones, to an F0 contour.

Van Santen et al., Bell Labs intonation system. A curve takes the ascending times of the frames,
(frames,), and gives semitones, (frames,).
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trochee.alignment.model import AccentModel
from trochee.alignment.segmental_model import SegmentalModel, sonorant_runs
from trochee.records import FRAME_STEP, Phone, Phrase, Seconds, Unit

JOIN: Seconds = 0.1
"""How long F0 takes to cross a unit's edge, where an accent curve ends away from zero."""

FIRST_PART: Seconds = 0.4
"""A phrase curve whose last foot comes sooner than this makes only part of its first change."""

EARLY_VOICING: Seconds = 0.02


@dataclass(frozen=True, slots=True)
class PlacedAccent:
    """A template warped onto one unit (Bell Labs 2.4), in seconds from the recording's start.

    A rise ends away from zero, and a fall starts there. Such a curve fades in around `start` and
    out around `end`, over `JOIN`, so that a rise and a fall meet in a plateau.
    """

    start: Seconds
    end: Seconds
    anchors: NDArray  # (anchors,), non-decreasing
    values_st: NDArray  # (anchors,)
    peak: int  # which anchor is the extremum


def joins(start: Seconds, end: Seconds, phrase: Phrase | None) -> tuple[Seconds, Seconds]:
    """Return where a unit's curve fades in and out: at its edges, but outside its phrase."""
    if phrase is None or start - phrase.start < FRAME_STEP:
        start -= JOIN / 2
    if phrase is None or phrase.end - end < FRAME_STEP:
        end += JOIN / 2
    return start, end


def place_accent(
    accent: AccentModel,
    unit: Unit,
    phrase: Phrase | None,
    effects: SegmentalModel,
    *,
    factor: float = 1.0,
) -> PlacedAccent:
    """Time an accent's anchors by its APM, and scale it for the head syllable and by `factor`."""
    anchors = accent.times((unit.onset, unit.rhyme, unit.rest), unit.structure)[0]
    factor *= effects.scale(unit.rhyme, unit.structure, unit.vowel_height)
    values_st = factor * accent.height_st * accent.template
    edges = joins(unit.start, unit.end, phrase)
    return PlacedAccent(*edges, unit.start + anchors, values_st, accent.peak)


def two_part_basis(time: NDArray, knots: ArrayLike, bend: ArrayLike) -> NDArray:
    """Return the share of each of a phrase curve's three values at each time, (frames, 3).

    `knots`, (3,) or (frames, 3), are the phrase's start, the start of its last foot, and its end
    (Bell Labs 4.1). The paper does not give its interpolation. Here a part covers the share
    `1 - (1 - x) ** bend` of its change in the share `x` of its time, so a bend of 1 is a straight
    line and a larger one moves early. The curve is held outside the phrase.
    """
    start, knee, end = np.asarray(knots, dtype=float).T
    bends = np.asarray(bend)
    first = np.clip((np.minimum(time, knee) - start) / np.maximum(knee - start, FIRST_PART), 0, 1)
    second = np.clip((time - knee) / np.maximum(end - knee, FRAME_STEP), 0, 1)
    first, second = 1 - (1 - first) ** bends[0], 1 - (1 - second) ** bends[1]
    return np.column_stack([(1 - first) * (1 - second), first * (1 - second), second])


def two_part_phrase_curve(
    time: NDArray, knots: ArrayLike, values_st: ArrayLike, *, bend: ArrayLike = (1.0, 1.0)
) -> NDArray:
    """Interpolate between a phrase's values at its three `knots`, as `two_part_basis` says.

    `time` and the result are (frames,).
    """
    return two_part_basis(time, knots, bend) @ np.asarray(values_st, dtype=float)


def accent_curves(time: NDArray, accents: Iterable[PlacedAccent]) -> NDArray:
    """Add up accent curves, each interpolated between its anchors (Bell Labs 2.4, steps 3, 4)."""
    total = np.zeros(len(time))
    for accent in accents:
        first = min(accent.anchors[0], accent.start - JOIN / 2)
        last = max(accent.anchors[-1], accent.end + JOIN / 2)
        near = slice(*np.searchsorted(time, (first, last)))
        total[near] += np.interp(time[near], accent.anchors, accent.values_st)
        total[near] -= accent.values_st[0] * (1 - _step(time[near] - accent.start))
        total[near] -= accent.values_st[-1] * _step(time[near] - accent.end)
    return total


def close_step(time: NDArray, curve: NDArray, at: Seconds) -> None:
    """Spread the jump that `curve` makes at the time `at` over `JOIN`, in place.

    `time` and `curve` are (frames,).
    """
    first, edge, stop = np.searchsorted(time, (at - JOIN / 2, at - 1e-6, at + JOIN / 2))
    if first < edge < stop:
        after = np.arange(first, stop) >= edge
        curve[first:stop] += (curve[edge] - curve[edge - 1]) * (
            _step(time[first:stop] - at) - after
        )


def perturbation_curve(time: NDArray, phones: Sequence[Phone], effects: SegmentalModel) -> NDArray:
    """Return `effects.curve`, with each perturbation already in place just before it starts.

    Voicing often begins a little before the labelled end of a voiceless consonant, and it begins
    high. A step at the label would put an upward glide there. `time` and the result are (frames,).
    """
    curve = effects.curve(time, phones)
    if size_st := effects.perturbation_st.get("voiceless"):
        for start, _, before in sonorant_runs(phones):
            if before == "voiceless":
                span = slice(*np.searchsorted(time, (start - 2 * EARLY_VOICING, start)))
                curve[span] += size_st * np.minimum(2 - (start - time[span]) / EARLY_VOICING, 1)
    return curve


def phone_at(time: NDArray, phones: Sequence[Phone]) -> NDArray:
    """Return the index of the phone that each time falls in, or -1.

    `time` and the result are (frames,).
    """
    index = np.searchsorted([phone.start for phone in phones], time + 1e-6) - 1
    ends = np.array([*(phone.end for phone in phones), -np.inf])
    return np.where(time + 1e-6 < ends[index], index, -1)


def intrinsic_curve(
    time: NDArray, phones: Sequence[Phone], intrinsic_st: Mapping[str, float]
) -> NDArray:
    """Return a constant for each phone (Bell Labs 3.2), with steps rounded over three frames.

    `time` and the result are (frames,).
    """
    values = [intrinsic_st.get(phone.label, intrinsic_st.get(phone.kind, 0.0)) for phone in phones]
    steps = np.array([*values, 0.0])[phone_at(time, phones)]
    return np.convolve(steps, np.ones(3) / 3)[1:-1]


def _step(time: NDArray) -> NDArray:
    return 0.5 + 0.5 * np.sin(np.pi * np.clip(time / JOIN, -0.5, 0.5))


def steepen(
    anchors: NDArray, values_st: NDArray, peak: int, *, rise: float, fall: float
) -> NDArray:
    """Make rises `rise` times and falls `fall` times as steep, keeping anchor `peak` in place.

    `anchors` is (anchors,) times, or an APM, (anchors, parts): the operation is linear, so the
    two agree. These are the meta-parameters of Bell Labs 6.
    """
    direction = np.sign(np.diff(values_st))
    steepness = np.where(direction > 0, rise, np.where(direction < 0, fall, 1.0))
    steps = (np.diff(anchors, axis=0).T / steepness).T
    moved = np.concatenate([np.zeros_like(anchors[:1]), np.cumsum(steps, axis=0)])
    return moved - moved[peak] + anchors[peak]


def fujisaki_phrase_curve(
    time: NDArray, command: Seconds, height_st: float, *, alpha: float = 3.0
) -> NDArray:
    """Return the response to a phrase impulse, which peaks at `height_st` after `1 / alpha`.

    `time` and the result are (frames,). With `x = alpha * (time - command)` from 0 on, it is
    `height_st * x * exp(1 - x)`.
    """
    elapsed = alpha * np.maximum(time - command, 0.0)
    return height_st * elapsed * np.exp(1 - elapsed)


def fujisaki_accent_curve(
    time: NDArray, commands: NDArray, steps_st: NDArray, *, beta: float = 20.0
) -> NDArray:
    """Return the response to steps of an accent command, without Fujisaki's ceiling.

    `time` and the result are (frames,). `commands` and `steps_st` are (commands,). With `x = beta *
    (time - command)` from 0 on, each adds `step_st * (1 - (1 + x) * exp(-x))`.
    """
    elapsed = beta * np.maximum(time[:, None] - commands, 0.0)
    return (1 - (1 + elapsed) * np.exp(-elapsed)) @ steps_st
