"""What kind of thing a corpus's units are, and so how they are sampled and weighed."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.movement import LAG, own_times
from trochee.classes.stylise import LEVEL_WEIGHT
from trochee.classes.warp import MIDDLE, SYLLABLE_PLACES, warp_times
from trochee.records import UnitKind

_TUNE_SYLLABLES = 3
# Tunes differ most from the nuclear accent on, so that part gets two thirds of the points.
_TUNE_NUCLEUS = np.array([1 / 3])
# An accent's height follows its place in the phrase and the speaker's emphasis, so it counts for
# little beside shape. It is kept, to tell a high plateau from a low one.
ACCENT_LEVEL_WEIGHT = 0.1


class Layout(NamedTuple):
    """`tones` are units of one syllable, whose height can be all that tells them apart."""

    warp: Literal["foot", "syllable", "nucleus"]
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
        """When each unit is sampled. `nucleus` is (units, 2), and `centre` a foot's anchor."""
        if self.warp == "syllable":
            return warp_times(start, end, nucleus, SYLLABLE_PLACES)
        landmark = centre if self.warp == "foot" else nucleus[:, 0]
        return warp_times(start, end, landmark[:, None], MIDDLE)

    def own_times(self, start: NDArray, end: NDArray, nucleus: NDArray, joined: NDArray) -> NDArray:
        """When each unit's own movement is sampled; `nucleus` is the start of its head's vowel.

        A last foot is read from a little earlier, since the step onto its vowel is part of the
        tune: it tells a fall that is over by the vowel from a low rise.
        """
        if self.tunes:
            return warp_times(start, end, nucleus[:, None], _TUNE_NUCLEUS)
        return own_times(start - LAG * (self.has_accents & ~joined), end, joined)

    def own_order(self, max_order: int) -> int:
        """A tune has room for one more rise and fall than a foot."""
        return max_order + 2 * self.tunes

    def weigh_own(self, coefficients: NDArray) -> NDArray:
        """Tunes differ by where they turn more than by their tilt, so higher orders count more."""
        order = np.arange(coefficients.shape[1])
        level = LEVEL_WEIGHT if self.tones or self.tunes else ACCENT_LEVEL_WEIGHT
        return coefficients * np.where(order > 0, np.sqrt(order) if self.tunes else 1.0, level)
