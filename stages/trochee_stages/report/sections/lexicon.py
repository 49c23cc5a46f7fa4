"""The section on classes of words: some words with their tokens, and those that disagree."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trochee.classes.lexicon import LEAST_GAIN, TOKEN_CORRELATION
from trochee_stages.report.charts.contours import PERCENT_TICKS
from trochee_stages.report.charts.marks import GREY, INK, Chart, Key, Line, Panel, padded
from trochee_stages.report.results import PERCENT, Results
from trochee_stages.report.sections.section import Section
from trochee_stages.report.tables import Rows, records
from trochee_stages.report.wording import count
from trochee_stages.steps import cluster, export

MOST_ROWS = 30
WORDS_A_CLASS = 2
DISAGREEING_DRAWN = 5
TOKENS_DRAWN = 15


@dataclass(frozen=True)
class Lexicon(Section):
    commonest: Rows
    disagreeing: Rows
    disagreeing_count: int
    evidence: Rows  # of each number of classes
    least_gain: float = LEAST_GAIN
    token_correlation: float = TOKEN_CORRELATION


def build(results: Results) -> Lexicon:
    if not results.job.settings.cluster.same:
        return Lexicon("", [], [], [], 0, [])
    words = export.load_lexicon(results.job)
    words = words[words["class"] != ""].sort_values("tokens", ascending=False, kind="stable")
    disagreeing = words[words["disagrees"] == 1]
    typical = words[words["disagrees"] == 0].groupby("class").head(WORDS_A_CLASS)
    drawn = pd.concat(
        [typical.sort_values("class", kind="stable"), disagreeing[:DISAGREEING_DRAWN]]
    )
    doubt = f", and the tokens of {len(disagreeing):,} disagree" if len(disagreeing) else ""
    return Lexicon(
        gist=f"{count(len(words), 'word')} got a class{doubt}.",
        charts=[_word_chart(results, drawn)],
        commonest=records(words, MOST_ROWS),
        disagreeing=records(disagreeing, MOST_ROWS),
        disagreeing_count=len(disagreeing),
        evidence=records(cluster.load_evidence(results.job)),
    )


def _word_chart(results: Results, words: pd.DataFrame) -> Chart:
    """A panel for each word, with its tokens' contours and their mean."""
    units = export.load_units(
        results.job, ["lexicon_entry", "class", "class_discovered", "class_token"]
    )
    members = units.groupby("lexicon_entry").indices
    classed = (units["class"] != "").to_numpy()
    groups = [members[name] for name in words["lexicon_entry"]]
    groups = [results.sample(rows[classed[rows]], TOKENS_DRAWN) for rows in groups]
    agrees = (units["class_token"] == units["class_discovered"]).to_numpy()
    curves = results.load_shapes(groups)
    limits = padded([np.quantile(np.vstack(curves), [0.005, 0.995])], 0.1) if curves else None
    panels = []
    for word, rows, shapes in zip(words.to_dict("records"), groups, curves, strict=True):
        colour = results.colours.get(word["class"], INK)
        marks = [
            Line(PERCENT, shapes[agrees[rows]], colour, 0.8, opacity=0.5),
            Line(PERCENT, shapes[~agrees[rows]], GREY, 0.8, "dashed"),
            Line(PERCENT, shapes.mean(axis=0), colour, 2.4),
        ]
        panels.append(
            Panel(
                f"{word['lexicon_entry']}: {word['class']} ({word['tokens']:,})",
                f"Warped time (% of the {results.noun})",
                f"F0 ({results.scale})",
                marks,
                x_limits=(0, 100),
                y_limits=limits,
                x_ticks=PERCENT_TICKS,
            )
        )
    keys = [Key("a token"), Key("a token that alone would get another class", GREY, "dashed")]
    return Chart("words", panels, keys, columns=5, size=(200, 180))
