"""The queue of units whose pitch may be wrong."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.status import NO_F0, OK
from trochee.records import Frames, Seconds
from trochee.scales import to_semitones
from trochee_stages.runner.job import Job
from trochee_stages.steps import pitch, units
from trochee_stages.steps.selection import NOT_SELECTED

# A step of over half an octave is nearer to an octave error than to no step at all.
JUMP_ST = 6.0
# To move that far in this time takes 120 st/s, which is faster than speakers change pitch.
JUMP_WITHIN: Seconds = 0.05
OCTAVE_ST = 12.0


def find_suspects(job: Job, table: pd.DataFrame, *, in_hz: bool) -> list[tuple[int, str]]:
    """Units with the reason for doubt. Those that count in the results come first, worst first.

    `table` is from before any edit, so that a unit stays in the queue once it is excluded.
    Recordings whose pitch the user has corrected are not doubted, nor are values not in Hz.
    """
    jump, low, high, middle = measures = np.full((4, len(table)), np.nan)
    spans = table[["start", "end"]].to_numpy()
    for part, rows in table.groupby("part").indices.items():
        frames, tracks = units.load_frames(job, part), table["track"].to_numpy()[rows]
        for row, track in zip(rows, tracks, strict=True):
            measures[:, row] = measure(frames[track], *spans[row])
    usual = pd.Series(middle).groupby(table["speaker"].to_numpy()).transform("median").to_numpy()
    above, below = high - usual, usual - low
    # Voices often rise an octave above their median, but reach an octave below only in creak.
    doubts = np.nan_to_num([jump / JUMP_ST, below / (0.75 * OCTAVE_ST), above / (1.5 * OCTAVE_ST)])
    wordings = (
        "jumps {:.0f} st",
        "{:.0f} st below the usual",
        "{:.0f} st above the usual",
    )
    worst, kind, states = doubts.max(axis=0), doubts.argmax(axis=0), table["status"].to_numpy()
    unchecked = ~table["file"].isin(pitch.load_corrected(job)).to_numpy()
    counted = np.flatnonzero((worst > 1) & (states == OK) & unchecked & in_hz)
    queue = [
        (int(row), wordings[kind[row]].format((jump, below, above)[kind[row]][row]))
        for row in counted[np.argsort(-worst[counted], kind="stable")]
    ]
    left_out = np.flatnonzero((states != OK) & (states != NOT_SELECTED) & unchecked)
    order = np.lexsort((-worst[left_out], states[left_out] == NO_F0))
    return queue + [(int(row), f"left out: {states[row]}") for row in left_out[order]]


def measure(frames: Frames, start: Seconds, end: Seconds) -> NDArray:
    """The largest sudden step, and the lowest, highest and mean F0, in the trusted frames."""
    time = frames.time
    inside = slice(*time.searchsorted((start, end)))
    trusted = frames.weight[inside] > 0
    if not trusted.any():
        return np.full(4, np.nan)
    f0_st, time = to_semitones(frames.f0_hz[inside][trusted]), time[inside][trusted]
    steps = np.abs(f0_st[1:] - f0_st[:-1])[time[1:] - time[:-1] <= JUMP_WITHIN + 1e-6]
    return np.array([steps.max(initial=0.0), f0_st.min(), f0_st.max(), f0_st.mean()])
