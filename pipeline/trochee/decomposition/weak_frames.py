"""Using the frames that consonants disturb, once the gaps between clear frames are filled.

A consonant's mean effect is taken out of each such frame. What is left draws the filled curve
towards it, as far as its weight allows.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from trochee.decomposition.timeline import Timeline, bridge, hold_ends, span_frames
from trochee.numerics import whittaker_smooth
from trochee.pitch.trust import CLEAR, DISTURBANCES

# An effect counts half once it rests on this many frames: its error is then about 0.3 st.
_PRIOR_FRAMES = 20
_PINNED = 1e12  # the weight of a value that the smoother must pass through


def learn_disturbances(timelines: Sequence[Timeline]) -> NDArray:
    """The median effect of each of `DISTURBANCES`, in semitones.

    It is measured from the straight line that joins the clear frames on either side.

    The result is (disturbances,).
    """
    effect = np.concatenate([one.weak_st - bridge(one.f0_st, one.phrases) for one in timelines])
    kind = np.concatenate([one.disturbance for one in timelines])
    effects_st = np.zeros(len(DISTURBANCES))
    for index in range(1, len(effects_st)):
        effects = effect[(kind == index) & np.isfinite(effect)]
        if len(effects):
            effects_st[index] = np.median(effects) * len(effects) / (len(effects) + _PRIOR_FRAMES)
    return effects_st


def draw_to_weak_frames(timeline: Timeline, filled_st: NDArray, effects_st: NDArray) -> NDArray:
    """Correct a filled curve by the weak frames. Clear frames keep their values.

    The correction `d` is a random walk that is 0 at the clear frames: in each phrase it minimises
    `sum(diff(d) ** 2) + sum((weight / CLEAR * (weak - filled - d)) ** 2)`. Beyond a phrase's
    outermost frames there is no evidence of any movement, so the result is level there.

    `filled_st` and the result are (frames,), and `effects_st` is (disturbances,).
    """
    clear = np.isfinite(timeline.f0_st)
    filled_st = hold_ends(filled_st, clear, timeline.phrases)
    phrase, frame = span_frames(timeline.phrases)
    if not len(frame):
        return filled_st
    miss = (timeline.weak_st - effects_st[timeline.disturbance] - filled_st)[frame]
    pull = np.where(np.isfinite(miss), (timeline.weak_weight[frame] / CLEAR) ** 2, 0.0)
    free = ~clear[frame]
    # The small term settles a phrase that has no frame at all.
    weight = np.where(free, pull + 1e-9, _PINNED)
    target = np.where(free & (pull > 0), miss, 0.0)
    filled_st[frame] += free * whittaker_smooth(target, weight, penalty=np.diff(phrase) == 0)
    filled_st = hold_ends(filled_st, clear | (timeline.weak_weight > 0), timeline.phrases)
    # Pauses, and phrases with no F0, are crossed by straight lines.
    kept = clear.copy()
    kept[frame] = np.bincount(phrase, clear[frame])[phrase] > 0
    return bridge(np.where(kept, filled_st, np.nan), timeline.track_spans)
