"""How far each frame's F0 can be trusted (van Santen, Klabbers and Mishra, section 5.4).

A weight of `CLEAR` or more marks a frame that shows the intonation as it is. Below that the frame
is still evidence, but is faint or disturbed by a consonant. At 0 it is not used.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from trochee.pitch.mend import JUMP_ST, SHORTEST_FRAMES
from trochee.records import FRAME_STEP, Frames, Phone, Seconds
from trochee.scales import to_semitones

CLEAR = 0.5
AFTER_OBSTRUENT: Seconds = 0.05  # the paper's figure
AROUND_NASAL: Seconds = 0.01

_LAGS = round(AFTER_OBSTRUENT / FRAME_STEP)
# What can disturb a frame, and the share of its weight that is left. The shares go inversely with
# the scatter that is left once the mean effect is taken out, which shrinks after a release.
DISTURBANCES = {
    "none": 1.0,
    "no phone": 0.0,
    "edge of a nasal": 0.45,
    "in voiced": 0.07,
    "in voiceless": 0.05,
    **{
        f"{round(1000 * FRAME_STEP * lag)} ms after {kind}": float(share)
        for kind in ("voiced", "voiceless")
        for lag, share in enumerate(np.linspace(0.15, 0.45, _LAGS))
    },
}
_NO_PHONE, _NASAL_EDGE, _INSIDE, _AFTER = 1, 2, 3, 5

_STRONG_EDGE = 0.9  # a window half outside the voicing cannot be this periodic
# Voicing is apart from the rest beyond the length of a consonant, and faint under this share of it.
_STRAY_GAP: Seconds = 0.15
_STRAY_SHARE = 0.1


def signal_weights(strength: NDArray, loudness: NDArray) -> NDArray:
    """The paper's sonority measure: periodicity times amplitude, each levelling off at 1.

    `loudness` is amplitude as a share of the loudest speech nearby.

    All arrays are (frames,).
    """
    periodic = np.clip((strength - 0.35) / 0.55, 0, 1)
    return periodic * np.sqrt(np.clip(loudness / 0.25, 0, 1))


def without_weak_edges(weight: NDArray) -> NDArray:
    """Zero the outermost frame of each run, unless it is strong: its window is half outside.

    All arrays are (frames,).
    """
    inner = np.zeros(len(weight), dtype=bool)
    inner[1:-1] = (weight[:-2] > 0) & (weight[2:] > 0)
    return np.where(inner | (weight >= _STRONG_EDGE), weight, 0.0)


def disturbances(time: NDArray, phones: Sequence[Phone]) -> NDArray:
    """Give each frame's place in `DISTURBANCES`. With no phones, none is disturbed.

    All arrays are (frames,).
    """
    found = np.zeros(len(time), dtype=np.int8)
    if not phones:
        return found
    start, end = np.array([(phone.start, phone.end) for phone in phones]).T
    kind = np.array([phone.kind for phone in phones])
    vowel = kind == "vowel"
    nasal = np.array([phone.nasal for phone in phones]) & ~vowel
    touching = start[1:] - end[:-1] < FRAME_STEP
    joins = end[:-1][touching & ((vowel[:-1] & nasal[1:]) | (nasal[:-1] & vowel[1:]))]
    found[within(time, joins - AROUND_NASAL, joins + AROUND_NASAL)] = _NASAL_EDGE

    obstruents = np.flatnonzero(np.isin(kind, ("voiced", "voiceless")))
    if len(obstruents):
        begun = np.searchsorted(start[obstruents], time + 1e-6, side="right")
        latest = obstruents[np.maximum(begun - 1, 0)]
        lag = np.floor((time + 1e-6 - end[latest]) / FRAME_STEP)
        voiceless = kind[latest] == "voiceless"
        near = (begun > 0) & (lag < _LAGS)
        found[near] = np.where(lag < 0, _INSIDE + voiceless, _AFTER + _LAGS * voiceless + lag)[near]
    found[~within(time, start, end)] = _NO_PHONE
    return found


def segmental_weights(frames: Frames, phones: Sequence[Phone]) -> NDArray:
    """Give the frames' weights, lowered where the segments disturb F0, and 0 for stray voicing.

    Voicing in an obstruent counts only if it runs on from a sonorant or into one: on its own it is
    mostly noise that the tracker took for pitch.

    The result is (frames,).
    """
    disturbance = disturbances(frames.time, phones)
    weight = frames.weight * np.array(list(DISTURBANCES.values()))[disturbance]
    f0_st = np.where(weight > 0, to_semitones(frames.f0_hz), np.nan)
    run = np.cumsum(~(np.abs(np.diff(f0_st, prepend=np.nan)) <= JUMP_ST))
    sonorant = (weight > 0) & ((disturbance < _INSIDE) | (disturbance >= _AFTER))
    weight[np.bincount(run, sonorant)[run] == 0] = 0.0

    # A stray is a scrap too short to be a movement, and a leap away from the pitch around it.
    scrap = np.bincount(run)[run] < SHORTEST_FRAMES
    solid = np.flatnonzero((weight > 0) & ~scrap)
    if len(solid):
        around_st = np.interp(np.arange(len(weight)), solid, f0_st[solid])
        weight[scrap & (np.abs(f0_st - around_st) > JUMP_ST)] = 0.0
    return weight


def within(time: NDArray, starts: NDArray, ends: NDArray) -> NDArray:
    """Whether each time lies in any of the spans, which include their starts but not their ends.

    `time` and the result are (n,), and `starts` and `ends` are (spans,).
    """
    nudged = time + 1e-6
    begun = np.searchsorted(np.sort(starts), nudged, side="right")
    return begun > np.searchsorted(np.sort(ends), nudged, side="right")


def voiced_span(frames: Frames) -> tuple[Seconds, Seconds] | None:
    """Give the time from the first trusted frame to the last, or None with fewer than two.

    A faint scrap of voicing well apart from the rest, such as a click or a breath, is left out.
    """
    trusted = np.flatnonzero(frames.weight > 0)
    if len(trusted) < 2:
        return None
    islands = np.split(trusted, np.flatnonzero(np.diff(trusted) * FRAME_STEP > _STRAY_GAP) + 1)
    mass = np.array([frames.weight[island].sum() for island in islands])
    solid = np.flatnonzero(mass >= min(_STRAY_SHARE * mass.max(), 4.0))
    first, last = islands[solid[0]][0], islands[solid[-1]][-1]
    if first == last:
        return None
    return float(frames.start + first * FRAME_STEP), float(frames.start + last * FRAME_STEP)
