"""Write F0 as a Praat PitchTier or Pitch."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from trochee.records import FRAME_STEP, Seconds

_LOWEST_CEILING_HZ = 600.0  # Praat's usual one


def write_pitchtier(
    path: Path, time: NDArray, f0_hz: NDArray, end: Seconds, *, start: Seconds = 0.0
) -> None:
    """Write a point for each frame whose F0 is not NaN, in Praat's long text format.

    `time` and `f0_hz` are (frames,).
    """
    voiced = np.isfinite(f0_hz)
    lines = ['File type = "ooTextFile"', 'Object class = "PitchTier"', ""]
    first, last = time[voiced].min(initial=start), time[voiced].max(initial=end)
    lines += [f"xmin = {first:.6f}", f"xmax = {last:.6f}", f"points: size = {voiced.sum()}"]
    points = zip(time[voiced].tolist(), f0_hz[voiced].tolist(), strict=True)
    for number, (at, value) in enumerate(points, 1):
        lines.append(f"points [{number}]:\n    number = {at:.6f}\n    value = {value:.3f}")
    path.write_bytes("\n".join([*lines, ""]).encode())


def write_pitch(
    path: Path,
    f0_hz: NDArray,
    start: Seconds,
    duration: Seconds,
    others_hz: NDArray | None = None,
    strength: NDArray | None = None,
    loudness: NDArray | None = None,
) -> None:
    """Write a frame every `FRAME_STEP` from `start`, in Praat's short text format.

    `f0_hz` is (frames,), and NaN where unvoiced. `others_hz` holds the values that Praat's editor
    offers instead; it and `strength` are (frames, candidates). `loudness` is (frames,), up to 1.
    """
    count = len(f0_hz)
    others_hz = np.empty((count, 0)) if others_hz is None else others_hz
    strength = np.ones_like(others_hz) if strength is None else strength
    loudness = np.ones(count) if loudness is None else np.minimum(loudness, 1)
    # Praat takes a value over the ceiling as unvoiced, so there must be room to go an octave up.
    ceiling = max(_LOWEST_CEILING_HZ, np.ceil(2.1 * np.nan_to_num(f0_hz).max()))
    lines = ['File type = "ooTextFile"', 'Object class = "Pitch 1"', ""]
    lines += [
        f"{start:.6f}",
        f"{start + duration:.6f}",
        f"{count}",
        f"{FRAME_STEP}",
        f"{start:.6f}",
    ]
    lines += [f"{ceiling:g}", f"{others_hz.shape[1] + 4}"]
    for chosen, others, strengths, level in zip(f0_hz, others_hz, strength, loudness, strict=True):
        offered = {0.0: 0.0} | {
            round(hz, 3): clear
            for hz, clear in zip(others.tolist(), strengths.tolist(), strict=True)
            if hz < ceiling
        }
        first = round(float(np.nan_to_num(chosen)), 3)  # the first candidate is the chosen one
        # Praat's "Octave up" and "Octave down" can only move to a candidate.
        for octave in (first / 2, first * 2):
            if all(abs(hz - octave) > 0.05 * octave for hz in offered):
                offered[octave] = 0.1
        candidates = [(first, offered.pop(first, 1.0)), *offered.items()]
        lines += [f"{level:.4f}", f"{len(candidates)}"]
        lines += [f"{hz:.3f}\n{clear:.3f}" for hz, clear in candidates]
    path.write_bytes("\n".join([*lines, ""]).encode())
