"""The user's tiers with the results added, one TextGrid a recording."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from trochee.formats.textgrid import extent, write_textgrid
from trochee.records import Interval, Speech, Tier
from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.steps import corpus, units

GRID_COLUMNS = ["file", "speaker", "start", "end", "class", "compound", "status", "peak_s"]


def write_textgrids(job: Job, item: tuple[int, pd.DataFrame]) -> None:
    """Write the grids of one partition, given its units."""
    part, table = item
    rows: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for row in table.to_dict("records"):
        rows[row["file"]][row["speaker"]].append(row)
    given, offsets = corpus.load_grids(job, part), corpus.load_offsets(job)
    for track in units.load_tracks(job, part):
        if track.token is not None or track.file not in rows:  # a token lies in no recording
            continue
        speakers = rows.pop(track.file)
        offset, theirs = offsets.get(track.file, 0.0), given.get(track.file)
        tiers = list(theirs or _found_tiers(track.speech, offset))
        start, end = extent(theirs) if theirs and offset else (offset, offset + track.duration)
        for speaker, spoken in speakers.items():
            prefix = f"{speaker} - " if len(speakers) > 1 else ""
            for tier in _result_tiers(spoken):
                taken = [each.name for each in tiers]
                tiers.append(replace(tier, name=_unused(prefix + tier.name, taken)))
        start = min(start, *(spoken[0]["start"] for spoken in speakers.values()))
        end = max(end, *(row["end"] for spoken in speakers.values() for row in spoken))
        path = job.outbox("export") / "textgrids" / f"{track.file}.TextGrid"
        path.parent.mkdir(parents=True, exist_ok=True)
        write_textgrid(path, tiers, end, start=start)


def write_utterances(job: Job) -> None:
    """Write what became of each utterance that the aligner tried, if it tried any."""
    if (table := corpus.load_utterances(job)) is not None:
        store.write_csv(job.outbox("export") / "utterances.csv", table)


def _found_tiers(speech: Speech, offset: float) -> list[Tier]:
    """The syllables found in a recording that came without tiers, for the user to check."""
    marks = tuple(
        Interval(s.start + offset, s.end + offset, "S" if s.head else "W") for s in speech.syllables
    )
    return [Tier("syllables", marks)] if marks else []


def _result_tiers(rows: list[Any]) -> Iterator[Tier]:
    classes = (Interval(r["start"], r["end"], r["class"] or f"({r['status']})") for r in rows)
    yield Tier("trochee-class", tuple(classes))
    heads = (row for row in rows if not math.isnan(row["compound_end"]))
    yield Tier(
        "trochee-compound",
        tuple(Interval(row["start"], row["compound_end"], row["compound"]) for row in heads),
    )
    timed = (row for row in rows if not math.isnan(row["peak_s"]))
    points = (Interval(row["peak_s"], row["peak_s"], row["class"]) for row in timed)
    yield Tier("trochee-peak", tuple(points), is_points=True)


def _unused(name: str, taken: Sequence[str]) -> str:
    candidates = (name, *(f"{name}-{number}" for number in range(2, len(taken) + 3)))
    return next(candidate for candidate in candidates if candidate not in taken)
