"""Step: read the corpus into tracks, a partition at a time."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
from pydantic_core import to_json

from trochee.errors import InputError
from trochee.records import Interval, Seconds, Speech, Tier, Track, UnitKind
from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary, write_summary

if TYPE_CHECKING:
    from trochee_stages.runner.engine import Engine


def run(job: Job, engine: "Engine") -> None:
    from trochee_stages.steps.corpus.notes import describe, group_problems, nothing_usable
    from trochee_stages.steps.corpus.reading import read_corpus

    found = read_corpus(job, engine.map, save=_save_part)
    tally, plan = found.tally, found.plan
    if not tally.usable:
        raise nothing_usable(job, found)
    if job.model and "corpus" in job.model:
        _check_fits_model(job, job.model, found.in_hz)
    rows = [(file, "ok", "") for file in tally.usable]
    rows += [(file, "skipped", reason) for file, reason in tally.skipped.items()]
    files = pd.DataFrame(sorted(rows), columns=["file", "status", "reason"], dtype=str)
    store.write_table(job.work("corpus") / "files.parquet", files)
    layout = {"parts": found.parts, "kind": plan.kind, "tier": plan.tier}
    store.write_json(job.work("corpus") / "layout.json", layout)
    store.write_json(job.work("corpus") / "offsets.json", tally.offsets)
    store.write_json(job.work("corpus") / "warnings.json", tally.warnings)
    metrics = {
        "files": len(tally.usable),
        "skipped": len(tally.skipped),
        "seconds": round(tally.seconds, 3),
        "speakers": len(tally.speakers),
        "unit_kind": plan.kind,
        "in_hz": found.in_hz,
        "synthetic": (job.corpus / "SYNTHETIC.md").is_file(),
        "phone_set": plan.phone_set.name if tally.phones else None,
        "unknown_phones": dict(tally.unknown_phones.most_common()),
        "aligned": tally.sources["aligned"],
    }
    notes = describe(job, found) + group_problems(found)
    model = {"phone_set": plan.phone_set.name, "language": plan.language, "in_hz": found.in_hz}
    write_summary(job, "corpus", metrics=metrics, model=model, notes=notes)


def _check_fits_model(job: Job, model: dict, in_hz: bool) -> None:
    if model["corpus"].get("in_hz", in_hz) != in_hz:
        scales = ("in Hz", "on another scale")[:: 1 if in_hz else -1]
        raise InputError(
            f"{job.corpus}: its F0 is {scales[0]}, but the model was fitted to F0 {scales[1]}. "
            "Use a model fitted to the same scale."
        )
    if not job.corpus.is_dir() and model.get("unit_kind") == "foot":
        raise InputError(
            f"{job.corpus}: the model's classes are of feet, and an F0 table has none. Use a "
            "model fitted to a table, or with units.kind=file."
        )


def part_count(job: Job) -> int:
    return len(_layout(job)["parts"])


def unit_kind(job: Job) -> UnitKind:
    """The kind of unit for the whole corpus, with `auto` resolved."""
    return read_summary(job, "corpus").metrics["unit_kind"]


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


def _save_part(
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
