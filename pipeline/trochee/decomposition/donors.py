"""Units as vectors in warped time, and the donors among them (Alignment 5.4)."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from trochee.decomposition.timeline import Timeline, bridge, frame_from
from trochee.records import FRAME_STEP

# A vector holds evenly warped points in the unit, and a few frames of its neighbours on each side.
_POINTS = 22
_CONTEXT_FRAMES = np.array([1, 3, 5, 8, 12, 17, 24])
SIDE = np.repeat([-1, 0, 1], [len(_CONTEXT_FRAMES), _POINTS, len(_CONTEXT_FRAMES)])
INSIDE = SIDE == 0

_STEEP_ST_PER_SECOND = 40.0  # about as fast as an accent moves

MOST_DONORS = 400  # each is saved in model.json, and compared with every unit
# The share of a donor's points that must be trusted, if it is all-sonorant and if it is not.
_LEAST_TRUSTED = (0.7, 0.85)


@dataclass(frozen=True, slots=True)
class UnitVectors:
    """The arrays are (units, points), but for `traits` and `all_sonorant`."""

    accent_st: NDArray  # gaps are bridged; 0 in a phrase without F0
    weight: NDArray
    frame: NDArray
    traits: NDArray  # (units, traits): tags and timing, scaled so that distances add up
    all_sonorant: NDArray


@dataclass(frozen=True)
class Donors:
    """Units whose pitch was tracked nearly throughout."""

    accent_st: NDArray  # (donors, points)
    traits: NDArray  # (donors, traits)

    @cached_property
    def products(self) -> NDArray:
        """Each donor's outer product with itself, flattened, from which covariances are summed."""
        curves = self.accent_st.astype(np.float32)
        return (curves[:, :, None] * curves[:, None, :]).reshape(len(curves), -1)


def unit_vectors(timeline: Timeline, accent_st: NDArray, centres: NDArray) -> UnitVectors:
    """Sample each unit at the frames nearest its points. Context ends where the phrase does.

    `accent_st` is (frames,), and `centres` is (units,), the time of each central anchor.
    """
    first, stop = frame_from(timeline.accents).T
    last = np.maximum(stop - 1, first)
    centre = np.clip(np.round(centres / FRAME_STEP, 4), first, last)
    share = np.linspace(-1, 1, _POINTS)
    reach = np.where(share < 0, (centre - first)[:, None], (last - centre)[:, None])
    inside = np.floor(centre[:, None] + share * reach + 0.50001).astype(int)
    frame = np.hstack(
        [first[:, None] - _CONTEXT_FRAMES[::-1], inside, last[:, None] + _CONTEXT_FRAMES]
    )
    phrases = frame_from(np.vstack([timeline.phrases, [np.inf, -np.inf]]).clip(0, 1e9))
    low, high = phrases[timeline.unit_phrase].T
    held = np.clip(frame, np.minimum(low, first)[:, None], np.maximum(high - 1, last)[:, None])
    accent_st = np.where(np.isfinite(timeline.f0_st), accent_st, np.nan)
    bridged = bridge(bridge(accent_st, timeline.phrases), timeline.track_spans)
    present = (held == frame) & (stop > first)[:, None]
    return UnitVectors(
        accent_st=np.nan_to_num(np.append(bridged, 0.0)[held]),
        weight=np.where(present, np.append(_reliance(timeline), 0.0)[held], 0.0),
        frame=frame,
        traits=_traits(timeline, length=stop - first, initial=first - low < 3),
        all_sonorant=timeline.all_sonorant,
    )


def join_vectors(parts: list[UnitVectors]) -> UnitVectors:
    return UnitVectors(
        *(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(UnitVectors))
    )


def can_donate(vectors: UnitVectors) -> NDArray:
    """Mark the well-tracked all-sonorant units, and any other with next to no gap.

    The second kind serves corpora that have no phones.

    The result is (units,).
    """
    trusted = (vectors.weight[:, INSIDE] > 0).mean(axis=1)
    return trusted >= np.where(vectors.all_sonorant, *_LEAST_TRUSTED)


def choose_donors(vectors: UnitVectors, *, seed: int = 0) -> Donors:
    """Draw at most `MOST_DONORS`, rounded as a saved model holds them."""
    rows = np.flatnonzero(can_donate(vectors))
    rows = np.sort(np.random.default_rng(seed).permutation(rows)[:MOST_DONORS])
    return Donors(vectors.accent_st[rows].round(2), vectors.traits[rows].round(2))


def _reliance(timeline: Timeline) -> NDArray:
    """How far each frame can be built on: less where F0 plunges, as it does into a glottal stop."""
    steps = np.abs(np.diff(timeline.f0_st, prepend=np.nan, append=np.nan))
    speed = np.nan_to_num(np.fmax(steps[:-1], steps[1:])) / FRAME_STEP
    return timeline.weight**2 / np.sqrt(1 + (speed / _STEEP_ST_PER_SECOND) ** 4)


def _traits(timeline: Timeline, *, length: NDArray, initial: NDArray) -> NDArray:
    """Foot length, position, being first in the phrase, duration, and the share of the onset."""
    duration = FRAME_STEP * np.maximum(length, 1)
    return np.column_stack(
        [
            0.25 * np.clip(timeline.syllables, 1, 3),
            timeline.position,
            initial,
            2 * np.log(duration),
            6 * np.clip(timeline.nucleus_delay / duration, 0, 1),
        ]
    )
