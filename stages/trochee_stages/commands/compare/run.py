"""Compare alignment between the conditions of a finished run."""

import hashlib
import re
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.anchors import take_contours
from trochee.alignment.comparison import MIN_FEET, Comparison, compare_alignment
from trochee.alignment.feet import Feet, has_durations
from trochee.alignment.regression import subsample
from trochee.errors import InputError, SettingsError, TooLittleDataError
from trochee_stages.commands.compare.figure import draw
from trochee_stages.commands.compare.wording import cautions, sentence
from trochee_stages.runner import publish, store
from trochee_stages.runner.job import Job
from trochee_stages.runner.pipeline import claim
from trochee_stages.steps import export, stylise

MOST_FEET = 24_000
MOST_CONDITIONS = 40
DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def compare(
    job: Job, column: str, classes: Sequence[str] = (), conditions: Sequence[str] = ()
) -> tuple[dict[str, Any], str]:
    """Publish the comparison. Return it, and its path in the output folder without a suffix."""
    with claim(job):
        result = measure(job, column, classes, conditions)
        stem = f"compare/{file_name(column)}"
        with publish.outbox(job, "compare", replace=False) as folder:
            store.write_json(folder / f"{stem}.json", result)
            figure = draw(result)
            figure.savefig(folder / f"{stem}.png", dpi=150)
            figure.savefig(folder / f"{stem}.pdf", metadata={"CreationDate": None})
    return result, stem


def file_name(column: str) -> str:
    """The column's own name where every system allows it, else a likeness with a checksum."""
    safe = re.sub(r"[^\w .()+=,@-]", "_", column).strip(" .")[:60]
    if safe and safe == column and not DEVICES.fullmatch(safe.split(".")[0]):
        return safe
    checksum = hashlib.sha256(column.encode(errors="replace")).hexdigest()[:8]
    return f"{safe.replace('.', '_') or 'column'}-{checksum}"


def measure(
    job: Job, column: str, classes: Sequence[str] = (), conditions: Sequence[str] = ()
) -> dict[str, Any]:
    """The content of compare/COLUMN.json."""
    units = export.load_units(job)
    values = _values(job, units, column)
    usable = has_durations(units) & (units["class"].fillna("") != "").to_numpy()
    if not usable.any():
        raise TooLittleDataError(
            f"{job.out}: no unit has the durations of onset, rhyme and rest. Alignment needs "
            "feet or syllables with phones; `trochee check` shows what the corpus has."
        )
    if classes:
        _check("--class", classes, sorted(set(units.loc[usable, "class"])))
        usable &= units["class"].isin(classes).to_numpy()
    usable &= (values != "").to_numpy()
    order, notes = _conditions(job, column, values[usable].value_counts(), conditions)
    rows = np.flatnonzero(usable & values.isin(order).to_numpy())
    rows = _sample(rows, values, job.settings.seed, notes)
    try:
        found = compare_alignment(
            take_contours(stylise.load_contours(job), rows),
            Feet.from_table(units.iloc[rows]),
            units["class"].iloc[rows].to_numpy(dtype=str),
            values.iloc[rows].to_numpy(dtype=str),
            order=order,
        )
    except TooLittleDataError as error:
        raise TooLittleDataError(f'{job.out}: by "{column}", {error}') from None
    if left := len(rows) - sum(found.conditions.values()):
        notes.append(
            f"{left} of {len(rows)} feet were not compared: their accent is level, or too few feet "
            "of its kind and structure are found in two conditions."
        )
    if lost := [name for name in order if name not in found.conditions]:
        notes.append(f"For that reason these conditions are left out: {_some(lost)}.")
    return _result(column, list(classes), found, notes)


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
            choices = _some(get_close_matches(name, known) or known)
            raise SettingsError(f'{option}: no measurable foot has "{name}". Try {choices}.')


def _some(names: Sequence[str]) -> str:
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
        held = _some([f"{name} ({counts[name]})" for name in order]) or "nothing"
        raise TooLittleDataError(
            f'{job.out}: a comparison needs two values of "{column}" with {MIN_FEET} feet each, '
            f"and there is only {held}. Choose a column of categories, or add recordings."
        )
    if small := [name for name in order if counts[name] < MIN_FEET]:
        notes.append(f"Left out for having under {MIN_FEET} feet: {_some(small)}.")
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
    own = values.iloc[rows]
    groups = list(own.groupby(own).indices.values())
    kept = [group[subsample(len(group), MOST_FEET // len(groups), seed)] for group in groups]
    notes.append(f"A random sample of {sum(map(len, kept))} of the {len(rows)} feet was used.")
    return rows[np.sort(np.concatenate(kept))]


def _result(column: str, classes: list[str], found: Comparison, notes: list[str]) -> dict[str, Any]:
    def records(table: pd.DataFrame) -> list[dict]:
        rounded = table.round({name: 2 if name.endswith("_ms") else 5 for name in table.columns})
        if "p_value" in table:
            rounded["p_value"] = table["p_value"]
        return rounded.to_dict("records")

    design = found.design
    return {
        "column": column,
        "p_value": found.p_value,
        "sentence": sentence(found),
        "notes": [*cautions(found), *notes],
        "reference": next(iter(found.conditions)),
        "conditions": found.conditions,
        "seen": {name: round(share, 3) for name, share in found.seen.items()},
        "classes": classes or "all",
        "design": {"kind": design.kind, "speakers": design.speakers, "intervals_over": design.over},
        "tests": found.tests,
        "accents": records(found.accents),
        "shared_apm": records(found.shared),
        "by_accent": records(found.by_accent),
        "within_classes": records(found.within_classes),
        "separate_apms": {
            "anchors": records(found.separate),
            "peak_weights": records(found.weights),
            "apms": records(found.apms),
        },
        "peak_delay": {
            "p_value": found.peak_delay_p_value,
            "differences": records(found.peak_delay),
        },
    }
