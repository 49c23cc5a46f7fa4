"""Write F0 as a Praat PitchTier."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from trochee.records import Seconds


def write_pitchtier(path: Path, time: NDArray, f0_hz: NDArray, duration: Seconds) -> None:
    """Write a point for each frame whose F0 is not NaN, in Praat's long text format."""
    voiced = np.isfinite(f0_hz)
    lines = ['File type = "ooTextFile"', 'Object class = "PitchTier"', ""]
    first, last = time[voiced].min(initial=0.0), time[voiced].max(initial=duration)
    lines += [f"xmin = {first:.6f}", f"xmax = {last:.6f}", f"points: size = {voiced.sum()}"]
    points = zip(time[voiced].tolist(), f0_hz[voiced].tolist(), strict=True)
    for number, (at, value) in enumerate(points, 1):
        lines.append(f"points [{number}]:\n    number = {at:.6f}\n    value = {value:.3f}")
    path.write_bytes("\n".join([*lines, ""]).encode())
