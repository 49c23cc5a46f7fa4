"""From a recording's annotation to its tracks, or to the reason why it has none."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from unicodedata import normalize

from trochee.errors import InputError
from trochee.formats.text import Warn, fold
from trochee.records import Speech, Tier, Track
from trochee.structure.description import BY_SPEAKER, SpeakerTiers, tier_names
from trochee.structure.phones import PhoneSet, detect_phone_set, is_unspelt
from trochee.structure.read import speech_from_tiers
from trochee.structure.speakers import assign_channels, find_overlaps
from trochee.structure.utterances import utterances_of
from trochee_stages.runner.job import Job
from trochee_stages.steps.corpus.annotation import Annotation, read_annotation, read_points
from trochee_stages.steps.corpus.plan import Plan
from trochee_stages.steps.corpus.remedies import Adviser, unknown_phones
from trochee_stages.steps.corpus.sources import Source, chosen_channel, warn_into
from trochee_stages.steps.corpus.tally import Tally

_ANONYMOUS = re.compile(r"SPEAKER_\d\d")  # pyannote and WhisperX number voices afresh in each file


def read_tracks(
    job: Job, plan: Plan, source: Source, tally: Tally
) -> tuple[list[Track], tuple[Tier, ...]]:
    """A track for each speaker, and the tiers as they were read. Raises InputError to skip it."""
    files = source.recording.files
    annotation = read_annotation(
        job, source, tally.problems, plan.phone_set.table, plan.agreed_roles
    )
    warn = warn_into(tally.problems, annotation.path)
    points = read_points(job, source, annotation) if "pitch" in files else None
    adviser = Adviser(job, plan, source, annotation, tally)
    tally.unread += annotation.unused
    lone = set(map(fold, tier_names(job.settings.tiers.speakers)))
    tally.sources["turns"] += any(fold(tier.name) in lone for tier in annotation.tiers)

    speakers, speeches, lacks, unaligned = [], [], [], []
    for speaker in annotation.speakers:
        _count_tiers(speaker, tally)
        speech = _build(job, plan, speaker, annotation, tally, warn)
        if lack := adviser.lack(speaker, speech):
            lacks.append((speaker.speaker, lack))
            unaligned += [speech] if utterances_of(speaker) else []
        else:
            speakers.append(speaker)
            speeches.append(speech)
    if not speeches:
        raise InputError(f"{annotation.path}: {lacks[0][1]}")
    for name, lack in lacks:
        warn(f'the speaker "{name}" was left out: {lack}')
    adviser.warn_of_tiers(speakers, warn)
    _note_clock(source, annotation, tally)

    voices = speeches + unaligned  # a speaker who gives no units is still heard
    channels = [chosen_channel(job, source)] * len(voices)
    if len(voices) > 1:
        if source.audio and channels[0] is None and points is None:
            channels = assign_channels(job.root / files["audio"], voices, source.audio.channels)
        speeches = _mark_overlaps(voices, channels, warn)[: len(speakers)]
    metadata = dict(source.metadata)
    given = metadata.pop("speaker", "")
    if given and len(annotation.speakers) > 1:
        warn("it has several speakers, so their tiers name them, not the metadata.")
        given = ""
    names = [given or _speaker_name(job, plan, source, each, tally) for each in speakers]
    tracks = [
        Track(
            file=source.recording.id,
            speaker=normalize("NFC", name),
            duration=annotation.duration,
            speech=speech,
            audio=files.get("audio"),
            audio_hash=source.audio_hash,
            channel=channel,
            points=points,
            transcript=annotation.transcript,
            metadata=metadata,
        )
        for name, speech, channel in zip(names, speeches, channels[: len(names)], strict=True)
    ]
    return tracks, annotation.tiers


def _count_tiers(speaker: SpeakerTiers, tally: Tally) -> None:
    for role, tier in speaker.roles.items():
        name = speaker.speaker if speaker.reasons[role] == BY_SPEAKER else tier.name
        tally.tiers[role, name] += 1
    tally.tiers.update(("", tier.name) for tier in speaker.others)
    guesses = speaker.guesses().items()
    tally.guesses.update((role, speaker.roles[role].name, reason) for role, reason in guesses)


def _speaker_name(job: Job, plan: Plan, source: Source, tiers: SpeakerTiers, tally: Tally) -> str:
    """The speaker of a track, where the metadata names none."""
    if _ANONYMOUS.fullmatch(tiers.speaker) and plan.recordings > 1:
        tally.named_by["labels such as SPEAKER_00, which count as new people in each file"] += 1
        return f"{source.recording.id} {tiers.speaker}"
    if tiers.speaker:
        tally.named_by[tiers.named_by] += 1
        return tiers.speaker
    name = source.speaker if job.settings.input.speaker_folders else job.corpus.name
    tally.folders[name] += 1
    return name


def _note_clock(source: Source, annotation: Annotation, tally: Tally) -> None:
    if annotation.offset:
        tally.offsets[source.recording.id] = annotation.offset
    if annotation.clock.cause:
        tally.clocks[annotation.clock.cause] += 1
    elif source.is_mp3:
        tally.clocks["mp3"] += 1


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
    warnings: list[str] = []
    speech = build(phone_set, warnings.append)
    odd = [phone for phone in speech.phones if phone.kind == "unknown"]
    if len(odd) > 0.2 * len(speech.phones) and job.settings.input.phone_set == "auto":
        # A corpus may be put together from parts that use different sets.
        counts = Counter(phone.label for phone in speaker.intervals("phones"))
        fitting = detect_phone_set(counts, phone_set.table)
        if len(counts) >= 8 and fitting.share(counts, "unknown") < 0.02 < phone_set.share(
            counts, "unknown"
        ):
            warnings.clear()
            phone_set, speech = fitting, build(fitting, warnings.append)
            odd = [phone for phone in speech.phones if phone.kind == "unknown"]
    for message in warnings:
        warn(message)
    if speech.phones:
        tally.phones[phone_set.name] += 1
    tally.unknown_phones.update(unknown_phones(speech, phone_set))
    if unspelt := {phone.start for phone in odd if is_unspelt(phone.label)}:
        tally.unspelt_words.update(
            speech.words[syllable.word].label if syllable.word >= 0 else ""
            for syllable in speech.syllables
            if syllable.nucleus_start in unspelt
        )
    return speech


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
