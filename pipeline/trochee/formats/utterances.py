"""What the readers of timed transcripts share: cues, gathered into a tier for each speaker."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from trochee.formats.text import Warn
from trochee.records import Interval, Seconds, Tier

NOISE = "[noise]"  # the label of a stretch that holds events and no words
UNINTELLIGIBLE = "<unk>"
UNNAMED = "unnamed"  # the speaker of utterances that name none, where others do

# The linguistic type of each kind of tier.
_TYPES = {"utterances": "transcription", "words": "recognised words", "translation": "translation"}
_EVENT = re.compile(r"\[[^\]]*\]")


class Cue(NamedTuple):
    """A timed piece of text, and the kind of tier that it belongs on."""

    start: Seconds
    end: Seconds
    text: str
    speaker: str = ""
    tier: str = "utterances"


def spoken_text(text: str) -> str:
    """Text with single spaces, or `NOISE` if it has only events in square brackets."""
    text = " ".join(text.split())
    if re.search(r"[^\W_]", _EVENT.sub("", text)):
        return text
    return NOISE if re.search(r"[\[♪♫]", text) else ""


def speaker_tiers(utterances: Iterable[Cue], language: str, warn: Warn) -> list[Tier]:
    """A tier such as `utterances@Ann` for each speaker and kind. Times are not yet tidied."""
    said = [each for each in utterances if each.text]
    if any(each.speaker for each in said):
        said = _all_named(said, warn)
    groups: dict[tuple[str, str], list[Interval]] = {}
    for start, end, text, speaker, kind in said:
        groups.setdefault((kind, speaker), []).append(Interval(start, end, text))

    def name(kind: str, speaker: str) -> str:
        return f"{kind}@{speaker.replace('@', ' ')}" if speaker else kind

    return [
        Tier(
            name(kind, speaker),
            tuple(items),
            participant=speaker.replace("@", " "),
            parent=name("utterances", speaker)
            * (kind != "utterances" and ("utterances", speaker) in groups),
            linguistic_type=_TYPES.get(kind, kind),
            language=language * (kind in ("utterances", "words")),
        )
        for (kind, speaker), items in groups.items()
    ]


def _all_named(said: Sequence[Cue], warn: Warn) -> list[Cue]:
    """Nobody's noise is no utterance, and nobody's words are not given to somebody."""
    said = [each for each in said if each.speaker or each.text != NOISE]
    if unnamed := [each for each in said if not each.speaker and each.tier == "utterances"]:
        warn(
            f"some utterances name no speaker ({len(unnamed):,}, from {unnamed[0].start:g} s), so "
            f'they count as a speaker "{UNNAMED}". Say who speaks in each.'
        )
    return [each._replace(speaker=each.speaker or UNNAMED) for each in said]
