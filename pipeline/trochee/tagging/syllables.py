"""The built-in tagging schemes, which tag syllables (Alignment 5.1), and syllables' contours."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.pitch.trust import CLEAR
from trochee.records import Frames, Speech, Track
from trochee.scales import to_semitones
from trochee.structure.units import FOOT_PAUSE

TAGS = ("stress", "accent", "final", "left", "right", "position", "clash")
SCHEMES = {
    "syllable": ("stress", "accent", "final"),
    "foot": ("left", "right"),
    "foot+position": ("left", "right", "position"),
    "foot+position+clash": ("left", "right", "position", "clash"),
}
MANY = 2  # syllables to the left and right are counted as 0, 1, or more
NO_FOOT = -1
SYLLABLE_POINTS = 7  # about one every other frame of a syllable's voicing
FEWEST_FRAMES = 5  # a shorter stretch has no shape
_GAP = 10.0  # seconds between tracks that are laid end to end


class Syllables(NamedTuple):
    """The syllables of some tracks, and where the points of some units fall among them."""

    tags: NDArray  # (syllables, TAGS)
    contours_st: NDArray  # (syllables, SYLLABLE_POINTS)
    unit: NDArray  # (syllables,): the last of its track's units to start by then, or the first
    holder: NDArray  # (units, points), as `locate` gives them
    step: NDArray


def read_syllables(
    tracks: Sequence[Track], frames: Sequence[Frames], track: NDArray, time: NDArray
) -> Syllables:
    """Tag and sample the syllables of `tracks`.

    The units are in order. Each has a `track`, (units,), and points at `time`, (units, points).
    """
    origins = np.cumsum([0.0, *(one.duration + _GAP for one in tracks[:-1])])
    counts = [len(one.speech.syllables) for one in tracks]
    spans = np.array([syllable[:2] for one in tracks for syllable in one.speech.syllables])
    laid = spans + np.repeat(origins, counts)[:, None]
    clock = np.concatenate([each.time + at for each, at in zip(frames, origins, strict=True)])
    clear = np.concatenate([each.weight for each in frames]) >= CLEAR
    f0_st = to_semitones(np.concatenate([each.f0_hz for each in frames])[clear])
    time = time + origins[track, None]
    firsts = np.searchsorted(track, np.repeat(np.arange(len(tracks)), counts))
    return Syllables(
        np.concatenate([tag_syllables(one.speech) for one in tracks]),
        syllable_contours(laid, clock[clear], f0_st),
        np.maximum(np.searchsorted(time[:, 0], laid.mean(axis=1)) - 1, firsts),
        *locate(laid, time),
    )


def join_syllables(batches: Sequence[Syllables]) -> Syllables:
    moved, syllables, units = [], 0, 0
    for one in batches:
        moved.append(one._replace(holder=one.holder + syllables, unit=one.unit + units))
        syllables, units = syllables + len(one.tags), units + len(one.holder)
    return Syllables(*map(np.concatenate, zip(*moved, strict=True)))


def tag_syllables(speech: Speech) -> NDArray:
    """Tag each syllable: (syllables, TAGS), as small integers.

    `accent` marks a foot's head. `final` is 0, 1 or 2 for a medial, phrase-final or
    utterance-final syllable, and `position` the same for its foot, so that both kinds of scheme
    are told the same of the phrasing. `left` and `right` count syllables within the foot, and are
    `NO_FOOT` outside feet, where `position` is the syllable's own. `clash` marks a head
    after a head.
    """
    syllables = speech.syllables
    starts = [phrase.start for phrase in speech.phrases]
    middles = [(syllable.start + syllable.end) / 2 for syllable in syllables]
    phrase = (np.searchsorted(starts, middles, side="right") - 1).tolist()
    final = [
        0 if index == following else 2 if index < 0 or speech.phrases[index].utterance_final else 1
        for index, following in zip(phrase, [*phrase[1:], None], strict=False)
    ]

    rows, feet = [], []
    foot: list[int] = []
    for at, syllable in enumerate(syllables):
        follows = at > 0 and not final[at - 1]
        if syllable.head:
            feet.append(foot := [at])
        elif foot and follows and syllable.start - syllables[at - 1].end <= FOOT_PAUSE:
            foot.append(at)
        else:
            foot = []
        clash = bool(syllable.head and follows and syllables[at - 1].head)
        tags = [bool(syllable.stressed), bool(syllable.head), final[at]]
        rows.append([*tags, NO_FOOT, NO_FOOT, final[at], clash])
    for foot in feet:
        for left, at in enumerate(foot):
            rows[at][3:6] = min(left, MANY), min(len(foot) - 1 - left, MANY), final[foot[-1]]
    return np.array(rows, dtype=np.int64).reshape(-1, len(TAGS))


def scheme_cells(tags: NDArray) -> dict[str, NDArray]:
    """Number the cell of each syllable under each built-in scheme. `tags` is (syllables, TAGS)."""
    return {
        name: (tags[:, [TAGS.index(tag) for tag in used]] + 1) @ 4 ** np.arange(len(used))
        for name, used in SCHEMES.items()
    }


def syllable_contours(spans: NDArray, time: NDArray, f0_st: NDArray) -> NDArray:
    """Sample each syllable's measured F0 in semitones: (syllables, SYLLABLE_POINTS).

    `spans` is (syllables, 2), and `time` and `f0_st` hold the trusted frames only. The points run
    from a syllable's first frame to its last, and are NaN where it has too few. Neither the phrase
    curve nor prosody copy enters: both are estimated with feet, and would favour foot schemes.
    """
    contours = np.full((len(spans), SYLLABLE_POINTS), np.nan)
    first, stop = np.searchsorted(time, spans.T)
    usable = stop - first >= FEWEST_FRAMES
    if usable.any():
        points = np.linspace(time[first[usable]], time[stop[usable] - 1], SYLLABLE_POINTS, axis=1)
        contours[usable] = np.interp(points, time, f0_st)
    return contours


def locate(spans: NDArray, time: NDArray) -> tuple[NDArray, NDArray]:
    """For points (contours, points): the syllable that holds each, and the step reached in it."""
    # A point on an edge of its contour belongs to the syllable on the inner side.
    inward = time + 1e-3 * np.sign(time.mean(axis=1, keepdims=True) - time)
    syllable = np.maximum(np.searchsorted(spans[:, 0], inward, side="right") - 1, 0)
    start, end = spans[syllable, 0], spans[syllable, 1]
    phase = np.clip((time - start) / np.maximum(end - start, 1e-3), 0.0, 1.0)
    return syllable, np.round(phase * (SYLLABLE_POINTS - 1)).astype(int)
