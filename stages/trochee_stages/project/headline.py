"""The few figures and plots by which DVC compares runs."""

from typing import TYPE_CHECKING, Any

from trochee_stages.project.layout import PLOT_DATA
from trochee_stages.runner import store
from trochee_stages.runner.job import Job

if TYPE_CHECKING:
    import pandas as pd

# Each name, with its place in metrics.json.
METRICS = {
    "k": "k",
    "separation": "separation",
    "units": "units.n",
    "classed": "cluster.classed_share",
    "stability": "cluster.stability",
    "explained": "cluster.explained",
    "apm_skill": "apm.skill",
    "skipped": "files_skipped",
}
PLOTS = {
    "classes.csv": {
        "template": "scatter",
        "title": "${key}: the contour of each class",
        "x": "time",
        "y": "f0_st",
        "x_label": "Time, as a share of the unit",
        "y_label": "Semitones",
    },
    "k.csv": {
        "template": "linear",
        "title": "${key}: variation explained by k classes",
        "x": "k",
        "y": "explained",
    },
    "tagging.csv": {
        "template": "bar_horizontal",
        "title": "${key}: variation explained by each tagging scheme",
        "x": "explained",
        "y": "scheme",
    },
}
DECIMALS = 3


def write_headline(job: Job) -> None:
    """Write `outputs/NAME.json`, and the plots as data."""
    import numpy as np
    import pandas as pd

    from trochee_stages.steps import cluster, export, final_classes, tagging

    schemes = tagging.load_table(job, "tagging")
    store.write_json(job.out.with_suffix(".json"), headline(export.load_metrics(job), schemes))
    points = [
        (name, time, f0_st)
        for name, contour in final_classes.load_prototypes(job).items()
        for time, f0_st in zip(np.linspace(0, 1, len(contour)), contour, strict=True)
    ]
    tables = {
        "classes.csv": pd.DataFrame(points, columns=["class", "time", "f0_st"]),
        "k.csv": cluster.load_evidence(job).reindex(columns=["k", "explained"]),
        "tagging.csv": schemes[["scheme", "explained"]],
    }
    for name, table in tables.items():
        store.write_csv(job.out / PLOT_DATA / name, table.round(DECIMALS))


def headline(metrics: dict[str, Any], schemes: "pd.DataFrame") -> dict[str, Any]:
    """What a corpus lacks is null. The scheme is the user's best, or else the best built in.

    Schemes that were fitted to the contours are passed over, as they would always win.
    """
    figures = {name: _look_up(metrics, place) for name, place in METRICS.items()}
    fair = schemes[~schemes["fitted"].astype(bool)].dropna(subset="explained")
    users = fair[fair["source"] == "user"]
    rows = (users if len(users) else fair).to_dict("records")
    best: dict[str, Any] = max(rows, key=lambda row: row["explained"], default={})
    figures |= {"scheme": best.get("scheme"), "scheme_score": best.get("explained")}
    return {
        name: round(value, DECIMALS) if isinstance(value, float) else value
        for name, value in figures.items()
    }


def _look_up(metrics: Any, place: str) -> Any:
    for key in place.split("."):
        metrics = metrics.get(key) if isinstance(metrics, dict) else None
    return metrics
