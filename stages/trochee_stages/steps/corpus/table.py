"""Read a corpus that is one F0 table."""

from trochee.errors import InputError
from trochee.formats.f0_table import read_f0_table
from trochee.formats.scan import SUFFIXES
from trochee_stages.runner.job import Job
from trochee_stages.steps.corpus.partition import Save, partition
from trochee_stages.steps.corpus.plan import Plan
from trochee_stages.steps.corpus.sources import warn_into
from trochee_stages.steps.corpus.tally import Findings, Tally

MOST_NAMED = 12


def read_table(job: Job, save: Save | None) -> Findings:
    if SUFFIXES.get(job.corpus.suffix.lower(), "transcript") != "transcript":
        raise InputError(
            f"{job.corpus}: a corpus is a folder or an F0 table. Give the folder of this file."
        )
    asked, tally = job.settings.input, Tally()
    table = read_f0_table(
        job.corpus,
        token=[name.strip() for name in asked.token_column.split(",") if name.strip()],
        time=asked.time_column,
        f0=asked.f0_column,
        speaker=asked.speaker_column,
        voicing=asked.voicing_column,
        min_confidence=asked.min_confidence,
        f0_unit=asked.f0_unit,
        f0_reference_hz=asked.f0_reference_hz,
        time_unit=asked.time_unit,
        encoding=asked.encoding,
        warn=warn_into(tally.problems, job.corpus.name),
    )
    tracks = table.tracks
    lengths = [track.token.end - track.token.start for track in tracks if track.token]
    tally.usable = [track.file for track in tracks]
    tally.skipped = {name: f"{name}: {reason}" for name, reason in table.skipped.items()}
    tally.seconds = sum(lengths)
    tally.speakers.update(track.speaker for track in tracks)
    tally.counts["units"] = len(tracks)
    groups = partition(lengths) if tracks else []
    if save:
        for number, group in enumerate(groups):
            save(job, number, tracks[group], {})

    sources = (f"{role} from {names}" for role, names in table.columns.items())
    notes = [f"The table gives {', '.join(sources)}."]
    notes += map(str, table.description)
    if table.varying:
        more = f" and {len(table.varying) - MOST_NAMED} more" * (len(table.varying) > MOST_NAMED)
        named = ", ".join(table.varying[:MOST_NAMED]) + more
        notes.append(f"Not carried, as they change within a token: {named}.")
    columns = list(tracks[0].metadata) if tracks else []
    plan = Plan("file", "a table's tokens are its units")
    return Findings(plan, tally, list(range(len(groups))), notes, columns, table.in_hz)
