"""The contours of a recording's stimuli: the model's, the control, and changes to one unit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from trochee.errors import SettingsError
from trochee.records import Frames, Seconds, Track
from trochee.scales import to_hertz
from trochee.synthesis.generate import generate_f0, place_accents
from trochee.synthesis.model import IntonationModel, Score
from trochee.synthesis.reichel import FLUTTER, add_flutter

_WIDEST_ST = 96.0  # keeps the Hz of any model finite


@dataclass(frozen=True, slots=True)
class Reading:
    """One track, ready to generate."""

    track: Track
    frames: Frames
    score: Score
    phrase_st: NDArray | None = None  # the recording's own phrase curve, if that was asked for


@dataclass(frozen=True, slots=True)
class Voice:
    """A model, and the manner in which it is to speak."""

    model: IntonationModel
    rise: float = 1.0  # as in `curves.steepen`
    fall: float = 1.0
    flutter: float | None = None  # None leaves it to the method

    def contour_hz(self, reading: Reading) -> NDArray:
        """Generate a track's F0, a value a frame, with NaN between its phrases."""
        time, manner = reading.frames.time, {"rise": self.rise, "fall": self.fall}
        f0_st = generate_f0(self.model, reading.score, time, phrase_st=reading.phrase_st, **manner)
        usual = 0.0 if self.model.slopes_st is None else FLUTTER
        flutter = usual if self.flutter is None else self.flutter
        return add_flutter(time, to_hertz(f0_st.clip(-_WIDEST_ST, _WIDEST_ST)), flutter=flutter)

    def peaks(self, reading: Reading) -> list[Seconds]:
        """When each event's accent curve has its extremum; NaN if it has no accent."""
        placed = place_accents(self.model, reading.score, rise=self.rise, fall=self.fall)
        return [
            np.nan if event.accent in self.model.flat else float(accent.anchors[accent.peak])
            for event, accent in zip(reading.score.events, placed, strict=True)
        ]


def control_hz(frames: Frames, spoken_hz: NDArray) -> NDArray:
    """The recording's own trusted F0, over the stretches that `spoken_hz` covers.

    `spoken_hz` and the result are (frames,).
    """
    return np.where((frames.weight > 0) & np.isfinite(spoken_hz), frames.f0_hz, np.nan)


def in_time_order(readings: Sequence[Reading]) -> list[tuple[int, int]]:
    """Each event of a recording's tracks, as the number of its reading and its index there."""
    places = sorted(
        (event.unit.start, number, index)
        for number, reading in enumerate(readings)
        for index, event in enumerate(reading.score.events)
    )
    return [(number, index) for _, number, index in places]


def change_unit(
    reading: Reading, index: int, model: IntonationModel, *, swap: str = "", shift: Seconds = 0.0
) -> Reading:
    """Give one event another class, or move it. A compound takes the following events too."""
    events = list(reading.score.events)
    count = model.lengths[swap] if swap else 1
    spanned = events[index : index + count]
    if len(spanned) < count or spanned[0].unit.phrase != spanned[-1].unit.phrase:
        raise SettingsError(
            f"--swap {swap}: this class spans {count} units, and the unit at "
            f"{spanned[0].unit.start:.2f} s of {reading.track.file} is too near the end of its "
            "phrase. Choose an earlier one."
        )
    for member, event in enumerate(spanned):
        # Every swap has its class's usual size, the unit's own class too, so that they compare.
        event = replace(event, accent=swap, member=member, size=np.nan) if swap else event
        events[index + member] = replace(event, shift=shift)
    return replace(reading, score=replace(reading.score, events=tuple(events)))


def join_contours(times: Sequence[NDArray], contours: Sequence[NDArray]) -> tuple[NDArray, NDArray]:
    """The points of several tracks of one speaker, in time order and without the gaps.

    Each track's arrays are (frames,), and the results (points,).
    """
    time, f0_hz = np.concatenate(times), np.concatenate(contours)
    known = np.isfinite(f0_hz)
    time, first = np.unique(time[known].round(6), return_index=True)
    return time, f0_hz[known][first]
