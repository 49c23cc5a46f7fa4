"""How well labels agree with the voicing and energy of the sound, and at what lag.

The labels predict where the sound is voiced and how loud it is. The fit is the correlation of
each prediction with what was measured, averaged over the two, at every lag up to `MAX_LAG`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from trochee.numerics import parabolic_vertex
from trochee.quantiles import quantile
from trochee.records import FRAME_STEP, Frames, Seconds, Speech

MAX_LAG: Seconds = 0.3
STRETCH: Seconds = 10.0  # a long recording is judged in pieces, so that a drift shows
MARGIN: Seconds = 0.2  # of a pause that counts: further off there may be unlabelled speech
RANGE_DB = 30.0  # from a loud vowel down to a weak fricative; anything quieter is a pause
# Voicing dies away after a vowel's labelled end. Sound corpora peak at -10 to 20 ms.
USUAL_LAG: Seconds = 0.01
NOTABLE_LAG: Seconds = 0.025  # of a whole corpus, beyond the usual
RECORDING_LAG: Seconds = 0.04  # of one recording, beyond the corpus's: half a phone
# The lowest median fit among the sound corpora of benchmarks/label_fit.py, by what is labelled.
USUAL_FIT = {"phones": 0.6, "syllables": 0.5, "words": 0.4}
# Fisher's z of a fit has a standard error of about 1 / sqrt(segments). Past this many segments,
# recordings differ by more than chance does.
MOST_SEGMENTS = 40
# In standard errors: set so that under 2% of the recordings of each sound corpus are flagged.
POOR_FIT, BETTER_FIT = 1.6, 1.0
PLAIN_FIT = 3.7  # standard errors above 0, which wrong labels hardly reach: never called poor

_REACH = round(MAX_LAG / FRAME_STEP)
LAGS = FRAME_STEP * np.arange(-_REACH, _REACH + 1)
# Voicing and loudness by sonority. A voiced obstruent is often devoiced, so it predicts none.
_PREDICTED = {
    "vowel": (1.0, 1.0),
    "sonorant": (1.0, 0.7),
    "voiced": (np.nan, 0.3),
    "voiceless": (0.0, 0.15),
    "unknown": (np.nan, np.nan),
}


class Stretch(NamedTuple):
    """The fit of up to `STRETCH` seconds of one speaker's labels."""

    start: Seconds
    segments: int
    level: str  # phones, syllables or words
    fit: NDArray  # (lags,): with the labels moved later by each of LAGS


class Doubt(NamedTuple):
    """Why a recording's labels are doubted."""

    kind: Literal["poor", "lag"]
    fit: float
    lag: Seconds  # how much later the sound is than the labels
    start: Seconds | None  # where the trouble starts, if the labels before that fit


@dataclass(frozen=True)
class Verdict:
    fit: float  # the median over stretches, as the labels stand
    lag: Seconds  # common to the corpus, beyond USUAL_LAG; 0 where the labels fit at no lag
    doubts: dict[int, Doubt]  # by the recording's index, once a notable common lag is allowed for

    @property
    def is_lagged(self) -> bool:
        return abs(self.lag) >= NOTABLE_LAG


def measure_fit(speech: Speech, frames: Frames, others: Sequence[Speech] = ()) -> list[Stretch]:
    """Compare phones, or else syllables or words, with the frames, where no `others` speak.

    Gives nothing if there is nothing to go by, as with F0 that has no gaps and no audio.
    """
    segments = speech.phones or speech.syllables or speech.words
    if len(segments) < 2 or not len(frames.f0_hz):
        return []
    predicted = _predict(speech, frames, others)
    starts = np.array([segment[0] for segment in segments])
    first, stop = _frames_at(frames, [starts[0] - MARGIN, segments[-1][1] + MARGIN])
    count = max(int(np.ceil((stop - first) * FRAME_STEP / STRETCH)), 1)
    edges = np.linspace(first, stop, count + 1).astype(int)
    level = next(name for name in USUAL_FIT if getattr(speech, name))
    stretches = []
    for low, high in pairwise(edges):
        times = frames.start + FRAME_STEP * np.array([low, high])
        held = int(np.diff(np.searchsorted(starts, times))[0])
        fits = [
            fit
            for expected, measured in zip(predicted, _measure(frames, low, high), strict=True)
            if held > 1 and (fit := _correlate(expected[low:high], measured)) is not None
        ]
        if fits:
            mean = np.asarray(np.mean(fits, axis=0), dtype=np.float32)
            stretches.append(Stretch(float(times[0]), held, level, mean))
    return stretches


def _frames_at(frames: Frames, times: Sequence) -> NDArray:
    index = np.ceil((np.asarray(times, dtype=float) - frames.start) / FRAME_STEP - 1e-6)
    return np.clip(index, 0, len(frames.f0_hz)).astype(int)


def _spans(speech: Speech, frames: Frames) -> list[list[int]]:
    segments = speech.phones or speech.syllables or speech.words
    return _frames_at(frames, [segment[:2] for segment in segments]).tolist()


def _predict(speech: Speech, frames: Frames, others: Sequence[Speech]) -> NDArray:
    """Voicing and loudness, as (2, frames), with NaN where the labels do not say."""
    predicted = np.full((2, len(frames.f0_hz)), np.nan)
    spans, margin = _spans(speech, frames), round(MARGIN / FRAME_STEP)
    for first, stop in spans:
        predicted[:, max(first - margin, 0) : stop + margin] = 0.0
    for at, (first, stop) in enumerate(spans):
        if speech.phones:
            predicted.T[first:stop] = _PREDICTED[speech.phones[at].kind]
        elif stop > first:  # sonority rises and falls, as consonants gather at the edges
            phase = (np.arange(stop - first) + 0.5) / (stop - first)
            predicted[:, first:stop] = 0.5 + 0.5 * np.sin(np.pi * phase)
    for other in others:
        for first, stop in _spans(other, frames):
            predicted[:, first:stop] = np.nan
    return predicted


def _measure(frames: Frames, low: int, high: int) -> tuple[NDArray, NDArray]:
    """Voicing and loudness from `MAX_LAG` before a stretch to as long after it."""
    first, stop = max(low - _REACH, 0), min(high + _REACH, len(frames.f0_hz))
    beyond = (first - low + _REACH, high + _REACH - stop)
    voiced = np.isfinite(frames.f0_hz[first:stop]).astype(float)
    loudness, level_db = np.zeros(len(voiced)), frames.intensity_db[first:stop]
    if len(level_db) and np.isfinite(level_db).all():
        loudness = np.clip(1 + (level_db - quantile(level_db, 0.95)) / RANGE_DB, 0, 1)
    # Unbroken F0 may have been interpolated, and a steady sound has no landmarks.
    gaps = np.count_nonzero(np.diff(voiced, prepend=0) > 0) - 1
    if not (len(voiced) and np.std(loudness) > 0.1):
        loudness[:] = 0.0
        voiced *= gaps > 0
    return np.pad(voiced, beyond), np.pad(loudness, beyond)


def _correlate(expected: NDArray, measured: NDArray) -> NDArray | None:
    """Pearson's r of `expected` (frames,) with `measured` (frames + lags - 1,) at each lag."""
    known = np.isfinite(expected)
    if not known.any() or not np.ptp(expected[known]) or not np.ptp(measured):
        return None
    expected = expected[known] - expected[known].mean()
    lagged = sliding_window_view(measured, len(LAGS))[known]
    lagged -= lagged.mean(axis=0)
    scale = np.sqrt((expected @ expected) * np.einsum("ij,ij->j", lagged, lagged))
    return expected @ lagged / np.maximum(scale, 1e-9)


def judge_fits(recordings: Sequence[Sequence[Stretch]]) -> Verdict | None:
    """Find the lag that the recordings share, and those that fit worse than the rest.

    The yardstick is the corpus's median fit, but never less than `USUAL_FIT`, so that a corpus of
    one recording, or of wrong labels throughout, is judged too. None if nothing was measured.
    """
    stretches = [stretch for recording in recordings for stretch in recording]
    if not stretches:
        return None
    fits = np.array([stretch.fit for stretch in stretches])
    segments = np.array([stretch.segments for stretch in stretches])
    levels = np.array([stretch.level for stretch in stretches])
    usual = np.array([USUAL_FIT[stretch.level] for stretch in stretches])
    lag = _common_lag(fits, segments, usual)
    centre = _REACH + round(lag / FRAME_STEP) * (abs(lag) >= NOTABLE_LAG)

    z = np.arctanh(np.clip(fits, -0.99, 0.99))
    error = 1 / np.sqrt(np.minimum(segments, MOST_SEGMENTS))
    here = z[:, max(centre - 1, 0) : centre + 3].max(axis=1)
    medians = {level: np.median(here[levels == level]) for level in set(levels)}
    floor = np.maximum([medians[level] for level in levels], np.arctanh(usual)) - POOR_FIT * error
    floor = np.minimum(floor, PLAIN_FIT / np.sqrt(segments))
    best_lag = LAGS[z.argmax(axis=1)] - USUAL_LAG
    shifted = np.abs(best_lag - LAGS[centre]) >= RECORDING_LAG - 1e-6
    best = z.max(axis=1)
    shifted &= (best - here > BETTER_FIT * error) & (best >= np.maximum(floor, np.arctanh(usual)))
    bad = shifted | (here < floor)

    doubts, first = {}, 0
    for index, recording in enumerate(recordings):
        rows = slice(first, first + len(recording))
        first = rows.stop
        if (at := _first_trouble(bad[rows])) is not None:
            row = rows.start + at
            doubts[index] = Doubt(
                "lag" if shifted[row] else "poor",
                float(fits[row, _REACH]),
                float(best_lag[row]),
                recording[at].start if at else None,
            )
    return Verdict(float(np.median(fits[:, _REACH])), lag, doubts)


def _common_lag(fits: NDArray, segments: NDArray, usual: NDArray) -> Seconds:
    """The peak of the mean fit, between frames by a parabola, if it stands clear of chance."""
    mean = np.average(fits, axis=0, weights=segments)
    at = int(mean.argmax())
    # The best of many lags flatters wrong labels, by about a standard error.
    if not 0 < at < len(LAGS) - 1 or mean[at] - 1 / np.sqrt(segments.sum()) < 0.8 * usual.mean():
        return 0.0
    near = slice(at - 1, at + 2)
    lag = float(parabolic_vertex(LAGS[near], mean[near]) - USUAL_LAG)
    # The peak of one phone lies within some 80 ms of its label, and that of many much nearer.
    doubt = 2 * 0.08 / np.sqrt(segments.sum())
    return lag if abs(lag) < NOTABLE_LAG or abs(lag) > doubt else 0.0


def _first_trouble(bad: NDArray) -> int | None:
    """Among many stretches one may fail by chance, so it takes a third of them, or two running."""
    if bad.any() and bad.mean() >= 1 / 3:
        return int(bad.argmax())
    running = bad[:-1] & bad[1:]
    return int(running.argmax()) if running.any() else None
