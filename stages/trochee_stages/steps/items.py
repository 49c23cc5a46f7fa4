"""The items of a corpus, which count as sampled in every interval, as its speakers do."""

from difflib import get_close_matches

import pandas as pd

from trochee.errors import SettingsError
from trochee.items import Items, items_from_column, items_from_text, number_utterances
from trochee_stages.runner.job import Job
from trochee_stages.steps.units import field_column


def find_items(job: Job, units: pd.DataFrame, column: str | None = None) -> Items:
    """From `column`, or else the setting `apm.item`, or else repeated text.

    `units` is the whole table of units, in its usual order.
    """
    utterance = number_utterances(units)
    if name := column or job.settings.apm.item:
        found = find_column(units, name, "--item" if column else "apm.item")
        return items_from_column(units[found], utterance)
    # Older results have no text but each unit's own words.
    sentence = units.get(field_column(job, "utterance_text"))
    if sentence is None:
        sentence = units["label"].groupby(utterance).transform(" ".join)
    return items_from_text(
        sentence, units.get(field_column(job, "word"), units["label"]), utterance
    )


def find_column(units: pd.DataFrame, column: str, setting: str) -> str:
    """The column that a setting names, which may be a tier's without its `tier_`."""
    for name in (column, f"tier_{column}"):
        if name in units:
            return name
    known = [name for name in units if not pd.api.types.is_float_dtype(units[name])]
    choices = ", ".join(get_close_matches(column, known) or known)
    raise SettingsError(f'{setting}: the units have no column "{column}". Try {choices}.')
