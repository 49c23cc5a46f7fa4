"""Praat's Pitch and PitchTier files: long, short, binary and spreadsheet."""

import math
from collections.abc import Sequence
from pathlib import Path

from trochee.errors import InputError
from trochee.formats.praat import BINARY_MARK, BinaryReader, number, string, tokenise
from trochee.formats.text import decode, read_bytes
from trochee.records import F0Points, Seconds

Span = tuple[Seconds, Seconds]
_Contour = tuple[Span, Sequence[float], Sequence[float]]  # with times and frequencies


def read_pitch_file(path: Path | str) -> tuple[F0Points, Seconds]:
    """Read a contour that has some voicing, and the time at which the file ends."""
    points, (_, end) = read_contour(path)
    if not any(points.f0_hz):
        raise InputError(f"{path}: it holds no voiced point. Correct it in Praat, or remove it.")
    return points, end


def read_contour(path: Path | str) -> tuple[F0Points, Span]:
    """Read the contour, and the times at which the file starts and ends.

    Of a Pitch, the contour is the path that Praat shows, with any corrections made by hand.
    """
    data = read_bytes(path)
    try:
        if data.startswith(BINARY_MARK):
            span, times, values = _parse_binary(BinaryReader(data))
        else:
            span, times, values = _parse_text(decode(data, path))
        if not all(map(math.isfinite, (*span, *times, *values))):
            raise ValueError("some times or frequencies are not numbers")
    except (EOFError, IndexError) as error:
        raise InputError(f"{path}: the file is truncated. Save it again from Praat.") from error
    except ValueError as error:
        raise InputError(f"{path}: {error}. Save it again from Praat.") from error
    voiced = sorted(value for value in values if value)
    if voiced and (voiced[0] < 0 or voiced[len(voiced) // 2] < 25):
        raise InputError(f"{path}: its values are not in Hz. Save the contour in Hz.")
    points = sorted(zip(times, values, strict=True))
    time, f0_hz = tuple(time for time, _ in points), tuple(f0 for _, f0 in points)
    return F0Points(time, f0_hz), (span[0], max(span[1], span[0], *time[-1:]))


def _parse_text(text: str) -> _Contour:
    tokens = tokenise(text)
    if not tokens:
        raise ValueError("the file is empty")
    if tokens[0][0] != '"':  # a headerless spreadsheet
        if any(len(tokenise(line)) not in (0, 2) for line in text.split("\n")):
            raise ValueError("not a Pitch or PitchTier, nor two columns of times and frequencies")
        values = list(map(number, tokens))
        return (0.0, values[-2]), values[::2], values[1::2]
    kind = string(tokens[1]).split(" ")[0]
    if kind not in ("Pitch", "PitchTier"):
        raise ValueError(f"a {kind[:30]}, not a Pitch or PitchTier")
    values = [0.0 if token == "--undefined--" else number(token) for token in tokens[2:]]
    span, count = (values[0], values[1]), int(values[2])
    if kind == "PitchTier":
        points = values[3:]
        if len(points) % 2 or len(points) < 2 * count:
            raise EOFError
        return span, points[::2], points[1::2]
    step, first, ceiling = values[3], values[4], values[5]
    chosen, at = [], 7
    for _ in range(count):
        candidates = max(int(values[at + 1]), 0)
        chosen.append(values[at + 2] if candidates else 0.0)
        at += 2 + 2 * candidates
    return _pitch(span, first, step, ceiling, chosen)


def _parse_binary(reader: BinaryReader) -> _Contour:
    kind = reader.class_name()
    if kind not in ("Pitch 1", "PitchTier"):
        raise ValueError(f"a binary {kind[:30]}, not a current Pitch or PitchTier")
    span, (count,) = reader.fields("dd"), reader.fields("i")
    if kind == "PitchTier":
        points = reader.fields(f"{2 * max(count, 0)}d")
        return span, points[::2], points[1::2]
    step, first, ceiling, _ = reader.fields("dddh")
    chosen = []
    for _ in range(count):
        candidates = max(reader.fields("di")[1], 0)
        chosen.append(reader.fields(f"{2 * candidates}d")[0] if candidates else 0.0)
    return _pitch(span, first, step, ceiling, chosen)


def _pitch(
    span: Span, first: Seconds, step: Seconds, ceiling: float, chosen: Sequence[float]
) -> _Contour:
    """A frame's first candidate is the chosen one. At or over the ceiling it means unvoiced."""
    times = [first + step * index for index in range(len(chosen))]
    return span, times, [value if 0 < value < ceiling else 0.0 for value in chosen]
