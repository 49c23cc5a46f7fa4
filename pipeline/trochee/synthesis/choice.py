"""Say which class each unit is to have, and which line each phrase."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields, replace
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.errors import InputError
from trochee.records import FRAME_STEP, Phrase, Track, Unit
from trochee.synthesis.model import FACTOR_LIMITS, Event, Line
from trochee.synthesis.prediction import ClassPredictor, label_factors

# A prototype that is smaller than F0's own wobble keeps its size, since no unit can show another.
_SLIGHT_ST = 0.22


def usual_classes(units: pd.DataFrame, flat: Collection[str] = ()) -> dict[str, str]:
    """The commonest class in each position, and under `other` the commonest of all.

    The classes `flat` are passed over. They serve where a model predicts no classes.
    """
    classed = units.loc[units["class"] != "", ["position", "class"]]

    def commonest(names: pd.Series) -> str:
        accented = names[~names.isin(flat)]
        return (accented if len(accented) else names).mode()[0]

    placed = classed[classed["position"] != ""].groupby("position")["class"]
    usual = {str(position): commonest(names) for position, names in placed}
    return usual | {"other": commonest(classed["class"])}


def classes_by_position(units: pd.DataFrame) -> dict[str, list[str]]:
    """The classes that occur in each position. Some belong to the ends of phrases alone."""
    classed = units[(units["class"] != "") & (units["position"] != "")]
    return {str(at): sorted(set(names)) for at, names in classed.groupby("position")["class"]}


def measured_classes(
    units: pd.DataFrame,
    shapes_st: NDArray,
    weight: NDArray,
    prototypes: Mapping[str, Sequence[NDArray]],
    compounds: pd.DataFrame,
    occurring: Mapping[str, Collection[str]],
) -> pd.DataFrame:
    """A unit's compound, else its class, else the class nearest to whatever F0 it has.

    The arrays are (units, points), and `occurring` is as `classes_by_position` gives it. The result
    has `class`, `member` and `chosen_by` for each unit, and its `size`: the factor with which
    that class's prototype fits it best.
    """
    names, member = units["class"].to_numpy(dtype=object, copy=True), np.zeros(len(units), int)
    chosen_by = np.full(len(units), "recording", dtype=object)
    measured = weight.any(axis=1) & np.isfinite(shapes_st).all(axis=1)
    rows = np.flatnonzero((names == "") & measured)
    plain = [name for name, members in prototypes.items() if len(members) == 1]
    distances = np.array(
        [
            (weight[rows] * (shapes_st[rows] - prototypes[name][0]) ** 2).sum(axis=1)
            for name in plain
        ]
    )
    for position, possible in occurring.items():
        elsewhere = np.array([name not in possible for name in plain])
        distances[np.ix_(elsewhere, (units["position"] == position).to_numpy()[rows])] = np.inf
    names[rows] = np.array(plain, dtype=object)[distances.argmin(axis=0)]
    chosen_by[rows] = "nearest"
    for name, first, count in compounds[["class", "first", "units"]].itertuples(index=False):
        if len(prototypes.get(name, ())) == count:
            names[first : first + count], member[first : first + count] = name, np.arange(count)

    table = pd.DataFrame({"class": names, "member": member, "chosen_by": chosen_by})
    size = np.full(len(units), np.nan)
    for (name, place), rows in table.groupby(["class", "member"]).indices.items():
        if name in prototypes:
            rows = rows[measured[rows]]
            size[rows] = _sizes(shapes_st[rows], weight[rows], prototypes[name][place])
    return table.assign(size=size)


def _sizes(shapes_st: NDArray, weight: NDArray, prototype_st: NDArray) -> NDArray:
    """Drawn towards 1 as far as the prototype is slight, or little of the unit is trusted."""
    prior = _SLIGHT_ST**2 * len(prototype_st)
    size = ((weight * shapes_st) @ prototype_st + prior) / (weight @ prototype_st**2 + prior)
    return size.clip(*FACTOR_LIMITS)


def phrase_lines(spoken: Sequence[Phrase], classed: pd.DataFrame | None = None) -> tuple[Line, ...]:
    """The phrases that have a global class, and the annotated ones that hold none of those."""
    lines = []
    if classed is not None:
        ends = {round(one.end, 2) for one in spoken if one.utterance_final}
        for start, end, name, level_st in classed[["start", "end", "class", "level_st"]].to_numpy():
            if name:
                lines.append(Line(start, end, round(end, 2) in ends, name, level_st))
    starts, ends_at = np.reshape([(line.start, line.end) for line in lines], (-1, 2)).T
    for one in spoken:
        before = np.searchsorted(ends_at, one.start + FRAME_STEP)
        if before == len(starts) or starts[before] > one.end - FRAME_STEP:
            lines.append(Line(*one))
    return tuple(sorted(lines, key=lambda line: line.start))


def with_predicted_classes(
    tracks: Sequence[tuple[Event, ...]], predictor: ClassPredictor
) -> list[tuple[Event, ...]]:
    """Give each event that has no class the one that its labels predict."""
    if all(event.accent for events in tracks for event in events):
        return list(tracks)
    names = [field.name for field in fields(Unit) if field.name != "tags"]
    table = pd.DataFrame(
        {"track": track}
        | {name: getattr(event.unit, name) for name in names}
        | {f"tier_{name}": label for name, label in event.unit.tags.items()}
        for track, events in enumerate(tracks)
        for event in events
    )
    predicted = iter(predictor.predict(label_factors(table, ["track"])))
    return [
        tuple(
            event if event.accent else replace(event, accent=name, chosen_by="predicted")
            for event, name in zip(events, predicted, strict=False)
        )
        for events in tracks
    ]


def settle_classes(
    track: Track,
    measured: Sequence[Event],
    lengths: Mapping[str, int],
    usual: Mapping[str, str],
    *,
    column: str = "",
    is_unit_tier: bool = False,
) -> tuple[Event, ...]:
    """Let the user's labels in `column` override each event's class; give the rest the usual one.

    `column` is a tier or a column of metadata; `is_unit_tier` says that the units were cut from it.
    """
    events: list[Event] = []
    for event in measured:
        unit = event.unit
        label = unit.label if is_unit_tier else unit.tags.get(column) or track.metadata.get(column)
        if column and label and (label := label.strip()):
            if label not in lengths:
                raise InputError(
                    f"{track.file}: {column} has {label!r} at {unit.start:.2f} s, which is not a "
                    f"class of the model. {choices(label, lengths)}"
                )
            follows = events and events[-1].chosen_by == "label" and events[-1].accent == label
            member = (events[-1].member + 1) % lengths[label] if follows else 0
            event = replace(event.with_class(label, member), chosen_by="label")
        elif not event.accent:
            name = usual.get(unit.position, usual["other"])
            event = replace(event, accent=name, chosen_by="usual")
        events.append(event)
    return tuple(events)


def choices(name: str, known: Any) -> str:
    """A sentence that offers the nearest of the `known` names, or else lists the first few."""
    known = list(known)
    if close := get_close_matches(name, known, n=1):
        return f"Did you mean {close[0]}?"
    return f"Choose from {', '.join(known[:20])}{' and others' * (len(known) > 20)}."
