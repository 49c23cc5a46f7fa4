"""From candidates, or from a sound file, to frames."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from trochee.pitch.candidates import (
    CEILING_HZ,
    FLOOR_HZ,
    Candidates,
    Tracker,
    clearest_f0,
    find_candidates,
    read_candidates,
)
from trochee.pitch.mend import mend_octaves
from trochee.pitch.path import find_paths
from trochee.pitch.register import f0_histogram, usual_range_hz
from trochee.pitch.trust import signal_weights, without_weak_edges
from trochee.records import Frames


def first_pass(found: Candidates, *, ceiling_hz: float = CEILING_HZ) -> NDArray:
    """Give a recording's F0 in its clearest frames, and NaN elsewhere, knowing no range.

    The result is (frames,).
    """
    return clearest_f0(found.f0_hz, found.strength * (found.f0_hz <= ceiling_hz), found.loudness)


def second_pass(
    recordings: Sequence[Candidates],
    ranges_hz: Sequence[tuple[float, float]],
    *,
    floor_hz: float = FLOOR_HZ,
    ceiling_hz: float = CEILING_HZ,
) -> list[Frames]:
    """Give each recording's frames, knowing its speaker's usual range."""
    tracked = []
    paths = find_paths(recordings, ranges_hz, ceiling_hz=ceiling_hz)
    for found, (path_hz, strength), range_hz in zip(recordings, paths, ranges_hz, strict=True):
        weight = signal_weights(strength, found.loudness)
        f0_hz, believed = mend_octaves(path_hz, weight, range_hz)
        believed &= (f0_hz >= floor_hz) & (f0_hz <= ceiling_hz)
        f0_hz, weight = np.where(believed, f0_hz, path_hz), without_weak_edges(believed * weight)
        tracked.append(Frames(0.0, f0_hz, weight, found.intensity_db.astype(float)))
    return tracked


def track_pitch(
    sound: str | os.PathLike[str] | NDArray,
    rate: int | None = None,
    *,
    channel: int | None = None,
    tracker: Tracker = "praat",
    floor_hz: float = FLOOR_HZ,
    ceiling_hz: float = CEILING_HZ,
) -> Frames:
    """Track one speaker's pitch in a sound file, or in mono samples at `rate` Hz.

    The speaker's range is estimated from this sound alone.

    An array of samples is (samples,).
    """
    if isinstance(sound, str | os.PathLike):
        found = read_candidates(
            Path(sound), channel=channel, tracker=tracker, floor_hz=floor_hz, ceiling_hz=ceiling_hz
        )
    elif rate is None or np.ndim(sound) != 1:
        raise ValueError("Give a path, or mono samples and their rate: track_pitch(samples, 16000)")
    elif not np.isfinite(sound).all():
        raise ValueError("Some samples are NaN or infinite; replace them, as np.nan_to_num does")
    else:
        found = find_candidates(
            sound, rate, tracker=tracker, floor_hz=floor_hz, ceiling_hz=ceiling_hz
        )
    range_hz = usual_range_hz(f0_histogram(first_pass(found, ceiling_hz=ceiling_hz)))
    return second_pass([found], [range_hz], floor_hz=floor_hz, ceiling_hz=ceiling_hz)[0]
