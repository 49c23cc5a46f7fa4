"""The user's times. Inside the steps 0 is a recording's first sample; their labels may differ."""

import pandas as pd

from trochee_stages.runner.job import Job
from trochee_stages.steps import corpus

_TIMES = (
    *("start", "end", "time", "nucleus_start", "nucleus_end", "head_start", "head_end"),
    *("peak_s", "peak_predicted_s", "tcog_s", "word_end_s", "unit_word_end_s"),
    *("rise_start_s", "rise_end_s", "fall_start_s", "fall_end_s"),
)


def on_users_clock(job: Job, table: pd.DataFrame) -> pd.DataFrame:
    """Move the times in a table that has the column `file` to the clock of the user's labels."""
    if not (offsets := corpus.load_offsets(job)):
        return table
    shift = table["file"].map(offsets).astype(float).fillna(0.0)
    times = [name for name in _TIMES if name in table and table[name].dtype.kind == "f"]
    return table.assign(**{name: table[name] + shift for name in times})
