"""The tables of the `apm` step that are about measured turning points."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.apm import MOST_TOKENS
from trochee.alignment.feet import Feet
from trochee.alignment.regression import subsample
from trochee.alignment.turn_models import (
    ACCOUNT_COLUMNS,
    ANCHORED,
    ANCHORS,
    COLUMNS,
    HALFWAY,
    MOVEMENTS,
    SLOPE,
    UNDECIDED,
    TurnFits,
    Turns,
    fit_turns,
)
from trochee.errors import SettingsError
from trochee.numerics import select_rows
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.steps.units import field_column

ACCENT_COLUMN = "class_accent"


def write_tables(
    job: Job,
    engine: Engine,
    units: pd.DataFrame,
    feet: Feet,
    accents: Mapping[str, NDArray],
    categories: Mapping[tuple[str, str], NDArray],
) -> None:
    """Fit each accent and each of the user's categories, given as rows of `units` and `feet`."""
    word_rest = _word_rest(job, units, feet) if job.settings.apm.word_end else None

    def turns_of(rows: NDArray) -> Turns:
        rows = rows[subsample(len(rows), MOST_TOKENS, job.settings.seed)]
        some = units.iloc[rows]
        return Turns(
            some[[f"{anchor}_s" for anchor in ANCHORS]].to_numpy() - some[["start"]].to_numpy(),
            some[[f"{movement}_st" for movement in MOVEMENTS]].to_numpy(),
            select_rows(feet, rows),
            some["position"].to_numpy(dtype=str),
            None if word_rest is None else word_rest[rows],
        )

    groups = [
        *(((ACCENT_COLUMN, name), rows) for name, rows in accents.items()),
        *categories.items(),
    ]
    tasks = (turns_of(rows) for _, rows in groups)
    fits = engine.map(_fit, job, tasks, label="Fitting turning points")
    by_accent, by_category, accounts = [], [], []
    for number, (((column, category), _), fit) in enumerate(zip(groups, fits, strict=True)):
        names = {"column": column, "category": category}
        if number < len(accents):
            by_accent += [
                {"accent": category, "foot": 1} | row for row in fit.apms.to_dict("records")
            ]
        else:
            by_category += [names | row for row in fit.apms.to_dict("records")]
        accounts += [
            names | row | {"explanation": _explain(row)} for row in fit.accounts.to_dict("records")
        ]
    for name, rows, columns in (
        ("apm_turns", by_accent, ["accent", "foot", *COLUMNS]),
        ("apm_turns_by", by_category, ["column", "category", *COLUMNS]),
        ("apm_accounts", accounts, ["column", "category", *ACCOUNT_COLUMNS, "explanation"]),
    ):
        table = pd.DataFrame(rows, columns=columns).round(6)
        store.write_table(job.work("apm") / f"{name}.parquet", table)
        store.write_csv(job.outbox("apm") / f"{name}.csv", table)


def load_turn_apms(job: Job, *, by: bool = False) -> pd.DataFrame:
    """The table in apm_turns.csv, or in apm_turns_by.csv."""
    return store.read_table(job.work("apm") / f"apm_turns{'_by' * by}.parquet")


def load_accounts(job: Job) -> pd.DataFrame:
    """The table in apm_accounts.csv."""
    return store.read_table(job.work("apm") / "apm_accounts.parquet")


def _fit(job: Job, turns: Turns) -> TurnFits:
    return fit_turns(turns, min_tokens=job.settings.apm.min_tokens)


def _explain(row: Mapping[Hashable, Any]) -> str:
    """One row of apm_accounts.csv in plain words."""
    value, low, high, predicted = (
        10 * row[key] for key in ("elasticity", "low", "high", "predicted")
    )
    if np.isnan(low):
        return "One speaker or item holds nearly all the evidence, so nothing can be concluded."
    what = "steepness" if row["account"] == SLOPE else "duration"
    text = (
        f"When the segments are 10% longer, the {what} of the {row['movement']} changes by "
        f"{value:+.1f}% (95% interval {low:+.1f} to {high:+.1f}). This account predicts "
        + (f"{predicted:+.0f}%." if predicted else "no change.")
    )
    stretches = row["low"] > 0 and row["elasticity"] >= HALFWAY
    if row["account"] == ANCHORED and row["verdict"] == UNDECIDED and stretches:
        text += " But a fixed share of the foot would stretch too, and was not ruled out."
    return text


def _word_rest(job: Job, units: pd.DataFrame, feet: Feet) -> NDArray:
    """How much of each foot's rest lies in the word of its head; NaN without words."""
    word_end = units[field_column(job, "word_end_s")].to_numpy(dtype=float)
    if np.isnan(word_end).all():
        raise SettingsError(
            "apm.word_end: no unit is in a word. Name the tier of words with tiers.words, or set "
            "apm.word_end=false."
        )
    rhyme_end = units["start"].to_numpy() + feet.durations[:, :2].sum(axis=1)
    return np.clip(word_end - rhyme_end, 0.0, feet.durations[:, 2])
