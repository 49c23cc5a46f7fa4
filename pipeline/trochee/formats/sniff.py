"""What a file holds, by its first bytes. Extensions mislead: editors add `.txt` to anything."""

import re
import struct
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote

from trochee.errors import InputError
from trochee.formats.praat import BINARY_MARK, BinaryReader, number, tokenise
from trochee.formats.subtitles import TIMING
from trochee.formats.text import decode, read_text
from trochee.records import Seconds

HEAD_BYTES = 4096
TIMED_TRANSCRIPTS = ("chat", "whisper", "subtitles")
GRIDS = ("textgrid", "elan", "emu", *TIMED_TRANSCRIPTS)

_AUDIO = re.compile(
    rb"(?:RIFF|RIFX|RF64)....WAVE|fLaC|OggS|FORM....AIF[FC]|NIST_1A|ID3[\x02-\x04]", re.S
)
# Sound and video that libsndfile does not read.
_FOREIGN = {
    "MP4, M4A or MOV": rb"....(?:ftyp(?!hei|mif1|avif)|moov|mdat)",
    "WebM or Matroska": rb"\x1a\x45\xdf\xa3",
    "WMA or WMV": rb"\x30\x26\xb2\x75\x8e\x66",
    "AVI": rb"RIFF....AVI ",
    "MPEG video": rb"\x00\x00\x01[\xb3\xba]",
    "AAC": rb"\xff[\xf0\xf1\xf8\xf9]",
    "AMR": rb"#!AMR",
}
_PRAAT_CLASS = re.compile(r'ooTextFile[^\n]*\n\s*(?:Object class\s*=\s*)?"(\w+)')
_PRAAT_ROLES = {"TextGrid": "textgrid", "Pitch": "pitch", "PitchTier": "pitch"}
_TIME = r"\d+(?:[.,]\d+)?"
_TIMED = re.compile(rf"\s*({_TIME})[ \t]+({_TIME})(?:[ \t]+(.*))?")
_IN_CELLS = re.compile(rf'"?({_TIME})"?([,;\t]) ?"?({_TIME})"?\2 ?"?(.*?)"?')


def read_head(path: Path | str) -> bytes:
    """The start of a file, or nothing if it cannot be opened, which its reader will report."""
    try:
        with open(path, "rb") as stream:
            return stream.read(HEAD_BYTES)
    except OSError:
        return b""


def foreign_format(head: bytes) -> str:
    """The name of a format of sound or video that cannot be read, if the bytes are in one."""
    return next((name for name, mark in _FOREIGN.items() if re.match(mark, head, re.S)), "")


def content_of(path: Path | str) -> str:
    """One of audio, foreign, pitch, praat (any other), labels, listing, json, `GRIDS`, or ""."""
    head = read_head(path)
    if _AUDIO.match(head):
        return "audio"
    if foreign_format(head):
        return "foreign"
    if head.startswith(BINARY_MARK):
        name = re.match(rb"[A-Za-z]*", head[len(BINARY_MARK) + 1 :][: sum(head[12:13])])
        return _PRAAT_ROLES.get(name[0].decode() if name else "", "praat")
    text = _head_text(head)
    if text.lstrip().startswith('"Praat chronological TextGrid'):
        return "textgrid"
    if found := _PRAAT_CLASS.search(text[:200]):
        return _PRAAT_ROLES.get(found[1], "praat")
    if text.lstrip().startswith("<") and "<ANNOTATION_DOCUMENT" in text:
        return "elan"
    if text.startswith("WEBVTT") or any(map(TIMING.match, text.lstrip().split("\n", 2)[:2])):
        return "subtitles"
    if text.startswith("@") and re.search(r"^@Begin|^@Participants:", text, re.MULTILINE):
        return "chat"
    if re.match(r'\s*(?:\[\s*)?\{\s*"', text):
        return _json_content(path)
    lines = [line for line in text.split("\n") if line.strip() and not line.startswith("\\\t")]
    lines = lines if len(head) < HEAD_BYTES else lines[:-1]
    return "labels" if _are_labels(lines) else "listing" if _is_listing(lines) else ""


def has_labels_in_cells(path: Path | str) -> bool:
    """Whether a file has labels such as Audacity's, but with a spreadsheet's commas or quotes."""
    head = read_head(path)
    lines = [line for line in _head_text(head).split("\n") if line.strip()]
    lines = lines if len(head) < HEAD_BYTES else lines[:-1]
    rows = map(_IN_CELLS.fullmatch, lines)
    tabbed = ["\t".join(row.group(1, 3, 4)) for row in rows if row]
    return len(tabbed) >= len(lines) - 1 and _are_labels(tabbed)


def _json_content(path: Path | str) -> str:
    """The keys that tell may come after the whole text of a recording."""
    try:
        text = read_text(path, encoding="latin-1")
    except InputError:
        return "json"
    if re.search(r'"levels"\s*:\s*\[', text) and re.search(r'"(?:links|annotates)"\s*:', text):
        return "emu"
    listed = re.search(r'"(?:segments|transcription|chunks|words)"\s*:\s*\[|\A\s*\[', text)
    timed = re.search(r'"(?:start|offsets|timestamp)"\s*:', text)
    return "whisper" if listed and timed and re.search(r'"text"\s*:', text) else "json"


def praat_span(path: Path | str) -> tuple[Seconds, Seconds] | None:
    """When a TextGrid, Pitch or PitchTier says that its sound starts and ends."""
    head = read_head(path)[:512]
    try:
        if head.startswith(BINARY_MARK):
            reader = BinaryReader(head)
            reader.class_name()
            return reader.fields("dd")
        tokens = tokenise(_head_text(head))
        if "ooTextFile" not in tokens[0] and "chronological" not in tokens[0]:
            return None
        start, end, *_ = (number(token) for token in tokens[:4] if token[0] != '"')
    except (EOFError, IndexError, ValueError, struct.error):
        return None
    return start, end


def linked_media(path: Path | str) -> list[str]:
    """The names, without their extensions, of the recordings that an ELAN or CHAT file links to."""
    text = _head_text(read_head(path))
    links = map(media_name, re.findall(r'MEDIA_URL="([^"]*)"', text))
    chat = re.findall(r"^@Media:\s*([^,\n]*[^,\s])", text, re.MULTILINE)
    return [name.rpartition(".")[0] for name in links] + chat


def media_name(url: str) -> str:
    """The name of the file in one of ELAN's links."""
    return re.split(r"[/\\]", unquote(url))[-1]


def _head_text(head: bytes) -> str:
    """The text of some bytes that may stop inside a character."""
    for data in (head, head[:-1], head[:-2], head[:-3]):
        try:
            return decode(data, "", encoding="latin-1")
        except InputError:
            continue
    return ""


def _is_listing(lines: list[str]) -> bool:
    """Rows with times or measurements in them, as programs export, and so no transcript."""
    fields = (re.split(r'[\s;,"]+', line) for line in lines)
    timed = sum(any(re.fullmatch(r"[\d:]+\.\d+", each) for each in row) for row in fields)
    return len(lines) > 2 and timed >= len(lines) - 1


def _are_labels(lines: list[str]) -> bool:
    """Lines of a start, an end and a label, as Audacity and HTK write them, but not of numbers."""
    rows = [_TIMED.fullmatch(line) for line in lines]
    timed = [(number(row[1]), number(row[2]), row[3] or "") for row in rows if row]
    if not timed or len(timed) < 0.8 * len(rows) or any(end < start for start, end, _ in timed):
        return False
    if all(re.fullmatch(r"\d+\.\d{6}\t\d+\.\d{6}\t[^\t]*", line) for line in lines[:3]):
        return True  # Audacity's own layout, whatever the labels
    counting = all(end < 1000 and not (start % 1 or end % 1) for start, end, _ in timed)
    if (len(timed) == 1 or counting) and lines[0].count("\t") < 2:
        return False  # "1 2 3 go" is a sentence
    # A listing of times and F0 has no words, or has rows that all overlap.
    in_turn = sum(row[1] <= after[0] + 0.05 for row, after in pairwise(timed))
    worded = any(re.search(r"[^\W\d]", label) for _, _, label in timed)
    return worded and in_turn >= (len(timed) - 1) / 2
