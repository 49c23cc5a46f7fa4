"""Correcting heads, phrase breaks and pitch in the edits file."""

import numpy as np

from trochee.errors import InputError
from trochee.formats.edits import (
    BREAK,
    HEAD,
    NO_BREAK,
    NO_HEAD,
    OCTAVE_DOWN,
    OCTAVE_UP,
    UNVOICE,
    Correction,
)
from trochee.records import Seconds
from trochee.teaching.corrections import (
    correct_pitch,
    correct_structure,
    syllable_meant,
    voiced_frames,
)
from trochee.teaching.matching import SAME_TIME
from trochee_stages.review.sentence import Source
from trochee_stages.review.sheet import Sheet

RESTORE = "restore"
_SAID = {
    HEAD: "{} now heads a foot.",
    NO_HEAD: "{} no longer heads a foot.",
    BREAK: "A phrase now ends after {}.",
    NO_BREAK: "A phrase no longer ends after {}.",
    UNVOICE: "{} unvoiced.",
    OCTAVE_UP: "{} moved up an octave.",
    OCTAVE_DOWN: "{} moved down an octave.",
}


def correct(sheet: Sheet, source: Source, kind: str, span: tuple[Seconds, Seconds]) -> str:
    """Write a correction of the `span`, which is on the user's clock, and say what was done."""
    if source.track.token is not None:
        raise InputError("These results are of an F0 table. Correct the table itself.")
    start, end = (time - source.offset for time in sorted(span))
    asked = Correction(source.track.file, start, end, kind)
    if kind == RESTORE:
        inside = [each for each in source.corrections if _touches(each, asked)]
        _remove(sheet, inside)
        return f"Corrections removed here: {len(inside)}."
    if kind in (HEAD, NO_HEAD, BREAK, NO_BREAK):
        return _SAID[kind].format(_correct_structure(sheet, source, asked))
    _correct_pitch(sheet, source, asked)
    return _SAID[kind].format(f"{min(span):.2f}–{max(span):.2f} s")


def _correct_structure(sheet: Sheet, source: Source, asked: Correction) -> str:
    """Give the syllable in words. A row that only restores the annotation is not written."""
    speech = source.track.speech
    if (at := syllable_meant(speech, asked)) < 0:
        raise InputError(
            "There is no syllable here to head a foot."
            if asked.kind in (HEAD, NO_HEAD)
            else "A break goes between two syllables. Select the first of them."
        )
    syllable = speech.syllables[at]
    kinds = (HEAD, NO_HEAD) if asked.kind in (HEAD, NO_HEAD) else (BREAK, NO_BREAK)
    same = [c for c in source.corrections if c.kind in kinds and syllable_meant(speech, c) == at]
    _remove(sheet, same)
    asked = asked._replace(
        start=syllable.start if HEAD in kinds else syllable.end, end=syllable.end
    )
    if correct_structure(speech, [asked]) != speech:
        _append(sheet, source, asked)
    word = f" of “{speech.words[syllable.word].label}”" if syllable.word >= 0 else ""
    said = f"the syllable{word} at {syllable.start + source.offset:.2f} s"
    return said[0].upper() + said[1:] if HEAD in kinds else said


def _correct_pitch(sheet: Sheet, source: Source, asked: Correction) -> None:
    frames = correct_pitch(source.frames, source.corrections)
    f0_hz = frames.f0_hz[voiced_frames(frames, asked.start, asked.end)]
    if not len(f0_hz):
        raise InputError("There is no F0 in this stretch.")
    if asked.kind == UNVOICE:
        _append(sheet, source, asked)
        return
    for last in source.corrections[-1:]:
        apart = max(abs(last.start - asked.start), abs(last.end - asked.end))
        if {last.kind, asked.kind} == {OCTAVE_UP, OCTAVE_DOWN} and apart < SAME_TIME:
            _remove(sheet, [last])
            return
    median_hz = float(np.median(f0_hz)) * (2 if asked.kind == OCTAVE_UP else 0.5)
    _append(sheet, source, asked._replace(median_hz=round(median_hz, 1)))


def _touches(correction: Correction, span: Correction) -> bool:
    """A break belongs to the stretch that it ends."""
    if correction.start == correction.end:
        return span.start + SAME_TIME < correction.end < span.end + SAME_TIME
    return min(correction.end, span.end) - max(correction.start, span.start) > SAME_TIME


def _append(sheet: Sheet, source: Source, correction: Correction) -> None:
    sheet.append(
        file=sheet.file(correction.file),
        start=sheet.number(correction.start + source.offset),
        end=sheet.number(correction.end + source.offset),
        speaker=source.track.speaker if source.shared else "",
        correction=correction.kind,
        median_hz=sheet.number(correction.median_hz) if correction.median_hz else "",
    )


def _remove(sheet: Sheet, corrections: list[Correction]) -> None:
    lines = {each.line for each in corrections}
    for row in [row for row in sheet.rows if row.line in lines]:
        sheet.empty(row, "correction", "median_hz")
