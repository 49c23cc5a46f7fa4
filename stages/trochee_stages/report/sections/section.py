"""What every folded section has."""

from dataclasses import dataclass

from trochee_stages.report.charts.marks import Chart


@dataclass(frozen=True)
class Section:
    """A subclass adds what its template shows.

    `gist` is one short, plain sentence that shows while the section is folded. It is empty where
    the section does not apply to the corpus, and the page then leaves the section out. Otherwise
    each of the `charts` that has panels is saved in plots/.
    """

    gist: str
    charts: list[Chart]
