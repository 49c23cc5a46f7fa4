"""What segments do to the height of F0. Van Santen and Hirschberg, Eq. 4."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from trochee.errors import InputError
from trochee.records import Phone, Seconds

OBSTRUENTS = ("voiced", "voiceless")
SONORANTS = ("vowel", "sonorant")
TOUCHING: Seconds = 0.005


def sonorant_runs(phones: Sequence[Phone]) -> list[tuple[Seconds, Seconds, str]]:
    """Each unbroken stretch of sonorants: start, end, and the kind of the phone before it.

    That kind is "" after a silence.
    """
    runs: list[tuple[Seconds, Seconds, str]] = []
    kind, end = "", -np.inf
    for phone in phones:
        before = kind if phone.start - end < TOUCHING else ""
        if phone.kind in SONORANTS:
            if before in SONORANTS:
                runs[-1] = (runs[-1][0], phone.end, runs[-1][2])
            else:
                runs.append((phone.start, phone.end, before))
        kind, end = phone.kind, phone.end
    return runs


@dataclass(frozen=True, slots=True)
class SegmentalModel:
    """Perturbation, intrinsic pitch and the effect of duration. The default has no effects."""

    perturbation_st: dict[str, float] = field(default_factory=dict)  # by class of obstruent
    decay: Seconds = 0.025  # the perturbation falls by a factor e in this time
    nasal_st: float = 0.0
    vowel_height: dict[str, float] = field(default_factory=dict)  # factors; mid is 1
    slope: float = 0.0  # of the sigmoid, per second of s-rhyme
    location: dict[str, Seconds] = field(default_factory=dict)  # its midpoint, by structure
    floor: float = 0.0  # where it starts: LO over HI in Eq. 3, and 0 in Eq. 4

    def scale(self, rhyme: Seconds, structure: str, vowel_height: str) -> float:
        """The factor on a foot's accent curve. A structure with no location has no sigmoid."""
        factor = self.vowel_height.get(vowel_height, 1.0)
        if structure in self.location:
            risen = float(expit(self.slope * (rhyme - self.location[structure])))
            factor *= self.floor + (1.0 - self.floor) * risen
        return factor

    def curve(self, time: NDArray, phones: Sequence[Phone]) -> NDArray:
        """The semitones that perturbation and nasals add at each of the ascending `time`s."""
        added = np.zeros(len(time))
        for start, end, before in sonorant_runs(phones):
            if before in self.perturbation_st:
                span = slice(*np.searchsorted(time, (start, end)))
                decayed = np.exp((start - time[span]) / self.decay)
                added[span] += self.perturbation_st[before] * decayed
        for phone in phones:
            if phone.nasal and phone.kind == "sonorant":
                added[slice(*np.searchsorted(time, (phone.start, phone.end)))] += self.nasal_st
        return added

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any], *, source: str = "model") -> "SegmentalModel":
        """Read what `to_dict` wrote. Whatever is left out has no effect."""
        known = asdict(cls())
        values: dict[str, Any] = {}
        for name, value in fields.items():
            if name not in known:
                raise InputError(f'{source}: no segmental effect "{name}"; use {", ".join(known)}')
            try:
                if isinstance(known[name], dict):
                    values[name] = {str(key): float(number) for key, number in value.items()}
                    numbers = list(values[name].values())
                else:
                    values[name] = float(value)
                    numbers = [values[name]]
            except (TypeError, ValueError, AttributeError) as error:
                form = "names with numbers" if isinstance(known[name], dict) else "a number"
                raise InputError(f'{source}: segmental "{name}" takes {form}') from error
            if not np.isfinite(numbers).all() or (name == "decay" and numbers[0] <= 0):
                raise InputError(f'{source}: segmental "{name}" cannot be {value}; correct it')
        return cls(**values)
