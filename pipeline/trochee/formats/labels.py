"""Label files: Audacity, HTK, xlabel, TIMIT and HTS full-context labels, read as tiers."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from trochee.errors import InputError
from trochee.formats.intervals import Faults, tidy, tidy_tier
from trochee.formats.praat import number
from trochee.formats.sounds import is_silence
from trochee.formats.text import Warn, ignore, read_text
from trochee.records import Interval, Tier

HTK_RATE = 1e7  # HTK counts time in units of 100 ns

_LONGEST_PHONES = 0.2  # seconds, on average
_NUMBER = r"[-+]?\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?"
_TIMED = re.compile(rf"\s*({_NUMBER})\s+({_NUMBER})(?:\s+(.*?))?\s*")
_CENTRE = re.compile(r"[^^\s]+\^[^-]+-([^+]+)\+[^=]+=")
_IN_CONTEXT = re.compile(r"(?:([^-+\s]+)-)?([^-+\s]+)(?:\+([^-+\s]+))?")  # left-phone+right
_STATE = re.compile(r"\[(\d+)\]$")
_ENGLISH = re.compile(
    r"@(?P<phone>\w+)_\w+/A:.*?/B:(?P<stress>\w+)-\w+-\w+@(?P<syllable>\w+)-"
    r".*?/E:(?P<pos>[^+]+)\+\w+@(?P<word>\w+)\+"
)
_JAPANESE = re.compile(
    r"/A:-?\w+\+(?P<mora>\w+)\+.*?/F:(?P<morae>\w+)_(?P<accent>\w+)#\w+@(?P<phrase>\w+)_"
)


def read_labels(
    path: Path | str,
    *,
    rate: float = 16000,
    encoding: str = "",
    warn: Warn = ignore,
    faults: Faults | None = None,
) -> tuple[Tier, ...] | str:
    """Read a label file as tiers or, if it has no times, as the transcript that it is.

    `rate` is the audio's, for TIMIT's `.phn` and `.wrd` files, which count samples. The tier is
    called "phones" unless the extension says words, and its content may show it to be neither.
    Several Audacity tracks are called "labels", "labels_2" and so on, and their points "points".
    """
    text = read_text(path, encoding=encoding, warn=warn)
    lines = [(at, line) for at, line in enumerate(text.split("\n"), 1) if line.strip()]
    lines = [(at, line) for at, line in lines if not line.startswith("\\\t")]  # Audacity's bands
    suffix = Path(path).suffix.lower()
    if suffix == ".txt":
        suffix = Path(Path(path).stem).suffix.lower()
    name = "words" if suffix in (".wrd", ".words") else "phones"
    if not lines:
        raise InputError(f"{path}: the label file is empty. Write it again, or remove it.")
    try:
        header = next((i for i, (_, line) in enumerate(lines[:30]) if line.strip() == "#"), None)
        if header is not None:
            return (Tier(name, tidy(_xlabel(lines[header + 1 :]), name, warn)),)
        if lines[0][1].strip() == "#!MLF!#":
            if sum(line.startswith('"') for _, line in lines) != 1:
                raise ValueError("a master label file must be split into one file a recording")
            lines = lines[2:]
        if not lines or not _mostly_timed(lines):
            if _CENTRE.match(text.lstrip()):
                raise ValueError("full-context labels without times are not an alignment")
            return text
        items, words, in_seconds = _timed(lines, rate if suffix in (".phn", ".wrd") else HTK_RATE)
        if _CENTRE.match(items[0].label):
            return _full_context(tidy(_join_states(items), name, warn))
        if len(tracks := _tracks(items, in_seconds=in_seconds)) > 1 or tracks[0].is_points:
            tracks = [replace(tracks[0], name=name)] if len(tracks) == 1 else tracks
            return tuple(tidy_tier(track, warn, faults) for track in tracks)
        items = list(tracks[0].intervals)
        if name == "phones":
            items = _without_context(items)
        elif not in_seconds:  # TIMIT gives a sound that two words share to both
            starts = [item.start for item in items[1:]] + [items[-1].end]
            items = [i._replace(end=min(i.end, at)) for i, at in zip(items, starts, strict=True)]
        tiers = [tidy_tier(Tier(name, tuple(items)), warn, faults)]
        return (*tiers, Tier("words", tidy(words, "words", warn))) if words else tuple(tiers)
    except ValueError as error:
        raise InputError(f"{path}: {error}. Mend the file, or align it again.") from error


def _mostly_timed(lines: Sequence[tuple[int, str]]) -> bool:
    """One line that starts with two numbers may be a sentence: "1 2 3 go"."""
    if len(lines) == 1:
        fields = lines[0][1].split()
        plain = (len(fields) == 3 and fields[0] == "0") or lines[0][1].count("\t") == 2
        return plain and bool(_TIMED.fullmatch(lines[0][1]))
    return sum(bool(_TIMED.fullmatch(line)) for _, line in lines) >= len(lines) / 2


def _xlabel(lines: Sequence[tuple[int, str]]) -> list[Interval]:
    """Each line is an end time, a colour and a label."""
    items, start = [], 0.0
    for at, line in lines:
        fields = line.split(None, 2)
        if not re.fullmatch(_NUMBER, fields[0]):
            raise ValueError(f"line {at} does not start with a time")
        label = fields[2].split(";")[0].strip() if len(fields) > 2 else ""
        items.append(Interval(start, number(fields[0]), label))
        start = items[-1].end
    return items


def _timed(
    lines: Sequence[tuple[int, str]], rate: float
) -> tuple[list[Interval], list[Interval], bool]:
    """The labels, any words that they start, and whether the times were in seconds.

    Each line is a start, an end and a label. HTK may add a score, and the word that starts there.
    """
    rows = []
    for at, line in lines:
        if line.strip() in (".", "///"):
            break
        if not (fields := _TIMED.fullmatch(line)):
            raise ValueError(f"line {at} is not a start, an end and a label")
        rows.append((fields[1], fields[2], fields[3] or ""))
    # Audacity and others write the same layout in seconds.
    last = max((number(end) for _, end, _ in rows), default=0.0)
    in_seconds = last < 1e5 and any(re.search("[.,]", start + end) for start, end, _ in rows)
    rate = 1.0 if in_seconds else rate
    if last / rate <= 0.005 * len(rows):
        raise ValueError(f"its times end at {last:g}, so are neither seconds nor units of 100 ns")
    items = [Interval(number(start) / rate, number(end) / rate, text) for start, end, text in rows]
    tabbed = in_seconds and any("\t" in item.label for item in items)
    audacity = "\t" in lines[0][1]
    if in_seconds and not tabbed and (audacity or not _are_aligned_phones(items)):
        return items, [], True
    cells = [item.label.split("\t" if tabbed else None) for item in items]
    phones, words = [], []
    for item, (label, *rest) in zip(items, (each or [""] for each in cells), strict=True):
        phones.append(item._replace(label=label))
        if word := [field for field in rest if not re.fullmatch(_NUMBER, field)]:
            words.append(item._replace(label=word[0]))
        elif words and not is_silence(label):
            words[-1] = words[-1]._replace(end=item.end)
    return phones, words, in_seconds


def _are_aligned_phones(items: Sequence[Interval]) -> bool:
    """Whether spaces set apart an aligner's fields. Elsewhere they are part of the label."""
    scored = all(re.match(r"\S+ +-?\d+\.\d", item.label) for item in items)
    spaced = [item for item in items if " " in item.label]
    return scored or _length(spaced) < _LONGEST_PHONES * len(spaced)


def _tracks(items: Sequence[Interval], *, in_seconds: bool) -> list[Tier]:
    """Part the tracks that Audacity exports one after another, each in order of time.

    Where time goes back over the labels so far, a new track starts. Regions that have no names
    are numbered.
    """
    if all(item.start == item.end for item in items):
        return [Tier("points", tuple(items), is_points=True)]
    if not in_seconds:
        return [Tier("labels", tuple(items))]
    runs: list[list[Interval]] = []
    for item in (item for item in items if item.start != item.end):
        # A track of one label, such as the sentence, may hold the whole of the next track.
        if (
            not runs
            or item.start <= runs[-1][-1].start
            or (len(runs[-1]) == 1 and item.end <= runs[-1][0].end)
        ):
            runs.append([])
        runs[-1].append(item)
    tracks = runs[:1]
    for run in runs[1:]:
        # Lines that are merely out of order fit into the gaps of the track before.
        if _shared_time(tracks[-1], run) > 0.5 * min(map(_length, (tracks[-1], run))):
            tracks.append(run)
        else:
            tracks[-1] += run
    tiers = []
    for place, track in enumerate(tracks, 1):
        if not any(item.label for item in track):
            track = [item._replace(label=str(n)) for n, item in enumerate(sorted(track), 1)]
        tiers.append(Tier("labels" if place == 1 else f"labels_{place}", tuple(track)))
    points = tuple(item for item in items if item.start == item.end and not is_silence(item.label))
    return [*tiers, Tier("points", points, is_points=True)] if points else tiers


def _length(items: Sequence[Interval]) -> float:
    return sum(max(item.end - item.start, 0.0) for item in items)


def _shared_time(first: Sequence[Interval], second: Sequence[Interval]) -> float:
    """The time that two tracks both cover: their lengths, less that of their union."""
    union, reached = 0.0, -math.inf
    for start, end, _ in sorted((*first, *second)):
        union += max(end - max(start, reached), 0.0)
        reached = max(reached, end)
    return _length(first) + _length(second) - union


def _without_context(items: list[Interval]) -> list[Interval]:
    """Turn HTK's `s-iy+t`, `s-iy` and `iy+t` into `iy`.

    A context names a neighbour, which is how it differs from `well-known` or TIMIT's `ax-h`.
    """
    parts = [_IN_CONTEXT.fullmatch(item.label) for item in items]
    bare = [found[2] if found else item.label for found, item in zip(parts, items, strict=True)]
    echoes = [
        found[1] in bare[max(at - 2, 0) : at] or found[3] in bare[at + 1 : at + 3]
        for at, found in enumerate(parts)
        if found and (found[1] or found[3])
    ]
    if sum(echoes) <= len(echoes) / 2:
        return items
    return [item._replace(label=label) for item, label in zip(items, bare, strict=True)]


def _join_states(items: Sequence[Interval]) -> list[Interval]:
    """State-level labels repeat each phone, with [2] to [6] after it."""
    joined: list[Interval] = []
    before = None
    for item in items:
        found = _STATE.search(item.label)
        state = int(found[1]) if found else None
        if state is not None and before is not None and state > before:
            joined[-1] = joined[-1]._replace(end=item.end)
        else:
            joined.append(item._replace(label=_STATE.sub("", item.label)))
        before = state
    return joined


def _full_context(items: Sequence[Interval]) -> tuple[Tier, ...]:
    phones = []
    for item in items:
        if not (centre := _CENTRE.match(item.label)):
            raise ValueError(f"the label at {item.start:g} s is not a full-context label")
        phones.append(item._replace(label=centre[1]))
    tiers = [Tier("phones", tuple(phones))]
    spoken = [not is_silence(phone.label) for phone in phones]
    for pattern, build in ((_ENGLISH, _english), (_JAPANESE, _japanese)):
        fields = [pattern.search(item.label) for item in items]
        if all(found for found, said in zip(fields, spoken, strict=True) if said):
            contexts = [
                found.groupdict() if found and said else None
                for found, said in zip(fields, spoken, strict=True)
            ]
            return (*tiers, *build(phones, contexts))
    return tuple(tiers)


_Context = dict[str, str]


def _spans(
    phones: Sequence[Interval],
    contexts: Sequence[_Context | None],
    keys: Sequence[str],
    label: Callable[[_Context, list[str]], str],
) -> tuple[Interval, ...]:
    """Runs of phones that agree in some fields. A pause ends a run."""
    spans = []
    pairs = zip(phones, contexts, strict=True)
    for _, run in groupby(pairs, key=lambda pair: pair[1] and [pair[1][key] for key in keys]):
        members, (context, *_) = zip(*run, strict=True)
        if context:
            text = label(context, [phone.label for phone in members])
            spans.append(Interval(members[0].start, members[-1].end, text))
    return tuple(spans)


def _english(phones: Sequence[Interval], contexts: Sequence[_Context | None]) -> list[Tier]:
    """Words are spelt in phones. The stresses of content words stand for accents."""
    syllable = word = 0
    for context in filter(None, contexts):
        syllable += context["phone"] == "1"
        word += context["phone"] == context["syllable"] == "1"
        context.update(syllable=str(syllable), word=str(word))

    def stress(context: _Context, _: list[str]) -> str:
        return "W" if context["stress"] == "0" else "S"

    def accent(context: _Context, _: list[str]) -> str:
        return "S" if context["stress"] == "1" and context["pos"] == "content" else "W"

    return [
        Tier("words", _spans(phones, contexts, ["word"], lambda _, labels: "-".join(labels))),
        Tier("syllables", _spans(phones, contexts, ["syllable"], stress)),
        Tier("accents", _spans(phones, contexts, ["syllable"], accent)),
    ]


def _japanese(phones: Sequence[Interval], contexts: Sequence[_Context | None]) -> list[Tier]:
    """Morae stand for syllables, and accent phrases for words."""

    def spelt(_: _Context, labels: list[str]) -> str:
        return "".join(labels)

    def accent(context: _Context, _: list[str]) -> str:
        # An unaccented phrase is written as if accented on its last mora. Neither has a fall.
        return "S" if context["mora"] == context["accent"] != context["morae"] else "W"

    accent_phrases = _spans(phones, contexts, ["phrase"], spelt)
    return [
        Tier("words", accent_phrases),
        Tier("syllables", _spans(phones, contexts, ["phrase", "mora"], spelt)),
        Tier("accents", _spans(phones, contexts, ["phrase", "mora"], accent)),
        Tier("accent_phrase", accent_phrases),
    ]
