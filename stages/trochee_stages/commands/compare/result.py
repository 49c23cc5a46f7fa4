"""What a comparison hands to its user: sentences, tables and figures."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import NDArray

from trochee.alignment.curves import GRID, differing_stretches
from trochee.alignment.design import Factor
from trochee.alignment.differences import joint_p_value
from trochee.resampling import Estimate
from trochee_stages.commands.compare import figure, terminal
from trochee_stages.commands.compare.findings import (
    COMPONENTS,
    DELAYS,
    EXCURSIONS,
    HEIGHT,
    RISE_START,
    Findings,
)

Content = dict[str, Any]  # plain JSON values
_MEASURES = ("peak_delay", "rise_start", "height", "excursion")


@dataclass(frozen=True)
class ComparisonResult:
    content: Content  # of compare/COLUMN.json
    scores: pd.DataFrame  # each unit's place on the principal components
    path: Path | None = None  # of that file, if it was saved

    @property
    def p_value(self) -> float | None:
        """For alignment on feet of the same durations; None if that could not be compared."""
        return self.content["p_value"]

    @property
    def sentences(self) -> list[str]:
        return terminal.sentences(self.content)

    @property
    def notes(self) -> list[str]:
        return self.content["notes"]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        content, separate = self.content, self.content["separate_apms"]
        components, differences = content["components"], content["difference_curves"]
        rows = {
            **{name: content[name] for name in ("shared_apm", "by_accent", "within_classes")},
            "separate_apms": separate["anchors"],
            **{name: separate[name] for name in ("peak_weights", "apms")},
            **{name: content[name]["differences"] for name in _MEASURES},
            "components": {"time": GRID, "mean_st": components["mean_st"], **components["shapes"]},
            "component_differences": components["differences"],
        }
        return {name: pd.DataFrame(table) for name, table in rows.items()} | {
            "contours": _long(content["contours"], "mean_st"),
            "difference_curves": _long(differences, "difference_st"),
            "scores": self.scores.copy(),
        }

    def text(self) -> str:
        """What `trochee compare` prints."""
        return terminal.text(self.content)

    def figure(self) -> Figure:
        return figure.draw(self.content)

    def components_figure(self) -> Figure:
        return figure.draw_components(self.content, self.scores)


def _long(curves: Content, value: str) -> pd.DataFrame:
    """A row for each condition and point in time."""
    keys = (value, "low_st", "high_st")
    tables = (
        pd.DataFrame({"condition": name, "time": GRID} | {key: curves[key][name] for key in keys})
        for name in curves[value]
    )
    return pd.concat(tables, ignore_index=True)


def figures(found: Findings, items_from: str) -> Content:
    """The keys of compare/COLUMN.json that hold numbers."""
    design, components = found.design, found.components
    stretches = differing_stretches(found.band, found.names)
    return {
        "design": {
            "kind": design.kind,
            "speakers": design.speakers.size,
            "intervals_over": design.over,
            "items": design.items.size if design.items else None,
            "items_from": items_from,
            "items_kind": _kind(design.items),
            "least_p_value": float(design.least_p[np.triu_indices(len(found.names), 1)].min()),
        },
        **_timing_tables(found),
        "peak_delay": _differences(found, "from_start_of", DELAYS, "ms"),
        "rise_start": _differences(found, "from_start_of", {"rhyme": RISE_START}, "ms"),
        "height": _differences(found, "of", {"peak": HEIGHT}, "st"),
        "excursion": _differences(found, "of", EXCURSIONS, "st"),
        "contours": {
            "onset_share": round(found.onset_share, 3),
            **_curves(found.means, "mean_st", found.names),
        },
        "difference_curves": {
            "p_value": found.curve_p_value,
            "stretches": pd.DataFrame(stretches).round(3).to_dict("records"),
            **_curves(found.band, "difference_st", found.names[1:]),
        },
        "components": {
            "explained": _by_name(COMPONENTS, components.explained),
            "mean_st": components.mean_st.round(3).tolist(),
            "shapes": _by_name(COMPONENTS, components.shapes),
            **_differences(
                found, "component", dict(zip(COMPONENTS, COMPONENTS, strict=True)), "st"
            ),
        },
    }


def _kind(items: Factor | None) -> str:
    if items is None:
        return ""
    return "confounded with item" if items.kind == "confounded" else f"{items.kind} items"


def _by_name(names: list[str] | tuple[str, ...], values: NDArray) -> Content:
    return dict(zip(names, values.round(3).tolist(), strict=True))


def _curves(found: Estimate, value: str, names: list[str]) -> Content:
    keys = (value, "low_st", "high_st")
    return {key: _by_name(names, field.T) for key, field in zip(keys, found, strict=False)}


def _differences(found: Findings, key: str, measures: dict[str, str], unit: str) -> Content:
    """Each condition minus the reference or, if that lacks the measure, the first that has it."""
    scale, rows = 1000 if unit == "ms" else 1, []
    for label, what in measures.items():
        pairs = found.pairs(what)
        rows += [
            {
                "condition": pair.condition,
                "versus": pair.versus,
                key: label,
                f"difference_{unit}": round(scale * pair.value, 2),
                f"low_{unit}": round(scale * pair.low, 2),
                f"high_{unit}": round(scale * pair.high, 2),
                "p_value": pair.p_value,
            }
            for pair in pairs
            if pair.versus == pairs[0].versus
        ]
    tested = list(measures.values())[: 1 if unit == "ms" else None]
    return {"p_value": joint_p_value(found.pairs(*tested)), "differences": rows}


def _timing_tables(findings: Findings) -> Content:
    found = findings.timing

    def records(field: str) -> list[dict]:
        table = getattr(found, field, pd.DataFrame())
        rounded = table.round({name: 2 if name.endswith("_ms") else 5 for name in table.columns})
        if "p_value" in table:
            rounded["p_value"] = table["p_value"]
        if found and field not in ("accents", "apms") and len(table):
            rounded.insert(1, "versus", next(iter(found.conditions)))
        return rounded.to_dict("records")

    return {
        "conditions": found.conditions if found else {},
        "seen": {name: round(share, 3) for name, share in found.seen.items()} if found else {},
        "tests": found.tests if found else {},
        "accents": records("accents"),
        "left_out_anchors": [each._asdict() for each in found.left_out] if found else [],
        "shared_apm": records("shared"),
        "by_accent": records("by_accent"),
        "within_classes": records("within_classes"),
        "separate_apms": {
            "anchors": records("separate"),
            "peak_weights": records("weights"),
            "apms": records("apms"),
        },
    }
