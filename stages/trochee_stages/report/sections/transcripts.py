"""The section on the transcripts that trochee aligned, and on the stretches that it doubts."""

from dataclasses import dataclass

from trochee_stages.report.results import Results
from trochee_stages.report.sections.notes import without_folder
from trochee_stages.report.sections.section import Section
from trochee_stages.report.tables import Rows, records
from trochee_stages.report.wording import count, listed
from trochee_stages.steps import corpus


@dataclass(frozen=True)
class Transcripts(Section):
    doubtful: int  # utterances that are doubted, or were not aligned
    worst: Rows


def build(results: Results) -> Transcripts:
    table = corpus.load_utterances(results.job)
    if table is None or table.empty:
        return Transcripts("", [], 0, [])
    worst = table[table["status"] != "aligned"].sort_values(
        "fit", kind="stable", na_position="first"
    )
    doubted, refused = ((worst["status"] == each).sum() for each in ("doubted", "not aligned"))
    troubles = [f"could not align {refused:,}"] if refused else []
    troubles += [f"doubts part of {doubted:,}"] if doubted else []
    total = count(len(table), "transcribed utterance")
    return Transcripts(
        gist=f"Of {total}, the aligner {listed(troubles) or 'doubts none'}.",
        charts=[],
        doubtful=len(worst),
        worst=[
            row | {"reason": without_folder(results.job, row["reason"])} for row in records(worst)
        ],
    )
