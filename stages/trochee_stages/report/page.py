"""Put the charts, the clips and the tables together."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from trochee_stages.report import tables, wording
from trochee_stages.report.cards import MOST_SPEAKERS, class_cards
from trochee_stages.report.charts.contours import class_chart, compound_chart, global_chart
from trochee_stages.report.charts.marks import Chart, shorten
from trochee_stages.report.charts.recordings import decomposition_chart
from trochee_stages.report.charts.svg import draw_key, draw_panel
from trochee_stages.report.clips import Clip, make_clips
from trochee_stages.report.methods import setting_rows, versions
from trochee_stages.report.results import Results, load_results
from trochee_stages.report.sections import alignment, evidence, tagging
from trochee_stages.report.tokens import choose_tokens
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import write_summary
from trochee_stages.steps import cluster, merge, stylise

SPAN = ["part", "track", "start", "end"]


def write_report(job: Job, engine: Engine) -> None:
    results = load_results(job)
    decompositions, stretches = decomposition_chart(results)
    sections = evidence.build(results), alignment.build(results), tagging.build(results)
    drawn = [*_charts(results), decompositions, *(c for each in sections for c in each.charts)]
    charts = {chart.name: chart for chart in drawn if chart.panels}
    weight = stylise.load_contours(job).weight
    tokens = choose_tokens(results, weight)
    rows = [token.row for kinds in tokens.values() for kind in kinds.values() for token in kind]
    clips = _clips(results, engine, rows, stretches)
    largest_first = sorted(charts.values(), key=lambda chart: -len(chart.panels))
    engine.map(_save_chart, job, [(chart, results.title) for chart in largest_first])
    cards = class_cards(
        results, charts["classes"], tokens, weight, dict(zip(rows, clips, strict=False))
    )
    page = (
        _environment()
        .get_template("page.html")
        .render(
            _context(results) | vars(sections[0]),
            alignment=sections[1],
            tagging=sections[2],
            charts=charts,
            cards=cards,
            recordings=clips[len(rows) :],
            clips=sum(clip is not None for clip in clips),
            missing_clips=clips.count(None),
        )
    )
    store.write_bytes(job.outbox("report") / "report.html", page.encode(errors="replace"))
    write_summary(job, "report")


def _charts(results: Results) -> list[Chart]:
    job = results.job
    charts = [
        class_chart(results),
        compound_chart(results, merge.load_patterns(job), merge.load_compounds(job)),
    ]
    if results.metrics["cluster"]["global_k"]:
        charts.append(global_chart(cluster.load_phrases(job)))
    return charts


def _save_chart(job: Job, item: tuple[Chart, str]) -> None:
    from trochee_stages.report.charts.files import save_chart

    chart, heading = item
    save_chart(chart, job.outbox("report") / "plots", heading)


def _clips(
    results: Results, engine: Engine, rows: list[int], stretches: list[pd.DataFrame]
) -> list[Clip | None]:
    """A clip for each of the units, then for each stretch of units."""
    if not results.job.settings.report.audio:
        return [None] * (len(rows) + len(stretches))
    whole = [each[SPAN].iloc[:1].assign(end=each["end"].max()) for each in stretches]
    return make_clips(results.job, engine, pd.concat([results.units[SPAN].iloc[rows], *whole]))


def _context(results: Results) -> dict[str, Any]:
    job = results.job
    phrases = cluster.load_phrases(job)
    slopes = phrases[phrases["class"] != ""].groupby("class")["slope_st"].agg(["size", "mean"])
    return {
        "results": results,
        "metrics": results.metrics,
        "corpus": results.corpus,
        "settings": job.settings,
        "is_table": not job.corpus.is_dir(),
        "most_speakers": MOST_SPEAKERS,
        "least_stable": np.nanmin([*results.classes["stability"].astype(float), 1.0]),
        "left_out": tables.left_out(results),
        "notes": tables.stage_notes(results),
        "patterns": tables.records(merge.load_patterns(job), 20),
        "global_classes": tables.records(slopes.sort_values("mean", ascending=False).reset_index()),
        "versions": versions(results),
        "setting_rows": setting_rows(job.settings),
    }


def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        lstrip_blocks=True,
    )
    environment.globals |= {"draw_panel": draw_panel, "draw_key": draw_key}
    environment.filters |= {
        "shorten": shorten,
        "number": wording.number,
        "percent": wording.percent,
        "p_value": wording.p_value,
        "counted": wording.count,
        "duration": wording.duration,
        "steadiness": wording.steadiness,
    }
    return environment
