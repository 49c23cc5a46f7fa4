"""What the corpus step hands on."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
from pydantic_core import to_json

from trochee.records import Interval, Seconds, Speech, Tier, Track, UnitKind
from trochee_stages.runner import store
from trochee_stages.runner.job import Job


@dataclass(frozen=True)
class CorpusMetrics:
    files: int
    skipped: int
    seconds: Seconds
    speakers: int
    unit_kind: UnitKind
    in_hz: bool
    synthetic: bool
    phone_set: str | None
    unknown_phones: dict[str, int]
    aligned: int  # recordings
    aligned_as: str | None = None  # en, letters, a code of eSpeak's, or empty for a dictionary


@dataclass(frozen=True)
class CorpusModel:
    phone_set: str
    language: str | None  # of the function words
    in_hz: bool
    aligner: object = None  # an `Aligner`, as it is stored, so that nothing else imports it


def part_count(job: Job) -> int:
    return len(_layout(job)["parts"])


def unit_kind(job: Job) -> UnitKind:
    """The kind of unit for the whole corpus, with `auto` resolved."""
    return _layout(job)["kind"]


def unit_tier(job: Job) -> str:
    """The tier that holds the units, if they are of that kind."""
    return _layout(job)["tier"]


def load_tracks(job: Job, part: int) -> list[Track]:
    return store.read_records(_path(job, _layout(job)["parts"][part], "tracks"), Track)


def load_bare_tracks(job: Job, part: int) -> list[Track]:
    """The tracks without their speech and F0, which are most of the cost of reading them."""
    return store.read_records(_path(job, _layout(job)["parts"][part], "bare"), Track)


def load_grids(job: Job, part: int) -> dict[str, tuple[Tier, ...]]:
    """Each recording's tiers as they were read, or as the aligner made them."""
    return {
        file: tuple(
            Tier(name, tuple(map(Interval._make, items)), is_points)
            for name, items, is_points in tiers
        )
        for file, tiers in store.read_json(_path(job, _layout(job)["parts"][part], "grids")).items()
    }


def load_files(job: Job) -> pd.DataFrame:
    """A row a recording: `file`, `status` (ok or skipped) and `reason`."""
    return store.read_table(job.work("corpus") / "files.parquet")


def load_utterances(job: Job) -> pd.DataFrame | None:
    """A row for each utterance that the aligner tried, on the user's clock; None if it tried none.

    The columns are `file`, `speaker`, `start`, `end`, `text`, `status`, `fit` and `reason`.
    """
    path = job.work("corpus") / "utterances.parquet"
    if not path.exists():
        return None
    table = store.read_table(path)
    offsets = table["file"].map(load_offsets(job)).astype(float).fillna(0.0)
    return table.assign(**{edge: (table[edge] + offsets).round(3) for edge in ("start", "end")})


def load_offsets(job: Job) -> dict[str, Seconds]:
    """What to add to a recording's times, which count from its first sample, to get the user's.

    Only recordings whose labels run on a clock of their own are listed.
    """
    return _by_recording(job, "offsets")


def load_warnings(job: Job) -> dict[str, list[str]]:
    """What was mended or doubted in reading each recording that is used."""
    return _by_recording(job, "warnings")


def _by_recording(job: Job, name: str) -> dict:
    path = job.work("corpus") / f"{name}.json"
    return store.read_json(path) if path.exists() else {}


def _layout(job: Job) -> dict:
    """`parts` lists the stored partitions, as those with nothing usable are not stored."""
    return store.read_json(job.work("corpus") / "layout.json")


def _path(job: Job, number: int, name: str) -> Path:
    return job.work("corpus") / f"{number:05d}-{name}.json"


def save_part(
    job: Job, number: int, tracks: list[Track], grids: dict[str, tuple[Tier, ...]]
) -> None:
    store.write_records(_path(job, number, "tracks"), tracks, Track)
    bare = [replace(track, speech=Speech(), points=None) for track in tracks]
    store.write_records(_path(job, number, "bare"), bare, Track)
    plain = {
        file: [(tier.name, tier.intervals, tier.is_points) for tier in tiers]
        for file, tiers in grids.items()
    }
    store.write_bytes(_path(job, number, "grids"), to_json(plain))
