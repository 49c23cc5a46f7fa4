"""Hold a sample of the recordings against their labels, as a run does with all of them."""

from collections.abc import Sequence

from trochee.errors import InputError
from trochee.formats.audio import read_audio
from trochee.pitch.points import frames_from_points
from trochee.pitch.track import track_pitch
from trochee.records import Frames, Seconds, Track
from trochee_stages.runner.job import Job
from trochee_stages.steps import label_fit

BUDGET: Seconds = 240.0  # of sound in all, which takes a second or two to track
LONGEST: Seconds = 30.0


def listen(job: Job, sample: Sequence[Track], *, partial: bool) -> tuple[label_fit.Judgement, int]:
    """The judgement, and how many recordings were tried. Of a long one, only a part is."""
    tracks, frames = [], []
    length = min(BUDGET / max(len(sample), 1), LONGEST)
    for track in sample:
        try:
            frames.append(_frames(job, track, length))
        except InputError:
            continue  # damage in the middle of a file, which a run reports
        tracks.append(track)
    found = label_fit.judge(job, label_fit.measure(tracks, frames), sampled=partial)
    return found, len({track.file for track in tracks})


def _frames(job: Job, track: Track, length: Seconds) -> Frames:
    first = track.speech.phrases[0].start - 0.5 if track.speech.phrases else 0.0
    start = round(max(min(first, track.duration - length), 0.0), 2)
    end = min(start + length, track.duration)
    if track.points is not None:
        return frames_from_points(track.points, start, end)
    path, asked = job.root / str(track.audio), job.settings.pitch
    samples, rate = read_audio(path, channel=track.channel, start=start, end=end)
    found = track_pitch(samples, rate, floor_hz=asked.floor_hz, ceiling_hz=asked.ceiling_hz)
    return Frames(start + found.start, found.f0_hz, found.weight, found.intensity_db)
