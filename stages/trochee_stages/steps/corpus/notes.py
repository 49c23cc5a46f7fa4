"""What was understood and what went wrong, in plain sentences."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import PurePosixPath

from trochee.errors import InputError
from trochee.formats.scan import SUFFIXES
from trochee.records import Seconds
from trochee.structure.phones import SET_NAMES
from trochee.structure.words import LANGUAGES
from trochee_stages.runner.job import Job
from trochee_stages.steps.corpus.remedies import unknown_phone_advice
from trochee_stages.steps.corpus.tally import Findings, Tally

MOST_PROBLEMS = 6

_UNITS = {"foot": "feet", "syllable": "syllables", "phrase": "phrases", "file": "whole recordings"}
_HEADS = {
    "stress": "the stressed syllables of content words",
    "foot tier": "given by the foot tier",
    "accent tier": "given by the accent tier",
    "sound": "to be found from the sound",
}
_CLOCKS = {
    "preserved": "In {}, the times start at another point than 0, as after cutting with times "
    "preserved. They span the sound exactly, so were shifted onto it; results keep your times.",
    "praat": "In {}, the labels or F0 were made in Praat on an mp3, which Praat starts at another "
    "point than trochee. That is allowed for; results keep Praat's times.",
    "mp3": "The audio of {} is mp3, which Praat starts at another point, so results will look some "
    "tens of ms out of place there. Convert it to WAV before you correct anything by hand.",
}
_PARTICULARS = re.compile(r'"[^"]*"|[\d.]+|such as [^.]*|\([^)]*\)')


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def length(seconds: Seconds) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def with_counts(counts: Counter[str], most: int = 20) -> str:
    ranked = sorted(counts.items(), key=lambda item: (-item[1], item[0]))
    shown = ", ".join(f"{label} ({count:,})" for label, count in ranked[:most])
    return shown + (f" and {len(ranked) - most} more" if len(ranked) > most else "")


def item_noun(job: Job) -> str:
    return "recording" if job.corpus.is_dir() else "token"


def describe(job: Job, found: Findings) -> list[str]:
    """What was read, and what was decided about it."""
    tally = found.tally
    size = (
        f"{counted(len(tally.usable), item_noun(job))}, {length(tally.seconds)}, "
        f"{counted(len(tally.speakers), 'speaker')}."
    )
    notes = [size, *describe_choices(job, found)]
    if tally.skipped:
        notes.append(f"Skipped {counted(len(tally.skipped), item_noun(job))}; files.csv says why.")
    return notes


def describe_choices(job: Job, found: Findings) -> list[str]:
    plan, tally = found.plan, found.tally
    units = _UNITS.get(plan.kind, f'the labelled intervals of the tier "{plan.tier}"')
    if job.corpus.is_dir():
        notes = [f"Units are {units}{f', since {plan.why}' if plan.why else ''}."]
    else:
        overruled = job.settings.units.kind not in ("auto", "file")
        notes = [f"Each token is one unit{', whatever units.kind says' if overruled else ''}."]
    notes += [*found.notes, *_describe_tiers(tally)]
    if job.settings.units.tier and plan.kind != "tier":
        notes.append(f"units.tier is not used, since units.kind is {plan.kind}.")
    if tally.sources["pitch"]:
        given = counted(tally.sources["pitch"], "recording")
        notes.append(f"F0 is taken from the Pitch or PitchTier files of {given}.")
    if tally.sources["signal"]:
        bare = counted(tally.sources["signal"], "recording")
        notes.append(f"Syllables come from the signal in {bare} without phone labels.")
    if tally.phones:
        sets = ", ".join(SET_NAMES[name] for name, _ in tally.phones.most_common())
        added = plan.phone_set.table and plan.phone_set.name != "table"
        notes.append(f"Phones are read as {sets}{', with your table' if added else ''}.")
    if plan.phone_set.tonal:
        notes.append("The labels' tones go to a column of units.csv, and play no part in classes.")
    if plan.kind == "foot":
        notes += _describe_heads(job, found)
    if tally.unknown_phones:
        notes.append(
            f"Unknown phones: {with_counts(tally.unknown_phones)}. A foot that holds one has no "
            f"onset, rhyme or rest. {unknown_phone_advice(job, plan, tally.unknown_phones)}"
        )
    if tally.unspelt_words:
        named = Counter({word: count for word, count in tally.unspelt_words.items() if word})
        listed = f": {with_counts(named, 8)}" if named else ""
        notes.append(
            f"There are no phones for {counted(tally.unspelt_words.total(), 'word')}{listed}. "
            "Their feet have no onset, rhyme or rest."
        )
    return notes


def describe_files(tally: Tally, ids: Sequence[str]) -> list[str]:
    """Whose times were shifted, and which unread files look like speech or annotation."""
    notes = [
        text.format(counted(tally.clocks[cause], "recording"))
        for cause, text in _CLOCKS.items()
        if tally.clocks[cause]
    ]
    stems = {name.rpartition("/")[2] for name in ids}
    near = [
        path.as_posix()
        for path in map(PurePosixPath, tally.unread)
        if path.suffix.lower() in (*SUFFIXES, ".collection", ".manipulation")
        or not stems.isdisjoint((path.stem, path.name.partition(".")[0]))
    ]
    return [*notes, f"Not read: {by_extension(near)}."] if near else notes


def by_extension(paths: Sequence[str], most: int = 12) -> str:
    """Name the files, or one example of each extension that many have."""
    groups: dict[str, list[str]] = {}
    for path in paths:
        groups.setdefault(PurePosixPath(path).suffix.lower(), []).append(path)
    shown = [
        ", ".join(group) if len(group) < 4 else f"{len(group):,} files like {group[0]}"
        for group in groups.values()
    ]
    return ", ".join(shown[:most]) + (" and others" if len(shown) > most else "")


def _describe_tiers(tally: Tally) -> list[str]:
    """What was told from the tiers' content, and what gave the speakers."""
    first = {(role, name): reason for role, name, reason in reversed(tally.guesses)}
    notes = [
        f'The tier "{name}" is read as {"the transcription" if role == "utterances" else role}, '
        f"since {reason}; tiers.{role} changes that."
        for (role, name), reason in list(reversed(first.items()))[:MOST_PROBLEMS]
    ]
    notes += [f"Speakers come from {source}." for source in list(tally.named_by)[:MOST_PROBLEMS]]
    if len(tally.folders) > 1:
        notes.append("Each folder counts as a speaker; input.speaker_folders changes that.")
    return notes


def _describe_heads(job: Job, found: Findings) -> list[str]:
    heads, plan = found.tally.heads, found.plan
    notes = []
    for source, count in heads.most_common():
        how = _HEADS.get(source, f"the {source} of each content word")
        if source == "sound" and job.settings.units.heads == "auto":
            how += ", as stress is not marked (units.heads can pick them by rule)"
        where = f"In {counted(count, 'recording')}, foot" if len(heads) > 1 else "Foot"
        notes.append(f"{where} heads are {how}.")
    if any(source == "stress" or source.endswith("syllable") for source in heads):
        if plan.language:
            notes.append(f"Function words are those of {LANGUAGES[plan.language]}.")
        elif plan.function_words:
            notes.append(f"Function words are those in {job.settings.input.function_words}.")
        elif job.settings.input.function_words == "auto" and found.tally.counts["words"]:
            notes.append(
                "No list of function words fits, so every word can head a foot. "
                "Give a list with --set input.function_words=FILE"
            )
    return notes


def alike(messages: Iterable[str]) -> list[list[str]]:
    """Group messages, each starting with a file's name, that differ only in their particulars."""
    groups: dict[str, list[str]] = {}
    for message in dict.fromkeys(messages):
        groups.setdefault(_PARTICULARS.sub("", message.partition(": ")[2]), []).append(message)
    return sorted(groups.values(), key=len, reverse=True)


def warnings_of(found: Findings) -> list[list[str]]:
    return alike(f"{path}: {message}" for path, message in found.tally.problems)


def group_problems(found: Findings) -> list[str]:
    """One example of each of the commonest problems."""
    groups = alike(found.tally.skipped.values()) + warnings_of(found)
    notes = [
        group[0] + (f" (and {len(group) - 1:,} more like it)" if len(group) > 1 else "")
        for group in groups[:MOST_PROBLEMS]
    ]
    if len(groups) > MOST_PROBLEMS:
        notes.append("There are other problems, which `trochee check` lists.")
    return notes


def nothing_usable(job: Job, found: Findings) -> InputError:
    skipped = found.tally.skipped
    commonest = alike(skipped.values())[0]
    return InputError(
        f"{job.corpus}: no {item_noun(job)} can be used ({len(skipped):,} skipped). {commonest[0]}"
    )
