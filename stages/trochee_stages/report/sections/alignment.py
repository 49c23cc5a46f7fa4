"""The section on alignment, and on what consonants and vowels do to pitch."""

from dataclasses import dataclass

import pandas as pd

from trochee_stages.report.charts.alignment import apm_chart, largest_structures, perturbation_chart
from trochee_stages.report.results import Results
from trochee_stages.report.sections.section import Section
from trochee_stages.report.tables import MOST_COLUMNS, Rows, records
from trochee_stages.steps import apm, apm_metrics, apm_turns, segmental

MOST_MOVEMENTS = 12


@dataclass(frozen=True)
class Alignment(Section):
    verdict: str
    scope: str
    items_from: str
    joined: list[tuple[str, list[str]]]  # each accent of several classes, and those classes
    peaks: Rows
    turns: Rows
    accounts: list[Rows]  # three rows for each movement
    rule_accents: list[str]
    rules: list[tuple[str, dict[str, dict]]]
    effects: Rows


def _commonest(table: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """For each accent or category, the rows of the structure and position that has most feet."""
    kind = [*keys, "structure", "position"]
    largest = table.sort_values("n", ascending=False, kind="stable").drop_duplicates(list(keys))
    return table.merge(largest[kind], on=kind)


def build(results: Results) -> Alignment:
    job, metrics = results.job, results.metrics["apm"]
    table, rules = apm.load_apm(job, accents=True), apm.load_rules(job, accents=True)
    members = results.classes.groupby("accent", sort=False)["class"].agg(list)
    peaks = [rows[rows["anchor"] == "peak"] for rows in largest_structures(table)]
    rules = rules[rules["intercept"].astype(bool) | (rules["rule"] == "linear model")]
    names = rules["rule"].where(rules["intercept"].astype(bool), "linear model, no intercept")
    effects = records(segmental.load_segmental(job))
    turns = apm_turns.load_turn_apms(job)
    accounts = _commonest(apm_turns.load_accounts(job), "column", "category")
    charts = [apm_chart(table, results.colours)]
    if len(curves := segmental.load_perturbation(job)):
        charts.append(perturbation_chart(curves))
    verdict = apm_metrics.skill_sentence(metrics) if metrics["accents"] else ""
    return Alignment(
        gist=apm_metrics.verdict(metrics)
        or ("What consonants and vowels do to pitch." if effects else ""),
        charts=charts,
        verdict=verdict,
        scope=apm_metrics.scope_sentence(metrics),
        items_from=metrics.get("items_from", ""),
        joined=[(accent, names) for accent, names in members.items() if len(names) > 1],
        peaks=records(pd.concat(peaks)) if peaks else [],
        turns=records(_commonest(turns[turns["status"] == "ok"], "accent")),
        accounts=[
            records(rows)
            for _, rows in accounts.groupby(["column", "category", "movement"], sort=False)
        ][:MOST_MOVEMENTS],
        rule_accents=list(rules["accent"].unique()[:MOST_COLUMNS]),
        rules=[
            (name, {row["accent"]: row for row in records(rows)})
            for name, rows in rules.groupby(names, sort=False)
        ],
        effects=effects,
    )
