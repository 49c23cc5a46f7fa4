"""The job's edits file, for the steps that read it."""

from pathlib import Path

from trochee.errors import InputError
from trochee.formats.edits import Correction, Edits, read_edits, rows_of_kinds
from trochee.formats.text import Warn, ignore
from trochee.teaching.corrections import by_recording
from trochee_stages.runner.job import Job
from trochee_stages.steps import corpus

ByRecording = dict[str, list[Correction]]  # timed from each recording's first sample
_MOST_NAMED = 3


def edits_path(job: Job) -> Path | None:
    """The file that `edits.file` names: from where the run began, or else from the corpus."""
    if not (name := job.settings.edits.file):
        return None
    return job.locate(name) or job.home / name


def load_edits(job: Job, warn: Warn = ignore) -> Edits:
    if (path := edits_path(job)) is None:
        return Edits()
    if not path.is_file():
        raise InputError(
            f"{path}: no such file here or in the corpus. Correct edits.file, or make the file "
            "from a copy of to_label.csv."
        )
    return read_edits(path, encoding=job.settings.input.encoding, warn=warn)


def load_corrections(job: Job, kind: str) -> ByRecording:
    """The corrections of `pitch` or `structure`. Those for no known recording are under ""."""
    path = edits_path(job)
    if path is None or not path.is_file():  # which the teach step reports
        return {}
    if not (rows := rows_of_kinds(path, [kind], encoding=job.settings.input.encoding)):
        return {}
    parts = range(corpus.part_count(job))
    files = {track.file for part in parts for track in corpus.load_bare_tracks(job, part)}
    return by_recording(rows, sorted(files), corpus.load_offsets(job))


def correction_notes(job: Job, what: str, asked: ByRecording, made: set[Correction]) -> list[str]:
    """Say how many corrections of `what` were made, and which found nothing to correct."""
    offsets = corpus.load_offsets(job)
    unused = [
        f"{each.kind} in {each.file} at {each.start + offsets.get(file, 0.0):.2f} s"
        for file, corrections in asked.items()
        for each in corrections
        if each not in made
    ]
    notes = [f"Your corrections of {what} were made ({len(made):,})."] if made else []
    if unused:
        more = f"; and {len(unused) - _MOST_NAMED:,} more" * (len(unused) > _MOST_NAMED)
        notes.append(
            f"Some corrections of {what} found nothing to correct, and were not used: "
            f"{'; '.join(unused[:_MOST_NAMED])}{more}. Check their rows in the edits file."
        )
    return notes
