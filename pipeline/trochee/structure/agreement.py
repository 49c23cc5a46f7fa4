"""Putting an annotation on its audio's clock, and whether it can belong to that audio."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from trochee.formats import mp3
from trochee.formats.audio import AudioInfo, is_mp3, read_audio
from trochee.formats.sounds import is_silence
from trochee.formats.textgrid import extent
from trochee.records import Interval, Seconds, Tier

MAX_OVERHANG: Seconds = 0.25  # of labelled speech past the end of the audio
MAX_SHORTFALL: Seconds = 0.5  # of sound past the end of the annotation
ROUNDING: Seconds = 0.011  # in the length between two times that were written to two decimals

_LISTEN: Seconds = 10.0


class Clock(NamedTuple):
    """How the times in an annotation or Pitch file relate to the audio."""

    offset: Seconds = 0.0  # the file's time at the audio's first sample
    # "preserved": cut with its times kept. "praat": made in Praat on an mp3. "unsure": made on an
    # mp3 by a program that cannot be told. "converted": made in Praat on an mp3 that is gone.
    cause: Literal["", "preserved", "praat", "unsure", "converted"] = ""


def find_clock(span: tuple[Seconds, Seconds], path: Path, audio: AudioInfo) -> Clock:
    """Tell from the times at which a file says that its sound starts and ends."""
    start, end = span
    if is_cut_out(span, audio.duration):
        return Clock(start, "preserved")
    if abs(end - audio.duration) < 6e-4:  # perhaps rounded to 1 ms
        return Clock()
    if not is_mp3(path):
        near = abs(end - audio.duration) < MAX_OVERHANG
        return Clock(0.0, "converted" if near and mp3.is_whole_frames(end, audio.rate) else "")
    if mp3.is_praats_length(end, path, audio.rate, audio.duration):
        return Clock(mp3.praat_offset(path, audio.rate), "praat")
    return Clock(0.0, "unsure")


def is_cut_out(span: tuple[Seconds, Seconds], duration: Seconds) -> bool:
    """Whether a span is just as long as the sound, but starts at some other time than 0."""
    start, end = span
    spare = abs(end - start - duration)
    return abs(start) > 1e-3 and spare < ROUNDING and abs(end - duration) > 2 * spare


def find_overhang(tiers: Sequence[Tier], duration: Seconds) -> str | None:
    """Say how far labelled speech runs past either end of the audio, if it does."""
    start, end = extent(tiers)
    if end <= duration + MAX_OVERHANG and start >= -MAX_OVERHANG:
        return None
    outside = [
        item
        for tier in tiers
        for item in tier.intervals
        # A label over the whole utterance is as long as the grid, however long that is.
        if max(item.end - duration, -item.start) > max(MAX_OVERHANG, 0.2 * (item.end - item.start))
        and not is_silence(item.label)
    ]
    if not outside:
        return None
    if (last := max(item.end for item in outside)) > duration:
        return f"its labels run to {last:.2f} s, but the audio ends at {duration:.2f} s"
    return f"its labels start {-min(item.start for item in outside):.2f} s before the audio"


def find_shortfall(tiers: Sequence[Tier], audio: Path, duration: Seconds) -> str | None:
    """A TextGrid made for its audio reaches the end of it, if only with a blank interval."""
    end = extent(tiers)[1]
    closed = [
        t
        for t in tiers
        # ELAN and subtitles, which give their tiers a type, simply stop at the last label.
        if t.intervals
        and not (t.is_points or t.linguistic_type)
        and is_silence(t.intervals[-1].label)
    ]
    if closed and 0 < end < duration - MAX_SHORTFALL:
        inside, _ = read_audio(audio, start=max(end - _LISTEN, 0.0), end=end)
        after, _ = read_audio(audio, start=end, end=end + _LISTEN)
        if len(inside) and len(after) and np.std(after) > 0.3 * np.std(inside):
            return f"it ends at {end:.2f} s, but the sound goes on to {duration:.2f} s"
    return None


def move(tier: Tier, by: Seconds) -> Tier:
    """Make every time of a tier later."""
    if not by:
        return tier
    moved = (Interval(round(a + by, 9), round(b + by, 9), label) for a, b, label in tier.intervals)
    return replace(tier, intervals=tuple(moved))


def clip(tier: Tier, duration: Seconds) -> Tier:
    """Cut a tier down to the length of its audio."""
    items = tier.intervals
    if tier.is_points or not items or (items[0].start >= 0 and items[-1].end <= duration):
        return tier
    inside = [item for item in items if item.start < duration and item.end > 0]
    for at in {0, len(inside) - 1} if inside else ():
        start, end, label = inside[at]
        inside[at] = Interval(max(start, 0.0), min(end, duration), label)
    return replace(tier, intervals=tuple(inside))
