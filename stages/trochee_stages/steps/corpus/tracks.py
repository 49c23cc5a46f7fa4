"""From a recording's annotation to its tracks, or to the reason why it has none."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from unicodedata import normalize

from trochee.errors import InputError
from trochee.formats.text import Warn, fold
from trochee.records import Speech, Tier, Track
from trochee.structure.phones import PhoneSet, detect_phone_set, is_unspelt
from trochee.structure.read import speech_from_tiers
from trochee.structure.speakers import assign_channels, find_overlaps
from trochee.structure.tiers import NO_TIER, SpeakerTiers
from trochee.structure.units import unit_intervals
from trochee_stages.runner.job import Job
from trochee_stages.steps.corpus import aligning
from trochee_stages.steps.corpus.plan import Plan, is_segmented, unnamed_phones
from trochee_stages.steps.corpus.sources import (
    Annotation,
    Source,
    chosen_channel,
    read_annotation,
    read_points,
    warn_into,
)
from trochee_stages.steps.corpus.tally import Tally


def read_tracks(
    job: Job, plan: Plan, source: Source, tally: Tally
) -> tuple[list[Track], tuple[Tier, ...]]:
    """A track for each speaker, and the tiers as they were read. Raises InputError to skip it."""
    files = source.recording.files
    annotation = read_annotation(job, source, tally.problems)
    warn = warn_into(tally.problems, annotation.path)
    points = read_points(job, source)[0] if "pitch" in files else None

    speakers, speeches, lacks = [], [], []
    for speaker in annotation.speakers:
        tally.tiers.update((role, tier.name) for role, tier in speaker.roles.items())
        tally.tiers.update(("", tier.name) for tier in speaker.others)
        speech = _build(job, plan, speaker, annotation, tally, warn)
        if lack := _lack(job, plan, source, annotation, speaker, speech):
            lacks.append((speaker.speaker, lack))
        else:
            speakers.append(speaker)
            speeches.append(speech)
    if not speeches:
        raise InputError(f"{annotation.path}: {lacks[0][1]}")
    for name, lack in lacks:
        warn(f'the speaker "{name}" was left out: {lack}')
    for speaker in speakers:
        _warn_of_missing_tiers(job, source, annotation, speaker, warn)

    channels = [chosen_channel(job, source)] * len(speeches)
    if len(speeches) > 1:
        if source.audio and channels[0] is None and points is None:
            channels = assign_channels(job.root / files["audio"], speeches, source.audio.channels)
        speeches = _mark_overlaps(speeches, channels, warn)
    metadata = dict(source.metadata)
    given = metadata.pop("speaker", "")
    if given and len(annotation.speakers) > 1:
        warn("it has several speakers, so their tiers name them, not metadata.csv.")
        given = ""
    tracks = [
        Track(
            file=source.recording.id,
            speaker=normalize("NFC", given or speaker.speaker or source.speaker),
            duration=annotation.duration,
            speech=speech,
            audio=files.get("audio"),
            audio_hash=source.audio_hash,
            channel=channel,
            points=points,
            transcript=annotation.transcript,
            metadata=metadata,
        )
        for speaker, speech, channel in zip(speakers, speeches, channels, strict=True)
    ]
    return tracks, annotation.tiers


def _build(
    job: Job, plan: Plan, speaker: SpeakerTiers, annotation: Annotation, tally: Tally, warn: Warn
) -> Speech:
    def build(phone_set: PhoneSet, warn: Warn) -> Speech:
        foreign = phone_set != plan.phone_set and job.settings.input.function_words == "auto"
        return speech_from_tiers(
            speaker,
            transcript=annotation.transcript,
            phone_set=phone_set,
            function_words=None if foreign else plan.function_words,
            heads=job.settings.units.heads,
            pause=job.settings.units.pause,
            unit_tier=plan.tier,
            warn=warn,
        )

    phone_set = plan.phone_set
    speech = build(phone_set, warn)
    odd = [phone for phone in speech.phones if phone.kind == "unknown"]
    if len(odd) > 0.2 * len(speech.phones) and job.settings.input.phone_set == "auto":
        # A corpus may be put together from parts that use different sets.
        counts = Counter(phone.label for phone in speech.phones)
        own = detect_phone_set(counts, phone_set.table)
        if len(counts) >= 8 and own.share(counts, "unknown") < 0.02 < phone_set.share(
            counts, "unknown"
        ):
            phone_set, speech = own, build(own, lambda _: None)
            odd = [phone for phone in speech.phones if phone.kind == "unknown"]
    if speech.phones:
        tally.phones[phone_set.name] += 1
    tally.unknown_phones.update(phone.label for phone in odd if not is_unspelt(phone.label))
    if unspelt := {phone.start for phone in odd if is_unspelt(phone.label)}:
        tally.unspelt_words.update(
            speech.words[syllable.word].label if syllable.word >= 0 else ""
            for syllable in speech.syllables
            if syllable.nucleus_start in unspelt
        )
    return speech


def _lack(
    job: Job,
    plan: Plan,
    source: Source,
    annotation: Annotation,
    speaker: SpeakerTiers,
    speech: Speech,
) -> str:
    """What the chosen kind of unit needs and this speaker does not have."""
    if plan.kind == "tier":
        if unit_intervals(speech, plan.tier):
            return ""
        if not annotation.tiers:
            return f'no annotation with the tier "{plan.tier}". Add a TextGrid of the same name.'
        if any(tier.is_points and tier.name == plan.tier for tier in annotation.tiers):
            return f'"{plan.tier}" holds points. Name a tier of intervals in units.tier.'
        return (
            f'no labelled interval on a tier "{plan.tier}"; its tiers are {_names(annotation)}. '
            "Label some, or name another with --set units.tier=NAME"
        )
    if len(annotation.speakers) > 1 and not (speech.syllables or speech.words):
        return "their tiers hold no speech. Label it, or remove the tiers."
    if plan.kind == "file" or (plan.kind == "phrase" and speech.phrases):
        return ""
    unknown = [p.label for p in speech.phones if p.kind == "unknown" and not is_unspelt(p.label)]
    if len(unknown) > len(speech.phones) / 2:
        return (
            f"most phones are unknown, such as {', '.join(list(dict.fromkeys(unknown))[:4])}. "
            "Give their classes in a table, with --set input.phone_table=FILE"
        )
    if speech.syllables or source.aligned:
        return ""
    if is_segmented(speaker):
        return "its phone or syllable tier holds no syllable. Align it again, or remove it."
    likely = unnamed_phones(job, speaker)
    named = job.settings.tiers.phones
    if annotation.tiers and (likely or plan.annotated or (named and fold(named) != NO_TIER)):
        called = f' called "{named}"' if named else ""
        return (
            f"no phone tier{called} among {_names(annotation)}. "
            f"Name it with --set tiers.phones={likely or 'NAME'}"
        )
    if not plan.annotated and source.audio:
        return ""
    if source.alignment_error:
        return f"could not be aligned: {source.alignment_error}"
    if source.alignment == "waiting":
        return f"a transcript is not an alignment. Add a TextGrid, or {aligning.INSTALL}."
    return (
        f"no TextGrid or label file gives its phones, which units of the kind {plan.kind} need "
        "here. Add one, or take whole recordings with --set units.kind=file"
    )


def _names(annotation: Annotation) -> str:
    return ", ".join(f'"{tier.name}"' for tier in annotation.tiers[:12])


def _warn_of_missing_tiers(
    job: Job, source: Source, annotation: Annotation, speaker: SpeakerTiers, warn: Warn
) -> None:
    if not annotation.tiers or source.aligned:
        return
    for role, name in job.settings.tiers.model_dump().items():
        if name and fold(name) != NO_TIER and role not in speaker.roles:
            warn(f'no tier "{name}" for tiers.{role} among {_names(annotation)}. Add or rename it.')
    if likely := unnamed_phones(job, speaker):
        warn(f'the tier "{likely}" looks like phones. If so, add --set tiers.phones={likely}')
    elif (
        "phones" in speaker.roles and "words" not in speaker.roles and not job.settings.tiers.words
    ):
        warn(
            f"no word tier among {_names(annotation)}, so syllables may cross words and function "
            "words may head feet. If there is one, name it with --set tiers.words=NAME"
        )


def _mark_overlaps(
    speeches: Sequence[Speech], channels: Sequence[int | None], warn: Warn
) -> list[Speech]:
    overlaps = find_overlaps(speeches, channels)
    if found := [tier for tier in overlaps if tier]:
        seconds = max(sum(item.end - item.start for item in tier.intervals) for tier in found)
        warn(
            f"speakers talk at once on one channel for {seconds:.1f} s, where pitch is not used. "
            "Only a channel for each speaker avoids this."
        )
    return [
        replace(speech, tiers=(*speech.tiers, tier)) if tier else speech
        for speech, tier in zip(speeches, overlaps, strict=True)
    ]
