"""The section on tagging schemes, and on the classes crossed with the user's tags."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from trochee.tagging.crossing import FEWEST_EXPECTED
from trochee.tagging.findings import Finding
from trochee_stages.report.charts.tagging import tagging_chart
from trochee_stages.report.results import Results
from trochee_stages.report.sections.section import Section
from trochee_stages.report.tables import MOST_COLUMNS, Rows, records
from trochee_stages.steps import tagging

MOST_CROSSINGS = 12
MOST_VALUES = 20


@dataclass(frozen=True)
class Tagging(Section):
    scores: Rows
    findings: list[Finding]
    intervals_over: str
    held_out: str
    items: str
    crossings: Rows


def build(results: Results) -> Tagging:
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
    crossings = records(tagging.load_table(job, "crossings"), MOST_CROSSINGS)
    tables = tagging.load_table(job, "tagging"), tagging.load_table(job, "tagging_syllables")
    metrics = tagging.load_metrics(job)
    compared = len(scores) > 1
    return Tagging(
        gist="How well each tag predicts the contour." if compared or crossings else "",
        charts=[tagging_chart(*tables, results.nouns)] if compared else [],
        scores=records(scores.assign(p_value=next_best)),
        findings=metrics.findings,
        intervals_over=metrics.intervals_over,
        held_out=metrics.held_out,
        items=metrics.items,
        crossings=[
            row | _crossing(results, cells[cells["tag"] == row["tag"]]) for row in crossings
        ],
    )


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
