"""Any file of tiers or timed utterances, read by the reader that its content calls for."""

import json
from pathlib import Path

from trochee.errors import InputError
from trochee.formats.chat import parse_chat
from trochee.formats.elan import read_elan
from trochee.formats.emu import parse_emu
from trochee.formats.intervals import Faults, tidy_tier
from trochee.formats.sniff import content_of
from trochee.formats.subtitles import parse_subtitles
from trochee.formats.text import Warn, ignore, read_text
from trochee.formats.textgrid import read_textgrid
from trochee.formats.whisper import parse_whisper
from trochee.records import Tier

# For a file so damaged that its content does not tell.
_BY_SUFFIX = {".eaf": "elan", ".srt": "subtitles", ".vtt": "subtitles", ".cha": "chat"}
_PARSERS = {"subtitles": parse_subtitles, "chat": parse_chat}
_JSON_PARSERS = {"whisper": parse_whisper, "emu": parse_emu}


def read_grid(
    path: Path,
    *,
    audio: str = "",
    encoding: str = "",
    warn: Warn = ignore,
    faults: Faults | None = None,
) -> tuple[Tier, ...]:
    """Read a TextGrid, or a file of ELAN, SubRip, WebVTT, CHAT, Whisper or an emuDB.

    `audio` names the sound file that the tiers go with. A tier in which most times are at fault
    is an error, unless there are `faults` to note it in.
    """
    kind = content_of(path)
    if kind not in ("textgrid", "elan", *_PARSERS, *_JSON_PARSERS):
        kind = _BY_SUFFIX.get(path.suffix.lower(), "textgrid")
    if kind == "elan":
        return read_elan(path, audio=audio, warn=warn, faults=faults)
    if kind == "textgrid":
        return read_textgrid(path, encoding=encoding, warn=warn, faults=faults)
    text = read_text(path, encoding=encoding, warn=warn)
    try:
        tiers = _PARSERS[kind](text, warn) if kind in _PARSERS else _parse_json(kind, text, warn)
        return tuple(tidy_tier(tier, warn, faults) for tier in tiers)
    except ValueError as error:
        raise InputError(f"{path}: {error}. Mend the file, or make it again.") from error


def _parse_json(kind: str, text: str, warn: Warn) -> list[Tier]:
    try:
        return _JSON_PARSERS[kind](json.loads(text), warn)
    except json.JSONDecodeError as error:
        raise ValueError(f"the JSON is truncated or damaged at line {error.lineno}") from error
    except (LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        raise ValueError(f"a field is missing or of the wrong kind ({error})") from error
