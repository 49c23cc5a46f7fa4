"""Syllables and phrases found from the signal alone, in any language.

A nucleus is a voiced peak of loudness in the formant bands. A syllable runs from the dip
before its nucleus to the dip after it, and a phrase from pause to pause.
"""

from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from trochee.records import FRAME_STEP, Frames, Phrase, Seconds, Speech, Syllable
from trochee.segmentation.loudness import Loudness, measure_loudness

SMOOTHING: Seconds = 0.013
DIP_DB = 1.0  # how far loudness must fall on both sides of a nucleus
NUCLEUS_DB = 3.0  # a nucleus lasts while loudness stays this close to its peak
FAINT_DB = 25.0  # a peak this far below its surroundings is no nucleus
BACKGROUND_DB = 40.0  # nor is one this far below the loud parts of the whole recording
CREAK_DB = 15.0  # an unvoiced peak counts if it is this close to its surroundings...
CREAK_TILT_DB = 6.0  # ...and has the falling spectrum of a vowel
SILENCE_DB = 35.0
SURROUNDINGS: Seconds = 4.0
LONGEST_MARGIN: Seconds = 0.25  # of consonants beside a syllable's voiced part
PAUSE: Seconds = 0.15
UTTERANCE_PAUSE: Seconds = 0.6


def find_speech(audio_path: Path, frames: Frames, *, channel: int | None = None) -> Speech:
    """Find the syllables and phrases of a recording. Foot heads are left undecided."""
    voiced = np.isfinite(frames.f0_hz)
    if not voiced.any():
        return Speech()
    loudness = measure_loudness(audio_path, frames.time, channel=channel)
    return segment(loudness, voiced, start=frames.start)


def segment(loudness: Loudness, voiced: NDArray, *, start: Seconds = 0.0) -> Speech:
    """Cut frames into syllables and phrases. `voiced` is (frames,), and starts at `start`."""
    level = ndimage.gaussian_filter1d(loudness.vowel_db, SMOOTHING / FRAME_STEP)
    peaks = _nuclei(level, loudness.tilt_db, voiced)
    if not len(peaks):
        return Speech()
    edges = _edges(peaks, level, _sounding(loudness.overall_db, voiced), voiced)

    def seconds(frame: float) -> Seconds:
        return round(start + FRAME_STEP * float(frame), 6)

    syllables = []
    for peak, (first, last) in zip(peaks, edges, strict=True):
        loud = level[first : last + 1] > level[peak] - NUCLEUS_DB
        begin, end = _run_around(loud, peak - first)
        nucleus = min(first + begin, peak - 1), max(first + end, peak + 1)
        syllables.append(Syllable(*map(seconds, (first, last, *nucleus))))  # type: ignore[arg-type]
    return Speech(syllables=tuple(syllables), phrases=_phrases(syllables))


def _frames(duration: Seconds) -> int:
    return round(duration / FRAME_STEP)


def _nuclei(level: NDArray, tilt_db: NDArray, voiced: NDArray) -> NDArray:
    """The frames where syllable nuclei peak."""
    peaks = _peaks(level)
    surroundings = ndimage.maximum_filter1d(level, _frames(SURROUNDINGS))
    below = surroundings[peaks] - level[peaks]
    audible = (below < FAINT_DB) & (level[peaks] > np.quantile(level[voiced], 0.95) - BACKGROUND_DB)
    has_voice = ndimage.maximum_filter1d(voiced, 3)[peaks]
    near_voice = ndimage.maximum_filter1d(voiced, _frames(0.6))[peaks]
    creaky = near_voice & (below < CREAK_DB) & (tilt_db[peaks] > CREAK_TILT_DB)
    return peaks[audible & (has_voice | creaky)]


def _peaks(level: NDArray) -> NDArray:
    """Maxima with a dip of `DIP_DB` on both sides, never in the first or last frame."""
    peaks = []
    rising, extreme, at = True, -np.inf, 0
    for frame, value in enumerate([*level[1:-1].tolist(), -np.inf], start=1):
        if value > extreme if rising else value < extreme:
            extreme, at = value, frame
        elif abs(value - extreme) >= DIP_DB:
            if rising:
                peaks.append(at)
            rising, extreme, at = not rising, value, frame
    return np.array(peaks, dtype=int)


def _sounding(overall_db: NDArray, voiced: NDArray) -> NDArray:
    """Frames that stand out from the silence, or from the noise where there is noise."""
    width = _frames(SURROUNDINGS)
    loudest = ndimage.maximum_filter1d(overall_db, width)
    noise = ndimage.minimum_filter1d(ndimage.uniform_filter1d(overall_db, 5), width)
    threshold = np.clip(noise + 5.0, loudest - SILENCE_DB, loudest - 10.0)
    return (overall_db > threshold) | (voiced & (overall_db > loudest - SILENCE_DB))


def _run_around(mask: NDArray, at: int) -> tuple[int, int]:
    """The first and last index of the run of true values that holds `at`."""
    before = np.flatnonzero(~mask[:at])
    after = np.flatnonzero(~mask[at + 1 :])
    return before[-1] + 1 if len(before) else 0, at + after[0] if len(after) else len(mask) - 1


def _edges(peaks: NDArray, level: NDArray, sounding: NDArray, voiced: NDArray) -> NDArray:
    """The first and last frame of each syllable: (peaks, 2)."""
    core = voiced & sounding
    core[peaks] = True
    speech = sounding & ndimage.maximum_filter1d(core, 2 * _frames(LONGEST_MARGIN) + 1)
    speech[peaks - 1] = speech[peaks] = speech[peaks + 1] = True
    # The closure of a stop is silent too, but shorter than a pause.
    speech |= ndimage.binary_closing(speech, np.ones(_frames(PAUSE), dtype=bool))
    stretch, _ = ndimage.label(speech)
    spans = [(found[0].start, found[0].stop - 1) for found in ndimage.find_objects(stretch)]
    edges = np.array(spans)[stretch[peaks] - 1]
    for index, (left, right) in enumerate(pairwise(peaks)):
        if stretch[left] == stretch[right]:
            edges[index, 1] = edges[index + 1, 0] = left + 1 + np.argmin(level[left + 1 : right])
    return edges


def _phrases(syllables: list[Syllable]) -> tuple[Phrase, ...]:
    phrases = []
    start = syllables[0].start
    for before, after in pairwise(syllables):
        if after.start > before.end:
            phrases.append(Phrase(start, before.end, after.start - before.end >= UTTERANCE_PAUSE))
            start = after.start
    return (*phrases, Phrase(start, syllables[-1].end, True))
