"""SubRip (`.srt`) and WebVTT (`.vtt`) subtitles, read as a tier of utterances for each speaker."""

import html
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from trochee.formats.text import Warn
from trochee.formats.utterances import Cue, speaker_tiers, spoken_text
from trochee.records import Seconds, Tier

_TIME = r"(?:\d+:)?\d+:\d+(?:[.,]\d+)?"
TIMING = re.compile(rf"[ \t]*({_TIME})[ \t]*-->[ \t]*({_TIME})(?![\d:])")
_VOICE = re.compile(r"<v(?:\.[^\s>]*)?[ \t]+([^>]+)>")
_WORD_TIME = re.compile(rf"<{_TIME}>")
_MARKUP = re.compile(
    rf"<rt>.*?(?:</rt>|(?=</ruby>))|</?(?:[ibucv]|font|lang|ruby)\b[^>]*>|<{_TIME}>|\{{\\[^}}]*\}}",
    re.IGNORECASE,
)
_NEW_TURN = re.compile(r"^[ \t]*(?:>>+|[-–—](?!\d))[ \t]*")
_NAMED = re.compile(r"(?:\[([^\]]{1,40})\]:|\[(SPEAKER[ _]\w+)\]|([^\W\d_][\w .'’-]{0,39}):\s)\s*")
_ONLY_AN_EVENT = re.compile(r"\s*[(（]([^)）]*)[)）]\s*")


def parse_subtitles(text: str, warn: Warn) -> list[Tier]:
    """Read cues. Speakers come from WebVTT's voices, or from names such as `Ann:` before the text.

    Raises ValueError if there are no cues.
    """
    cues = list(_cues(text, warn))
    if not cues:
        raise ValueError("it has no cue with times such as 00:00:01,000 --> 00:00:02,500")
    if _WORD_TIME.search(text):
        cues = _without_repeated_lines(cues)
    if _VOICE.search(text):
        said = [part for cue in cues for part in _by_voice(cue)]
    else:
        said = _by_name([cue._replace(text=_plain(cue.text)) for cue in cues])
    said = [each._replace(text=_spoken(each.text)) for each in said]
    language = re.search(r"^Language:[ \t]*(\S+)", text.partition("-->")[0], re.MULTILINE)
    return speaker_tiers(_unrolled(said), language[1] if language else "", warn)


def _seconds(time: str) -> Seconds:
    parts = reversed(time.replace(",", ".").split(":"))
    return round(sum(float(part) * 60**place for place, part in enumerate(parts)), 6)


def _cues(text: str, warn: Warn) -> Iterator[Cue]:
    lines = text.split("\n")
    timings = [at for at, line in enumerate(lines) if "-->" in line]
    unread = []
    for at, after in pairwise([*timings, len(lines)]):
        body = lines[at + 1 : after]
        if body and after < len(lines) and body[-1].strip().isdecimal():
            body.pop()  # the number of the next cue
        elif len(body) > 1 and after < len(lines) and not body[-2].strip():
            body.pop()  # or its name
        paragraphs = re.split(r"\n\n+", "\n".join(body))
        said = [each for each in paragraphs if not re.match(r"\n*(NOTE|STYLE|REGION)\b", each)]
        if times := TIMING.match(lines[at]):
            yield Cue(_seconds(times[1]), _seconds(times[2]), "\n".join(said).strip())
        else:
            unread.append(at + 1)
    if unread:
        warn(
            f"cues whose times cannot be read were left out ({len(unread):,}, from line "
            f"{unread[0]}). Write them as 00:00:01,000 --> 00:00:02,500"
        )


def _without_repeated_lines(cues: Sequence[Cue]) -> list[Cue]:
    """Rolling captions show the line before above each new one."""
    kept, last = [], ""
    for cue in cues:
        lines = [line for line in cue.text.split("\n") if line.strip()]
        if lines and _plain(lines[0]).strip() == last and not _WORD_TIME.search(lines[0]):
            lines.pop(0)
        if lines:
            kept.append(cue._replace(text="\n".join(lines)))
            last = _plain(lines[-1]).strip()
    return kept


def _unrolled(said: Sequence[Cue]) -> list[Cue]:
    """Where most cues stay on the screen after the next appears, each is spoken before it does."""
    pairs = [(one, other) for one, other in pairwise(said) if one.speaker == other.speaker]
    rolling = {one: other.start for one, other in pairs if one.start < other.start < one.end}
    if len(rolling) <= max(len(pairs) / 2, 1):
        return list(said)
    return [each._replace(end=rolling.get(each, each.end)) for each in said]


def _plain(text: str) -> str:
    return html.unescape(_MARKUP.sub("", text)).replace("\u200e", "").replace("\u200f", "")


def _spoken(text: str) -> str:
    lines = (_NEW_TURN.sub("", line) for line in text.split("\n"))
    events = ((_ONLY_AN_EVENT.fullmatch(line), line) for line in lines)
    return spoken_text(" ".join(f"[{event[1]}]" if event else line for event, line in events))


def _by_voice(cue: Cue) -> list[Cue]:
    before, *parts = _VOICE.split(cue.text)
    texts = {"": _plain(before)}
    for voice, text in zip(parts[::2], parts[1::2], strict=True):
        speaker = html.unescape(voice).strip()
        texts[speaker] = f"{texts.get(speaker, '')}\n{_plain(text)}"
    return [cue._replace(text=text, speaker=speaker) for speaker, text in texts.items()]


def _by_name(cues: Sequence[Cue]) -> list[Cue]:
    """A name holds until the next. Unless most cues have one, it is in capitals or brackets."""
    usual = sum(bool(_name_of(cue.text, usual=True)[0]) for cue in cues) > max(len(cues) / 2, 1)
    said, speaker = [], ""
    for cue in cues:
        texts: dict[str, str] = {}
        for place, line in enumerate(cue.text.split("\n")):
            name, text = _name_of(line, usual=usual and (not place or bool(_NEW_TURN.match(line))))
            speaker = name or speaker
            texts[speaker] = f"{texts.get(speaker, '')}\n{text}"
        said += [cue._replace(text=text, speaker=name) for name, text in texts.items()]
    return said


def _name_of(line: str, *, usual: bool) -> tuple[str, str]:
    """The speaker that a line starts with, if any, and the rest of it."""
    line = _NEW_TURN.sub("", line).lstrip() + " "
    found = _NAMED.match(line)
    if found and (not found[3] or ((usual or found[3].isupper()) and len(found[3].split()) <= 4)):
        return (found[1] or found[2] or found[3]).strip(), line[found.end() :]
    return "", line
