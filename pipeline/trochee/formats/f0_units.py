"""The unit of an F0 table's values: the facts, the rules that guess from them, and the scale."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from trochee.errors import InputError
from trochee.formats.delimited import column_key
from trochee.formats.rules import Choice, Rule, decide
from trochee.formats.text import Warn
from trochee.scales import to_hertz

F0Unit = Literal["auto", "hz", "semitones", "cents", "mel", "erb", "bark", "ln", "log10", "z"]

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
            semitones = np.clip(values / _per_semitone(self.unit), -200, 200)
            f0_hz = to_hertz(semitones) * (self.reference_hz / 100 or 1)
        usable = (f0_hz >= VOICE_HZ[0]) & (f0_hz <= VOICE_HZ[1]) if self.in_hz else f0_hz > 0
        return np.where(usable, f0_hz, 0.0)


@dataclass(frozen=True)
class F0Facts:
    """What a column of F0 looks like, in its own unit."""

    path: Path
    name: str
    reference_hz: float  # as the user gave it, or 0
    values: NDArray  # all but the missing and 0
    positive: bool
    low: float  # the 1st, 50th and 99th centiles
    middle: float
    high: float
    movement: float  # the median range of a token's positive values

    @classmethod
    def of(
        cls, path: Path, name: str, contours: Sequence[NDArray], reference_hz: float
    ) -> "F0Facts":
        """`contours` has NaN where a value is missing."""
        every = np.concatenate(contours)
        values = every[np.isfinite(every) & (every != 0)]
        if not len(values):
            raise InputError(f"{path}: the column {name} holds no F0 values. Export it again.")
        # Some trackers write one negative number, such as -1, for unvoiced points.
        positive = bool((values > 0).any() and len(set(values[values < 0])) < 2)
        low, middle, high = np.quantile(
            values[values > 0] if positive else values, [0.01, 0.5, 0.99]
        )
        moves = [np.ptp(voiced) for each in contours if len(voiced := each[each > 0])]
        movement = float(np.median(moves or [0]))
        return cls(path, name, reference_hz, values, positive, low, middle, high, movement)

    @property
    def named_unit(self) -> str:
        """The word in the column's name that says that it is not in Hz, if any."""
        found = _NOT_HZ.search(self.name.lower()) if "hz" not in self.name.lower() else None
        return found[0].rstrip("s") if found else ""

    @property
    def like_hz(self) -> bool:
        plausible = self.positive and 40 <= self.middle <= 1500
        return plausible and (not self.named_unit or self.high > 150)

    @property
    def like_semitones_re_1_hz(self) -> bool:
        """Semitones would seldom move by an octave within a token."""
        inside = _ABOVE_1_HZ_ST[0] < self.low <= self.high < _ABOVE_1_HZ_ST[1]
        return inside and 0 < self.movement < 12 and not column_key(self.name).endswith("hz")

    @property
    def runs(self) -> str:
        return f"{self.name} runs from {self.low:.4g} to {self.high:.4g}"


F0_RULES: tuple[Rule[F0Facts], ...] = (
    # As ProsodyPro names its files.
    Rule("semitones", "the file's name says so", lambda f: "semitonef0" in f.path.name.lower()),
    Rule("cents", "its name says so", lambda f: f.named_unit == "cent"),
    Rule("semitones", "input.f0_reference_hz is set", lambda f: f.reference_hz),
    Rule("mel", "its name says so", lambda f: f.named_unit == "mel"),
    Rule(
        "hz",
        "a low voice has such values",
        lambda f: f.like_hz and f.like_semitones_re_1_hz,
        "and was read as Hz, which would be a low and nearly flat voice. If it is in semitones re "
        "1 Hz, add --set input.f0_unit=semitones; if not, --set input.f0_unit=hz",
    ),
    Rule("hz", "voices have such values", lambda f: f.like_hz),
    Rule(
        "auto",
        "its values are too small for Hz",
        lambda f: 0 < f.low <= f.high < 15 and f.high < 4 * f.low,
        "and was read as semitones, but it may be log Hz, ERB or Bark. Say which with "
        "--set input.f0_unit=NAME, giving ln, log10, erb, bark or semitones.",
    ),
    Rule("auto", "its values or its name rule out Hz", lambda _: True),
)


def choose_scale(facts: F0Facts, unit: F0Unit, warn: Warn) -> tuple[Scale, Choice]:
    """The scale for the unit that the user gave, or else for the one that `F0_RULES` guess."""
    rule = decide(F0_RULES, facts, unit)
    scale = _scale(facts, rule.value)
    f0_hz = scale.hertz(facts.values[scale.signed | (facts.values > 0)])
    if not _is_a_voice(facts, scale, f0_hz):
        if unit == "auto" and not scale.reference_hz:
            raise InputError(
                f"{facts.path}: {facts.runs}, which is neither Hz, semitones nor standard scores. "
                "If it is in cents, add --set input.f0_unit=cents; otherwise convert it to Hz."
            )
        raise InputError(
            f"{facts.path}: {facts.runs}, which no voice does in {scale.words.split(',')[0]}. "
            "Check the unit and reference that you gave, or leave them out to have them detected."
        )
    if outside := int((f0_hz == 0).sum()):
        warn(
            f"{facts.name} is outside {VOICE_HZ[0]:g} to {VOICE_HZ[1]:g} Hz at {outside:,} points, "
            "which were taken as unvoiced. Correct them, or leave them empty."
        )
    if rule.doubt:
        warn(f"{facts.runs} {rule.doubt}")
    return scale, Choice(f"F0 is read as {scale.words}", rule.reason, "input.f0_unit")


def _per_semitone(unit: str) -> int:
    return 100 if unit == "cents" else 1


def _scale(facts: F0Facts, unit: str) -> Scale:
    if unit in _TO_HZ:
        return Scale(unit)
    # Nought is a value like any other, unless every voice lies over an octave above it.
    signed = not (facts.positive and facts.low > 12)
    if unit not in ("semitones", "cents"):
        return Scale(unit, 0.0, signed)
    # No other reference than 1 Hz puts a voice so high.
    above_1_hz = facts.low > _ABOVE_1_HZ_ST[0] * _per_semitone(unit)
    return Scale(unit, facts.reference_hz or float(above_1_hz), signed)


def _is_a_voice(facts: F0Facts, scale: Scale, f0_hz: NDArray) -> bool:
    if scale.in_hz:
        return bool((f0_hz > 0).sum() > len(f0_hz) / 2)
    low, high = (value / _per_semitone(scale.unit) for value in (facts.low, facts.high))
    return high - low <= 72 and max(abs(low), abs(high)) <= 150
