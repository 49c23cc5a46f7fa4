"""Carry out the user's corrections on one track: its pitch, foot heads and phrase breaks.

Each correction says how a stretch should be, so making it twice is the same as making it once.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from trochee.formats.edits import (
    BREAK,
    HEAD,
    NO_HEAD,
    OCTAVE_UP,
    PITCH_CORRECTIONS,
    UNVOICE,
    Correction,
)
from trochee.formats.metadata import RecordingIds
from trochee.pitch.trust import CLEAR
from trochee.records import Frames, Seconds, Speech, Track
from trochee.structure.revise import move_breaks, move_heads

NEAR_BOUNDARY: Seconds = 0.1  # further than this from any syllable's end, a break means none


def by_recording(
    corrections: Sequence[Correction], files: Sequence[str], offsets: Mapping[str, Seconds]
) -> dict[str, list[Correction]]:
    """Sort corrections by recording, with "" for none, and count their times from its first sample.

    `offsets` says how far the clock of the user's labels is ahead in each recording.
    """
    ids, found = RecordingIds(files), defaultdict(list)
    for each in corrections:
        named = ids.find(each.file)[0]
        file = named[0] if len(named) == 1 else ""
        offset = offsets.get(file, 0.0)
        found[file].append(each._replace(start=each.start - offset, end=each.end - offset))
    return dict(found)


def by_track(
    corrections: Mapping[str, Sequence[Correction]], tracks: Sequence[Track]
) -> dict[int, list[Correction]]:
    """For each track that has any, its recording's corrections less those of its other speakers."""
    voices, found = {(track.file, track.speaker) for track in tracks}, {}
    for index, track in enumerate(tracks):
        if meant := [
            each
            for each in corrections.get(track.file, ())
            if each.speaker == track.speaker or (track.file, each.speaker) not in voices
        ]:
            found[index] = meant
    return found


def voiced_frames(frames: Frames, start: Seconds, end: Seconds) -> NDArray:
    """The (voiced,) numbers of the voiced frames from `start` to `end`."""
    time = frames.time
    return np.flatnonzero((time >= start - 1e-6) & (time <= end + 1e-6) & (frames.f0_hz > 0))


def correct_pitch(frames: Frames, corrections: Sequence[Correction]) -> Frames:
    """Unvoice stretches, or move them by octaves and trust them, in the order given.

    A stretch with a `median_hz` moves by round(log2(median_hz / its median)) octaves, so that one
    which has meanwhile been tracked or corrected rightly stays where it is.
    """
    for each in corrections:
        rows = voiced_frames(frames, each.start, each.end)
        if each.kind not in PITCH_CORRECTIONS or not len(rows):
            continue
        f0_hz, weight = frames.f0_hz.copy(), frames.weight.copy()
        if each.kind == UNVOICE:
            f0_hz[rows], weight[rows] = np.nan, 0.0
        else:
            octaves = 1 if each.kind == OCTAVE_UP else -1
            if each.median_hz:
                octaves = round(np.log2(each.median_hz / np.median(f0_hz[rows])))
            f0_hz[rows] *= 2.0**octaves
            weight[rows] = np.maximum(weight[rows], CLEAR)
        frames = replace(frames, f0_hz=f0_hz, weight=weight)
    return frames


def syllable_meant(speech: Speech, correction: Correction) -> int:
    """The syllable that is or is not to be a head, or to end a phrase; -1 if there is none."""
    syllables, time = speech.syllables, (correction.start + correction.end) / 2
    if correction.kind in (HEAD, NO_HEAD):
        return next((at for at, one in enumerate(syllables) if one.start <= time < one.end), -1)
    apart = [max(a.end - time, time - b.start, 0.0) for a, b in pairwise(syllables)]
    if not apart or min(apart) > min(NEAR_BOUNDARY, abs(syllables[-1].end - time)):
        return -1
    return int(np.argmin(apart))


def correct_structure(speech: Speech, corrections: Sequence[Correction]) -> Speech:
    """Make and unmake heads and breaks in order, passing over those that mean no syllable."""
    for each in corrections:
        if each.kind in PITCH_CORRECTIONS or (at := syllable_meant(speech, each)) < 0:
            continue
        syllable = speech.syllables[at]
        if each.kind in (HEAD, NO_HEAD):
            move, time = move_heads, (syllable.start + syllable.end) / 2
        else:
            move, time = move_breaks, syllable.end
        adding = each.kind in (HEAD, BREAK)
        speech = move(speech, add=[time] * adding, remove=[time] * (not adding))
    return speech
