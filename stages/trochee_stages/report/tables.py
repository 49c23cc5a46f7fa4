"""The page's tables, cut to a length that can be read. The CSV files hold the rest."""

import os
import re
from typing import Any

import pandas as pd

from trochee.tagging.crossing import FEWEST_EXPECTED
from trochee_stages.report.charts.alignment import largest_structures
from trochee_stages.report.results import Results
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import apm, export, segmental, tagging
from trochee_stages.steps.order import STAGES

MOST_ROWS = 60
MOST_FILES = 200
MOST_NOTES = 100  # a stage
MOST_COLUMNS = 12
MOST_CROSSINGS = 12
MOST_VALUES = 20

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


def alignment_tables(results: Results) -> dict[str, Any]:
    table, rules = (
        apm.load_apm(results.job, accents=True),
        apm.load_rules(results.job, accents=True),
    )
    members = results.classes.groupby("accent", sort=False)["class"].agg(list)
    metrics = results.metrics["apm"]
    peaks = [rows[rows["anchor"] == "peak"] for rows in largest_structures(table)]
    rules = rules[rules["intercept"].astype(bool) | (rules["rule"] == "linear model")]
    names = rules["rule"].where(rules["intercept"].astype(bool), "linear model, no intercept")
    tested = list(rules["accent"].unique()[:MOST_COLUMNS])
    return {
        "verdict": apm.skill_sentence(metrics) if metrics["accents"] else "",
        "joined": [(accent, names) for accent, names in members.items() if len(names) > 1],
        "peaks": records(pd.concat(peaks)) if peaks else [],
        "rule_accents": tested,
        "rules": [
            (name, {row["accent"]: row for row in records(rows)})
            for name, rows in rules.groupby(names, sort=False)
        ],
        "effects": records(segmental.load_segmental(results.job)),
        "fit": records(segmental.load_fit(results.job)),
    }


def tagging_tables(results: Results) -> dict[str, Any]:
    job = results.job
    scores = tagging.load_table(job, "tagging")
    scores = scores.sort_values("explained", ascending=False, kind="stable")
    differences = tagging.load_table(job, "tagging_differences")
    differences = differences[differences["contours"] == "units"]
    p_values = dict(
        zip(
            differences[["scheme", "other"]].itertuples(index=False),
            differences["p_value"],
            strict=True,
        )
    )
    names = scores["scheme"].tolist()
    next_best = [p_values.get(pair) for pair in zip(names, [*names[1:], None], strict=False)]
    cells = tagging.load_table(job, "crossing_cells")
    return {
        "scores": records(scores.assign(p_value=next_best)),
        "findings": read_summary(job, "tagging").metrics["findings"],
        "crossings": [
            row | _crossing(results, cells[cells["tag"] == row["tag"]])
            for row in records(tagging.load_table(job, "crossings"), MOST_CROSSINGS)
        ],
    }


def _crossing(results: Results, cells: pd.DataFrame) -> dict[str, Any]:
    names = list(results.members)[:MOST_COLUMNS]
    totals = cells.groupby("value")["n"].sum()
    values = totals.sort_values(ascending=False, kind="stable").index[:MOST_VALUES]
    shown = cells[cells["value"].isin(values) & cells["class"].isin(names)]
    found = {(row["value"], row["class"]): row for row in shown.to_dict("records")}
    return {
        "classes": names,
        "rows": [(v, totals[v], [found[v, name] for name in names]) for v in sorted(values)],
        "partial": len(shown) < len(cells),
        "sparse": bool((cells["expected"] < FEWEST_EXPECTED).mean() > 0.5),
    }


def _without_folder(results: Results, text: str) -> str:
    """Keep the paths of this machine out of a page that is made to be sent on."""
    for folder in (results.job.out, results.job.root):
        text = text.replace(f"{folder}{os.sep}", "").replace(str(folder), folder.name)
    return text
