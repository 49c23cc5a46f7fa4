"""A whole model of intonation, and the description of speech that it generates from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from trochee.alignment.model import AccentModel
from trochee.alignment.segmental_model import SegmentalModel
from trochee.records import Seconds, Speech, Unit

Values = tuple[float, float, float]

# A fitted factor on an accent's height is held within these, so that the accent stays itself.
FACTOR_LIMITS = (0.25, 4.0)

# The factors of the height model, each with its levels.
FACTORS = {
    "position": ("medial", "phrase-final", "utterance-final"),
    "order": ("first", "second", "later"),
    "syllables": ("1", "2", "3+"),
    "clash": ("no", "yes"),
}


@dataclass(frozen=True, slots=True)
class PhraseModel:
    """Two-part phrase curves, in semitones at the start, at the last foot and at the end."""

    final_st: Values = (0.0, 0.0, 0.0)  # of an utterance's last phrase, above the speaker's level
    continuing_st: Values = (0.0, 0.0, 0.0)  # of any other
    classes: Mapping[str, Values] = field(default_factory=dict)  # above the phrase's own level
    bend: tuple[float, float] = (1.0, 1.0)
    ua_height_st: float = 0.0  # of the Japanese UA curves that ride on it
    ua_falls: bool = True  # false where the fall after an accented mora is left to the accent
    anacrusis_st: float = 0.0  # how far above it the syllables before a phrase's first unit lie


@dataclass(frozen=True, slots=True)
class HeightModel:
    """The multiplicative model of accent height (Bell Labs 4.2). A missing level counts as 1."""

    overall: float = 1.0
    factors: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    def predict(self, levels: Mapping[str, NDArray]) -> NDArray:
        """Return the factor on each unit's height, given what `factor_levels` returned."""
        product = np.full(len(levels["position"]), self.overall)
        for name, values in self.factors.items():
            for level, value in values.items():
                product[levels[name] == level] *= value
        return product


def factor_levels(
    position: Sequence[str], order: Sequence[int], syllables: Sequence[int], clash: Sequence[bool]
) -> dict[str, NDArray]:
    """Name each unit's level of each of `FACTORS`. `order` counts from 0 within a phrase.

    The arguments, and each array of the result, are (units,).
    """
    counts = {"order": np.array(order), "syllables": np.array(syllables) - 1, "clash": clash}
    return {"position": np.array(position, dtype=str)} | {
        name: np.take(FACTORS[name], np.asarray(count, dtype=int), mode="clip")
        for name, count in counts.items()
    }


@dataclass(frozen=True, slots=True)
class IntonationModel:
    """All that turns a `Score` into F0. A class has one entry a unit; a compound has several."""

    accents: Mapping[str, Sequence[AccentModel]] = field(default_factory=dict)
    # Semitones at even steps of warped time, for units that an APM cannot be applied to.
    prototypes: Mapping[str, Sequence[NDArray]] = field(default_factory=dict)
    phrase: PhraseModel = PhraseModel()
    heights: HeightModel = HeightModel()
    effects: SegmentalModel = field(default_factory=SegmentalModel)
    # Added throughout a phone: by its label or, failing that, by its kind.
    intrinsic_st: Mapping[str, float] = field(default_factory=dict)
    # Only for Reichel's method: each global class's change over a phrase.
    slopes_st: Mapping[str, float] | None = None
    flat: frozenset[str] = frozenset()  # the classes of unaccented units

    @property
    def lengths(self) -> dict[str, int]:
        """How many units each class spans."""
        return {
            name: len(members)
            for name, members in (*self.prototypes.items(), *self.accents.items())
        }


@dataclass(frozen=True, slots=True)
class Event:
    """A unit and the class that it is to have."""

    unit: Unit
    accent: str
    member: int = 0  # its place in a compound
    warp: NDArray | None = None  # when a prototype's points fall, from the unit's start
    shift: Seconds = 0.0
    chosen_by: str = ""  # its class's source: recording, nearest, label, predicted or usual
    size: float = np.nan  # the factor on its class's curve; NaN leaves that to the height model

    def with_class(self, accent: str, member: int = 0) -> "Event":
        """A size is measured against one class, and says nothing of another."""
        if (accent, member) == (self.accent, self.member):
            return self
        return replace(self, accent=accent, member=member, size=np.nan)


@dataclass(frozen=True, slots=True)
class Line:
    """A stretch under one phrase curve. Without a class, it gets the model's usual curve."""

    start: Seconds
    end: Seconds
    utterance_final: bool = True
    phrase_class: str = ""
    level_st: float = np.nan  # where this phrase begins, in semitones above 100 Hz


@dataclass(frozen=True, slots=True)
class Score:
    """What one speaker is to say in one recording, and with which classes, in time order."""

    speech: Speech
    events: tuple[Event, ...]
    lines: tuple[Line, ...]
    level_st: float  # the speaker's, in semitones above 100 Hz
    stretch: float = 1.0  # the speaker's range, over the model's
