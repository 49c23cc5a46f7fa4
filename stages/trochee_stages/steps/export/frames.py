"""`frames.parquet`, written a partition at a time."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from trochee.scales import to_hertz, to_semitones
from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import corpus, fill, phrase, units


def write_frames(job: Job) -> None:
    in_hz = read_summary(job, "corpus").metrics["in_hz"]
    tables = (_part_table(job, part, in_hz) for part in range(corpus.part_count(job)))
    first = next(tables)
    with (
        store.atomic(job.outbox("export") / "frames.parquet") as path,
        pq.ParquetWriter(path, first.schema, use_dictionary=["file", "speaker"]) as writer,
    ):
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


def _part_table(job: Job, part: int, in_hz: bool) -> pa.Table:
    frames, tracks = units.load_frames(job, part), corpus.load_bare_tracks(job, part)
    track = np.repeat(np.arange(len(frames)), [len(each.f0_hz) for each in frames])
    semitones = {
        "f0": to_semitones(np.concatenate([each.f0_hz for each in frames])),
        "filled": np.concatenate(fill.load_filled_st(job, part)),
        "phrase": np.concatenate(phrase.load_phrase_st(job, part)),
    }
    hertz = {
        name: (to_hertz(values) if in_hz else np.full(len(values), np.nan)).astype(np.float32)
        for name, values in semitones.items()
    }
    offsets = corpus.load_offsets(job)
    shift = np.array([offsets.get(each.file, 0.0) for each in tracks])[track]
    columns = {
        "file": pa.array([each.file for each in tracks], pa.string()).take(track),
        "speaker": pa.array([each.speaker for each in tracks], pa.string()).take(track),
        "time": (np.concatenate([each.time for each in frames]) + shift).round(6),
        "f0_hz": hertz["f0"],
        "weight": np.concatenate([each.weight for each in frames]).astype(np.float32),
        "filled_hz": hertz["filled"],
        "phrase_hz": hertz["phrase"],
    }
    if not in_hz:
        columns |= {f"{name}_value": v.astype(np.float32) for name, v in semitones.items()}
    return pa.table(columns)
