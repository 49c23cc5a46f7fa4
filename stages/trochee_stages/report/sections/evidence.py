"""The section on how many classes there are."""

from dataclasses import dataclass
from typing import Any

from trochee.classes import clustering, continuum, discovery, movement, selection, space, stylise
from trochee_stages.report.charts.classes import POSITIONS, evidence_chart, map_chart, shape_chart
from trochee_stages.report.results import Results
from trochee_stages.report.sections.section import Section
from trochee_stages.report.tables import Rows, records
from trochee_stages.report.tree import nested_tree
from trochee_stages.steps import cluster
from trochee_stages.steps.stylise import load_layout


@dataclass(frozen=True)
class ClassMethod:
    """The constants that the text quotes, so that it cannot fall out of step with the code."""

    lag_ms: int
    is_tones: bool
    is_tunes: bool
    most_correlation: float  # between the mean shapes of two classes of a continuum
    dip_score: float = clustering.DIP_SCORE
    clear_share: float = selection.CLEAR_SHARE
    kept_score: float = selection.KEPT_SCORE
    contour_level_weight: float = stylise.LEVEL_WEIGHT
    softness_st: float = space.TOKEN_SOFTNESS_ST
    reference_range_st: float = movement.REFERENCE_RANGE_ST
    level_weight: float = continuum.LEVEL_WEIGHT
    most_classes: int = continuum.MOST_CLASSES
    most_contrary: float = discovery.MOST_CONTRARY


@dataclass(frozen=True)
class Evidence(Section):
    """The templates see each field as a variable."""

    evidence: Rows
    shape_evidence: Rows
    tree: dict[str, Any]
    class_method: ClassMethod
    position_names: dict[str, str]
    different_shape: float = clustering.DIFFERENT_SHAPE


def build(results: Results) -> Evidence:
    job, found = results.job, results.metrics["cluster"]
    table, by_shape = cluster.load_evidence(job), cluster.load_shape_evidence(job)
    layout = load_layout(job)
    lag = movement.TONE_LAG if layout.tones else movement.ACCENT_LAG
    distance = max(map(discovery.least_distance, by_shape["position"]), default=0.0)
    gist, charts = "", []
    if results.metrics["separation"] not in ("taught", "edited") and not job.settings.cluster.same:
        gist = "Why this number, and whether the classes stand apart."
        choice = shape_chart(by_shape) if len(by_shape) else evidence_chart(table, found["select"])
        charts = [map_chart(results), choice]
    return Evidence(
        gist=gist,
        charts=charts,
        evidence=records(table),
        shape_evidence=records(by_shape),
        tree=nested_tree(results),
        class_method=ClassMethod(
            round(1000 * lag), layout.tones, layout.tunes, 1 - distance**2 / 2
        ),
        position_names=POSITIONS,
    )
