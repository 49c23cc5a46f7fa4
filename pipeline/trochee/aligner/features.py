"""Mel-frequency cepstra, with the parameters under which PocketSphinx's model was trained."""

from functools import cache

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.fft import dct, rfft, rfftfreq

RATE = 16000
HOP = 160  # one FRAME_STEP
WINDOW = 410
FFT_SIZE = 512
BANDS = 25
BAND_EDGES_HZ = (130.0, 6800.0)
CEPSTRA = 13
DIMENSIONS = 3 * CEPSTRA
LIFTER = 22
PRE_EMPHASIS = 0.97
# The model never met digital silence, nor the empty upper band of telephone speech.
DITHER = 2e-4  # of the peak
QUIET_SHARE = 0.25  # the most that pauses count in the cepstral mean


def analyse(samples: NDArray, rate: int) -> tuple[NDArray, NDArray]:
    """Give the features (frames, 39) and the level in dB (frames,) of a stretch of audio.

    Frame t is centred at (t + 0.5) * 10 ms. The features are 13 cepstra less their mean, with
    their first and second differences.
    """
    samples = soxr.resample(samples.astype(np.float32), rate, RATE)
    frames = len(samples) // HOP
    if not frames or not np.ptp(samples):
        return np.zeros((0, DIMENSIONS), np.float32), np.zeros(0, np.float32)
    samples = samples - samples.mean()
    noise = np.random.default_rng(0).standard_normal(len(samples), dtype=np.float32)
    samples = samples / np.abs(samples).max() + DITHER * noise
    samples[1:] -= PRE_EMPHASIS * samples[:-1]
    padded = np.pad(samples, ((WINDOW - HOP) // 2, WINDOW), mode="symmetric")
    windows = sliding_window_view(padded, WINDOW)[::HOP][:frames]
    power = np.abs(rfft(windows * np.hamming(WINDOW).astype(np.float32), FFT_SIZE)) ** 2
    level_db = 10 * np.log10(power @ _level_weights() + 1e-12)
    bands = power @ _mel_filters() + 1e-12
    cepstra = dct(np.log(bands), norm="ortho")[:, :CEPSTRA]
    cepstra *= 1 + LIFTER / 2 * np.sin(np.pi * np.arange(CEPSTRA) / LIFTER)
    cepstra -= np.average(cepstra, axis=0, weights=_mean_weights(cepstra[:, 0]))

    c = np.pad(cepstra, ((3, 3), (0, 0)), mode="edge")
    first = c[5:-1] - c[1:-5]
    second = (c[6:] - c[2:-4]) - (c[4:-2] - c[:-6])
    return np.hstack([cepstra, first, second]).astype(np.float32), level_db


def loud_frames(level_db: NDArray) -> NDArray:
    """Which frames are surely speech, as (frames,) booleans."""
    top, floor = np.quantile(level_db, [0.995, 0.05])
    return level_db >= max(top - 18.0, (top + floor) / 2)


def _mean_weights(log_energy: NDArray) -> NDArray:
    """Weights under which the mean does not depend on how much silence surrounds the speech."""
    quiet = log_energy < np.quantile(log_energy, [0.05, 0.95]).mean()
    share = max(quiet.mean(), QUIET_SHARE)
    return np.where(quiet, QUIET_SHARE / share, (1 - QUIET_SHARE) / (1 - share))


@cache
def _level_weights() -> NDArray:
    """Undo the pre-emphasis, and leave out the rumble of wind or of breath on the microphone."""
    hertz = rfftfreq(FFT_SIZE, 1 / RATE)
    gain = np.abs(1 - PRE_EMPHASIS * np.exp(-2j * np.pi * hertz / RATE)) ** 2
    return ((hertz >= BAND_EDGES_HZ[0]) / gain).astype(np.float32)


@cache
def _mel_filters() -> NDArray:
    """Triangles of unit area, as (FFT bins, bands), with their corners on bins."""
    lowest, highest = np.log1p(np.array(BAND_EDGES_HZ) / 700)
    mels = np.linspace(lowest, highest, BANDS + 2)
    corners = np.round(700 * np.expm1(mels) * FFT_SIZE / RATE)
    bins = np.arange(FFT_SIZE // 2 + 1)
    filters = np.array([np.interp(bins, corners[at : at + 3], [0, 1, 0]) for at in range(BANDS)])
    return (filters / filters.sum(axis=1, keepdims=True)).T.astype(np.float32)
