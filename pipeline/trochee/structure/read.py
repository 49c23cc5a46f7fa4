"""From annotation files to `Speech`."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

from trochee.errors import InputError
from trochee.formats.grids import read_grid as read_grid
from trochee.formats.intervals import Faults
from trochee.formats.labels import read_labels
from trochee.formats.sounds import Sound
from trochee.formats.text import Warn, fold, ignore, read_text
from trochee.records import Seconds, Speech, Tier
from trochee.structure.description import SEGMENT_ROLES, SpeakerTiers
from trochee.structure.guess import name_for_labels
from trochee.structure.heads import FROM_FOOT_TIER, HeadRule
from trochee.structure.phones import PhoneSet
from trochee.structure.phrases import MIN_PAUSE
from trochee.structure.speech import build_speech
from trochee.structure.tiers import assign_tiers
from trochee.structure.turns import spoken


def read_speech(path: Path | str) -> list[Speech]:
    """Read a TextGrid, ELAN or label file with the default settings: a `Speech` for each speaker.

    A `.txt` file of the same name gives the punctuation.
    """
    path = Path(path)
    grid = path.suffix.lower() in (".textgrid", ".eaf")
    tiers = read_grid(path) if grid else read_label_tiers(path)
    if isinstance(tiers, str):
        raise InputError(f"{path}: a transcript, not an alignment: it has no times. Align it.")
    beside = path.with_suffix(".txt")
    transcript = read_text(beside) if beside.is_file() else ""
    return [speech_from_tiers(speaker, transcript=transcript) for speaker in assign_tiers(tiers)]


def read_label_tiers(
    path: Path,
    *,
    rate: float = 16000,
    table: Mapping[str, Sound | None] | None = None,
    encoding: str = "",
    warn: Warn = ignore,
    faults: Faults | None = None,
) -> tuple[Tier, ...] | str:
    """`read_labels`, with each track named for what it holds. `table` is the user's phones."""
    tier_faults: Faults = {}
    tiers = read_labels(
        path,
        rate=rate,
        encoding=encoding,
        warn=warn,
        faults=None if faults is None else tier_faults,
    )
    if isinstance(tiers, str):
        return tiers
    lone = len(tiers) == 1 and path.suffix.lower() not in (".phn", ".phones")
    named: list[Tier] = []
    for tier in tiers:
        name = tier.name
        if name.startswith("labels") or (lone and name == "phones"):
            name = name_for_labels(tier, table)
        if name != tier.name and (name == "labels" or name in (each.name for each in named)):
            name = "labels" if lone else tier.name
        named.append(replace(tier, name=name))
        if faults is not None and tier.name in tier_faults:
            faults[name] = tier_faults[tier.name].replace(f'in tier "{tier.name}", ', "", 1)
    return tuple(named)


def speech_from_tiers(
    tiers: SpeakerTiers,
    *,
    transcript: str = "",
    phone_set: PhoneSet | None = None,
    function_words: Collection[str] | None = None,
    heads: HeadRule = "auto",
    pause: Seconds = MIN_PAUSE,
    unit_tier: str = "",
    warn: Warn = ignore,
) -> Speech:
    """Build one speaker's `Speech`, as `build_speech` does.

    It keeps, as tags for the units, every tier but those of phones, words and syllables, and
    those too if `unit_tier` names one.
    """
    kept = {
        tier.name: tier
        for role, tier in tiers.roles.items()
        if role not in SEGMENT_ROLES or fold(tier.name) == fold(unit_tier)
    }
    turns = spoken(tiers.roles["turns"]) if "turns" in tiers.roles else ()
    utterances = [turn._replace(label="") for turn in turns]
    if "utterances" in tiers.roles:
        utterances = spoken(tiers.roles["utterances"])
    elif not transcript:  # the user's own words have the punctuation that the aligner's lack
        spare = [tier for tier in tiers.others if fold(tier.name) == "words"]
        transcript = " ".join(word.label for tier in spare[:1] for word in spoken(tier))
    speech = build_speech(
        tiers.intervals("phones"),
        tiers.intervals("words"),
        syllables=tiers.intervals("syllables"),
        accents=tiers.roles.get("accents"),
        feet=tiers.intervals("feet"),
        phrases=tiers.intervals("phrases"),
        utterances=utterances,
        tiers=(*kept.values(), *tiers.others),
        transcript=transcript,
        phone_set=phone_set,
        function_words=function_words,
        heads=heads,
        pause=pause,
        warn=warn,
    )
    feet = tiers.roles.get("feet")
    if feet and speech.heads_from == FROM_FOOT_TIER and fold(feet.name) != fold(unit_tier):
        # The speech now holds the feet under the name that `make_units` looks for.
        speech = replace(speech, tiers=tuple(tier for tier in speech.tiers if tier is not feet))
    return speech
