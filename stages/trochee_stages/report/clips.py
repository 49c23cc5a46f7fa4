"""Short clips of the recordings, as data for the page's audio elements."""

import base64
import io
from typing import NamedTuple

import numpy as np
import pandas as pd
import soundfile
import soxr

from trochee.errors import InputError
from trochee.formats.audio import read_audio
from trochee.records import Seconds, Track
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.steps import corpus

RATE = 16000
MARGIN: Seconds = 0.04  # faded in and out on either side
LONGEST: Seconds = 15.0
MOST_BYTES = 8_000_000  # of all the clips together, in the page
# The most that a second takes in the page. FLAC is encoded twenty times as fast as MP3.
BYTES_A_SECOND = {"FLAC": 44_000, "MP3": 11_000}
MEDIA_TYPES = {"FLAC": "audio/flac", "MP3": "audio/mpeg"}


class Clip(NamedTuple):
    """`source` is a data URL. A clip is `cut` if it stops before its unit does."""

    source: str
    cut: bool


def make_clips(job: Job, engine: Engine, spans: pd.DataFrame) -> list[Clip | None]:
    """A clip for each row (part, track, start, end), or None where there is no sound to take."""
    seconds = (spans["end"] - spans["start"]).clip(upper=LONGEST).sum() + 2 * MARGIN * len(spans)
    roomy = seconds * BYTES_A_SECOND["FLAC"] <= MOST_BYTES / 2
    form = "FLAC" if roomy or not soundfile.check_format("MP3") else "MP3"
    longest = LONGEST if roomy else min(LONGEST, MOST_BYTES / BYTES_A_SECOND[form] / len(spans))
    spans = spans.reset_index(drop=True)
    items = [(rows, longest, form) for _, rows in spans.groupby("part")]
    made = engine.map(_clips_of_part, job, items, label="Cutting clips")
    by_row = {row: clip for clips in made for row, clip in clips.items()}
    clips = [by_row[row] for row in spans.index]
    sizes = np.cumsum([len(clip.source) if clip else 0 for clip in clips])
    return [clip if size <= MOST_BYTES else None for clip, size in zip(clips, sizes, strict=True)]


def _clips_of_part(job: Job, item: tuple[pd.DataFrame, Seconds, str]) -> dict[int, Clip | None]:
    rows, longest, form = item
    tracks = corpus.load_bare_tracks(job, int(rows["part"].iloc[0]))
    return {
        row: _clip(job, tracks[track], start, end, longest, form)
        for row, track, start, end in rows[["track", "start", "end"]].itertuples()
    }


def _clip(
    job: Job, track: Track, start: Seconds, end: Seconds, longest: Seconds, form: str
) -> Clip | None:
    if track.audio is None:
        return None
    first, last = max(start - MARGIN, 0.0), min(end, start + longest) + MARGIN
    try:
        samples, rate = read_audio(
            job.root / track.audio, channel=track.channel, start=first, end=last
        )
    except InputError:  # possible where F0 was supplied, and the page counts these
        return None
    samples = soxr.resample(samples, rate, RATE)
    if not samples.any():
        return None
    from_edge = np.minimum(np.arange(len(samples)), np.arange(len(samples))[::-1])
    samples *= np.minimum(from_edge / (MARGIN * RATE), 1.0) * 0.7 / np.abs(samples).max()
    encoded = io.BytesIO()
    soundfile.write(encoded, samples, RATE, format=form)
    data = base64.b64encode(encoded.getvalue()).decode()
    return Clip(f"data:{MEDIA_TYPES[form]};base64,{data}", end - start > longest)
