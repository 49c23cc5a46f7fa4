"""The section on alignment, and on what consonants and vowels do to pitch."""

from dataclasses import dataclass

import pandas as pd

from trochee_stages.report.charts.alignment import apm_chart, largest_structures, perturbation_chart
from trochee_stages.report.results import Results
from trochee_stages.report.sections.section import Section
from trochee_stages.report.tables import MOST_COLUMNS, Rows, records
from trochee_stages.steps import apm, segmental


@dataclass(frozen=True)
class Alignment(Section):
    verdict: str
    joined: list[tuple[str, list[str]]]  # each accent of several classes, and those classes
    peaks: Rows
    rule_accents: list[str]
    rules: list[tuple[str, dict[str, dict]]]
    effects: Rows


def build(results: Results) -> Alignment:
    job, metrics = results.job, results.metrics["apm"]
    table, rules = apm.load_apm(job, accents=True), apm.load_rules(job, accents=True)
    members = results.classes.groupby("accent", sort=False)["class"].agg(list)
    peaks = [rows[rows["anchor"] == "peak"] for rows in largest_structures(table)]
    rules = rules[rules["intercept"].astype(bool) | (rules["rule"] == "linear model")]
    names = rules["rule"].where(rules["intercept"].astype(bool), "linear model, no intercept")
    effects = records(segmental.load_segmental(job))
    charts = [apm_chart(table, results.colours)]
    if len(curves := segmental.load_perturbation(job)):
        charts.append(perturbation_chart(curves))
    verdict = apm.skill_sentence(metrics) if metrics["accents"] else ""
    return Alignment(
        gist=verdict or ("What consonants and vowels do to pitch." if effects else ""),
        charts=charts,
        verdict=verdict,
        joined=[(accent, names) for accent, names in members.items() if len(names) > 1],
        peaks=records(pd.concat(peaks)) if peaks else [],
        rule_accents=list(rules["accent"].unique()[:MOST_COLUMNS]),
        rules=[
            (name, {row["accent"]: row for row in records(rows)})
            for name, rows in rules.groupby(names, sort=False)
        ],
        effects=effects,
    )
