"""Give recorded speech another F0, by Praat's pitch-synchronous overlap-add."""

import numpy as np
from numpy.typing import NDArray

from trochee.records import FRAME_STEP, Seconds

# Praat takes pulses further apart than 20 ms for a voiceless stretch.
LOWEST_HZ = 50.0
HIGHEST_HZ = 1500.0
MARGIN: Seconds = 0.08
_FADE: Seconds = 0.01


def change_pitch(
    samples: NDArray, rate: int, time: NDArray, source_hz: NDArray, target_hz: NDArray
) -> NDArray:
    """Return mono `samples` with the F0 `target_hz`, and their timing unchanged.

    `time` has a value every `FRAME_STEP`, in seconds from the first sample. `source_hz` is the F0
    that the samples have, NaN where they are unvoiced; it says where the pulses are. `target_hz` is
    interpolated over its NaNs. The first and last samples are left as they were, so that the result
    can be put back into a longer recording. `samples` and the result are (samples,), and the other
    arrays (frames,).
    """
    import parselmouth
    from parselmouth.praat import call

    voiced, wanted = np.isfinite(source_hz), np.isfinite(target_hz)
    if not (voiced.any() and wanted.any() and samples.any()):
        return samples
    sound = parselmouth.Sound(samples.astype(float), rate)
    grid = (0, sound.duration, len(time), FRAME_STEP, float(time[0]))
    matrix = call("Create Matrix", "f0", *grid, 1, 1, 1, 1, 1, "0")
    matrix.values[0] = np.where(voiced, source_hz, 0.0)
    manipulation = call([sound, call(matrix, "To Pitch")], "To Manipulation")
    matrix.values[0] = np.interp(time, time[wanted], target_hz[wanted]).clip(LOWEST_HZ, HIGHEST_HZ)
    tier = call(call(matrix, "To Pitch"), "Down to PitchTier")
    call([manipulation, tier], "Replace pitch tier")
    # Praat takes out the mean before it starts.
    changed = call(manipulation, "Get resynthesis (overlap-add)").values[0] + samples.mean()
    index = np.arange(len(samples))
    share = np.minimum(np.minimum(index, index[::-1]) / (_FADE * rate), 1.0)
    return (samples + share * (changed - samples)).astype(samples.dtype)


def stretches(time: NDArray, target_hz: NDArray) -> list[tuple[Seconds, Seconds]]:
    """Return the spans that have a target, widened by `MARGIN` and joined where they then meet.

    The arrays are (frames,).
    """
    wanted = time[np.isfinite(target_hz)]
    if not len(wanted):
        return []
    breaks = np.flatnonzero(np.diff(wanted) > 2 * MARGIN + FRAME_STEP / 2)
    starts, ends = wanted[np.append(0, breaks + 1)], wanted[np.append(breaks, -1)]
    return list(zip((starts - MARGIN).clip(0).tolist(), (ends + MARGIN).tolist(), strict=True))
