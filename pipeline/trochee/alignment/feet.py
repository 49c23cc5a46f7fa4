"""The facts about feet that the alignment model needs, as arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.model import PARTS, STRUCTURES
from trochee.alignment.regression import codes_of
from trochee.resampling import Blocks, sampling_blocks

POLYSYLLABIC = STRUCTURES.index("polysyllabic")


def has_durations(units: pd.DataFrame) -> NDArray:
    """Which units, as a (units,) mask, have the measured parts and structure that phones give."""
    durations = units[list(PARTS)].to_numpy(dtype=float)
    return (
        (durations[:, :2].sum(axis=1) > 0)
        & np.isfinite(durations[:, 2])
        & units["structure"].isin(STRUCTURES).to_numpy()
    )


@dataclass(frozen=True, slots=True)
class Feet:
    """The arrays are (feet,), but for `durations`."""

    durations: NDArray  # (feet, 3): onset, s-rhyme and rest, in seconds
    structure: NDArray  # index into STRUCTURES
    speaker: NDArray  # integer codes
    recording: NDArray
    closing: NDArray | None = None  # the seconds of obstruents that end a monosyllable
    item: NDArray | None = None  # integer codes, if any sentence or word is repeated

    @classmethod
    def from_table(cls, units: pd.DataFrame, item: NDArray | None = None) -> "Feet":
        """From the columns `onset`, `rhyme`, `rest`, `structure`, `speaker` and `file`.

        The accent of a monosyllable ends with its s-rhyme, so its rest is taken to be 0.
        """
        structure = pd.Index(STRUCTURES).get_indexer(units["structure"])
        durations = units[list(PARTS)].to_numpy(dtype=float, copy=True)
        closing = np.where(structure != POLYSYLLABIC, durations[:, 2], 0.0)
        durations[structure != POLYSYLLABIC, 2] = 0.0
        speaker, recording = codes_of(units["speaker"]), codes_of(units["file"])
        return cls(durations, structure, speaker, recording, closing, item)

    def __len__(self) -> int:
        return len(self.structure)

    @property
    def span(self) -> NDArray:
        """The foot without the obstruents that close a monosyllable."""
        return self.durations.sum(axis=1)

    @property
    def length(self) -> NDArray:
        """The whole foot."""
        return self.span if self.closing is None else self.span + self.closing

    @property
    def structure_names(self) -> NDArray:
        return np.array(STRUCTURES)[self.structure]

    def blocks(self) -> list[Blocks]:
        return sampling_blocks(self.speaker, self.item, self.recording)
