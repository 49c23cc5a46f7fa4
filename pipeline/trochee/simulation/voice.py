"""A small source-filter voice: enough like speech for a pitch tracker and a syllable finder."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from trochee.records import Phone, Seconds

RATE = 16_000
_WINDOW, _HOP = 320, 160
_FREQUENCIES = np.fft.rfftfreq(_WINDOW, 1 / RATE)

_FORMANTS_HZ = {
    "IY": (300, 2300, 3000),
    "IH": (420, 1950, 2600),
    "UW": (330, 950, 2300),
    "EH": (570, 1800, 2550),
    "EY": (450, 2050, 2650),
    "AH": (600, 1250, 2500),
    "OW": (480, 900, 2450),
    "AE": (720, 1700, 2450),
    "AA": (760, 1150, 2500),
    "M": (260, 1000, 2200),
    "N": (260, 1500, 2600),
    "L": (360, 1100, 2800),
    "R": (380, 1150, 1550),
    "W": (310, 700, 2250),
}
_CLOSED_HZ = (220, 1400, 2500)
_NOISE = {  # centre in Hz, amplitude
    "S": (6000, 0.16),
    "Z": (6000, 0.08),
    "SH": (3300, 0.2),
    "F": (5000, 0.05),
    "V": (5000, 0.025),
    "DH": (5000, 0.025),
    "P": (1500, 0.09),
    "T": (4500, 0.14),
    "K": (2500, 0.12),
    "B": (1500, 0.04),
    "D": (4000, 0.06),
    "G": (2500, 0.06),
}
_STOPS = ("P", "T", "K", "B", "D", "G")


def voiced_spans(phones: Sequence[Phone]) -> list[tuple[Seconds, Seconds]]:
    """Return the voiced part of each phone. Voicing dies away during a voiced stop."""
    spans = []
    for phone in phones:
        if phone.kind != "voiceless":
            share = 0.55 if phone.label in _STOPS else 1.0
            spans.append((phone.start, phone.start + share * (phone.end - phone.start)))
    return spans


def speak(
    phones: Sequence[Phone],
    time: NDArray,
    f0_hz: NDArray,
    duration: Seconds,
    *,
    rng: np.random.Generator,
    snr_db: float = 40.0,
) -> NDArray:
    """Return samples at `RATE` for ARPAbet phones. `f0_hz` is finite at every `time`.

    `time` and `f0_hz` are (frames,), and the result is (samples,).
    """
    size = round(duration * RATE)
    phase = np.cumsum(np.interp(np.arange(size) / RATE, time, f0_hz)) / RATE % 1.0
    half = (np.pi * phase).astype(np.float32)
    harmonics = int(0.45 * RATE / f0_hz.max())
    pulses = np.sin((2 * harmonics + 1) * half) / np.where(half > 1e-6, np.sin(half), 1.0) - 1
    tract = 1.15 if np.median(f0_hz) > 160 else 1.0

    frames = size // _HOP + 2
    voice_gain = np.tile(_resonances(_CLOSED_HZ, tract), (frames, 1))
    noise_gain = np.ones_like(voice_gain)
    voice_level, noise_level = np.zeros(size), np.zeros(size)
    spans = iter(voiced_spans(phones))
    for phone in phones:
        name = phone.label.rstrip("012")
        rows = slice(round(phone.start * RATE / _HOP), round(phone.end * RATE / _HOP) + 1)
        if name in _FORMANTS_HZ:
            voice_gain[rows] = _resonances(_FORMANTS_HZ[name], tract)
        if phone.kind != "voiceless":
            first, last = (round(edge * RATE) for edge in next(spans))
            level = {"vowel": 1.0, "sonorant": 0.36}.get(phone.kind, 0.14)
            level *= (0.62 if phone.label.endswith("0") else 1.0) * rng.lognormal(0, 0.1)
            arch = np.sin(np.linspace(0, np.pi, last - first)) if phone.kind == "vowel" else 1.0
            voice_level[first:last] = level * (0.65 + 0.35 * arch)
        if name in _NOISE:
            centre_hz, level = _NOISE[name]
            noise_gain[rows] = np.exp(-0.5 * ((_FREQUENCIES - centre_hz) / 1100) ** 2) + 0.03
            burst = 0.35 if name in _STOPS else 1.0
            first = round((phone.end - burst * (phone.end - phone.start)) * RATE)
            noise_level[first : round(phone.end * RATE)] = level

    white = rng.standard_normal((2, size), dtype=np.float32)
    samples = _filter(pulses + 0.15 * white[0], voice_gain) * _soften(voice_level)
    samples += _filter(white[0], noise_gain) * _soften(noise_level)
    samples += white[1] * 10 ** (-snr_db / 20) * np.sqrt(np.mean(samples**2))
    return (0.7 * samples / np.abs(samples).max()).astype(np.float32)


def _resonances(formants_hz: Sequence[float], tract: float) -> NDArray:
    """Return the gain of three resonators in cascade, after the slope of a glottal source."""
    gain = 1 / np.hypot(1, _FREQUENCIES / 150)
    for formant_hz, bandwidth_hz in zip(formants_hz, (130, 150, 200), strict=True):
        ratio = _FREQUENCIES / (tract * formant_hz)
        gain = gain / np.hypot(1 - ratio**2, ratio * bandwidth_hz / formant_hz)
    return gain.astype(np.float32)


def _filter(source: NDArray, gain: NDArray) -> NDArray:
    """Filter by overlap-add, with a row of `gain` a frame, to about unit power."""
    padded = np.zeros((len(gain) + 1) * _HOP, np.float32)
    padded[_HOP : _HOP + len(source)] = source
    window = np.sin(np.pi * np.arange(_WINDOW) / _WINDOW).astype(np.float32)
    frames = np.lib.stride_tricks.sliding_window_view(padded, _WINDOW)[::_HOP] * window
    frames = np.fft.irfft(np.fft.rfft(frames) * gain) * window
    frames *= 0.6 / np.sqrt(np.mean(frames**2, axis=1, keepdims=True) + 1e-12)
    return (frames[1:, :_HOP] + frames[:-1, _HOP:]).ravel()[: len(source)]


def _soften(level: NDArray, width: int = 192) -> NDArray:
    total = np.cumsum(np.pad(level, width // 2))
    return (total[width:] - total[:-width]) / width
