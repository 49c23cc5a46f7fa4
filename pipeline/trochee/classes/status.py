"""Why a unit is given no class, and when a class is in doubt."""

import numpy as np
from numpy.typing import NDArray

from trochee.pitch.trust import CLEAR
from trochee.records import Frames

OK = "ok"
NO_F0 = "no F0"
TOO_LITTLE_F0 = "too little F0"
UNRELIABLE_F0 = "unreliable F0"
POORLY_FITTED = "erratic F0"
FITS_NO_CLASS = "fits no class"

UNSTABLE = 0.6  # a class less stable than this is warned of
LEAST_FRAMES = 3  # the fewest that show a level and a direction
LEAST_SHARE = 0.1


def voicing_status(tracked: Frames, weight: NDArray, start: NDArray, end: NDArray) -> NDArray:
    """Say whether each unit of a track, from `start` to `end` (units,), has enough trusted F0.

    `tracked` has the weights from the signal alone, and `weight` is after the segments have had
    their say. F0 is unreliable where the tracker disowned most of what it found, as in creak.
    """
    time = tracked.time
    first, stop = np.searchsorted(time, start - 1e-6), np.searchsorted(time, end - 1e-6)

    running = np.zeros((4, len(time) + 1))
    counted = [np.isfinite(tracked.f0_hz), tracked.weight > 0, weight > 0, weight]
    np.cumsum(counted, axis=1, out=running[:, 1:])
    voiced, believed, trusted, worth = running[:, stop] - running[:, first]
    status = np.full(len(start), OK, dtype=object)
    status[trusted < np.maximum(LEAST_FRAMES, LEAST_SHARE * (stop - first))] = TOO_LITTLE_F0
    status[worth < CLEAR] = TOO_LITTLE_F0  # weak frames must add up to a clear one
    status[believed < 0.4 * voiced] = UNRELIABLE_F0
    status[voiced == 0] = NO_F0
    return status


def error_limit_st(errors_st: NDArray) -> float:
    """Give the error of stylisation beyond which a contour is erratic, from (units,) errors."""
    return max(2.0, 5 * float(np.median(errors_st))) if len(errors_st) else 2.0
