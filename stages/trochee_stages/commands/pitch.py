"""`trochee pitch`."""

from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trochee.errors import InputError, SettingsError

if TYPE_CHECKING:
    from trochee.pitch.candidates import Candidates
    from trochee.records import Track
    from trochee_stages.runner.job import Job


def command(
    out: Annotated[Path, typer.Argument(metavar="OUT", help="The results of a finished run.")],
    recordings: Annotated[
        list[str],
        typer.Argument(
            metavar="RECORDING...", help="As in the column file of units.csv, or like 'anna/*'."
        ),
    ],
    to: Annotated[
        Path | None,
        typer.Option(
            "--to",
            metavar="FOLDER",
            help="Where the files go; by default pitch.corrected, or corrected-pitch/NAME.",
        ),
    ] = None,
    tier: Annotated[
        bool,
        typer.Option("--tier", help="Write a PitchTier, whose points can be dragged, not a Pitch."),
    ] = False,
) -> None:
    """Export the pitch of some recordings, to correct it in Praat."""
    from trochee_stages.runner import journal, saved
    from trochee_stages.runner.start import open_job

    job = open_job(out)
    if job.corpus.is_file():
        raise InputError(f"{out}: these results are of an F0 table. Correct the table itself.")
    current = saved.pitch_folder(job).resolve()
    folder = to.resolve() if to else current
    for place, what in ((job.corpus, "corpus"), (job.out, "results")):
        if folder.is_relative_to(place):
            raise SettingsError(f"{folder} is inside the {what}. Name another folder with --to.")
    chosen = _choose(job, recordings)
    with journal.saving(job, saved.PITCH, folder):
        print(*_export(job, chosen, folder, tier=tier), sep="\n")
    print("\nIn Praat, open each file, choose View & Edit, and save it under the same name.")
    if folder != current and current.exists():
        print(f"The files in {saved.shown(current)} are used only if you move them here too.")
    print(_next_step(job, folder, moved=folder != current))


def _next_step(job: "Job", folder: Path, *, moved: bool) -> str:
    """A run finds the folder by itself, unless its settings name another or turn it off."""
    from trochee_stages.runner import saved
    from trochee_stages.settings.command_line import quote

    named = job.settings.pitch.corrected not in ("", job.found.get(saved.PITCH))
    if not (saved.PITCH in job.turned_off or (moved and (named or job.registered))):
        return "The next run will use it, and so will Update results in trochee review."
    if job.registered:  # a clone has no journal
        return (
            f"Then add these lines under {job.out.name} in params.yaml, and run `dvc repro`:\n"
            f"    pitch:\n      corrected: {saved.shown(folder, job.home)}"
        )
    return f"Then run again with --set {quote(f'pitch.corrected={saved.shown(folder)}')}"


def _choose(job: "Job", asked: list[str]) -> set[str]:
    from difflib import get_close_matches

    from trochee.formats.metadata import RecordingIds
    from trochee_stages.steps import corpus

    files = corpus.load_files(job)
    ids = files["file"][files["status"] == "ok"].tolist()
    index, chosen = RecordingIds(ids), set()
    for name in asked:
        found = index.find(name)[0]
        if len(found) > 1:
            raise InputError(f"{name} could be {found[0]} or {found[1]}. Give its whole path.")
        found = found or [each for each in ids if fnmatchcase(each, name)]
        if not found:
            close = get_close_matches(name, ids, n=1, cutoff=0)[0]
            raise InputError(
                f"{name}: this run used no such recording. files.csv lists them, such as {close}"
            )
        chosen.update(found)
    return chosen


def _export(job: "Job", chosen: set[str], folder: Path, *, tier: bool) -> list[str]:
    """Write the trusted frames, leaving any file that is there. Say what became of each."""
    import numpy as np

    from trochee.formats.pitchtier import write_pitch, write_pitchtier
    from trochee_stages.runner.saved import shown
    from trochee_stages.runner.store import atomic
    from trochee_stages.steps import corpus, pitch
    from trochee_stages.steps.pitch.corrected import file_stems

    offsets, lines = corpus.load_offsets(job), []
    for part in range(corpus.part_count(job)):
        tracks = corpus.load_bare_tracks(job, part)
        if chosen.isdisjoint(track.file for track in tracks):
            continue
        stems = file_stems(tracks)
        for track, frames in zip(tracks, pitch.load_frames(job, part), strict=True):
            if track.file not in chosen:
                continue
            path = folder / f"{stems[track.file, track.speaker]}.Pitch{'Tier' * tier}"
            if path.exists():
                lines.append(f"{shown(path)} is there already, and was left as it is.")
                continue
            start = offsets.get(track.file, 0.0)
            f0_hz = np.where(frames.weight > 0, frames.f0_hz, np.nan)
            with atomic(path) as temporary:
                if tier:
                    time, end = start + frames.time, start + track.duration
                    write_pitchtier(temporary, time, f0_hz, end, start=start)
                else:
                    found = _candidates(job, track, len(f0_hz))
                    rest = (found.f0_hz, found.strength, found.loudness) if found else ()
                    write_pitch(temporary, f0_hz, start, track.duration, *rest)
            lines.append(shown(path))
    return lines


def _candidates(job: "Job", track: "Track", frames: int) -> "Candidates | None":
    """The tracker's other values, for the user to choose among, if the audio is at hand."""
    from trochee.pitch.candidates import read_candidates

    if not track.audio or not (job.root / track.audio).is_file():
        return None
    asked = job.settings.pitch
    found = read_candidates(
        job.root / track.audio,
        channel=track.channel,
        floor_hz=asked.floor_hz,
        ceiling_hz=asked.ceiling_hz,
    )
    return found if len(found.loudness) == frames else None
