"""The JSON of Whisper and of the programs built on it, read as tiers for each speaker.

These are OpenAI's own, WhisperX, whisper-timestamped, whisper.cpp and Hugging Face's pipeline.
"""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from trochee.formats.text import Warn
from trochee.formats.utterances import Cue, speaker_tiers, spoken_text
from trochee.records import Seconds, Tier

SEGMENT_KEYS = ("speakers", "segments", "transcription", "chunks")  # the most telling first


def parse_whisper(content: Any, warn: Warn) -> list[Tier]:
    """Read segments, and words and speakers where there are any, from parsed JSON.

    Raises ValueError if there are no segments.
    """
    whole = content if isinstance(content, dict) else {"segments": content}
    segments = next(filter(_are_records, map(whole.get, SEGMENT_KEYS)), None)
    if segments is None and _are_records(whole.get("words")):
        segments = [{"text": whole.get("text"), "words": whole["words"]}]
    if segments is None:
        raise ValueError("it has no segments with a start, an end and a text")
    said = [each for segment in segments for each in _utterances(segment)]
    if whole.get("task") == "translate" or (whole.get("params") or {}).get("translate"):
        warn("it is Whisper's translation, and not what was said. Run it with --task transcribe.")
        said = [each._replace(tier="translation") for each in said if each.tier == "utterances"]
    language = whole.get("language") or (whole.get("result") or {}).get("language") or ""
    return speaker_tiers(said, str(language), warn)


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) for v in value)


def _span(record: Any) -> tuple[Seconds, Seconds]:
    """NaN stands for a time that is not given."""
    if offsets := record.get("offsets"):
        return offsets["from"] / 1000, offsets["to"] / 1000
    times = record.get("timestamp") or (record.get("start"), record.get("end"))
    start, end = (math.nan if time is None else float(time) for time in times)
    return (math.nan, math.nan) if math.isinf(start + end) else (start, end)


def _speaker(record: Any, otherwise: str = "") -> str:
    return otherwise if record.get("speaker") is None else str(record["speaker"]).strip()


def _utterances(segment: Any) -> Iterator[Cue]:
    """A segment, divided where its words change speaker, and those words."""
    text, speaker = str(segment.get("text") or ""), _speaker(segment)
    records = segment.get("words") if _are_records(segment.get("words")) else []
    words, current = [], speaker or next(filter(None, map(_speaker, records)), "")
    for record in records:
        start, end = _span(record)
        current = _speaker(record, current) if end > start else current
        spelling = str(record.get("word") or record.get("text") or "")
        words.append(Cue(start, end, spelling, current, "words"))
    turns = [list(turn) for _, turn in groupby(words, key=lambda word: word.speaker)]
    turns = [turn for turn in turns if any(word.end > word.start for word in turn)]
    start, end = _span(segment)
    if len(turns) > 1 or (turns and math.isnan(start + end)):
        spans = [[word for word in turn if word.end > word.start] for turn in turns]
        for turn, timed, following in zip(turns, spans, [*spans[1:], None], strict=True):
            # A last word with no time lies somewhere before the next turn.
            limit = following[0].start if following else end
            last = limit if turn[-1] is not timed[-1] and limit > timed[-1].end else timed[-1].end
            spelt = (" " * (" " in text.strip())).join(word.text for word in turn)
            spelt = spoken_text(spelt if len(turns) > 1 or not text else text)
            yield Cue(timed[0].start, last, spelt, turn[0].speaker)
    else:
        speaker = speaker or current
        words = [word._replace(speaker=speaker) for word in words]
        yield Cue(start, end, spoken_text(text), speaker)
    # A word that the recogniser could not place is still in its utterance.
    yield from (w._replace(text=spoken_text(w.text)) for w in words if w.end > w.start)
