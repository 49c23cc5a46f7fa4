"""Pitch scales."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

REFERENCE_HZ = 100.0


def to_semitones(f0_hz: ArrayLike) -> NDArray:
    """Convert Hz to semitones above 100 Hz. NaN stays NaN.

    It is `12 * log2(f0_hz / 100)`, for an array of any shape.
    """
    return 12.0 * np.log2(np.asarray(f0_hz, dtype=float) / REFERENCE_HZ)


def to_hertz(f0_st: ArrayLike) -> NDArray:
    """Convert semitones above 100 Hz to Hz.

    It is `100 * 2 ** (f0_st / 12)`, for an array of any shape.
    """
    return REFERENCE_HZ * np.exp2(np.asarray(f0_st, dtype=float) / 12.0)
