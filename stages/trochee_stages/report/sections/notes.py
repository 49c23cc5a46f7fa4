"""The section on what was left out, and on what the run had to say."""

import os
import re
from dataclasses import dataclass

import pandas as pd

from trochee_stages.report.results import Results
from trochee_stages.report.sections.section import Section
from trochee_stages.report.tables import Rows, records
from trochee_stages.report.wording import count, listed, percent
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import export
from trochee_stages.steps.order import STAGES

MOST_FILES = 200
MOST_NOTES = 100  # a step
MEANINGS = {
    "no F0": "there is no voicing",
    "too little F0": "too little is voiced to show a shape",
    "unreliable F0": "the pitch cannot be trusted, as in creak",
    "erratic F0": "the pitch jumps about, most likely from tracking errors",
    "fits no class": "the contour lies far from every class",
    "excluded": "your edits exclude them",
    "not selected": "the condition in units.where is not met",
}
_NAMED_FILE = re.compile(r"^[^:]*\.\w+: ")


@dataclass(frozen=True)
class Notes(Section):
    left_out: str  # a sentence; empty if nothing was
    file_reasons: list[tuple[str, int]]
    skipped: Rows
    unit_reasons: list[tuple[str, int]]
    by_step: list[tuple[str, list[str]]]


def build(results: Results) -> Notes:
    job, facts = results.job, results.facts
    files = export.load_files(job)
    skipped = files[files["status"] == "skipped"]
    reasons = [_NAMED_FILE.sub("", without_folder(job, reason)) for reason in skipped["reason"]]
    skipped = skipped.assign(reason=pd.Series(reasons, index=skipped.index, dtype=str))
    statuses = results.units["status"][results.units["class"] == ""].value_counts()
    lost = []
    if len(skipped):
        lost.append(f"{count(len(skipped), 'recording')} could not be used")
    if unclassed := statuses.sum() - facts.unselected:
        share = percent(unclassed / facts.selected)
        lost.append(f"{count(unclassed, facts.noun, facts.nouns)} ({share}) got no class")
    return Notes(
        gist=("What was left out and why, and what" if lost else "What") + " each step reported.",
        charts=[],
        left_out=f"{listed(lost)}." if lost else "",
        file_reasons=list(skipped["reason"].value_counts().items()),
        skipped=records(skipped, MOST_FILES),
        unit_reasons=[(MEANINGS.get(status, status), n) for status, n in statuses.items()],
        by_step=_step_notes(job),
    )


def _step_notes(job: Job) -> list[tuple[str, list[str]]]:
    found = []
    for stage in STAGES:
        notes = [] if stage.name == "report" else read_summary(job, stage.name).notes
        if len(notes) > MOST_NOTES:
            notes = [*notes[:MOST_NOTES], f"And {len(notes) - MOST_NOTES:,} more."]
        if notes:
            found.append((stage.title, [without_folder(job, note) for note in notes]))
    return found


def without_folder(job: Job, text: str) -> str:
    """Keep the paths of this machine out of a page that is made to be sent on."""
    for folder in (job.out, job.root):
        text = text.replace(f"{folder}{os.sep}", "").replace(str(folder), folder.name)
    return text
