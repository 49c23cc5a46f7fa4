"""Step: compare tagging schemes, and cross the classes with each tag."""

from dataclasses import replace

import pandas as pd
from numpy.typing import NDArray

from trochee.errors import TooLittleDataError
from trochee.tagging.columns import RANGES, check_columns, is_measurement, is_tagged, tag_of
from trochee.tagging.crossing import cross
from trochee.tagging.findings import check_findings
from trochee.tagging.scores import (
    DIFFERENCE_COLUMNS,
    FEWEST_CONTOURS,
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
from trochee_stages.steps.items import find_items
from trochee_stages.steps.tagging.sample import Sample, choose_units, gather, ways_of
from trochee_stages.steps.tagging.stored import Metrics
from trochee_stages.steps.units import UNIT_FIELDS, carried_columns

CLASSES = "classes"
MOST_VALUES = 40  # a column with more is crossed with the classes only if a scheme names it
ALWAYS_CROSSED = ("speaker", "position", "structure", "clash")
CELL_COLUMNS = ["tag", "value", "class", "n", "expected", "residual", "stands_out"]


def run(job: Job, engine: Engine) -> None:
    every = export.load_units(job)
    asked, items = job.settings.tagging.schemes, find_items(job, every)
    check_columns(asked, [name for name in every.columns if name not in ("part", "track")])
    # Only the columns that are tags, since a copy of a large corpus's whole table is large.
    named = (name for columns in asked.values() for name in columns)
    wanted = ("class", "part", "file", "start", "syllables", *ALWAYS_CROSSED, *named)
    kept = every.columns.intersection([*wanted, *carried_columns(job)])
    classed = every.loc[every["class"] != "", kept]
    notes = [
        f"In tagging schemes, the measurement {name} is cut into {RANGES} equally common ranges."
        for name in dict.fromkeys(name for columns in asked.values() for name in columns)
        if is_measurement(classed[name])
    ]
    tagged = pd.DataFrame(
        {name: _tagged(job, classed, used) for name, used in asked.items()},
        classed.index,
        dtype=bool,
    )
    compared = _comparable(tagged, notes)
    common = classed.loc[tagged[compared].all(axis=1), ["part"]]
    units = every.loc[choose_units(job, common).index]
    del every
    if len(units) < len(common):
        notes.append(f"Tagging schemes were scored on a random sample of {len(units):,} units.")
    units = _with_syllables(units, notes)
    on_units, on_syllables = gather(job, engine, units, items.codes)

    # The user's names come first: a scheme of ours gives way to one of the same name.
    ours = {name: f"{name} (built in)" if name in asked else name for name in (*SCHEMES, CLASSES)}
    from_columns = {name: asked[name] for name in compared} | {ours[CLASSES]: ["class"]}
    schemes = {ours[name]: scheme for name, scheme in on_units.schemes.items()}
    for name, columns in from_columns.items():
        schemes[name] = Scheme(pd.factorize(tag_of(units, columns))[0])
    main = _compare(replace(on_units, schemes=schemes), notes)
    paper = _compare(on_syllables, [])
    notes += [
        f"Most cells of the scheme {name} belong to just one of the {factor}. So {factor} were not "
        f"held out, and no score shows how well a scheme would predict new {factor}."
        for factor, name in main.named.items()
    ]

    given = {"file", "speaker", "duration", *UNIT_FIELDS, *carried_columns(job)}
    tags = {ours[name]: list(used) for name, used in SCHEMES.items()} | from_columns
    separation = final_classes.load_summary(job).metrics["separation"]
    origin = separation if separation in ("taught", "edited") else "discovered"
    coverage = tagged.mean().to_dict() | {ours[CLASSES]: 1.0}
    names = main.scores["scheme"].tolist()
    scores = main.scores.assign(
        source=[
            "user" if name in asked else origin if name in from_columns else "built-in"
            for name in names
        ],
        fitted=[not given.issuperset(from_columns.get(name, ())) for name in names],
        tags=[", ".join(tags[name]) for name in names],
        coverage=[coverage.get(name, (classed["syllables"] > 0).mean()) for name in names],
        intervals_over=main.over,
    )
    differences = pd.concat(
        [main.differences.assign(contours="units"), paper.differences.assign(contours="syllables")]
    )
    crossings, cells = _cross(job, classed, items.codes)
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
    metrics = Metrics(check_findings(paper), main.over, main.held_out, items.source)
    write_summary(job, "tagging", metrics=metrics, notes=notes)


def _tagged(job: Job, units: pd.DataFrame, columns: list[str]) -> pd.Series:
    return is_tagged(units, columns if job.settings.tagging.blanks == "untagged" else [])


def _comparable(tagged: pd.DataFrame, notes: list[str]) -> list[str]:
    """The user's schemes that have enough units in common. The sparsest give way first."""
    kept: list[str] = []
    for name in tagged.mean().sort_values(ascending=False, kind="stable").index:
        if tagged[name].all() or tagged[[*kept, name]].all(axis=1).sum() >= FEWEST_CONTOURS:
            kept.append(name)
        else:
            notes.append(
                f"The tagging scheme {name} was left out: it tags {tagged[name].sum():,} units, "
                f"and shares fewer than {FEWEST_CONTOURS} with the other schemes. Try it by itself."
            )
    if partial := [name for name in kept if not tagged[name].all()]:
        shares = ", ".join(f"{name} tags {tagged[name].mean():.0%}" for name in partial)
        notes.append(
            f"Tagging schemes are compared on the {tagged[kept].all(axis=1).sum():,} of "
            f"{len(tagged):,} units that they all tag ({shares}). If an empty cell is itself a "
            "tag, such as no accent, add --set tagging.blanks=tag"
        )
    return [name for name in tagged if name in kept]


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


def _compare(sample: Sample | None, notes: list[str]) -> Comparison:
    if sample is not None:
        try:
            return compare_schemes(sample.contours_st, sample.schemes, sample.ways)
        except TooLittleDataError as error:
            notes.append(str(error))
    return Comparison(pd.DataFrame(columns=SCORE_COLUMNS), pd.DataFrame(columns=DIFFERENCE_COLUMNS))


def _cross(
    job: Job, units: pd.DataFrame, items: NDArray | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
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
        some = units[_tagged(job, units, columns)]
        if (tag := tag_of(some, columns)).nunique() < 2:
            continue
        # A table of speakers is about those speakers.
        ways = ways_of(some, items, speakers="speaker" not in columns)
        crossing = cross(some["class"], tag, ways)
        rows.append((name, crossing.cells["value"].nunique(), crossing.ami, len(some)))
        cells.append(crossing.cells.assign(tag=name)[CELL_COLUMNS])
    table = pd.DataFrame(rows, columns=["tag", "values", "ami", "n"])
    return (
        table.sort_values("ami", ascending=False, kind="stable"),
        pd.concat(cells) if cells else pd.DataFrame(columns=CELL_COLUMNS),
    )
