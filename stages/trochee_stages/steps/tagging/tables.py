"""Score the schemes and write the stage's tables."""

import pandas as pd

from trochee.errors import TooLittleDataError
from trochee.tagging.columns import RANGES, check_columns, is_measurement, tag_of
from trochee.tagging.crossing import cross
from trochee.tagging.findings import check_findings
from trochee.tagging.scores import (
    DIFFERENCE_COLUMNS,
    SCORE_COLUMNS,
    Comparison,
    Scheme,
    compare_schemes,
)
from trochee.tagging.syllables import SCHEMES
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import write_summary
from trochee_stages.steps import export, final_classes
from trochee_stages.steps.tagging.sample import Sample, choose_units, gather
from trochee_stages.steps.units import UNIT_FIELDS, carried_columns

CLASSES = "classes"
MOST_VALUES = 40  # a column with more is crossed with the classes only if a scheme names it
ALWAYS_CROSSED = ("speaker", "position", "structure", "clash")
CELL_COLUMNS = ["tag", "value", "class", "n", "expected", "residual", "stands_out"]


def write_tables(job: Job, engine: Engine) -> None:
    every = export.load_units(job)
    own = job.settings.tagging.schemes
    check_columns(own, [name for name in every.columns if name not in ("part", "track")])
    classed = every[every["class"] != ""]
    notes = [
        f"In tagging schemes, the measurement {name} is cut into {RANGES} equally common ranges."
        for name in dict.fromkeys(name for columns in own.values() for name in columns)
        if is_measurement(classed[name])
    ]
    units = choose_units(job, classed)
    if len(units) < len(classed):
        notes.append(f"Tagging schemes were scored on a random sample of {len(units):,} units.")
    units = _with_syllables(units, notes)
    on_units, on_syllables = gather(job, engine, units)

    # The user's names come first: a scheme of ours gives way to one of the same name.
    ours = {name: f"{name} (built in)" if name in own else name for name in (*SCHEMES, CLASSES)}
    from_columns = {**own, ours[CLASSES]: ["class"]}
    schemes = {ours[name]: scheme for name, scheme in on_units.schemes.items()}
    for name, columns in from_columns.items():
        schemes[name] = Scheme(pd.factorize(tag_of(units, columns))[0])
    main = _compare(job, Sample(on_units.contours_st, on_units.groups, schemes), notes)
    paper = _compare(job, on_syllables, [])

    given = {"file", "speaker", "duration", *UNIT_FIELDS, *carried_columns(job)}
    tags = {ours[name]: list(used) for name, used in SCHEMES.items()} | from_columns
    separation = final_classes.load_summary(job).metrics["separation"]
    origin = separation if separation in ("taught", "edited") else "discovered"
    names = main.scores["scheme"].tolist()
    scores = main.scores.assign(
        source=[
            "user" if name in own else origin if name in from_columns else "built-in"
            for name in names
        ],
        fitted=[not given.issuperset(from_columns.get(name, ())) for name in names],
        tags=[", ".join(tags[name]) for name in names],
    )
    differences = pd.concat(
        [main.differences.assign(contours="units"), paper.differences.assign(contours="syllables")]
    )
    crossings, cells = _cross(job, classed)
    tables = {
        "tagging": scores,
        "tagging_syllables": paper.scores,
        "tagging_differences": differences[["contours", *DIFFERENCE_COLUMNS]],
        "crossings": crossings,
        "crossing_cells": cells,
    }
    for name, table in tables.items():
        store.write_table(job.work("tagging") / f"{name}.parquet", table)
        store.write_csv(job.outbox("tagging") / f"{name}.csv", table)
    write_summary(job, "tagging", metrics={"findings": check_findings(paper)}, notes=notes)


def _with_syllables(units: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Where most units have syllables, keep to those, so that every scheme tags every contour."""
    spoken = units["syllables"] > 0
    if spoken.mean() < 0.5:
        notes.append(
            "The syllable-based and foot-based tagging schemes need syllables, which "
            f"{'most of ' if spoken.any() else ''}these units lack."
        )
        return units
    if not spoken.all():
        notes.append(
            f"Units without syllables ({(~spoken).sum():,}) are left out of the comparison of "
            "tagging schemes, so that all are scored on the same contours."
        )
    return units[spoken]


def _compare(job: Job, sample: Sample | None, notes: list[str]) -> Comparison:
    if sample is not None:
        try:
            return compare_schemes(
                sample.contours_st, sample.schemes, sample.groups, seed=job.settings.seed
            )
        except TooLittleDataError as error:
            notes.append(str(error))
    return Comparison(pd.DataFrame(columns=SCORE_COLUMNS), pd.DataFrame(columns=DIFFERENCE_COLUMNS))


def _cross(job: Job, units: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Cross the classes with the user's schemes, and with every column of a few values."""
    tags = {
        name: [name]
        for name in (*ALWAYS_CROSSED, *carried_columns(job))
        if name in units and 2 <= units[name].nunique() <= MOST_VALUES
    }
    for columns in job.settings.tagging.schemes.values():
        if others := [name for name in columns if name != "class"]:
            tags[" | ".join(others)] = others
    rows, cells = [], []
    for name, columns in tags.items():
        crossing = cross(units["class"], tag_of(units, columns))
        rows.append((name, crossing.cells["value"].nunique(), crossing.ami, len(units)))
        cells.append(crossing.cells.assign(tag=name)[CELL_COLUMNS])
    table = pd.DataFrame(rows, columns=["tag", "values", "ami", "n"])
    return (
        table.sort_values("ami", ascending=False, kind="stable"),
        pd.concat(cells) if cells else pd.DataFrame(columns=CELL_COLUMNS),
    )
