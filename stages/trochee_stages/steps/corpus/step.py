"""Step: read the corpus into tracks, a partition at a time."""

import pandas as pd

from trochee.errors import InputError
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import write_summary
from trochee_stages.steps.corpus.notes import describe, group_problems, nothing_usable
from trochee_stages.steps.corpus.reading import read_corpus
from trochee_stages.steps.corpus.stored import CorpusMetrics, CorpusModel, save_part


def run(job: Job, engine: Engine) -> None:
    found = read_corpus(job, engine.map, save=save_part)
    tally, plan = found.tally, found.plan
    if not tally.usable:
        raise nothing_usable(job, found)
    if job.model and "corpus" in job.model:
        _check_fits_model(job, job.model, found.in_hz)
    rows = [(file, "ok", "") for file in tally.usable]
    rows += [(file, "skipped", reason) for file, reason in tally.skipped.items()]
    files = pd.DataFrame(sorted(rows), columns=["file", "status", "reason"], dtype=str)
    store.write_table(job.work("corpus") / "files.parquet", files)
    layout = {"parts": found.parts, "kind": plan.kind, "tier": plan.tier}
    store.write_json(job.work("corpus") / "layout.json", layout)
    store.write_json(job.work("corpus") / "offsets.json", tally.offsets)
    store.write_json(job.work("corpus") / "warnings.json", tally.warnings)
    learned = job.work("corpus") / "aligner.json"
    aligner = store.read_json(learned) if learned.exists() else None
    metrics = CorpusMetrics(
        files=len(tally.usable),
        skipped=len(tally.skipped),
        seconds=round(tally.seconds, 3),
        speakers=len(tally.speakers),
        unit_kind=plan.kind,
        in_hz=found.in_hz,
        synthetic=(job.corpus / "SYNTHETIC.md").is_file(),
        phone_set=plan.phone_set.name if tally.phones else None,
        unknown_phones=dict(tally.unknown_phones.most_common()),
        aligned=tally.sources["aligned"],
        aligned_as=aligner and aligner["language"],
    )
    notes = describe(job, found) + group_problems(found)
    model = CorpusModel(plan.phone_set.name, plan.language, found.in_hz, aligner)
    write_summary(job, "corpus", metrics=metrics, model=model, notes=notes)


def _check_fits_model(job: Job, model: dict, in_hz: bool) -> None:
    if model["corpus"].get("in_hz", in_hz) != in_hz:
        scales = ("in Hz", "on another scale")[:: 1 if in_hz else -1]
        raise InputError(
            f"{job.corpus}: its F0 is {scales[0]}, but the model was fitted to F0 {scales[1]}. "
            "Use a model fitted to the same scale."
        )
    if not job.corpus.is_dir() and model.get("unit_kind") == "foot":
        raise InputError(
            f"{job.corpus}: the model's classes are of feet, and an F0 table has none. Use a "
            "model fitted to a table, or with units.kind=file."
        )
