"""CHAT transcripts (`.cha`), as CLAN and TalkBank write them, read as tiers for each speaker."""

import re
from collections.abc import Iterator

from trochee.formats.text import Warn
from trochee.formats.utterances import UNINTELLIGIBLE, Cue, speaker_tiers, spoken_text
from trochee.records import Tier

# A "bullet" gives a start and an end in milliseconds. Older ones name the media first.
_BULLET = re.compile(r"[\x15•·](?:%\w+:\"[^\"]*\"_)?(\d+)_(\d+)-?[\x15•·]")
_TRANSLATIONS = ("eng", "xeng", "gls", "tra", "xtra", "trans", "xtrans")
_GRAMMAR = ("mor", "gra", "trn", "grt", "umor", "ugra")  # made by programs, a word at a time

# From CHAT's codes to the words as they were spoken, in order.
_REWRITES = tuple(
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\[[^\]]*\]|[<>]", " "),  # comments and retracings, and the marks of their scope
        (r"\([\d:.]+\)", " "),  # pauses
        (r"(?<!\S)(?:&[*{}]\S+|0\S*)", " "),  # another's word, long events, words not said
        (r"\([^)\s]*\)", ""),  # sounds not said, as in (be)cause
        (r"(?<!\S)\+\S*([.?!])(?!\S)", r"\1"),  # endings, such as +... and +/?
        (r"(?<!\S)\+\S*", " "),  # links to the utterance before
        (r"(?<=\S)[@$][\w:$&+]*", ""),  # the kind of word, as in gaga@b
        (r"[‡„]", ","),
        (r"[↑↓↗↘→⇗⇘≈≋∞≡⌈⌉⌊⌋°∆∇⁎⁇▔▁☺♋∬∮§◉∙ˈˌ^≠“”]", ""),  # marks of prosody and overlap
        (r"↫", " "),
        (r"(?<!\S)&=(\S+)", r"[\1]"),  # events
        (r"(?<!\S)&[-+~]?", ""),  # fillers and fragments
        (r"(?<=\w):+(?![^\[]*\])", ""),  # lengthening
        (r"(?<=\w)[+_](?=\w)", " "),  # compounds
        (r"(?<!\S)(?:xxx|yyy|www|xx|yy)(?!\w)", UNINTELLIGIBLE),
        (r"(?<![\]>\s])\s+([,.?!;])", r"\1"),
    )
)
_REPEATED = re.compile(r"(<[^<>]*>|[^\s\]]+)\s*\[x (\d{1,2})\]")


def parse_chat(text: str, warn: Warn) -> list[Tier]:
    """Read the utterances that have times, and their dependent lines.

    Raises ValueError if none has times.
    """
    said: list[Cue] = []
    untimed, language, current = [], "", None
    for number, mark, code, content in _lines(text):
        if mark == "@" and code == "Languages":
            language = next(iter(re.findall(r"[\w-]+", content)), "")
        elif mark == "*":
            current = _utterance(code, content)
            if current:
                said.append(current)
            elif spoken_words(content):
                untimed.append(number)
        elif mark == "%" and current and code not in _GRAMMAR:
            said += _dependent(current, code, content)
    if not said:
        raise ValueError("no utterance has times, which CLAN adds as bullets when it links a sound")
    if untimed:
        warn(
            f"utterances with no times were left out ({len(untimed):,}, from line {untimed[0]}). "
            "Link them to the sound in CLAN."
        )
    return speaker_tiers(said, language, warn)


def spoken_words(content: str) -> str:
    """A main line without its codes. Retraced words and fillers stay, since they were said."""
    text = _BULLET.sub(" ", content)
    text = _REPEATED.sub(lambda found: " ".join([found[1]] * int(found[2])), text)
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    return spoken_text(text)


def _lines(text: str) -> Iterator[tuple[int, str, str, str]]:
    """Each line's number, mark, code and content, joined to the lines that continue it."""
    number, counted = 1, 0
    for found in re.finditer(r"^([@*%])([^:\n]+):(.*(?:\n(?![@*%]).*)*)", text, re.MULTILINE):
        number += text.count("\n", counted, found.start())
        counted = found.start()
        yield number, found[1], found[2].strip(), " ".join(found[3].split())


def _utterance(speaker: str, content: str) -> Cue | None:
    if not (bullets := _BULLET.findall(content)):
        return None
    start, end = int(bullets[0][0]) / 1000, int(bullets[-1][1]) / 1000
    return Cue(start, end, spoken_words(content), speaker)


def _dependent(main: Cue, code: str, content: str) -> list[Cue]:
    if code not in ("wor", "xwor"):
        tier = "translation" if code in _TRANSLATIONS else code
        return [main._replace(text=_BULLET.sub("", content).strip(), tier=tier)]
    parts = _BULLET.split(content)
    return [
        Cue(int(start) / 1000, int(end) / 1000, words[-1], main.speaker, "words")
        for text, start, end in zip(parts[::3], parts[1::3], parts[2::3], strict=False)
        if (words := spoken_words(text).split())
    ]
