"""Which feet a comparison takes, and in which conditions."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.differences import MIN_FEET
from trochee.alignment.feet import has_durations
from trochee.alignment.regression import subsample
from trochee.errors import InputError, SettingsError, TooLittleDataError
from trochee_stages.runner.job import Job

MOST_FEET = 24_000
MOST_CONDITIONS = 40


@dataclass(frozen=True)
class Selection:
    rows: NDArray  # of the units
    conditions: NDArray  # of those rows
    order: list[str]  # the reference first
    where: dict[str, list[str]]
    notes: list[str]


def select(
    job: Job,
    units: pd.DataFrame,
    column: str,
    classes: Sequence[str],
    conditions: Sequence[str],
    where: Sequence[str],
) -> Selection:
    values = _values(job, units, column)
    usable = has_durations(units) & (units["class"].fillna("") != "").to_numpy()
    if not usable.any():
        raise TooLittleDataError(
            f"{job.out}: no unit has the durations of onset, rhyme and rest. Alignment needs "
            "feet or syllables with phones; `trochee check` shows what the corpus has."
        )
    wanted = np.ones(len(units), dtype=bool)
    if classes:
        _check("--class", classes, sorted(set(units.loc[usable, "class"])))
        wanted &= units["class"].isin(classes).to_numpy()
    filters = _filters(units, where)
    for name, asked in filters.items():
        held = _values(job, units, name)
        _check(f"--where {name}", asked, sorted(set(held[usable])))
        wanted &= held.isin(asked).to_numpy()
    wanted &= (values != "").to_numpy()
    order, notes = _conditions(job, column, values[wanted & usable].value_counts(), conditions)
    wanted &= values.isin(order).to_numpy()
    if unusable := int((wanted & ~usable).sum()):
        notes.append(
            f"Left out for having no class or no phones: {unusable} of {wanted.sum()} units."
        )
    rows = _sample(np.flatnonzero(wanted & usable), values, job.settings.seed, notes)
    return Selection(rows, values.iloc[rows].to_numpy(dtype=str), order, filters, notes)


def _filters(units: pd.DataFrame, where: Sequence[str]) -> dict[str, list[str]]:
    """The values asked for in each column. Both may hold an equals sign."""
    filters: dict[str, list[str]] = {}
    for text in where:
        splits = [(text[:at], text[at + 1 :]) for at, sign in enumerate(text) if sign == "="]
        splits += [(name.strip(), value.strip()) for name, value in splits]
        known = [split for split in splits if {split[0], f"tier_{split[0]}"} & set(units)]
        if not known and (not splits or splits[0][0].endswith(("!", "<", ">"))):
            raise SettingsError(
                f"--where {text}: give a column of units.csv and its value, as in "
                "--where position=medial. Repeat --where for each value to keep."
            )
        name, value = (known or splits)[0]
        if name in units and pd.api.types.is_bool_dtype(units[name]):
            value = value.capitalize()
        filters.setdefault(name, []).append(value)
    return filters


def _values(job: Job, units: pd.DataFrame, column: str) -> pd.Series:
    known = [name for name in units.columns if name not in ("part", "track")]
    name = next((name for name in (column, f"tier_{column}") if name in known), None)
    if name is None:
        choices = [name for name in known if 1 < units[name].nunique() <= MOST_CONDITIONS]
        raise InputError(
            f'{job.out / "units.csv"}: trochee wrote no column "{column}". Try '
            f"{', '.join(get_close_matches(column, known) or choices)}; or add the column to the "
            "corpus's metadata.csv and run again."
        )
    return units[name].astype(str).where(units[name].notna(), "")


def _check(option: str, asked: Sequence[str], known: list[str]) -> None:
    for name in asked:
        if name not in known:
            choices = some_of(get_close_matches(name, known) or known)
            raise SettingsError(f'{option}: no measurable foot has "{name}". Try {choices}.')


def some_of(names: Sequence[str]) -> str:
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return ", ".join(names[:12]) + more


def _conditions(
    job: Job, column: str, counts: pd.Series, asked: Sequence[str]
) -> tuple[list[str], list[str]]:
    """The conditions to compare, the reference first, and notes on those left out."""
    _check("--condition", asked, sorted(counts.index))
    order = list(dict.fromkeys(asked)) or sorted(counts.index)
    notes = []
    large = [name for name in order if counts[name] >= MIN_FEET]
    if len(large) < 2:
        held = some_of([f"{name} ({counts[name]})" for name in order]) or "nothing"
        raise TooLittleDataError(
            f'{job.out}: a comparison needs two values of "{column}" with {MIN_FEET} feet each, '
            f"and there is only {held}. Choose a column of categories, or add recordings."
        )
    if small := [name for name in order if counts[name] < MIN_FEET]:
        notes.append(f"Left out for having under {MIN_FEET} feet: {some_of(small)}.")
    if len(large) > MOST_CONDITIONS:
        notes.append(
            f"Only the {MOST_CONDITIONS} largest of {len(large)} conditions were compared; choose "
            "others with --condition."
        )
        largest = set(sorted(large, key=lambda name: -counts[name])[:MOST_CONDITIONS])
        large = [name for name in large if name in largest]
    return large, notes


def _sample(rows: NDArray, values: pd.Series, seed: int, notes: list[str]) -> NDArray:
    """All the rows or, if they are many, a sample that spares the smaller conditions."""
    if len(rows) <= MOST_FEET:
        return rows
    chosen = values.iloc[rows]
    groups = list(chosen.groupby(chosen).indices.values())
    kept = [group[subsample(len(group), MOST_FEET // len(groups), seed)] for group in groups]
    notes.append(f"A random sample of {sum(map(len, kept))} of the {len(rows)} feet was used.")
    return rows[np.sort(np.concatenate(kept))]
