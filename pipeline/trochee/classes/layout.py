"""What kind of thing a corpus's units are, and so how they are sampled."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes import movement
from trochee.classes.warp import MIDDLE, SYLLABLE_PLACES, warp_times
from trochee.records import UnitKind

Warp = Literal["foot", "syllable", "nucleus"]

_TUNE_SYLLABLES = 3
# Tunes differ most from the nuclear accent on, so that part gets two thirds of the points.
_TUNE_NUCLEUS = np.array([1 / 3])


class Layout(NamedTuple):
    """`tones` are units of one syllable, whose height can be all that tells them apart."""

    warp: Warp
    tunes: bool
    tones: bool = False

    @classmethod
    def of(cls, kind: UnitKind, units: pd.DataFrame) -> "Layout":
        counts = units["syllables"].to_numpy()
        usual = np.median(counts[counts > 0]) if counts.any() else 1
        if kind == "foot":  # a list of monosyllables has feet too
            alone = (units["position"] != "medial").mean() > 0.9
            return cls("foot", False, bool(alone and usual <= 1))
        if kind == "syllable" or usual <= 1:
            return cls("syllable", False, True)
        return cls("nucleus", bool(kind != "tier" and usual >= _TUNE_SYLLABLES))

    @property
    def has_accents(self) -> bool:
        return self.warp == "foot" and not self.tones

    def times(self, start: NDArray, end: NDArray, nucleus: NDArray, centre: NDArray) -> NDArray:
        """The (units, CONTOUR_POINTS) times of the warped contours.

        `nucleus` is (units, 2), and the rest (units,). `centre` is the usual time of a foot's peak.
        """
        if self.warp == "syllable":
            return warp_times(start, end, nucleus, SYLLABLE_PLACES)
        landmark = centre if self.warp == "foot" else nucleus[:, 0]
        return warp_times(start, end, landmark[:, None], MIDDLE)

    def movement_times(
        self, start: NDArray, end: NDArray, nucleus_start: NDArray, runs_on: NDArray
    ) -> NDArray:
        """The (units, CONTOUR_POINTS) times at which movements are read; the rest are (units,)."""
        if self.tunes:
            return warp_times(start, end, nucleus_start[:, None], _TUNE_NUCLEUS)
        lag = movement.TONE_LAG if self.tones else movement.ACCENT_LAG
        return movement.movement_times(start, end + lag * runs_on, runs_on)

    def movement_order(self, max_order: int) -> int:
        """A tune has room for one more rise and fall than a foot."""
        return max_order + 2 * self.tunes
