"""What the user asks `trochee synth` for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from trochee.errors import SettingsError

PhraseSource = Literal["class", "recording", "usual"]
SizeSource = Literal["class", "recording"]

MOST_SHIFTS = 200
LONGEST_SHIFT_MS = 1000


@dataclass(frozen=True)
class Request:
    """The options of the command, checked."""

    phrase: PhraseSource = "class"
    size: SizeSource | None = None  # None leaves it to the model
    classes_from: str = ""
    units: dict[str, tuple[int, ...]] = field(default_factory=dict)  # numbered from 1, by file
    swaps: tuple[str, ...] = ()
    shifts_ms: tuple[float, ...] = ()
    control: bool = False
    rise: float = 1.0
    fall: float = 1.0
    flutter: float | None = None  # None leaves it to the method

    def __post_init__(self) -> None:
        if bool(self.units) != bool(self.swaps or self.shifts_ms):
            raise SettingsError(
                "--unit says which unit to change, and --swap or --shift says how, so give both, "
                "as in --unit take1:2 --shift=-40:40:20."
            )
        for flag, value in (("--steepen-rises", self.rise), ("--steepen-falls", self.fall)):
            if not 0.1 <= value <= 10:
                raise SettingsError(f"{flag} {value}: give a factor from 0.1 to 10.")
        if not 0 <= (self.flutter or 0) <= 100:
            raise SettingsError(f"--flutter {self.flutter}: give a number from 0 to 100.")


def parse_units(texts: Sequence[str]) -> dict[str, tuple[int, ...]]:
    """Read `ID:NUMBER`s. An id may hold colons of its own."""
    units: dict[str, tuple[int, ...]] = {}
    for text in texts:
        file, _, number = text.rpartition(":")
        if not (file and number.isdecimal() and len(number) < 10 and int(number)):
            raise SettingsError(
                f"--unit {text}: write a recording's id and a unit's number, counting from 1, as "
                "in anna/take3:2. Without --unit, accents.csv lists them."
            )
        units[file] = tuple(sorted({*units.get(file, ()), int(number)}))
    return units


def parse_shifts(text: str) -> tuple[float, ...]:
    """Read `FIRST:LAST:STEP`, or a list with commas, in milliseconds."""
    if not text:
        return ()
    problem = SettingsError(
        f"--shift {text}: write milliseconds as FIRST:LAST:STEP (-40:40:20) or as a list "
        f"(-30,0,30), with at most {MOST_SHIFTS} steps, none beyond {LONGEST_SHIFT_MS}."
    )
    try:
        shifts = [float(word) for word in text.split(":" if ":" in text else ",")]
    except ValueError:
        raise problem from None
    if not all(abs(shift) <= LONGEST_SHIFT_MS for shift in shifts):
        raise problem
    if ":" in text:
        if len(shifts) != 3 or not shifts[2]:
            raise problem
        first, last, step = shifts
        steps = (last - first) / step
        if not 0 <= steps < MOST_SHIFTS:
            raise problem
        shifts = [first + step * number for number in range(math.floor(steps + 1e-9) + 1)]
    if len(shifts) > MOST_SHIFTS:
        raise problem
    return tuple(dict.fromkeys(round(shift, 2) + 0.0 for shift in shifts))
