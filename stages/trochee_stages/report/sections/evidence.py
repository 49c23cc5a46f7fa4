"""The section on how many classes there are."""

from dataclasses import dataclass
from typing import Any

from trochee.classes.cuts import DIFFERENT_SHAPE
from trochee_stages.report.charts.classes import evidence_chart, map_chart
from trochee_stages.report.results import Results
from trochee_stages.report.sections.section import Section
from trochee_stages.report.tables import Rows, records
from trochee_stages.report.tree import nested_tree
from trochee_stages.steps import cluster


@dataclass(frozen=True)
class Evidence(Section):
    """The templates see each field as a variable."""

    evidence: Rows
    shape_evidence: Rows
    tree: dict[str, Any]
    different_shape: float = DIFFERENT_SHAPE


def build(results: Results) -> Evidence:
    found, table = results.metrics["cluster"], cluster.load_evidence(results.job)
    chosen = 0 if found["view"] == "own" else found.get("discovered_k", found["k"])
    discovered = results.metrics["separation"] not in ("taught", "edited")
    return Evidence(
        gist="Why this number, and whether the classes stand apart." if discovered else "",
        charts=[map_chart(results), evidence_chart(table, chosen, found["select"])],
        evidence=records(table),
        shape_evidence=records(cluster.load_shape_evidence(results.job)),
        tree=nested_tree(results),
    )
