"""Put the charts, the clips and the tables together."""

from pathlib import Path

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from trochee_stages.report import wording
from trochee_stages.report.cards import MOST_SPEAKERS, class_cards
from trochee_stages.report.charts.contours import class_chart
from trochee_stages.report.charts.marks import Chart, shorten
from trochee_stages.report.charts.recordings import decomposition_chart
from trochee_stages.report.charts.svg import draw_key, draw_panel
from trochee_stages.report.clips import Clip, make_clips
from trochee_stages.report.methods import set_options, setting_rows, versions
from trochee_stages.report.next_steps import next_steps
from trochee_stages.report.results import Results, load_results
from trochee_stages.report.sections import (
    alignment,
    evidence,
    larger,
    lexicon,
    notes,
    tagging,
    transcripts,
)
from trochee_stages.report.tokens import choose_tokens
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import write_summary
from trochee_stages.settings.command_line import command

SPAN = ["part", "track", "start", "end"]
# The templates know each section by its name here.
SECTIONS = {
    "how_many": evidence.build,
    "lexicon": lexicon.build,
    "larger": larger.build,
    "alignment": alignment.build,
    "tagging": tagging.build,
    "transcripts": transcripts.build,
    "notes": notes.build,
}


def write_report(job: Job, engine: Engine) -> None:
    results = load_results(job)
    sections = {name: build(results) for name, build in SECTIONS.items()}
    decompositions, stretches = decomposition_chart(results)
    drawn = [class_chart(results), decompositions]
    drawn += [chart for each in sections.values() if each.gist for chart in each.charts]
    charts = {chart.name: chart for chart in drawn if chart.panels}
    tokens = choose_tokens(results)
    rows = [token.row for each in tokens.values() for token in each]
    clips = _clips(results, engine, rows, stretches)
    largest_first = sorted(charts.values(), key=lambda chart: -len(chart.panels))
    engine.map(_save_chart, job, [(chart, results.title) for chart in largest_first])
    settings = [row.without_folder() for row in setting_rows(job.settings)]
    page = (
        _environment()
        .get_template("page.html")
        .render(
            vars(sections["how_many"]) | sections,
            results=results,
            facts=results.facts,
            metrics=results.metrics,
            corpus=results.metrics["corpus"],
            settings=job.settings,
            is_table=not job.corpus.is_dir(),
            project_name=job.out.name if job.registered else "",
            next_steps=next_steps(job, results.facts),
            charts=charts,
            cards=class_cards(
                results, charts["classes"], tokens, dict(zip(rows, clips, strict=False))
            ),
            recordings=clips[len(rows) :],
            clips=sum(clip is not None for clip in clips),
            missing_clips=clips.count(None),
            versions=versions(job.settings, results.facts),
            setting_rows=settings,
            set_options=set_options(settings),
        )
    )
    store.write_bytes(job.outbox("report") / "report.html", page.encode(errors="replace"))
    write_summary(job, "report")


def _save_chart(job: Job, item: tuple[Chart, str]) -> None:
    from trochee_stages.report.charts.files import save_chart  # only workers need Matplotlib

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


def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        lstrip_blocks=True,
        optimized=False,  # each template is used once
    )
    environment.globals |= {
        "draw_panel": draw_panel,
        "draw_key": draw_key,
        "command": command,
        "most_speakers": MOST_SPEAKERS,
    }
    environment.filters |= {
        "shorten": shorten,
        "number": wording.number,
        "percent": wording.percent,
        "p_value": wording.p_value,
        "counted": wording.count,
        "listed": wording.listed,
        "duration": wording.duration,
        "steadiness": wording.steadiness,
    }
    return environment
