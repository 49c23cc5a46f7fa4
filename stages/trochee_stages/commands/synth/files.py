"""Write one recording's stimuli, and give the rows that list them."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trochee.errors import InputError, SettingsError
from trochee.formats.pitchtier import write_pitchtier
from trochee.synthesis.audio import Target, write_resynthesis
from trochee.synthesis.psola import HIGHEST_HZ, LOWEST_HZ
from trochee.synthesis.stimuli import (
    Reading,
    Voice,
    change_unit,
    control_hz,
    in_time_order,
    join_contours,
)
from trochee_stages.commands.synth.request import Request
from trochee_stages.runner.job import Job

Row = dict[str, Any]

LONGEST_STEM = 30  # letters, of up to four bytes each, in a file name of at most 255


def write_stimuli(
    job: Job, readings: list[Reading], voice: Voice, request: Request
) -> tuple[list[Row], list[Row]]:
    """Write a recording's files, and return its rows of stimuli.csv and of accents.csv."""
    file, order = readings[0].track.file, in_time_order(readings)
    if not order and not any(reading.score.lines for reading in readings):
        reason = "no units or phrases were found; `trochee check` shows what was understood"
        return [{"file": file, "status": "skipped", "reason": reason}], []
    described = [_describe(reading, voice) for reading in readings]
    accents = [
        {"unit": unit, **described[number][index]} for unit, (number, index) in enumerate(order, 1)
    ]
    plain = [voice.contour_hz(reading) for reading in readings]
    rows = [{"kind": "model"} | _write(job, file, readings, plain, plain)]
    if not order:
        rows[0]["reason"] = "it has no unit, so this is its phrase curve alone"
    if (request.control or request.units) and any(one.frames.weight.any() for one in readings):
        controls = [
            control_hz(one.frames, spoken) for one, spoken in zip(readings, plain, strict=True)
        ]
        rows.append({"kind": "control"} | _write(job, f"{file}.control", readings, plain, controls))
    stems = _stems(voice.model.lengths) if request.units else {}
    for unit in request.units.get(file, ()):
        if unit > len(order):
            raise SettingsError(f"--unit {file}:{unit}: that recording has {len(order)} units.")
        number, index = order[unit - 1]
        for swap, shift_ms in product(request.swaps or [""], request.shifts_ms or [0.0]):
            changed = change_unit(
                readings[number], index, voice.model, swap=swap, shift=shift_ms / 1000
            )
            row = _describe(changed, voice)[index]
            contours = [*plain[:number], voice.contour_hz(changed), *plain[number + 1 :]]
            name = f"{file}.unit{unit}.{stems[row['class']]}.{shift_ms:+g}ms"
            row |= {"kind": "changed", "unit": unit, "shift_ms": shift_ms}
            rows.append(row | _write(job, name, readings, plain, contours))
            if shift_ms and row["class"] in voice.model.flat:
                rows[-1]["reason"] = "the unit has no accent to shift; give it one with --swap"
    return rows, accents


def _describe(reading: Reading, voice: Voice) -> list[Row]:
    return [
        {
            "file": reading.track.file,
            "speaker": reading.track.speaker,
            "start": round(event.unit.start, 4),
            "end": round(event.unit.end, 4),
            "label": event.unit.label,
            "class": event.accent,
            "chosen_by": event.chosen_by,
            "peak_s": round(peak, 4),
            "size": round(event.size, 3),
        }
        for event, peak in zip(reading.score.events, voice.peaks(reading), strict=True)
    ]


def _write(
    job: Job, name: str, readings: list[Reading], spoken: list[NDArray], contours: list[NDArray]
) -> Row:
    """Write a stimulus's PitchTier, or one for each speaker, and its audio if there can be any."""
    track, outbox = readings[0].track, job.outbox("synth")
    row = {"stimulus": name, "file": track.file, "status": "ok", "reason": ""}
    if not (outbox / name).resolve().is_relative_to(outbox.resolve()) or re.search(r"[\0\\]", name):
        raise InputError(f"{job.corpus}: {track.file!r} cannot name a file. Give it a plain id.")
    (outbox / name).parent.mkdir(parents=True, exist_ok=True)
    heard = any(reading.frames.weight.any() for reading in readings)
    if track.audio and heard:
        limited = [contour.clip(LOWEST_HZ, HIGHEST_HZ) for contour in contours]
        if any((np.abs(new - old) > 0).any() for new, old in zip(limited, contours, strict=True)):
            row["reason"] = f"F0 was held between {LOWEST_HZ:g} and {HIGHEST_HZ:g} Hz for PSOLA"
        contours = limited
        targets = [
            Target(reading.frames, reading.track.channel, span, contour)
            for reading, span, contour in zip(readings, spoken, contours, strict=True)
        ]
        write_resynthesis(job.root / track.audio, outbox / f"{name}.wav", targets)
        row["audio"] = f"{name}.wav"
    elif track.audio:
        row["reason"] = "no voiced speech was found, so there is no audio"
    speakers: dict[str, list[int]] = {}
    for index, reading in enumerate(readings):
        speakers.setdefault(reading.track.speaker, []).append(index)
    tiers = []
    suffixes = [f".{_safe(speaker)}" for speaker in speakers] if len(speakers) > 1 else [""]
    if len({suffix.casefold() for suffix in suffixes}) < len(suffixes):
        suffixes = [f"{suffix}{number}" for number, suffix in enumerate(suffixes, 1)]
    for suffix, indices in zip(suffixes, speakers.values(), strict=True):
        tiers.append(f"{name}{suffix}.PitchTier")
        time, f0_hz = join_contours(
            [readings[i].frames.time for i in indices], [contours[i] for i in indices]
        )
        duration = max(readings[index].track.duration for index in indices)
        write_pitchtier(outbox / tiers[-1], time, f0_hz, duration)
    return row | {"pitchtier": " | ".join(tiers)}


def _stems(names: Iterable[str]) -> dict[str, str]:
    """What stands for each class in file names: with a checksum, where two would be alike."""
    stems = {name: _safe(name)[:LONGEST_STEM] for name in names}
    uses = Counter(stem.casefold() for stem in stems.values())
    return {
        name: stem
        + f"-{hashlib.sha256(name.encode()).hexdigest()[:6]}" * (uses[stem.casefold()] > 1)
        for name, stem in stems.items()
    }


def _safe(name: str) -> str:
    """A name fit for a file, with ToBI's signs spelt out."""
    return re.sub(r"[^\w.+-]", "_", name.replace("*", "star").replace("%", "pct"))
