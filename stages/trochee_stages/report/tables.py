"""The page's tables, cut to a length that can be read. The CSV files hold the rest."""

import os
import re
from typing import Any

import pandas as pd

from trochee_stages.report.results import Results
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import export
from trochee_stages.steps.order import STAGES

MOST_ROWS = 60
MOST_FILES = 200
MOST_NOTES = 100  # a stage
MOST_COLUMNS = 12

_NAMED_FILE = re.compile(r"^[^:]*\.\w+: ")
Rows = list[dict[str, Any]]


def records(table: pd.DataFrame, most: int = MOST_ROWS) -> Rows:
    return table.head(most).to_dict("records")


def left_out(results: Results) -> dict[str, Any]:
    """The recordings and the units that have no class, by reason."""
    files = export.load_files(results.job)
    skipped = files[files["status"] == "skipped"]
    reasons = [
        _NAMED_FILE.sub("", _without_folder(results, reason)) for reason in skipped["reason"]
    ]
    skipped = skipped.assign(reason=pd.Series(reasons, index=skipped.index, dtype=str))
    status = results.units.loc[results.units["class"] == "", "status"]
    return {
        "files": len(skipped),
        "file_reasons": list(skipped["reason"].value_counts().items()),
        "file_list": records(skipped, MOST_FILES),
        "units": len(status),
        "unit_reasons": list(status.value_counts().items()),
    }


def stage_notes(results: Results) -> list[tuple[str, list[str]]]:
    found = []
    for stage in STAGES:
        notes = [] if stage.name == "report" else read_summary(results.job, stage.name).notes
        if len(notes) > MOST_NOTES:
            notes = [*notes[:MOST_NOTES], f"And {len(notes) - MOST_NOTES:,} more."]
        if notes:
            found.append((stage.title, [_without_folder(results, note) for note in notes]))
    return found


def _without_folder(results: Results, text: str) -> str:
    """Keep the paths of this machine out of a page that is made to be sent on."""
    for folder in (results.job.out, results.job.root):
        text = text.replace(f"{folder}{os.sep}", "").replace(str(folder), folder.name)
    return text
