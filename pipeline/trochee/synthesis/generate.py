"""Generate F0 from a model by superposition (van Santen et al., Bell Labs intonation system)."""

from bisect import bisect_left
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from trochee.alignment.segmental_model import SegmentalModel
from trochee.decomposition.ua import ua_curve, ua_groups
from trochee.records import FRAME_STEP, Phrase, Seconds, Speech, Unit
from trochee.synthesis import curves, reichel
from trochee.synthesis.curves import PlacedAccent
from trochee.synthesis.model import Event, IntonationModel, Line, PhraseModel, Score, factor_levels

_UA_SMOOTHING = np.hanning(9) / np.hanning(9).sum()


def generate_f0(
    model: IntonationModel,
    score: Score,
    time: NDArray,
    *,
    phrase_st: NDArray | None = None,
    rise: float = 1.0,
    fall: float = 1.0,
) -> NDArray:
    """Return F0 in semitones above 100 Hz at each frame's `time`, and NaN between phrases.

    `phrase_st` takes the place of the model's phrase curves. `rise` and `fall` are the meta-
    parameters of `curves.steepen`. `time` and the result are (frames,).
    """
    accents = place_accents(model, score, rise=rise, fall=fall)
    base_st = phrase_curves(model.phrase, score, time) if phrase_st is None else phrase_st
    if model.slopes_st is None:
        raised = sorted([*accents, *_anacruses(model.phrase, score)], key=lambda one: one.start)
        f0_st = base_st + curves.accent_curves(time, _join_neighbours(raised))
        f0_st += curves.perturbation_curve(time, score.speech.phones, model.effects)
        f0_st += curves.intrinsic_curve(time, score.speech.phones, model.intrinsic_st)
    else:
        slopes_st = model.slopes_st if phrase_st is None else {}
        f0_st = reichel.resynthesise(time, score, accents, slopes_st, base_st)
    spoken = np.zeros(len(time), bool)
    spans: list[Line | Phrase | Unit] = [*score.lines, *score.speech.phrases]
    for span in spans + [event.unit for event in score.events]:
        spoken[slice(*np.searchsorted(time, (span.start - 1e-6, span.end + 1e-6)))] = True
    return np.where(spoken, f0_st, np.nan)


def phrase_curves(model: PhraseModel, score: Score, time: NDArray) -> NDArray:
    """Return the phrase curves, with any UA curves. Each holds until the next phrase begins.

    `time` and the result are (frames,).
    """
    curve = np.full(len(time), score.level_st)
    starts = [event.unit.start for event in score.events]
    firsts = np.searchsorted(time, [line.start - 1e-6 for line in score.lines[1:]]).tolist()
    for line, first, stop in zip(score.lines, [0, *firsts], [*firsts, None], strict=False):
        if line.phrase_class in model.classes:
            level_st, values_st = line.level_st, model.classes[line.phrase_class]
        else:
            level_st = score.level_st
            values_st = model.final_st if line.utterance_final else model.continuing_st
        last = bisect_left(starts, line.end - 1e-6)
        knots = (line.start, max(starts[last - 1], line.start) if last else line.start, line.end)
        span = slice(first, stop)
        curve[span] = level_st + curves.two_part_phrase_curve(
            time[span], knots, values_st, bend=model.bend
        )
    if model.ua_height_st:
        curve += model.ua_height_st * ua_layer(score.speech, time, falls=model.ua_falls)
    for before, line in pairwise(score.lines):
        if line.start - before.end < FRAME_STEP:
            curves.close_step(time, curve, line.start)
    return curve


def ua_layer(speech: Speech, time: NDArray, *, falls: bool = True) -> NDArray:
    """Return the UA curves of height 1 (Bell Labs 5), without a step where two groups meet.

    `time` and the result are (frames,).
    """
    layer = np.zeros(len(time))
    for group in ua_groups(speech):
        span = slice(*np.searchsorted(time, (group.start - 1e-6, group.end + 1e-6)))
        layer[span] = ua_curve(time[span].clip(group.start, group.end - 1e-6), group, falls=falls)
    for phrase in speech.phrases:
        span = slice(*np.searchsorted(time, (phrase.start - 1e-6, phrase.end + 1e-6)))
        if span.stop > span.start:
            padded = np.pad(layer[span], len(_UA_SMOOTHING) // 2, mode="edge")
            layer[span] = np.convolve(padded, _UA_SMOOTHING, "valid")
    return layer


def place_accents(
    model: IntonationModel, score: Score, *, rise: float = 1.0, fall: float = 1.0
) -> list[PlacedAccent]:
    """Warp and scale the template of each event's class, parallel to `score.events`."""
    units = [event.unit for event in score.events]
    order = [0] * len(units)
    for index in range(1, len(units)):
        order[index] = order[index - 1] + 1 if units[index].phrase == units[index - 1].phrase else 0
    levels = factor_levels(
        [unit.position for unit in units],
        order,
        [unit.syllables for unit in units],
        [unit.clash for unit in units],
    )
    placed = []
    for event, factor in zip(score.events, model.heights.predict(levels), strict=True):
        phrase = score.speech.phrases[event.unit.phrase] if event.unit.phrase >= 0 else None
        accent = _place(model, event, phrase, score.stretch, factor)
        anchors = curves.steepen(
            accent.anchors, accent.values_st, accent.peak, rise=rise, fall=fall
        )
        placed.append(replace(accent, anchors=anchors + event.shift))
    return _join_neighbours(placed)


def _place(
    model: IntonationModel, event: Event, phrase: Phrase | None, stretch: float, factor: float
) -> PlacedAccent:
    unit, effects, size = event.unit, model.effects, 1.0
    if np.isfinite(event.size):  # which already holds what the other factors would predict
        effects, factor, size = SegmentalModel(), event.size, event.size
    measured = bool(unit.structure) and np.isfinite(unit.onset + unit.rhyme + unit.rest)
    if event.accent not in model.prototypes or (measured and event.accent in model.accents):
        accent = model.accents[event.accent][event.member]
        if not measured:
            unit = replace(unit, **_typical_parts(unit.end - unit.start))
        return curves.place_accent(accent, unit, phrase, effects, factor=stretch * factor)
    values_st = stretch * size * model.prototypes[event.accent][event.member]
    warp = event.warp
    if warp is None:
        warp = np.linspace(0, unit.end - unit.start, len(values_st))
    edges = curves.joins(unit.start, unit.end, phrase)
    return PlacedAccent(*edges, unit.start + warp, values_st, int(np.argmax(np.abs(values_st))))


def _anacruses(model: PhraseModel, score: Score) -> list[PlacedAccent]:
    """A level curve over the syllables before each phrase's first unit."""
    firsts = {event.unit.phrase: event.unit.start for event in reversed(score.events)}
    values_st = np.full(2, score.stretch * model.anacrusis_st)
    placed = []
    for index, phrase in enumerate(score.speech.phrases if model.anacrusis_st else ()):
        if (end := firsts.get(index, phrase.start)) - phrase.start > FRAME_STEP:
            edges = curves.joins(phrase.start, end, phrase)
            placed.append(PlacedAccent(*edges, np.array([phrase.start, end]), values_st, 0))
    return placed


def _typical_parts(duration: Seconds) -> dict:
    """Divide a unit whose phones are unknown roughly as an English foot divides."""
    parts = {"onset": 0.2 * duration, "rhyme": 0.4 * duration, "rest": 0.4 * duration}
    return parts | {"structure": "polysyllabic"}


def _join_neighbours(accents: list[PlacedAccent]) -> list[PlacedAccent]:
    """Where phrases meet with no pause, let one curve fade out as the next fades in."""
    for index in range(1, len(accents)):
        end, start = accents[index - 1].end, accents[index].start
        if end - start > FRAME_STEP:
            accents[index - 1] = replace(accents[index - 1], end=(start + end) / 2)
            accents[index] = replace(accents[index], start=(start + end) / 2)
    return accents
