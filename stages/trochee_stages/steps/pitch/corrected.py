"""Pitch that the user corrected: whole files from Praat, and stretches from the review page."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

import numpy as np

from trochee.errors import InputError, SettingsError
from trochee.formats.audio import audio_info
from trochee.formats.edits import Correction
from trochee.formats.pitch_files import read_contour
from trochee.formats.text import fold
from trochee.pitch.points import frames_from_points
from trochee.records import Frames, Track
from trochee.structure.agreement import MAX_OVERHANG, find_clock
from trochee.teaching.corrections import by_track, correct_pitch, voiced_frames
from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.steps import corpus
from trochee_stages.steps.edits import ByRecording

SUFFIXES = (".pitchtier", ".pitch")  # of two files for one recording, the earlier is used

Voice = tuple[str, str]  # a recording and a speaker in it

_MOST_NAMED = 5


@dataclass(frozen=True)
class Corrections:
    files: dict[Voice, str] = field(default_factory=dict)  # paths inside the folder
    notes: list[str] = field(default_factory=list)


def file_stems(tracks: Sequence[Track]) -> dict[Voice, str]:
    """The name of each track's file: its recording's id, and its speaker if there are several."""
    voices = Counter(track.file for track in tracks)
    return {
        (track.file, track.speaker): track.file
        + ("@" + re.sub(r"[^\w-]", "_", track.speaker)) * (voices[track.file] > 1)
        for track in tracks
    }


def find_corrections(job: Job) -> Corrections:
    """Pair each file in the folder `pitch.corrected` with its track, or say why it is not used."""
    name = job.settings.pitch.corrected
    if not name:
        return Corrections()
    if not job.corpus.is_dir():
        return Corrections(notes=["pitch.corrected does not apply to an F0 table."])
    folder = job.locate(name)
    if folder is None or not folder.is_dir():
        raise SettingsError(
            f"pitch.corrected: there is no folder {name}. Check its spelling, or leave it empty."
        )
    parts = range(corpus.part_count(job))
    stems = file_stems([track for part in parts for track in corpus.load_bare_tracks(job, part)])
    index = _index(stems)
    found = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    visible = [path for path in found if not any(part.startswith(".") for part in path.parts)]

    claims: dict[Voice, list[PurePosixPath]] = defaultdict(list)
    unused = defaultdict(list)
    for path in sorted(PurePosixPath(path.as_posix()) for path in visible):
        stem = str(path.with_suffix(""))
        voices = index.get(("exact", stem)) or index.get(("praat", _as_praat_names(stem)), [])
        if path.suffix.lower() not in SUFFIXES:
            unused["the name does not end in .Pitch or .PitchTier"].append(path)
        elif len(voices) != 1:
            example = next(iter(stems.values()))
            why = "could be several recordings" if voices else "matches no recording in use"
            unused[f"the name {why}. Give it a path such as {example}.Pitch"].append(path)
        else:
            claims[voices[0]].append(path)
    files = {}
    for voice, paths in claims.items():
        # A file that does not have the exported name was saved from Praat, and so is the newer.
        best, *others = sorted(
            paths,
            key=lambda path: (
                SUFFIXES.index(path.suffix.lower()),
                str(path.with_suffix("")) == stems[voice],
            ),
        )
        files[voice] = str(best)
        if others:
            unused[f"{best} is for the same recording. Keep one"] += others
    used = sorted({file for file, _ in files})
    notes = [
        f"Pitch is taken as you corrected it for {len(used):,} recording{'s' * (len(used) > 1)}: "
        f"{_some(used)}."
        if used
        else "pitch.corrected holds no file for this corpus."
    ]
    notes += [
        f"In pitch.corrected, not used: {_some(paths)}; {why}." for why, paths in unused.items()
    ]
    return Corrections(files, notes)


def _index(stems: dict[Voice, str]) -> dict[tuple[str, str], list[Voice]]:
    index = defaultdict(list)
    for voice, stem in stems.items():
        index["exact", stem].append(voice)
        for name in {stem, stem.rpartition("/")[2]}:
            index["praat", _as_praat_names(name)].append(voice)
    return index


def _as_praat_names(stem: str) -> str:
    """Praat offers to save `take 1.2` as `take_1_2`."""
    return re.sub(r"[^\w/]", "_", fold(stem))


def _some(names: Sequence[object]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(map(str, names[:_MOST_NAMED])) + f" and {more:,} more" * (more > 0)


def corrected_frames(job: Job, track: Track, name: str, tracked: Frames | None = None) -> Frames:
    """The frames of a corrected file, each voiced one fully trusted. `tracked` adds intensity."""
    path = Path(job.locate(job.settings.pitch.corrected) or "") / name
    points, (start, end) = read_contour(path)
    spare = abs(end - start - track.duration)
    if spare > MAX_OVERHANG:
        raise InputError(
            f"{path}: it covers {end - start:.2f} s, but {track.file} lasts {track.duration:.2f} "
            "s. Remove it, and correct a copy of the whole recording's pitch from `trochee pitch`."
        )
    offset = start
    if spare > 1e-3 and track.audio:  # not exported, but tracked in Praat
        audio = job.root / track.audio
        offset = find_clock((start, end), audio, audio_info(audio)).offset
    time = np.round(np.array(points.time) - offset, 9)
    frames = frames_from_points(replace(points, time=tuple(time.tolist())), 0.0, track.duration)
    if tracked is None:
        return frames
    return replace(frames, intensity_db=np.interp(frames.time, tracked.time, tracked.intensity_db))


def correct_stretches(
    job: Job, part: int, tracks: list[Track], frames: list[Frames], asked: ByRecording
) -> tuple[list[Frames], set[Correction]]:
    """Give a partition's frames after the edits file's corrections, and those that found F0.

    What they replace is kept, so that the review page can take a correction back at once.
    """
    corrected, made, replaced = list(frames), set(), {}
    for index, corrections in by_track(asked, tracks).items():
        old = frames[index]
        made |= {each for each in corrections if len(voiced_frames(old, each.start, each.end))}
        corrected[index] = correct_pitch(old, corrections)
        replaced[str(index)] = np.array([old.f0_hz, old.weight], dtype=np.float32)
    if replaced:
        store.write_arrays(_uncorrected_path(job, part), replaced)
    return corrected, made


def uncorrected_frames(job: Job, part: int, frames: list[Frames]) -> list[Frames]:
    """A partition's stored `frames`, as they were before `correct_stretches`."""
    path, frames = _uncorrected_path(job, part), list(frames)
    for index, (f0_hz, weight) in (store.read_arrays(path) if path.exists() else {}).items():
        old = {"f0_hz": f0_hz.astype(float), "weight": weight.astype(float)}
        frames[int(index)] = replace(frames[int(index)], **old)
    return frames


def _uncorrected_path(job: Job, part: int) -> Path:
    return job.work("pitch") / f"{part:05d}-uncorrected.npz"
