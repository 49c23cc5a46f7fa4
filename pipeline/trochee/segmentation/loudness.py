"""Loudness curves of a recording of any length, on the grid of its pitch frames."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from trochee.formats.audio import audio_info, read_audio
from trochee.records import Seconds

RATE = 8000  # telephone bandwidth, so that every recording is heard alike
WINDOW = 256
BLOCK: Seconds = 60.0
FORMANT_BANDS_HZ = (300, 800, 1400, 2200, 3200)
COMPRESSION = 0.3  # loudness grows as about this power of energy


@dataclass(frozen=True, slots=True)
class Loudness:
    """Levels in dB on an arbitrary reference. The arrays are (frames,)."""

    vowel_db: NDArray  # high only where several formant bands are strong at once
    overall_db: NDArray
    tilt_db: NDArray  # 300 to 1400 Hz over the rest above: low in a fricative


def measure_loudness(path: Path, time: NDArray, *, channel: int | None = None) -> Loudness:
    """Measure a recording at the ascending times `time` (frames,), reading a minute at once."""
    duration = audio_info(path).duration
    energy = np.zeros((len(time), len(FORMANT_BANDS_HZ) + 1))
    margin = 0.1
    for start, stop in pairwise([*np.arange(0.0, duration, BLOCK), np.inf]):
        first, last = np.searchsorted(time, [start, stop])
        origin = max(0.0, start - margin)
        end = min(duration, stop + margin)
        samples, rate = read_audio(path, channel=channel, start=origin, end=end)
        energy[first:last] = _band_energy(samples, rate, time[first:last] - origin)
    energy += 1e-9 * energy.max(initial=1e-12)
    formants = energy[:, 1:-1]
    return Loudness(
        vowel_db=10 / COMPRESSION * np.log10((formants**COMPRESSION).sum(axis=1)),
        overall_db=10 * np.log10(energy.sum(axis=1)),
        tilt_db=10 * np.log10(energy[:, 1:3].sum(axis=1) / energy[:, 3:].sum(axis=1)),
    )


def _band_energy(samples: NDArray, rate: int, time: NDArray) -> NDArray:
    """Energy below, in and above the formant bands: (times, bands)."""
    padded = np.pad(soxr.resample(samples, rate, RATE), WINDOW // 2)
    windows = sliding_window_view(padded, WINDOW)
    at = np.clip(np.round(time * RATE).astype(int), 0, len(windows) - 1)
    power = np.abs(np.fft.rfft(windows[at] * np.hanning(WINDOW).astype(np.float32))) ** 2
    edges = np.searchsorted(np.fft.rfftfreq(WINDOW, 1 / RATE), [80, *FORMANT_BANDS_HZ, RATE / 2])
    return np.column_stack([power[:, low:high].sum(axis=1) for low, high in pairwise(edges)])
