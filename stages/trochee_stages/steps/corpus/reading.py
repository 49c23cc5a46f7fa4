"""Reading a whole corpus, for the stage and for `trochee check` alike."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from trochee.errors import InputError, SettingsError
from trochee.formats.metadata import Metadata, read_metadata
from trochee.formats.scan import Listing, Problem, folder_speakers, scan_folder
from trochee.formats.text import fold
from trochee.records import Track
from trochee.structure.tiers import BY_TURNS, NO_TIER
from trochee.structure.units import make_units
from trochee_stages.runner.job import Job
from trochee_stages.steps.corpus.aligning.passages import Passage, find_passages
from trochee_stages.steps.corpus.notes import describe_files
from trochee_stages.steps.corpus.partition import Map, Save, partition
from trochee_stages.steps.corpus.plan import Plan, make_plan, spread_evenly
from trochee_stages.steps.corpus.remedies import finish_advice
from trochee_stages.steps.corpus.sources import Source, is_aligned, look_at, relative, warn_into
from trochee_stages.steps.corpus.table import read_table
from trochee_stages.steps.corpus.tally import Findings, Tally
from trochee_stages.steps.corpus.tracks import read_tracks

BATCH = 100  # recordings whose headers one task reads
LISTENED = 60  # recordings that a check holds against their sound


def read_corpus(job: Job, spread: Map, *, save: Save | None) -> Findings:
    """Read every file, and hand each partition to `save`.

    With no `save` it is a check: nothing is hashed or aligned, silence is looked for, and units
    are counted.
    """
    if not job.corpus.is_dir():
        return read_table(job, save)
    listing = scan_folder(job.corpus, is_aligned=partial(is_aligned, job))
    if not listing.recordings:
        raise _no_recordings(job, listing)
    tally = Tally(problems=list(listing.problems), unread=list(listing.unread))
    ids = [recording.id for recording in listing.recordings]
    metadata = _read_metadata(job, listing.metadata, ids, tally.problems)
    speakers = folder_speakers(ids, job.corpus.name)
    sources = [
        Source(
            each, speakers[name], metadata.rows.get(name, {}), metadata.transcripts.get(name, "")
        )
        for name, each in zip(ids, listing.recordings, strict=True)
    ]
    sources, notes = _open_and_align(job, spread, sources, checking=save is None)

    plan = make_plan(job, sources, tally.problems)
    groups = partition([source.duration or 3.0 for source in sources])
    parts = [(number, sources[group]) for number, group in enumerate(groups)]
    sample = frozenset(() if save else (ids[at] for at in spread_evenly(len(ids))[:LISTENED]))
    read = partial(_read_part, plan=plan, save=save, sample=sample)
    tallies = spread(read, job, parts, label="Reading labels")
    for each in tallies:
        tally.add(each)
    _check_named_tiers(job, tally)
    finish_advice(job, tally)
    tally.unread = sorted(set(tally.unread) - _named_files(job))
    notes = [*listing.notes, *notes, *describe_files(tally, ids)]
    if fold(metadata.speaker_column) not in ("", "speaker"):
        notes.append(
            f'Speakers come from the column "{metadata.speaker_column}" of {listing.metadata}.'
        )
    columns = [name for name in next(iter(metadata.rows.values()), {}) if name != "speaker"]
    filled = [number for number, each in enumerate(tallies) if each.usable]
    return Findings(plan, tally, filled, notes, columns)


def _open_and_align(
    job: Job, spread: Map, sources: list[Source], *, checking: bool
) -> tuple[list[Source], list[str]]:
    """Look at each recording's audio, and align any text that has no phones."""
    batches = [sources[first : first + BATCH] for first in range(0, len(sources), BATCH)]
    look = partial(_look_at_batch, checking=checking)
    opened = [
        each for batch in spread(look, job, batches, label="Opening recordings") for each in batch
    ]
    sources, passages = [source for source, _ in opened], [passages for _, passages in opened]
    if not any(passages):
        return sources, []
    # Most corpora need no aligner, and importing it takes a third of a second.
    from trochee_stages.steps.corpus.aligning.run import align_corpus

    return align_corpus(job, spread, sources, passages, checking=checking)


def _look_at_batch(
    job: Job, sources: Sequence[Source], *, checking: bool
) -> list[tuple[Source, list[Passage]]]:
    opened = (look_at(job, source, checking=checking) for source in sources)
    return [(source, find_passages(job, source)) for source in opened]


def _read_part(
    job: Job,
    part: tuple[int, list[Source]],
    *,
    plan: Plan,
    save: Save | None,
    sample: frozenset[str],
) -> Tally:
    number, sources = part
    tally = Tally()
    tracks, grids = [], {}
    # Synthesis needs no sound of its own.
    needs_sound = "synth" not in (job.model or {})
    for source in sources:
        name, files = source.recording.id, source.recording.files
        mute = needs_sound and not source.duration
        earlier = len(tally.problems)
        if source.alignment_warning:
            path = files.get("textgrid") or files.get("transcript") or files["audio"]
            tally.problems.append(Problem(path, source.alignment_warning))
        try:
            if source.error:
                raise InputError(source.error)
            # A check describes labels that have no audio, though a run cannot use them.
            found, tiers = (
                read_tracks(job, plan, source, tally) if not (mute and save) else ([], ())
            )
        except InputError as error:
            reason = relative(job, error)
            also = mute and not source.error
            tally.skipped[name] = f"{_no_sound(files)} Also, {reason}" if also else reason
            continue
        _count(tally, plan, source, found, units=save is None)
        if mute:
            tally.skipped[name] = _no_sound(files)
            continue
        tally.usable.append(name)
        tally.seconds += found[0].duration
        tracks += found
        tally.sample += found if name in sample else []
        if warnings := dict.fromkeys(f"{path}: {text}" for path, text in tally.problems[earlier:]):
            tally.warnings[name] = list(warnings)
        if tiers:
            grids[name] = tiers
    if save and tracks:
        save(job, number, tracks, grids)
    return tally


def _no_sound(files: dict[str, str]) -> str:
    return (
        f"{next(iter(files.values()))}: no audio, Pitch or PitchTier file has its name. "
        "Put one beside it, or in a parallel folder."
    )


def _count(tally: Tally, plan: Plan, source: Source, tracks: list[Track], *, units: bool) -> None:
    if not tracks:
        return
    tally.sources.update(set(source.recording.files) - {"transcript", "word_labels"})
    tally.sources["transcript"] += bool(tracks[0].transcript)
    tally.sources["aligned"] += source.aligned
    if plan.kind in ("foot", "syllable", "phrase") and not source.aligned:
        tally.sources["signal"] += not all(track.speech.syllables for track in tracks)
    for track in tracks:
        speech = track.speech
        tally.speakers[track.speaker] += 1
        tally.sources["own channel"] += len(tracks) > 1 and track.channel is not None
        if speech.syllables:
            tally.heads[speech.heads_from or "sound"] += 1
        tally.counts["words"] += len(speech.words)
        tally.counts["syllables"] += len(speech.syllables)
        tally.counts["phrases"] += len(speech.phrases)
        if units:
            cut = make_units(speech, plan.kind, duration=track.duration, tier=plan.tier)
            tally.counts["units"] += len(cut)


def _check_named_tiers(job: Job, tally: Tally) -> None:
    """A tier that a setting names and no file has is a mistake in the setting."""
    lone = job.settings.tiers.speakers
    if fold(lone) not in ("", NO_TIER, BY_TURNS) and tally.usable and not tally.sources["turns"]:
        raise SettingsError(
            f'tiers.speakers: no recording has an interval tier called "{lone}". To take the '
            f"tiers that take turns, use the value {BY_TURNS}."
        )
    roles = {role for role, _ in tally.tiers}
    seen = ", ".join(dict.fromkeys(f'"{name}"' for _, name in tally.tiers))
    for role, name in job.settings.tiers.roles().items():
        if name and fold(name) != NO_TIER and tally.usable and role not in roles:
            raise SettingsError(
                f'tiers.{role}: no recording has a suitable tier called "{name}". '
                f"This corpus has {seen or 'no tiers'}."
            )


def _named_files(job: Job) -> set[str]:
    """The paths in the corpus of the files that settings name."""
    asked = job.settings.input
    names = (asked.phone_table, asked.function_words, asked.dictionary, asked.letters)
    paths = [Path(os.path.abspath(path)) for name in names if name and (path := job.locate(name))]
    return {
        path.relative_to(job.root).as_posix() for path in paths if path.is_relative_to(job.root)
    }


def _no_recordings(job: Job, listing: Listing) -> InputError:
    if listing.tables:
        advice = f"If {listing.tables[0]} is an F0 table, give that file as the corpus."
    elif listing.problems:
        advice = ": ".join(listing.problems[0])
    else:
        advice = "Give a folder with WAV, FLAC, mp3, Ogg, AIFF, NIST, Pitch or PitchTier files."
        advice += " Transcripts alone are not enough."
        if texts := [path for path in listing.unread if path.lower().endswith(".txt")]:
            advice += f" If {texts[0]} is an F0 table, give that file as the corpus."
    return InputError(f"{job.corpus}: no recordings were found. {advice}")


def _read_metadata(job: Job, name: str | None, ids: list[str], problems: list[Problem]) -> Metadata:
    if name is None:
        return Metadata()
    asked, warn = job.settings.input, warn_into(problems, name)
    return read_metadata(
        job.root / name, ids, speaker=asked.speaker_column, encoding=asked.encoding, warn=warn
    )
