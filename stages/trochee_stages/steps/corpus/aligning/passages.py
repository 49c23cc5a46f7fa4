"""The stretches of a recording that are to be aligned, each with its text."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path

from trochee.errors import InputError
from trochee.records import Phrase, Seconds, Speech, Utterance
from trochee.structure.speakers import assign_channels
from trochee_stages.runner.job import Job
from trochee_stages.steps.corpus.annotation import read_utterances
from trochee_stages.steps.corpus.sources import Source, chosen_channel

MARGIN: Seconds = 0.2  # heard on each side of an utterance, whose edges may cut into its words

# The tier's name, any blank labels, and then a label, unless the next tier comes first.
_PHONE_TIER = re.compile(
    rb'"IntervalTier"\s+(?:name = )?"phones?"\s(?:[^"]*+"")*+[^"]*+"(?!\w+Tier")[^"\s]'
)


@dataclass(frozen=True)
class Passage:
    """An utterance, or a piece of a long one, with the audio that is searched for it."""

    audio: str  # path inside the corpus
    audio_hash: str
    channel: int | None
    utterance: Utterance
    start: Seconds
    end: Seconds
    slots: tuple[int, int] | None = None  # of the utterance's script, if this is a piece
    error: str = ""  # why it is not to be tried

    @property
    def seconds(self) -> Seconds:
        return self.end - self.start


def find_passages(job: Job, source: Source) -> list[Passage]:
    """Each utterance of a recording that lacks phones, by speaker and then by time."""
    files = source.recording.files
    if source.error or not source.audio or not job.settings.input.align:
        return []
    if files.keys() == {"audio"} and not source.transcript:
        return []
    if "textgrid" in files and _plainly_has_phones(job, job.root / files["textgrid"]):
        return []
    try:
        utterances = sorted(read_utterances(job, source))
    except InputError:
        return []  # it is reported when its labels are read
    by_speaker = [list(group) for _, group in groupby(utterances, lambda each: each.speaker)]
    channels = [chosen_channel(job, source)] * len(by_speaker)
    if channels[:1] == [None]:
        talk = [tuple(Phrase(u.start, u.end, True) for u in group) for group in by_speaker]
        speeches = [Speech(phrases=phrases) for phrases in talk]
        channels = assign_channels(job.root / files["audio"], speeches, source.audio.channels)
    return [
        Passage(files["audio"], source.audio_hash, channel, utterance, *span)
        for group, channel in zip(by_speaker, channels, strict=True)
        for utterance, span in zip(group, _with_margins(group, source.duration), strict=True)
    ]


def _with_margins(talk: Sequence[Utterance], duration: Seconds) -> list[tuple[Seconds, Seconds]]:
    """Widen one speaker's utterances, as far as halfway to the next."""
    halfway = [(one.end + two.start) / 2 for one, two in pairwise(talk)]
    limits = zip(talk, [0.0, *halfway], [*halfway, duration], strict=True)
    return [
        (round(max(each.start - MARGIN, earliest), 3), min(each.end + MARGIN, latest))
        for each, earliest, latest in limits
    ]


def _plainly_has_phones(job: Job, path: Path) -> bool:
    """A quick look, which spares most aligned corpora a second reading of every TextGrid."""
    asked = job.settings.tiers
    if not (asked.phones or asked.speakers):
        with suppress(OSError):
            data = path.read_bytes()
            return bool(_PHONE_TIER.search(data)) and b"@" not in data
    return False
