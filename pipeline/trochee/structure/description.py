"""The description of an annotation: whose each tier is, what it holds, and how that was told."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from trochee.formats.sounds import Sound
from trochee.records import Interval, Tier

NO_TIER = "none"
DOUBT_TIER = "doubt"  # our aligner always adds it, so it marks what that has made
SEGMENT_ROLES = ("phones", "words", "syllables")
SPEECH_ROLES = (*SEGMENT_ROLES, "utterances", "turns")  # these say when a speaker talks

# Reasons for a role that need no explaining. Every other is a clause that follows "since".
BY_SETTING, BY_NAME, BY_ALIGNER = "setting", "name", "aligner"
BY_SPEAKER = "speaker"  # the tier has its speaker's name in the file, and its role's here


class Advice(NamedTuple):
    """A doubt about a tier, and the setting that would settle it. `text` leads up to that."""

    text: str
    setting: str = ""
    value: str = ""


@dataclass(frozen=True)
class Hints:
    """What the settings, and the rest of the corpus, say about a recording's tiers."""

    names: Mapping[str, str] = field(default_factory=dict)  # the setting for each role
    unit_tier: str = ""
    speaker_tiers: str = ""
    class_tier: str = ""  # the user's own classes, which are never taken for anything else
    language: str = ""  # the code of the spoken language, without its dialect
    phone_table: Mapping[str, Sound | None] = field(default_factory=dict)
    # The role that content gave to tiers of each (folded) name in most of the corpus, or "".
    agreed: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class SpeakerTiers:
    """One speaker's tiers, by role. Their names are without the speaker's prefix.

    The role `turns` only says when the speaker talks: its labels are not what was said.
    """

    speaker: str  # empty if the annotation names nobody
    roles: Mapping[str, Tier]
    others: tuple[Tier, ...] = ()
    reasons: Mapping[str, str] = field(default_factory=dict)  # by role
    named_by: str = ""  # what gave the speaker
    advice: tuple[Advice, ...] = ()

    def intervals(self, role: str) -> tuple[Interval, ...]:
        return self.roles[role].intervals if role in self.roles else ()

    def guesses(self) -> dict[str, str]:
        """The reason for each role that a tier's content gave it."""
        plain = (BY_SETTING, BY_NAME, BY_ALIGNER, BY_SPEAKER)
        return {role: reason for role, reason in self.reasons.items() if reason not in plain}

    @property
    def is_segmented(self) -> bool:
        return "phones" in self.roles or "syllables" in self.roles

    @property
    def talk(self) -> Tier | None:
        """The finest tier that says when this speaker talks."""
        return next((self.roles[role] for role in SPEECH_ROLES if role in self.roles), None)


def tier_names(setting: str) -> list[str]:
    """The names in a setting, with commas between them. One name may hold a comma too."""
    parts = [part.strip() for part in setting.split(",") if part.strip()]
    return parts if len(parts) < 2 else [setting.strip(), *parts]


def unit_tier_name(setting: str) -> str:
    """What the tier of units is called in a description: the first name in the setting."""
    names = tier_names(setting)
    return names[1] if len(names) > 1 else setting


def quoted(tiers: Sequence[Tier]) -> str:
    """The names of some tiers, for a message."""
    return ", ".join(f'"{tier.name}"' for tier in tiers[:12])
