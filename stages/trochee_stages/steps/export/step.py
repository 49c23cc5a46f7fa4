"""Step: write the tables, the frames, the TextGrids, the metrics and the model."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.model import MODEL_STAGES, build_model
from trochee_stages.runner.summary import read_summary, write_summary
from trochee_stages.settings.edits import EditSettings
from trochee_stages.steps import (
    apm,
    corpus,
    final_classes,
    label_fit,
    merge,
    pitch,
    turning_points,
    units,
)
from trochee_stages.steps.clock import on_users_clock
from trochee_stages.steps.export.frames import write_frames
from trochee_stages.steps.export.lexicon import write_lexicon
from trochee_stages.steps.export.partitions import (
    DECIMALS,
    PartitionRows,
    join_pieces,
    write_partition,
)
from trochee_stages.steps.export.stored import units_path
from trochee_stages.steps.export.textgrids import write_utterances
from trochee_stages.steps.order import APPLY_STAGES

LEADING = ["file", "speaker", "start", "end", "label", "class", "compound", "status"]
_MOST_GROUPS = 100  # every reader of one group has to read the description of them all


def run(job: Job, engine: Engine) -> None:
    compounds = merge.load_compounds(job)
    table = _units_table(job, engine, compounds)
    files = _files_table(job, table)
    parts = _hand_on(job, table, on_users_clock(job, compounds))
    if job.settings.cluster.same:
        write_lexicon(job, table)
    del table  # the workers read their own rows, and a large corpus's table is large
    tasks = (partial(write_partition, rows=rows) for rows in parts)
    engine.run(job, [write_frames, *tasks], label="Writing tables")
    notes = []
    join_pieces(job, parts, "units.csv")
    if job.settings.export.contours and (size := join_pieces(job, parts, "contours.csv")) > 1e9:
        notes.append(f"contours.csv is {size / 1e9:.1f} GB; export.contours=false turns it off.")
    _write_tables(job, files, on_users_clock(job, compounds))
    write_utterances(job)
    write_summary(job, "export", notes=notes)


def _hand_on(job: Job, table: pd.DataFrame, compounds: pd.DataFrame) -> list[PartitionRows]:
    """Store the table in groups of whole partitions, and say where each one's rows are."""
    numbers, firsts = np.unique(table["part"], return_index=True)
    size = math.ceil(len(firsts) / _MOST_GROUPS)
    store.write_table(units_path(job), table, group_starts=firsts[::size].tolist())
    compound_end = np.full(len(table), np.nan)
    compound_end[compounds["first"].to_numpy(dtype=int)] = compounds["end"].to_numpy()
    ends = np.split(compound_end, firsts[1:])
    return [
        PartitionRows(int(part), at // size, int(firsts[at] - firsts[at // size * size]), ends[at])
        for at, part in enumerate(numbers)
    ]


def _write_tables(job: Job, files: pd.DataFrame, compounds: pd.DataFrame) -> None:
    outbox, work = job.outbox("export"), job.work("export")
    store.write_csv(
        outbox / "compounds.csv",
        compounds[["file", "start", "end", "class", "units", "speaker"]].round(DECIMALS),
    )
    store.write_table(work / "files.parquet", files)
    store.write_csv(outbox / "files.csv", files)
    metrics = _metrics(job, files)
    store.write_json(work / "metrics.json", metrics)
    store.write_json(outbox / "metrics.json", metrics)
    store.write_json(outbox / "model.json", job.model or _model(job))


def _model(job: Job) -> dict[str, Any]:
    """The model holds what the edits taught. The edits themselves belong to this corpus."""
    model = build_model(job, corpus.unit_kind(job))
    model["settings"]["edits"] = EditSettings().model_dump(mode="json")
    return model


def _units_table(job: Job, engine: Engine, compounds: pd.DataFrame) -> pd.DataFrame:
    table = final_classes.load_units(job)
    compound = np.full(len(table), "", dtype=object)
    for offset in range(int(compounds["units"].max()) if len(compounds) else 0):
        reaching = compounds[compounds["units"] > offset]
        compound[reaching["first"].to_numpy() + offset] = reaching["class"].to_numpy()
    table["compound"] = pd.Series(compound, dtype=str)
    table["duration"] = table["end"] - table["start"]
    measures = (
        turning_points.measure_units(job, engine) if job.model else apm.load_unit_measures(job)
    )
    table = table.join(measures).assign(unit_id=_unit_ids(job, table))
    carried = units.carried_columns(job)
    features = [name for name in table.columns if name not in (*LEADING, *carried)]
    return table[[*LEADING, *features, *carried]]


def _unit_ids(job: Job, table: pd.DataFrame) -> pd.Series:
    """The recording and the start in milliseconds, which hold when other recordings are added."""
    start = on_users_clock(job, table[["file", "start"]])["start"]
    ids = table["file"] + "_" + (1000 * start).round().astype(int).astype(str)
    before = ids.groupby(ids).cumcount()  # two voices may start together
    return ids.mask(before > 0, ids + "." + (before + 1).astype(str))


def _files_table(job: Job, table: pd.DataFrame) -> pd.DataFrame:
    files = corpus.load_files(job)
    reasons = files["file"].map(units.load_empty_files(job) | pitch.load_failures(job))
    late = reasons.notna() & (files["status"] == "ok")
    files.loc[late, "status"] = "skipped"
    files["reason"] = files["reason"].mask(late, reasons).astype(str)
    files["units"] = files["file"].map(table["file"].value_counts()).fillna(0).astype(int)
    files["warning"] = files["file"].map(label_fit.load_warnings(job)).astype(str).fillna("")
    return files


def _metrics(job: Job, files: pd.DataFrame) -> dict[str, Any]:
    stages = {
        section: read_summary(job, step).metrics
        for section, step in MODEL_STAGES.items()
        if job.model is None or step in APPLY_STAGES
    }
    return {
        "k": stages["cluster"]["k"],
        "separation": stages["cluster"]["separation"],
        "files_ok": int((files["status"] == "ok").sum()),
        "files_skipped": int((files["status"] == "skipped").sum()),
        **stages,
    }
