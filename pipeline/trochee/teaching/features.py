"""The numbers by which taught classes are told apart.

Nobody knows beforehand what a user's labels rest on, so a unit is described in several views:
shape, size, height, context and timing. All come from its own recording, and from F0 as it was
measured, so new speech is described in the same way.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.stylise import orthonormal_basis
from trochee.records import FRAME_STEP, Frames, Seconds
from trochee.scales import to_semitones

# Each view's number of columns, and its weight: its standard deviation, all columns together.
# The weights were chosen on the corpora of benchmarks/teaching.py. Raising any one by half moves
# the mean there by under 0.01.
VIEWS = {
    "shape": (5, 1.2),
    "movement": (5, 0.7),
    "size": (1, 0.5),
    "above_phrase": (1, 0.6),
    "above_recording": (1, 0.4),
    "before": (1, 0.3),
    "after": (1, 0.6),
    "duration": (1, 0.5),
    "vowel_duration": (1, 0.3),
    "final": (1, 0.6),
    "initial": (1, 0.4),
    "voicing": (3, 0.4),
    "intensity": (3, 0.3),
}
WIDTH = sum(columns for columns, _ in VIEWS.values())
# Any further columns are one more view: the space in which discovery found its classes.
_DISCOVERY_WEIGHT = 1.4
COLUMNS = ("start", "end", "nucleus_start", "nucleus_end", "phrase", "position")  # of the units

_GRID = np.linspace(0, 1, 21)
_SYLLABLE: Seconds = 0.25  # an accent is timed closely for about this long, and then loosely
_NEARBY = np.array([0.02, 0.06, 0.1, 0.15])  # seconds from an edge: a neighbour's nearer half
_QUIET_DB = -30.0  # below the loudest frame; anything quieter is noise
_OUTLYING = 3.0  # standard deviations of a view, beyond which a value counts no more


def describe_track(
    units: Mapping[str, NDArray],
    frames: Frames,
    phrase_st: NDArray,
    *,
    by_vowel: bool,
    scale: float = 1.0,
) -> NDArray:
    """Give (units, WIDTH) for all the units of one track, in time order; NaN where unknown.

    `by_vowel` times the shape from the head's vowel, and `scale` takes out the speaker's range.
    """
    good = frames.weight > 0
    if not good.any():
        return np.full((len(units["start"]), WIDTH), np.nan)
    start, end = units["start"][:, None], units["end"][:, None]
    vowel, vowel_end = (units[name][:, None] for name in ("nucleus_start", "nucleus_end"))
    known = (start <= vowel) & (vowel < end) & by_vowel
    vowel, vowel_end = np.where(known, vowel, start), np.where(known, vowel_end, np.nan)
    time, even = frames.time, start + (end - start) * _GRID
    from_vowel = vowel + _SYLLABLE * np.expm1(_GRID * np.log1p((end - vowel) / _SYLLABLE))
    f0_st = to_semitones(frames.f0_hz[good])
    basis = orthonormal_basis(5, len(_GRID)) / len(_GRID)

    def pitch(times: NDArray) -> NDArray:
        return scale * np.interp(times, time[good], f0_st)

    def mean(values: NDArray) -> NDArray:
        return values.mean(axis=1, keepdims=True)

    contour, shape = pitch(even), pitch(from_vowel) @ basis[:, 1:]
    level, movement = mean(contour), contour @ basis[:, 1:]
    loudest = np.fmax.reduce(frames.intensity_db)  # NaN without audio
    loudness = np.maximum(frames.intensity_db - loudest, _QUIET_DB)
    phrase = units["phrase"]
    views = {
        # Adding 1 st² keeps the shape of a unit that hardly moves from being magnified.
        "shape": shape / np.sqrt(np.square(shape).sum(axis=1, keepdims=True) + 1),
        "movement": movement,
        "size": np.log1p(np.square(movement).sum(axis=1)),
        "above_phrase": level - scale * mean(np.interp(even, time, phrase_st)),
        "above_recording": level - scale * f0_st.mean(),
        "before": mean(pitch(start - _NEARBY)) - level,
        "after": mean(pitch(end + _NEARBY)) - level,
        "duration": np.log(end - start + FRAME_STEP),
        "vowel_duration": np.log(vowel_end - vowel + FRAME_STEP),
        "final": units["position"] != "medial",
        "initial": np.append(True, phrase[1:] != phrase[:-1]),
        "voicing": np.interp(even, time, np.isfinite(frames.f0_hz)) @ basis[:, :3],
        "intensity": np.interp(even, time, loudness) @ basis[:, :3],
    }
    return np.column_stack([views[name] for name in VIEWS])


@dataclass(frozen=True)
class Scaling:
    """Gives each view its weight, and the whole a variance of 1. The arrays are (columns,)."""

    centre: NDArray
    spread: NDArray
    weight: NDArray  # 0 in a view that does not vary

    @classmethod
    def fit(cls, described: NDArray) -> "Scaling":
        table = pd.DataFrame(described, dtype=float)
        columns, weights = zip(
            *VIEWS.values(), (table.shape[1] - WIDTH, _DISCOVERY_WEIGHT), strict=True
        )
        view = np.repeat(np.arange(len(columns)), columns)
        spread = np.sqrt(np.bincount(view, table.var(ddof=0).fillna(0), len(columns)))
        varies = spread > 1e-4
        weight = np.array(weights) * varies
        weight /= np.linalg.norm(weight) or 1
        centre = table.mean().fillna(0).to_numpy()
        return cls(centre, np.where(varies, spread, 1)[view], weight[view])

    def __call__(self, described: NDArray) -> NDArray:
        """Give the (units, columns) features, clip((x - centre) / spread) * weight.

        What is unknown, such as intensity without audio, counts as usual.
        """
        standard = np.nan_to_num((described - self.centre) / self.spread)
        return np.clip(standard, -_OUTLYING, _OUTLYING) * self.weight
