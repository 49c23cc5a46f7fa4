"""What the page shows of each class."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.pitch.trust import CLEAR
from trochee_stages.report.charts.marks import PALE, Chart, Limits, Line, padded
from trochee_stages.report.charts.svg import draw_sketch
from trochee_stages.report.clips import Clip
from trochee_stages.report.results import PERCENT, Results
from trochee_stages.report.tokens import Token
from trochee_stages.steps.selection import NOT_SELECTED

MOST_SPEAKERS = 16
SKETCH = (140, 76)
HUM_SECONDS = (0.45, 3.0)
HUM_RANGE_ST = 9.0  # given to contours whose scale is unknown


def class_cards(
    results: Results,
    chart: Chart,
    tokens: dict[str, dict[str, list[Token]]],
    weight: NDArray,
    clips: dict[int, Clip | None],
) -> list[dict[str, Any]]:
    """A card for each class that has members; `chart` has a panel for each."""
    rows = [token.row for kinds in tokens.values() for kind in kinds.values() for token in kind]
    prototypes = np.array(list(results.prototypes.values()))
    limits = padded(np.vstack([results.shapes[rows], prototypes]))
    hum_scale = 1.0 if results.corpus["in_hz"] else HUM_RANGE_ST / max(np.ptp(prototypes), 1e-6)
    classed = results.units[results.units["class"] != ""]
    shares = _speaker_shares(classed)
    described = results.classes.set_index("class")
    selected = (results.units["status"] != NOT_SELECTED).sum()
    cards = []
    for (name, members), panel in zip(results.members.items(), chart.panels, strict=True):
        colour, prototype = results.colours[name], results.prototypes[name]
        seconds = results.units["duration"].iloc[members].median()
        cards.append(
            {
                "name": name,
                "colour": colour,
                "n": len(members),
                "share": len(members) / selected,
                "description": described.loc[name, "description"],
                "stability": described.loc[name, "stability"],
                "several": described.loc[name, "looks_like_several"] == 1,
                **{key: described.loc[name].get(key) for key in ("source", "given", "agreement")},
                "panel": panel,
                "sketch": draw_sketch(
                    [Line(PERCENT, prototype, colour, 5)], padded(prototypes, 0.15), SKETCH
                ),
                "hum": " ".join(f"{value:.2f}" for value in hum_scale * prototype),
                "hum_seconds": f"{np.clip(seconds, *HUM_SECONDS):.2f}",
                "speakers": list(shares[name].items()) if name in shares else [],
                "tokens": {
                    kind: [_token(results, token, weight, limits, clips) for token in chosen]
                    for kind, chosen in tokens[name].items()
                },
            }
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


def _token(
    results: Results, token: Token, weight: NDArray, limits: Limits, clips: dict[int, Clip | None]
) -> dict[str, Any]:
    unit, shape = results.units.iloc[token.row], results.shapes[token.row]
    colour = results.colours[unit["class"]]
    lines = [
        Line(PERCENT, results.prototypes[unit["class"]], PALE, 3.5, opacity=0.6),
        Line(PERCENT, shape, colour, 1.3, "dotted"),
        Line(PERCENT, np.where(weight[token.row] >= CLEAR, shape, np.nan), colour, 2.2),
    ]
    return {
        "words": unit["label"],
        "file": unit["file"],
        "start": unit["start"],
        "near": token.near,
        "sketch": draw_sketch(lines, limits, SKETCH),
        "clip": clips.get(token.row),
    }
