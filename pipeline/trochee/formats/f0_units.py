"""The units of an F0 table's values and times: as the user says, or else judged and announced."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.errors import InputError
from trochee.formats.delimited import column_key
from trochee.formats.f0_columns import is_index
from trochee.formats.text import Warn
from trochee.records import Seconds
from trochee.scales import to_hertz

F0Unit = Literal["auto", "hz", "semitones", "cents", "mel", "erb", "bark", "ln", "log10", "z"]
TimeUnit = Literal["auto", "s", "ms", "steps"]

NOMINAL_LENGTH: Seconds = 0.4  # given to tokens whose times are only step numbers
VOICE_HZ = (20.0, 2000.0)  # beyond these, a value is a tracker's mark for no F0

# The auditory scales are Praat's.
_TO_HZ: dict[str, tuple[str, Callable[[NDArray], NDArray]]] = {
    "hz": ("Hz", lambda f0: f0),
    "mel": ("mels, by Praat's formula", lambda f0: 550 * np.expm1(f0 / 550)),
    "erb": ("ERB", lambda f0: (14680 * (e := np.exp((f0 - 43) / 11.17)) - 312) / (1 - e)),
    "bark": ("Bark", lambda f0: 650 * np.sinh(f0 / 7)),
    "ln": ("the natural logarithm of Hz", np.exp),
    "log10": ("the common logarithm of Hz", lambda f0: 10**f0),
}
_NOT_HZ = re.compile(r"(?<![a-z])(st|z|erb|bark|ln|mels?|cents?)(?![a-z])|semitone|log|norm")
_ABOVE_1_HZ_ST = (62.0, 115.0)  # where voices lie in semitones re 1 Hz: from 36 to 770 Hz
_TOKEN_SECONDS = (0.02, 30.0)  # from a very short vowel to a very long utterance
_LEAST_STEP_MS = 0.5


@dataclass(frozen=True)
class Scale:
    """How to take a column's values. Without a reference, they are kept as if semitones."""

    unit: str
    reference_hz: float = 0.0
    signed: bool = False  # otherwise 0 and less are marks for no F0

    @property
    def in_hz(self) -> bool:
        return self.unit in _TO_HZ or self.reference_hz > 0

    @property
    def words(self) -> str:
        if self.unit in _TO_HZ:
            return _TO_HZ[self.unit][0]
        if self.reference_hz:
            return f"{self.unit} re {self.reference_hz:g} Hz"
        name = {"auto": "semitones or standard scores", "z": "standard scores"}
        return f"{name.get(self.unit, self.unit)}, with no Hz in the results"

    def hertz(self, values: NDArray) -> NDArray:
        """Give F0 as `F0Points` holds it, with 0 for none."""
        values = np.where(self.signed | (values > 0), values, np.nan)
        if self.unit in _TO_HZ:
            with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
                f0_hz = _TO_HZ[self.unit][1](values)
        else:
            semitones = np.clip(values / (100 if self.unit == "cents" else 1), -200, 200)
            f0_hz = to_hertz(semitones) * (self.reference_hz / 100 or 1)
        usable = (f0_hz >= VOICE_HZ[0]) & (f0_hz <= VOICE_HZ[1]) if self.in_hz else f0_hz > 0
        return np.where(usable, f0_hz, 0.0)


def judge_f0(
    path: Path,
    name: str,
    contours: Sequence[NDArray],
    unit: F0Unit,
    reference_hz: float,
    warn: Warn,
) -> Scale:
    """Decide what the values of the column `name` are. `contours` has NaN where one is missing."""
    every = np.concatenate(contours)
    values = every[np.isfinite(every) & (every != 0)]
    if not len(values):
        raise InputError(f"{path}: the column {name} holds no F0 values. Export it again.")
    # Some trackers write one negative number, such as -1, for unvoiced points.
    positive = (values > 0).any() and len(set(values[values < 0])) < 2
    low, middle, high = np.quantile(values[values > 0] if positive else values, [0.01, 0.5, 0.99])
    # Nought is a value like any other, unless every voice lies over an octave above it.
    signed = not (positive and low > 12)
    runs = f"{name} runs from {low:.4g} to {high:.4g}"
    hint = _NOT_HZ.search(name.lower()) if "hz" not in name.lower() else None
    said = hint[0].rstrip("s") if hint else ""

    found: str = unit
    if unit == "auto":
        if reference_hz or said == "cent":
            found = "cents" if said == "cent" else "semitones"
        elif said == "mel":
            found = "mel"
        elif positive and 40 <= middle <= 1500 and (not said or high > 150):
            found = "hz"
    semitones = 100 if found == "cents" else 1
    if found in ("semitones", "cents") and not reference_hz:
        # No other reference puts a voice so high.
        reference_hz = float(low > _ABOVE_1_HZ_ST[0] * semitones)
    scale = Scale(found) if found in _TO_HZ else Scale(found, reference_hz * (found != "z"), signed)

    kept = scale.hertz(values[scale.signed | (values > 0)])
    too_wide = high - low > 72 * semitones or max(abs(low), abs(high)) > 150 * semitones
    if (kept > 0).sum() <= len(kept) / 2 if scale.in_hz else too_wide:
        if unit == "auto" and not reference_hz:
            raise InputError(
                f"{path}: {runs}, which is neither Hz, semitones nor standard scores. If it is in "
                "cents, add --set input.f0_unit=cents; otherwise convert it to Hz."
            )
        raise InputError(
            f"{path}: {runs}, which no voice does in {scale.words.split(',')[0]}. Check the unit "
            "and reference that you gave, or leave them out to have them detected."
        )
    if strays := int((kept == 0).sum()):
        warn(
            f"{name} is outside {VOICE_HZ[0]:g} to {VOICE_HZ[1]:g} Hz at {strays:,} points, which "
            "were taken as unvoiced. Correct them, or leave them empty."
        )
    if unit == "auto":
        _question(name, scale, contours, low, high, runs, warn)
    return scale


def _question(
    name: str,
    scale: Scale,
    contours: Sequence[NDArray],
    low: float,
    high: float,
    runs: str,
    warn: Warn,
) -> None:
    if scale.unit == "hz" and _ABOVE_1_HZ_ST[0] < low <= high < _ABOVE_1_HZ_ST[1]:
        moves = [np.ptp(voiced) for each in contours if len(voiced := each[each > 0])]
        # Semitones would seldom move by an octave within a token.
        if 0 < np.median(moves) < 12 and not column_key(name).endswith("hz"):
            warn(
                f"{runs} and was read as Hz, which would be a low and nearly flat voice. If it is "
                "in semitones re 1 Hz, add --set input.f0_unit=semitones; if not, "
                "--set input.f0_unit=hz"
            )
    elif scale.unit == "auto" and 0 < low <= high < 15 and high < 4 * low:
        warn(
            f"{runs} and was read as semitones, but it may be log Hz, ERB or Bark. Say which with "
            "--set input.f0_unit=NAME, giving ln, log10, erb, bark or semitones."
        )


class Span(NamedTuple):
    """What a token's columns of start, end and duration say. NaN where they say nothing."""

    start: float
    length: float


def seconds_per_unit(name: str, step: float, unit: TimeUnit) -> float:
    """A first guess from the usual step between points, before the tokens are known."""
    if unit != "auto":
        return 1.0 if unit == "s" else 1e-3
    return 1.0 if step < _LEAST_STEP_MS and not is_index(name) else 1e-3


@dataclass(frozen=True)
class Clock:
    """Turns a token's times into seconds, whatever the table counts in."""

    words: str
    scale: float
    span_scale: float
    steps: bool = False
    whole: tuple[float, float] | None = None  # the steps at every token's start and end

    def place(self, time: NDArray, span: Span) -> tuple[NDArray, Seconds, Seconds]:
        """The times of a token's points, its start and its end."""
        start, length = span.start * self.span_scale, span.length * self.span_scale
        if self.steps and length > 0:
            start = 0.0 if math.isnan(start) else start
            first, last = self.whole or (time.min(), time.max())
            return start + length * (time - first) / (last - first or 1), start, start + length
        time = time * self.scale
        first, last, slack = float(time.min()), float(time.max()), 0.011
        end = round(start + length, 12)
        if start - slack <= first and last <= end + slack and length > 0:
            return time, start, end
        if first >= -slack and last <= length + slack and end > start:  # from the token's start
            return start + time, start, end
        return time, first, last


def judge_time(
    name: str, times: Sequence[NDArray], spans: Sequence[Span], unit: TimeUnit, warn: Warn
) -> Clock:
    """Decide what the column `name` counts in, from each token's times and span."""
    times = [time for time in times if np.isfinite(time).all()] or [np.zeros(1)]
    edges = np.array([(time.min(), time.max()) for time in times])
    first, last = np.median(edges, axis=0).tolist()
    usual = float(np.median(np.diff(edges)))
    step = usual / max(float(np.median([len(time) for time in times])) - 1, 1)
    lengths = [span.length for span in spans if span.length > 0]
    length = float(np.median(lengths)) if lengths else 0.0
    span_scale = 1e-3 if length > _TOKEN_SECONDS[1] else 1.0

    alike = len(times) > 1 and np.isclose(edges, (first, last)).all(axis=1).mean() > 0.9
    # Shares of the token, or percentages, which may stop short of its edges.
    full = next(
        (top for top in (1, 100) if alike and 0 <= first <= 0.2 * top and 0.8 <= last / top <= 1), 0
    )
    named_ms = column_key(name).endswith(("ms", "msec"))
    found: str = unit
    if unit == "auto":
        counted = (np.concatenate(times) % 1 == 0).all() and step <= 2
        normalised = (full and len(set(np.round(lengths, 6))) > 1) or (alike and usual == 100)
        if not named_ms and (is_index(name) or counted or normalised):
            found = "steps"
        elif named_ms:  # in which PraatSauce writes seconds
            found = "ms" if step >= _LEAST_STEP_MS or usual > _TOKEN_SECONDS[1] else "s"
        else:
            found = "ms" if usual > _TOKEN_SECONDS[1] and step >= _LEAST_STEP_MS else "s"

    if found == "steps":
        if not length:
            warn(
                "the table counts steps, not seconds, so a usual token was taken to last "
                f"{NOMINAL_LENGTH} s. Add columns start and end, or duration, for real durations."
            )
        elif unknown := len(spans) - len(lengths):
            warn(f"{unknown:,} tokens have no duration, and were given the usual one. Fill it in.")
        shares = full and (first, step) != (1, 1)
        whole = (0.0, float(full)) if shares else (first, last) if alike else None
        if whole and not whole[0] <= edges.min() <= edges.max() <= whole[1]:
            whole = None
        words = "steps through each token" + " of its real length" * bool(length)
        return Clock(
            words, (length * span_scale or NOMINAL_LENGTH) / (usual or 1), span_scale, True, whole
        )

    scale, words = (1e-3, "milliseconds") if found == "ms" else (1.0, "seconds")
    if length and usual:  # the edges need not be in the unit of the times
        span_scale = min((1.0, 1e-3), key=lambda by: abs(math.log(length * by / (usual * scale))))
    lasts = f"a usual token lasts {usual:g} by {name}, which was read as {words}"
    if usual and not _TOKEN_SECONDS[0] <= usual * scale <= _TOKEN_SECONDS[1]:
        remedy = "Give the unit with --set input.time_unit=NAME: s, ms or steps."
        warn(f"{lasts}. That is unlikely. {remedy if unit == 'auto' else 'Check its unit.'}")
    elif unit == "auto" and found == "ms" and not named_ms:
        warn(f"{lasts}. Confirm it with --set input.time_unit=ms, or give s or steps.")
    elif unit == "auto" and full == 1 and not length:
        warn(
            f"every token runs from {first:g} to {last:g} by {name}, which was read as seconds. If "
            "time is normalised, add columns start and end, or duration, for real durations."
        )
    return Clock(words, scale, span_scale)
