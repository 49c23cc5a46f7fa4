"""Decomposition with a layer of UA curves, for Japanese (Bell Labs intonation system, 5)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from trochee.decomposition.timeline import Timeline
from trochee.decomposition.ua import UAGroup, ua_curve, ua_groups
from trochee.records import FRAME_STEP, Phrase, Seconds, Speech

# How long an accent takes to fall after its mora, unless its group ends first.
_ACCENT_FALL: Seconds = 0.25
# Neighbouring frames are far from independent, so the priors count as this many frames.
_PRIOR_FRAMES = 0.3
# What a group with next to no F0 is given: round figures for read speech, the last one a second.
_USUAL_UA_ST, _USUAL_ACCENT_ST, _USUAL_DECLINATION = 3.0, 2.0, -1.0


def ua_phrase_curve(
    time: NDArray,
    f0_st: NDArray,
    weight: NDArray,
    phrase: Phrase,
    groups: list[UAGroup],
    *,
    falls: bool = False,
) -> NDArray:
    """Fit one phrase, and return its declination line plus its UA curves at `time`.

    An accent curve that peaks at the end of each accented mora is fitted with them and left out
    of the result, and so is the fall after each accent unless `falls` is set. No height can be
    negative. Without a trusted frame the result is NaN.

    All arrays are (frames,).
    """
    from scipy.optimize import lsq_linear

    trusted = np.isfinite(f0_st) & (weight > 0)
    if not trusted.any():
        return np.full(len(time), np.nan)
    layers = [np.ones_like(time), time - phrase.start, *(ua_curve(time, one) for one in groups)]
    accents = [_accent_curve(time, one) for one in groups if np.isfinite(one.accent_end)]
    design = np.column_stack([*layers, *accents])
    usual = [_USUAL_DECLINATION] + [_USUAL_UA_ST] * len(groups) + [_USUAL_ACCENT_ST] * len(accents)
    root = np.sqrt(weight[trusted])
    prior = np.sqrt(_PRIOR_FRAMES)
    heights = lsq_linear(
        np.vstack([design[trusted] * root[:, None], prior * np.eye(len(usual) + 1)[1:]]),
        np.concatenate([f0_st[trusted] * root, prior * np.array(usual)]),
        bounds=([-np.inf, -np.inf] + [0.0] * (len(usual) - 1), np.inf),
        method="bvls",
    ).x
    layers[2:] = [ua_curve(time, one, falls=falls) for one in groups]
    return heights[: len(layers)] @ np.array(layers)


def ua_curves(timeline: Timeline, speech: Sequence[Speech], *, falls: bool = False) -> NDArray:
    """Fit every phrase of a timeline, whose tracks have `speech`; NaN outside the phrases.

    The result is (frames,).
    """
    curve = np.full(len(timeline.f0_st), np.nan)
    for track, said in enumerate(speech):
        frames = np.arange(*timeline.track_edges[track : track + 2])
        time, groups = FRAME_STEP * frames - timeline.track_shift[track], ua_groups(said)
        for index, phrase in enumerate(said.phrases):
            inside = slice(*np.searchsorted(time + 1e-7, (phrase.start, phrase.end)))
            members, at = [group for group in groups if group.phrase == index], frames[inside]
            curve[at] = ua_phrase_curve(
                time[inside], timeline.f0_st[at], timeline.weight[at], phrase, members, falls=falls
            )
    return curve


def _accent_curve(time: NDArray, group: UAGroup) -> NDArray:
    end = min(group.accent_end + _ACCENT_FALL, group.end)
    share = np.interp(time, (group.accent_start, group.accent_end, end), (0, 1, 0), right=0.0)
    return np.sin(np.pi / 2 * share) ** 2
