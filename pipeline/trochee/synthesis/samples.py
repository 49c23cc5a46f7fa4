"""Turn an analysed corpus into what `fit` learns from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.segmental_model import SegmentalModel
from trochee.alignment.sizes import Models, class_curves
from trochee.records import FRAME_STEP, Contours, Frames, Phone, Speech
from trochee.scales import to_semitones
from trochee.synthesis.curves import perturbation_curve, phone_at
from trochee.synthesis.fit import fit_heights
from trochee.synthesis.generate import ua_layer
from trochee.synthesis.model import HeightModel, factor_levels

POINTS_A_PHRASE = 12  # four for each value of its curve


class Generated(NamedTuple):
    """F0 as the phrase and accent curves give it. The arrays are (units, points)."""

    time: NDArray  # from the start of the recording
    f0_st: NDArray


def scale_accents(
    feet: pd.DataFrame, contours: Contours, models: Models, effects: SegmentalModel
) -> tuple[HeightModel, Generated]:
    """Fit the height model, and give the feet's F0 under it.

    `feet` has the columns of units.csv, each foot's `order` in its phrase, and its speaker's
    `stretch`.
    """
    accent_st = class_curves(feet, contours.time, models)
    scale = list(map(effects.scale, feet["rhyme"], feet["structure"], feet["vowel_height"]))
    accent_st *= (feet["stretch"].to_numpy() * scale)[:, None]
    levels = factor_levels(feet["position"], feet["order"], feet["syllables"], feet["clash"])
    # The points are even in warped time, so each counts for the real time around it.
    weight = contours.weight * np.gradient(contours.time, axis=1)
    heights = fit_heights(contours.accent_st, accent_st, weight, levels)
    f0_st = contours.phrase_st + accent_st * heights.predict(levels)[:, None]
    # A contour may stop before an obstruent coda, where its last value holds.
    time = np.column_stack([feet[["start"]].to_numpy() + contours.time, feet["end"]])
    return heights, Generated(time, np.column_stack([f0_st, f0_st[:, -1]]))


class Residuals(NamedTuple):
    """What the curves leave of F0, and the phone in which they do. The arrays are (frames,)."""

    label: NDArray
    kind: NDArray
    residual_st: NDArray


def phone_residuals(
    frames: Frames, phones: Sequence[Phone], generated: Generated, effects: SegmentalModel
) -> Residuals:
    """What is left of F0 at each measured frame of a track's units."""
    time, points = frames.time, generated.time
    phone, unit = phone_at(time, phones), np.searchsorted(points[:, 0], time + 1e-6) - 1
    kept = (frames.weight > 0) & (phone >= 0) & (unit >= 0) & (time <= points[unit, -1])
    curve = np.interp(time, np.maximum.accumulate(points.ravel()), generated.f0_st.ravel())
    curve += perturbation_curve(time, phones, effects)
    names = np.array([(one.label, one.kind) for one in phones], dtype=object).reshape(-1, 2)
    label, kind = names[phone[kept]].T
    return Residuals(label, kind, to_semitones(frames.f0_hz[kept]) - curve[kept])


def with_knees(phrases: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    """Give each phrase its `knee`, where its last unit starts, and say whether it is `final`."""
    last = units[["part", "track", "start", "position"]].rename(columns={"start": "knee"})
    phrases = pd.merge_asof(
        phrases.assign(before=phrases["end"] - 1e-4).sort_values("before", kind="stable"),
        last.sort_values("knee", kind="stable"),
        left_on="before",
        right_on="knee",
        by=["part", "track"],
    )
    knee = np.fmax(phrases["knee"], phrases["start"])
    return phrases.assign(knee=knee, final=phrases["position"] == "utterance-final")


def anacrusis_sums(
    phrases: pd.DataFrame,
    units: pd.DataFrame,
    frames: Sequence[Frames],
    curves_st: Sequence[NDArray],
) -> NDArray:
    """The weighted sum of F0 above the phrase curve before phrases' first units, and its weight.

    The tables are of one partition. Their column `track` indexes the sequences, and `stretch` is
    the range of each phrase's speaker. Each curve is (frames,), and the result (2,).
    """
    starts = {track: each.to_numpy() for track, each in units.groupby("track")["start"]}
    sums = np.zeros(2)
    for track, start, end, stretch in phrases[["track", "start", "end", "stretch"]].to_numpy(
        object
    ):
        later = starts.get(track, np.empty(0))
        later = later[(later > start - FRAME_STEP) & (later < end)]
        if len(later):
            pitch = frames[track]
            span = slice(*np.searchsorted(pitch.time, (start, later[0])))
            above_st = np.nan_to_num(to_semitones(pitch.f0_hz[span]) - curves_st[track][span])
            sums += pitch.weight[span] @ above_st / stretch, pitch.weight[span].sum()
    return sums


def phrase_points(
    phrases: pd.DataFrame,
    frames: Sequence[Frames],
    curves_st: Sequence[NDArray],
    speech: Sequence[Speech] = (),
) -> pd.DataFrame:
    """Evenly spaced points on estimated phrase curves, as `fit_phrase_model` takes them.

    The column `track` indexes the sequences. Give `speech` only if the curves hold UA curves. Each
    curve is (frames,).
    """
    share = (np.arange(POINTS_A_PHRASE) + 0.5) / POINTS_A_PHRASE
    time = phrases[["start", "end"]].to_numpy() @ [1 - share, share]
    phrase_st, ua = np.empty(time.shape), np.zeros(time.shape)
    for track, rows in phrases.groupby("track").indices.items():
        grid = frames[track].time
        phrase_st[rows] = np.interp(time[rows], grid, curves_st[track])
        if speech:
            ua[rows] = np.interp(time[rows], grid, ua_layer(speech[track], grid, falls=False))
    points = phrases.iloc[np.repeat(np.arange(len(phrases)), POINTS_A_PHRASE)]
    return points.assign(time=time.ravel(), phrase_st=phrase_st.ravel(), ua=ua.ravel())
