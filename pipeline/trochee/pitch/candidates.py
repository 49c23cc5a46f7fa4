"""The costly half of pitch tracking: each frame's possible F0 values, whoever is speaking.

Nothing here depends on the speaker, so the result can be cached by the audio alone.
`trochee.pitch.path` then chooses among the candidates.
"""

import functools
import itertools
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from trochee.errors import SettingsError
from trochee.formats.audio import read_audio
from trochee.pitch.silence import CLEAR_STRENGTH, relative_loudness, voice_like
from trochee.records import FRAME_STEP

Tracker = Literal["praat", "swiftf0"]

FLOOR_HZ = 50.0
CEILING_HZ = 900.0
CANDIDATES = 5
OCTAVE_COST = 0.055

# Praat's filtered autocorrelation attenuates 800 Hz to 3%, which leaves nothing above 1.2 kHz.
# For a higher ceiling, the rate and the filter move up together.
_RATE = 2400
_HUM_HZ = 70.0
_PERIODS_PER_WINDOW = 3
# Whole seconds, so that every piece starts on a sample and on a frame at any sampling rate.
_PIECE_SECONDS = 60
_MARGIN_SECONDS = 2
_SCOUT_STRIDE = 8
_HIGHEST_FLOOR_HZ = 100.0


@dataclass(frozen=True, slots=True)
class Candidates:
    """Possible F0 values, every `FRAME_STEP` seconds from time 0."""

    f0_hz: NDArray  # (frames, CANDIDATES); NaN in an empty place
    strength: NDArray  # (frames, CANDIDATES); periodicity, from 0 to 1
    loudness: NDArray  # (frames,); amplitude, as a share of the loudest speech nearby
    intensity_db: NDArray  # (frames,); of the whole signal, re full scale

    def pack(self) -> NDArray:
        """Give one (frames, columns) array, for storage."""
        return np.column_stack([self.f0_hz, self.strength, self.loudness, self.intensity_db])

    @classmethod
    def unpack(cls, packed: NDArray) -> "Candidates":
        """Undo `pack`."""
        return cls(packed[:, :CANDIDATES], packed[:, CANDIDATES:-2], packed[:, -2], packed[:, -1])


def analysis_rate(ceiling_hz: float) -> int:
    """The sampling rate at which F0 is sought. The ceiling affects the candidates only by this."""
    return _RATE * math.ceil(ceiling_hz / CEILING_HZ)


def find_candidates(
    samples: NDArray,
    rate: int,
    *,
    tracker: Tracker = "praat",
    floor_hz: float = FLOOR_HZ,
    ceiling_hz: float = CEILING_HZ,
) -> Candidates:
    """Analyse mono `samples` for any F0 from `floor_hz` to at least `ceiling_hz`.

    `samples` is (samples,).
    """
    whole = len(samples) <= _PIECE_SECONDS * rate
    return _finish(_analyse(samples, rate, tracker, floor_hz, ceiling_hz, may_shorten=whole))


def read_candidates(
    path: Path,
    *,
    channel: int | None = None,
    tracker: Tracker = "praat",
    floor_hz: float = FLOOR_HZ,
    ceiling_hz: float = CEILING_HZ,
) -> Candidates:
    """Analyse a recording of any length, a minute at a time.

    A frame depends only on the sound close to it, and the pieces overlap, so there is no seam.
    """
    pieces = []
    for start in itertools.count(0, _PIECE_SECONDS):
        first, end = max(start - _MARGIN_SECONDS, 0), start + _PIECE_SECONDS + _MARGIN_SECONDS
        samples, rate = read_audio(path, channel=channel, start=first, end=end)
        is_last = len(samples) < (end - first) * rate
        if is_last and not start:
            return find_candidates(
                samples, rate, tracker=tracker, floor_hz=floor_hz, ceiling_hz=ceiling_hz
            )
        packed = _analyse(samples, rate, tracker, floor_hz, ceiling_hz, may_shorten=False)
        packed = packed[round((start - first) / FRAME_STEP) :]
        pieces.append(packed if is_last else packed[: round(_PIECE_SECONDS / FRAME_STEP)])
        if is_last:
            break
    return _finish(np.concatenate(pieces))


def _analyse(
    samples: NDArray,
    rate: int,
    tracker: Tracker,
    floor_hz: float,
    ceiling_hz: float,
    *,
    may_shorten: bool,
) -> NDArray:
    """Give packed candidates, with the plain amplitude in place of the loudness."""
    frames = int(len(samples) / (rate * FRAME_STEP) + 1e-6) + 1
    samples = np.asarray(samples, dtype=np.float32)
    low_rate = analysis_rate(ceiling_hz)
    filtered = _band_pass(samples, rate, low_rate)
    amplitude = _amplitude(filtered, low_rate, frames)
    if tracker == "swiftf0":
        f0_hz, strength = _swiftf0(samples, rate, frames, floor_hz)
    else:
        if may_shorten:
            floor_hz = _scout_floor_hz(filtered, low_rate, amplitude, floor_hz)
        f0_hz, strength = _praat(filtered, low_rate, frames, floor_hz)
    columns = [f0_hz, strength, amplitude, _intensity_db(samples, rate, frames)]
    return np.column_stack(columns).astype(np.float32)


def _finish(packed: NDArray) -> Candidates:
    """Turn the amplitude into loudness."""
    found = Candidates.unpack(packed)
    periodic = voice_like(_periodic_f0(found.f0_hz, found.strength))
    packed[:, -2] = relative_loudness(found.loudness, periodic)
    return Candidates.unpack(packed)


def _periodic_f0(f0_hz: NDArray, strength: NDArray) -> NDArray:
    merit = np.where(strength > 0, strength + OCTAVE_COST * np.log2(f0_hz), -np.inf)
    best = np.arange(len(f0_hz)), merit.argmax(axis=1)
    return np.where(strength[best] > CLEAR_STRENGTH, f0_hz[best], np.nan)


def clearest_f0(f0_hz: NDArray, strength: NDArray, loudness: NDArray) -> NDArray:
    """Give the best of the (frames, candidates) in each loud and periodic frame, else NaN."""
    return np.where(loudness > 0.15, _periodic_f0(f0_hz, strength), np.nan)


def _scout_floor_hz(filtered: NDArray, rate: int, amplitude: NDArray, floor_hz: float) -> float:
    """Raise the floor if a look at every few frames shows no low voice in the recording.

    The window is three periods of the floor. A shorter one follows fast glides better, and is
    quicker.
    """
    looks = len(amplitude[::_SCOUT_STRIDE])
    f0_hz, strength = _praat(filtered, rate, looks, floor_hz, _SCOUT_STRIDE)
    nearest = np.minimum(np.rint(np.arange(len(amplitude)) / _SCOUT_STRIDE), looks - 1).astype(int)
    periodic = voice_like(_periodic_f0(f0_hz, strength), stride=_SCOUT_STRIDE)
    loudness = relative_loudness(amplitude, periodic[nearest])
    seen = clearest_f0(f0_hz, strength, loudness[::_SCOUT_STRIDE])
    seen = seen[np.isfinite(seen)]
    if len(seen) < 2:
        return floor_hz
    return max(floor_hz, min(float(np.floor(0.6 * seen.min())), _HIGHEST_FLOOR_HZ))


def _band_pass(samples: NDArray, rate: int, low_rate: int) -> NDArray:
    import soxr

    low = soxr.resample(samples, rate, low_rate, quality="LQ").astype(float)
    kernel = _band_kernel(low_rate)
    if not len(low):
        return low
    # Taking out an offset first keeps it from ringing at the ends.
    return np.convolve(low - low.mean(), kernel)[len(kernel) // 2 :][: len(low)]


@functools.cache
def _band_kernel(rate: int) -> NDArray:
    """Praat's low-pass filter, and a high-pass against rumble and mains hum.

    A voice as low as the hum keeps its period, which its upper harmonics carry.
    """
    hz = np.fft.rfftfreq(1024, 1 / rate)
    gain = 0.03 ** ((hz / (rate / 3)) ** 2) * -np.expm1(-((hz / _HUM_HZ) ** 4))
    half = rate // 50
    kernel = np.roll(np.fft.irfft(gain), half)[: 2 * half + 1]
    return kernel - kernel.mean()


def _praat(
    filtered: NDArray, rate: int, frames: int, floor_hz: float, stride: int = 1
) -> tuple[NDArray, NDArray]:
    import parselmouth

    # Praat centres its frames in the sound. This padding puts them on multiples of the step,
    # and makes the shortest sound long enough.
    hop = round(rate * FRAME_STEP)
    edge = math.ceil(_PERIODS_PER_WINDOW / floor_hz * rate / 2) + hop // 4
    padded = np.zeros((frames - 1) * hop * stride + 2 * edge)
    padded[edge : edge + len(filtered)] = filtered[: len(padded) - edge]
    pitch = parselmouth.Sound(padded, rate).to_pitch_ac(
        time_step=FRAME_STEP * stride,
        pitch_floor=floor_hz,
        max_number_of_candidates=CANDIDATES + 1,
        voicing_threshold=0.6,
        octave_cost=OCTAVE_COST,
        # The ceiling does not limit the candidates, but a higher one makes Praat keep more.
        pitch_ceiling=floor_hz * (CANDIDATES + 1),
    )
    found = pitch.to_array().T
    f0_hz = np.full((frames, CANDIDATES + 1), np.nan)
    strength = np.zeros_like(f0_hz)
    usable = (found["frequency"] >= floor_hz) & (found["frequency"] < rate / 2)
    f0_hz[:, : found.shape[1]] = np.where(usable, found["frequency"], np.nan)
    strength[:, : found.shape[1]] = np.where(usable, found["strength"], 0.0)
    # One of Praat's candidates is always "unvoiced", which sorts last.
    order = np.arange(frames)[:, None], np.argsort(f0_hz, axis=1)[:, :CANDIDATES]
    return f0_hz[order], strength[order]


@functools.cache
def _swiftf0_detector() -> Any:
    try:
        from swift_f0 import SwiftF0
    except ImportError:
        raise SettingsError(
            "pitch.tracker=swiftf0 needs the swift-f0 package. "
            "Install it with: pip install swift-f0"
        ) from None
    return SwiftF0(threads=1, spin=False)


def _swiftf0(samples: NDArray, rate: int, frames: int, floor_hz: float) -> tuple[NDArray, NDArray]:
    found = _swiftf0_detector().detect(np.pad(samples, (0, rate // 20)), rate, fmin=floor_hz)
    place = np.interp(FRAME_STEP * np.arange(frames), found.timestamps, range(len(found.pitch_hz)))
    before, after = np.floor(place).astype(int), np.ceil(place).astype(int)
    nearest = np.rint(place).astype(int)
    octaves = np.log2(found.pitch_hz)
    step = octaves[after] - octaves[before]
    # Interpolating across a jump would invent a pitch between the two.
    between = np.where(
        abs(step) < 0.25, octaves[before] + step * (place - before), octaves[nearest]
    )
    f0_hz = np.full((frames, CANDIDATES), np.nan)
    strength = np.zeros_like(f0_hz)
    # A confidence of 0.5 means voiced, which on Praat's scale takes a strength of about 0.65.
    f0_hz[:, 0], strength[:, 0] = np.exp2(between), 0.3 + 0.7 * found.confidence[nearest]
    return f0_hz, strength


def _amplitude(filtered: NDArray, rate: int, frames: int) -> NDArray:
    """The peak in the two steps around each frame."""
    hop = round(rate * FRAME_STEP)
    steps = np.zeros((frames + 1) * hop)
    steps[hop : hop + len(filtered)] = abs(filtered[: frames * hop])
    peaks = np.maximum.reduceat(steps, np.arange(0, len(steps), hop))
    return np.maximum(peaks[:-1], peaks[1:])


def _intensity_db(samples: NDArray, rate: int, frames: int) -> NDArray:
    """The level in the four steps around each frame, the middle two counting double."""
    edges = np.minimum(np.rint(np.arange(frames) * rate * FRAME_STEP).astype(int), len(samples))
    energy = np.add.reduceat(np.append(np.square(samples), np.float32(0)), edges)
    power = np.convolve(energy, [1, 2, 2, 1])[1 : frames + 1] / (6 * rate * FRAME_STEP)
    return 10 * np.log10(np.maximum(power, 1e-10))
