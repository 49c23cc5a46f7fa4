"""The section on compounds of neighbouring units, and on the classes of whole phrases."""

from dataclasses import dataclass

from trochee_stages.report.charts.contours import compound_chart, global_chart
from trochee_stages.report.results import Results
from trochee_stages.report.sections.section import Section
from trochee_stages.report.tables import Rows, records
from trochee_stages.report.wording import count, listed
from trochee_stages.steps import cluster, merge

MOST_PATTERNS = 20


@dataclass(frozen=True)
class Larger(Section):
    patterns: Rows
    global_classes: Rows


def build(results: Results) -> Larger:
    patterns, phrases = merge.load_patterns(results.job), cluster.load_phrases(results.job)
    slopes = phrases[phrases["class"] != ""].groupby("class")["slope_st"].agg(["size", "mean"])
    charts, found = [], []
    if len(patterns):
        charts.append(compound_chart(results, patterns, merge.load_compounds(results.job)))
        found.append(count(len(patterns), "recurring sequence") + " of classes")
    if len(slopes):
        charts.append(global_chart(phrases))
        found.append(count(len(slopes), "class", "classes") + " of phrase, by slope")
    return Larger(
        gist=f"{listed(found)}." if found else "",
        charts=charts,
        patterns=records(patterns, MOST_PATTERNS),
        global_classes=records(slopes.sort_values("mean", ascending=False).reset_index()),
    )
