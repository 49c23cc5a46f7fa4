"""What the phrase and fill stages share: partitions as timelines."""

from dataclasses import fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.decomposition.timeline import Timeline, join_tracks
from trochee.scales import to_semitones
from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.steps import pitch, units


class PartitionTimeline(NamedTuple):
    """A partition as a timeline, with the file and the speaker of each track."""

    timeline: Timeline
    files: NDArray
    speakers: NDArray


def lay_out(job: Job, number: int) -> PartitionTimeline:
    """Build a partition's timeline once, in the phrase stage, and read it back after that."""
    path = job.work("phrase") / f"{number:05d}-timeline.npz"
    if path.exists():
        arrays = store.read_arrays(path)
        files, speakers = arrays.pop("files"), arrays.pop("speakers")
        return PartitionTimeline(Timeline(**arrays), files, speakers)
    part = units.load_part(job, number)
    speech = [track.speech for track in part.tracks]
    timeline = join_tracks(
        part.frames, [one.phrases for one in speech], part.units, [one.phones for one in speech]
    )
    names = {
        "files": np.array([track.file for track in part.tracks], dtype=str),
        "speakers": np.array([track.speaker for track in part.tracks], dtype=str),
    }
    store.write_arrays(path, {f.name: getattr(timeline, f.name) for f in fields(timeline)} | names)
    return PartitionTimeline(timeline, **names)


def measured_st(job: Job, number: int) -> NDArray:
    """F0 on the timeline wherever it was measured, trusted or not, as Reichel uses it."""
    return to_semitones(np.concatenate([one.f0_hz for one in pitch.load_frames(job, number)]))
