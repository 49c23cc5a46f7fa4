"""A comparison of conditions, as a notebook or a script gets it."""

from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from trochee_stages.commands.compare.result import ComparisonResult


class Comparison:
    """What `Results.compare` found. Printed, it reads as `trochee compare` does.

    `p_value` is for a difference in alignment, and is None if that could not be tested. `tables`
    holds the estimates and their intervals, as DataFrames by name.
    """

    def __init__(self, result: "ComparisonResult") -> None:
        self._result = result
        self.p_value: float | None = result.p_value
        self.tables: dict[str, pd.DataFrame] = result.tables

    def plot(self) -> "Figure":
        """Draw the conditions' mean contours, and how they differ."""
        from trochee_stages.api.plots import showable

        return showable(self._result.figure())

    def plot_components(self) -> "Figure":
        """Draw the functional principal components of the contours."""
        from trochee_stages.api.plots import showable

        return showable(self._result.components_figure())

    def __repr__(self) -> str:
        return self._result.text()

    def _repr_html_(self) -> str:
        look = 'class="tex2jax_ignore mathjax_ignore" style="white-space: pre-wrap"'
        return f"<pre {look}>{escape(self._result.text())}</pre>"


def run_comparison(
    out: Path,
    by: str,
    classes: Sequence[str],
    conditions: Sequence[str],
    where: Sequence[str],
    item: str | None,
) -> Comparison:
    from trochee_stages.commands.compare.run import compare_results  # slow to import

    found = compare_results(out, by, classes=classes, conditions=conditions, where=where, item=item)
    return Comparison(found)
