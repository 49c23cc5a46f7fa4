"""What the page shows of each class."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from markupsafe import Markup
from numpy.typing import NDArray

from trochee.pitch.trust import CLEAR
from trochee_stages.report.charts.marks import PALE, Chart, Line, Panel, padded
from trochee_stages.report.charts.svg import draw_sketch
from trochee_stages.report.clips import Clip
from trochee_stages.report.results import PERCENT, Results
from trochee_stages.report.tokens import Token
from trochee_stages.steps import stylise

MOST_SPEAKERS = 16
SKETCH = (140, 76)
LEAST_SPAN_ST = 5.0  # of a class's sketch, which has no axis to show that a movement is slight
HUM_SECONDS = (0.45, 3.0)
HUM_RANGE_ST = 9.0  # given to contours whose scale is unknown


@dataclass(frozen=True)
class Example:
    """One token, to look at and listen to. A borderline one is `near` another class."""

    words: str
    file: str
    start: float
    near: str
    sketch: Markup
    clip: Clip | None


@dataclass(frozen=True)
class Card:
    name: str
    colour: str
    n: int
    share: float
    description: str
    stability: float
    several: bool  # it may be more than one class
    source: str  # discovered, edited or taught
    given: float  # how many of its units the user labelled
    agreement: float  # with those labels, in cross-validation
    panel: Panel
    sketch: Markup
    hum: str  # semitones
    hum_seconds: float
    speakers: list[tuple[str, float]]  # the share of each one's units that are in this class
    typical: list[Example]
    borderline: list[Example]


def class_cards(
    results: Results, chart: Chart, tokens: dict[str, list[Token]], clips: dict[int, Clip | None]
) -> list[Card]:
    """A card for each class that has members; `chart` has a panel for each."""
    examples = _examples(results, [token for each in tokens.values() for token in each], clips)
    prototypes = np.array(list(results.prototypes.values()))
    in_hz = results.facts.corpus.in_hz
    hum_scale = 1.0 if in_hz else HUM_RANGE_ST / max(np.ptp(prototypes), 1e-6)
    shares = _speaker_shares(results.units[["speaker", "class"]][results.units["class"] != ""])
    durations = (results.units["end"] - results.units["start"]).to_numpy()
    described = results.classes.set_index("class")
    low, high = padded(prototypes, 0.15)
    room = max(LEAST_SPAN_ST * in_hz - (high - low), 0) / 2
    cards = []
    for (name, members), panel in zip(results.members.items(), chart.panels, strict=True):
        colour, prototype, row = (
            results.colours[name],
            results.prototypes[name],
            described.loc[name],
        )
        line = Line(PERCENT, prototype, colour, 5)
        cards.append(
            Card(
                name=name,
                colour=colour,
                n=len(members),
                share=len(members) / results.facts.selected,
                description=row["description"],
                stability=row["stability"],
                several=row.get("looks_like_several") == 1,
                source=row["source"],
                given=row.get("given", 0),
                agreement=row.get("agreement", np.nan),
                panel=panel,
                sketch=draw_sketch([line], (low - room, high + room), SKETCH),
                hum=" ".join(f"{value:.2f}" for value in hum_scale * prototype),
                hum_seconds=round(float(np.clip(np.median(durations[members]), *HUM_SECONDS)), 2),
                speakers=list(shares[name].items()) if name in shares else [],
                typical=[examples[token.row] for token in tokens[name] if not token.near],
                borderline=[examples[token.row] for token in tokens[name] if token.near],
            )
        )
    return cards


def _speaker_shares(classed: pd.DataFrame) -> pd.DataFrame:
    """The share of each speaker's units in each class, for the speakers with the most."""
    sizes = classed["speaker"].value_counts().sort_index()
    if len(sizes) < 2:
        return pd.DataFrame()
    largest = sizes.sort_values(ascending=False, kind="stable").index[:MOST_SPEAKERS]
    theirs = classed[classed["speaker"].isin(largest)]
    counts = theirs.groupby(["speaker", "class"]).size().unstack(fill_value=0)
    counts = counts.reindex(columns=classed["class"].unique(), fill_value=0)
    return counts.div(counts.sum(axis=1), axis=0)


def _examples(
    results: Results, tokens: list[Token], clips: dict[int, Clip | None]
) -> dict[int, Example]:
    """Each token's example, by its row. All are drawn to one scale."""
    rows = np.array([token.row for token in tokens])
    [shapes], weights = results.load_shapes([rows]), stylise.load_contours(results.job, rows).weight
    limits = padded(np.vstack([shapes, *results.prototypes.values()]))
    units = results.units.iloc[rows].to_dict("records")

    def sketch(name: str, shape: NDArray, weight: NDArray) -> Markup:
        lines = [
            Line(PERCENT, results.prototypes[name], PALE, 3.5, opacity=0.6),
            Line(PERCENT, shape, results.colours[name], 1.3, "dotted"),
            Line(PERCENT, np.where(weight >= CLEAR, shape, np.nan), results.colours[name], 2.2),
        ]
        return draw_sketch(lines, limits, SKETCH)

    return {
        token.row: Example(
            unit["label"],
            unit["file"],
            unit["start"],
            token.near,
            sketch(unit["class"], shape, weight),
            clips.get(token.row),
        )
        for token, unit, shape, weight in zip(tokens, units, shapes, weights, strict=True)
    }
