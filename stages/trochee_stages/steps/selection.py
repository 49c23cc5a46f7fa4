"""The units that `units.where` keeps."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.errors import SettingsError
from trochee.teaching.conditions import rows_where
from trochee_stages.runner.job import Job
from trochee_stages.steps import units

NOT_SELECTED = "not selected"  # the status of the others

_ALIASES = {("position", "final"): ("phrase-final", "utterance-final")}


def given_columns(job: Job) -> list[str]:
    """The columns that units come with, before any analysis of their pitch."""
    return list(dict.fromkeys(("file", "speaker", *units.UNIT_FIELDS, *units.carried_columns(job))))


def kept(job: Job, table: pd.DataFrame) -> NDArray:
    """Say which of all the corpus's units meet the condition. Only what they came with counts."""
    condition = job.settings.units.where.strip()
    if not condition:
        return np.ones(len(table), dtype=bool)
    known = table[given_columns(job)]
    known = known.assign(duration=(table["end"] - table["start"]).round(6))
    remedy = " The model was learned under it; change it with --set units.where=..."
    try:
        met = rows_where(known, condition, strict=job.model is None, aliases=_ALIASES)
        if not met.any():
            raise SettingsError(f"none of the {len(table):,} units meets it. Loosen it.")
    except SettingsError as error:
        raise SettingsError(
            f"units.where ({condition}): {error}{remedy if job.model else ''}"
        ) from None
    return met
