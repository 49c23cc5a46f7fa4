"""Step: merge neighbouring units into compounds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.merging import Merger, Pair, Round, Segments, compound_name
from trochee.classes.movement import runs_on
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_saved, write_summary
from trochee_stages.steps import corpus, final_classes, stylise
from trochee_stages.steps.accents import flat_classes
from trochee_stages.steps.selection import NOT_SELECTED

ROUNDING = {"expected": 2, "llr": 2, "attraction": 3}


@dataclass(frozen=True)
class MergeModel:
    """The section `merge` of model.json."""

    rounds: list[Round]


@dataclass(frozen=True)
class MergeMetrics:
    rounds: int
    patterns: int
    compounds: int
    merged_share: float


def run(job: Job, engine: Engine) -> None:
    units = final_classes.load_units(job)
    joined = _joined(units)
    notes = []
    if job.settings.merge.rule == "none":
        notes.append("Nothing was merged, since merge.rule is none.")
        joined[:] = False
    elif corpus.unit_kind(job) in ("file", "phrase") or not joined.any():
        notes.append("Nothing was merged, since these units have no neighbours within a phrase.")
        joined[:] = False
    segments, rounds = _merge(job, units, joined)
    compounds = _compounds(job, units, segments)
    patterns = _patterns(job, units, compounds, rounds)
    store.write_table(job.work("merge") / "compounds.parquet", compounds)
    store.write_table(job.work("merge") / "patterns.parquet", patterns)
    store.write_csv(job.outbox("merge") / "patterns.csv", patterns.round(ROUNDING))
    selected = (units["status"] != NOT_SELECTED).sum()
    merged_share = float(compounds["units"].sum() / max(selected, 1))
    metrics = MergeMetrics(len(rounds), len(patterns), len(compounds), merged_share)
    write_summary(job, "merge", metrics=metrics, model=MergeModel(rounds), notes=notes)


def load_compounds(job: Job) -> pd.DataFrame:
    """A row a compound. Its members are the `units` rows of the units table from `first`."""
    return store.read_table(job.work("merge") / "compounds.parquet")


def load_patterns(job: Job) -> pd.DataFrame:
    """A row a compound class, with the evidence for it."""
    return store.read_table(job.work("merge") / "patterns.parquet")


def _joined(units: pd.DataFrame) -> NDArray:
    """Where a unit runs on into the next. A flat foot has no accent to make a compound with."""
    start, end = units["start"].to_numpy(), units["end"].to_numpy()
    moves = ~units["class"].isin(flat_classes(units)).to_numpy()
    place = units[["part", "track", "phrase"]].to_numpy()
    return runs_on(place, start, end) & moves & np.roll(moves, -1)


def _merge(job: Job, units: pd.DataFrame, joined: NDArray) -> tuple[Segments, list[Round]]:
    settings = job.settings.merge
    paper = settings.rule == "significance"

    def read_contours(rows: NDArray) -> NDArray:
        if not paper:
            return stylise.load_shapes(job, rows)
        contours = stylise.load_contours(job, rows)
        return contours.accent_st + contours.phrase_st

    merger = Merger(
        units["class"].to_numpy(dtype=object),
        joined,
        pd.factorize(units["speaker"])[0],
        read_contours,
        "significance" if paper else "attraction",
        # Dips in density show that a class is more than where the voice happened to be.
        units["carried_st"].to_numpy()
        if final_classes.load_summary(job).metrics["view"] == "own"
        else None,
    )
    if saved := read_saved(job, "merge", MergeModel):
        return merger.replay(saved.rounds), saved.rounds
    return merger.learn(**settings.model_dump(exclude={"rule"}), seed=job.settings.seed)


def _compounds(job: Job, units: pd.DataFrame, segments: Segments) -> pd.DataFrame:
    merged = segments.size > 1
    first, size = segments.first[merged], segments.size[merged]
    names = [segments.names[label] for label in segments.label[merged]]
    if job.settings.merge.rule == "significance":  # its classes hold segments of any length
        names = [f"{name}x{count}" for name, count in zip(names, size, strict=True)]
    table = units.loc[first, ["file", "speaker", "start"]].reset_index(drop=True)
    table["end"] = units["end"].to_numpy()[first + size - 1]
    table["class"] = pd.Series(names, dtype=str)
    return table.assign(units=size, first=first)


def _patterns(
    job: Job, units: pd.DataFrame, compounds: pd.DataFrame, rounds: list[Round]
) -> pd.DataFrame:
    """Under the paper's rule classes are made afresh each round, so no one test is theirs."""
    evidence = ("observed", "expected", "llr", "p_value", "attraction")
    pairs: dict[str, Pair] = {}
    classes = units["class"].to_numpy(dtype=object)
    if job.settings.merge.rule == "attraction":
        for done in reversed(rounds):
            pair = done.pairs[0]
            stem = compound_name(pair, classes)
            variants = range(len(done.classes.centres) if done.classes else 0)
            pairs |= dict.fromkeys((stem, *(f"{stem}.{number + 1}" for number in variants)), pair)
    table = compounds.groupby("class")["units"].agg(n="size", units="first").reset_index()
    runs = zip(compounds["first"], compounds["units"], strict=True)
    members = pd.Series(
        [" ".join(classes[first : first + size]) for first, size in runs], dtype=str
    )
    commonest = members.groupby(compounds["class"]).agg(lambda each: each.mode()[0])
    table["members"] = table["class"].map(commonest).astype(str)
    for column in evidence:
        values = [getattr(pairs.get(name), column, np.nan) for name in table["class"]]
        table[column] = pd.Series(values, dtype=float)
    return table.sort_values("n", ascending=False, kind="stable", ignore_index=True)
