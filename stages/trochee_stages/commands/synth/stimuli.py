"""Make one recording's stimuli: the model's contour, the control, and each change asked for."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trochee.errors import InputError, SettingsError
from trochee.formats.pitchtier import write_pitchtier
from trochee.scales import to_hertz
from trochee.synthesis.generate import generate_f0, place_accents
from trochee.synthesis.psola import HIGHEST_HZ, LOWEST_HZ
from trochee.synthesis.reichel import FLUTTER, add_flutter
from trochee_stages.commands.synth.audio import Target, write_resynthesis
from trochee_stages.commands.synth.model_file import LoadedModel
from trochee_stages.commands.synth.request import Request
from trochee_stages.commands.synth.scores import Reading
from trochee_stages.runner.job import Job

Row = dict[str, Any]
Place = tuple[int, int]  # a reading, and an event in its score


def contour_hz(reading: Reading, loaded: LoadedModel, request: Request) -> NDArray:
    """Generate a track's F0, a value a frame, with NaN between its phrases."""
    time = reading.frames.time
    f0_st = generate_f0(
        loaded.model,
        reading.score,
        time,
        phrase_st=reading.phrase_st,
        rise=request.rise,
        fall=request.fall,
    )
    usual = 0.0 if loaded.model.slopes_st is None else FLUTTER
    flutter = usual if request.flutter is None else request.flutter
    return add_flutter(time, to_hertz(f0_st.clip(-96, 96)), flutter=flutter)


def make_stimuli(
    job: Job, readings: list[Reading], loaded: LoadedModel, request: Request
) -> tuple[list[Row], list[Row]]:
    """Write a recording's files, and return its rows of stimuli.csv and of accents.csv."""
    file = readings[0].track.file
    places = sorted(
        (event.unit.start, number, index)
        for number, reading in enumerate(readings)
        for index, event in enumerate(reading.score.events)
    )
    order = [(number, index) for _, number, index in places]
    if not order and not any(reading.score.lines for reading in readings):
        reason = "no units or phrases were found; `trochee check` shows what was understood"
        return [{"file": file, "status": "skipped", "reason": reason}], []
    described = [_describe(reading, loaded, request) for reading in readings]
    accents = [
        {"unit": unit, **described[number][index]} for unit, (number, index) in enumerate(order, 1)
    ]
    plain = [contour_hz(reading, loaded, request) for reading in readings]
    rows = [{"kind": "model"} | _write(job, file, readings, plain, plain)]
    if not order:
        rows[0]["reason"] = "it has no unit, so this is its phrase curve alone"
    if (request.control or request.units) and any(one.frames.weight.any() for one in readings):
        own = [
            np.where((one.frames.weight > 0) & np.isfinite(spoken), one.frames.f0_hz, np.nan)
            for one, spoken in zip(readings, plain, strict=True)
        ]
        rows.append({"kind": "control"} | _write(job, f"{file}.control", readings, plain, own))
    for unit in request.units.get(file, ()):
        if unit > len(order):
            raise SettingsError(f"--unit {file}:{unit}: that recording has {len(order)} units.")
        number, index = order[unit - 1]
        for changed, shift_ms in _changes(readings[number], index, loaded, request, unit):
            row = _describe(changed, loaded, request)[index]
            contours = [*plain[:number], contour_hz(changed, loaded, request), *plain[number + 1 :]]
            name = f"{file}.unit{unit}.{_safe(row['class'])}.{shift_ms:+g}ms"
            row |= {"kind": "changed", "unit": unit, "shift_ms": shift_ms}
            rows.append(row | _write(job, name, readings, plain, contours))
    return rows, accents


def _describe(reading: Reading, loaded: LoadedModel, request: Request) -> list[Row]:
    placed = place_accents(loaded.model, reading.score, rise=request.rise, fall=request.fall)
    return [
        {
            "file": reading.track.file,
            "speaker": reading.track.speaker,
            "start": round(event.unit.start, 4),
            "end": round(event.unit.end, 4),
            "label": event.unit.label,
            "class": event.accent,
            "chosen_by": how,
            "peak_s": round(float(accent.anchors[accent.peak]), 4),
        }
        for event, how, accent in zip(reading.score.events, reading.chosen_by, placed, strict=True)
    ]


def _changes(
    reading: Reading, index: int, loaded: LoadedModel, request: Request, unit: int
) -> Iterator[tuple[Reading, float]]:
    """Each class asked for, at each shift. A compound class takes the following units too."""
    for name, shift_ms in product(request.swaps or [""], request.shifts_ms or [0.0]):
        events = list(reading.score.events)
        count = loaded.model.lengths[name] if name else 1
        own = events[index : index + count]
        if len(own) < count or own[0].unit.phrase != own[-1].unit.phrase:
            raise SettingsError(
                f"--swap {name}: this class spans {count} units, and unit {unit} of "
                f"{reading.track.file} is too near the end of its phrase. Choose an earlier one."
            )
        for member, event in enumerate(own):
            event = replace(event, accent=name, member=member) if name else event
            events[index + member] = replace(event, shift=shift_ms / 1000)
        yield replace(reading, score=replace(reading.score, events=tuple(events))), shift_ms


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
    for suffix, own in zip(suffixes, speakers.values(), strict=True):
        tiers.append(f"{name}{suffix}.PitchTier")
        time, f0_hz = _join([readings[i].frames.time for i in own], [contours[i] for i in own])
        duration = max(readings[index].track.duration for index in own)
        write_pitchtier(outbox / tiers[-1], time, f0_hz, duration)
    return row | {"pitchtier": " | ".join(tiers)}


def _join(times: Sequence[NDArray], contours: Sequence[NDArray]) -> tuple[NDArray, NDArray]:
    time, f0_hz = np.concatenate(times), np.concatenate(contours)
    known = np.isfinite(f0_hz)
    time, first = np.unique(time[known].round(6), return_index=True)
    return time, f0_hz[known][first]


def _safe(name: str) -> str:
    """A name fit for a file, with ToBI's signs spelt out."""
    return re.sub(r"[^\w.+-]", "_", name.replace("*", "star").replace("%", "pct"))
