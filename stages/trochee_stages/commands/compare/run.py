"""Compare the conditions of a finished run."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from trochee_stages.commands.compare import wording
from trochee_stages.commands.compare.findings import COMPONENTS, examine, load_sample
from trochee_stages.commands.compare.result import ComparisonResult, figures
from trochee_stages.commands.compare.selection import select
from trochee_stages.runner import publish, store
from trochee_stages.runner.job import Job
from trochee_stages.runner.pipeline import claim
from trochee_stages.runner.start import open_job
from trochee_stages.steps import export
from trochee_stages.steps.clock import on_users_clock
from trochee_stages.steps.items import find_items

DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)
UNIT_COLUMNS = ["unit_id", "file", "speaker", "start", "end", "label", "class"]


def compare_results(
    out: Path,
    by: str,
    *,
    classes: Sequence[str] = (),
    conditions: Sequence[str] = (),
    where: Sequence[str] = (),
    item: str | None = None,
    save: bool = False,
) -> ComparisonResult:
    """Compare the values of the column `by` in an output folder, without printing anything.

    The other arguments are the options of `trochee compare`. With `save`, the result is also
    written to the folder `compare`.
    """
    job = open_job(out)
    if not save:
        return measure(job, by, classes, conditions, where, item)
    with claim(job):
        result, stem = (
            measure(job, by, classes, conditions, where, item),
            f"compare/{file_name(by)}",
        )
        with publish.outbox(job, "compare", replace=False) as folder:
            store.write_json(folder / f"{stem}.json", result.content)
            store.write_csv(folder / f"{stem}.scores.csv", result.scores)
            for name, figure in (
                (stem, result.figure()),
                (f"{stem}.components", result.components_figure()),
            ):
                figure.savefig(folder / f"{name}.png", dpi=150)
                figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})
    return replace(result, path=out / f"{stem}.json")


def file_name(column: str) -> str:
    """The column's own name where every system allows it, else a likeness with a checksum."""
    safe = re.sub(r"[^\w .()+=,@-]", "_", column).strip(" .")[:60]
    if safe and safe == column and not DEVICES.fullmatch(safe.split(".")[0]):
        return safe
    checksum = hashlib.sha256(column.encode(errors="replace")).hexdigest()[:8]
    return f"{safe.replace('.', '_') or 'column'}-{checksum}"


def measure(
    job: Job,
    column: str,
    classes: Sequence[str] = (),
    conditions: Sequence[str] = (),
    where: Sequence[str] = (),
    item: str | None = None,
) -> ComparisonResult:
    units = export.load_units(job)
    chosen, items = (
        select(job, units, column, classes, conditions, where),
        find_items(job, units, item),
    )
    condition = pd.Index(chosen.order).get_indexer(chosen.conditions)
    found = examine(load_sample(job, units, chosen.rows, items.codes), condition, chosen.order)
    units, timing = units.iloc[chosen.rows], found.timing
    sonorant = (units["onset_class"] == "sonorant").groupby(chosen.conditions).mean()
    content = {
        "column": column,
        "p_value": timing.p_value if timing else None,
        "driven_by": timing.driven_by if timing else None,
        "sentence": wording.sentence(found),
        "size_sentence": wording.size_sentence(found),
        "curve_sentence": wording.curve_sentence(found),
        "component_sentence": wording.component_sentence(found),
        "scope_sentence": wording.scope_sentence(found, items.source),
        "notes": [*wording.cautions(found, sonorant, len(units)), *chosen.notes],
        "reference": chosen.order[0],
        "feet": dict(zip(chosen.order, np.bincount(condition).tolist(), strict=True)),
        "classes": list(classes) or "all",
        "where": chosen.where,
        **figures(found, items.source),
    }
    scores = on_users_clock(job, units.filter(UNIT_COLUMNS)).assign(
        condition=chosen.conditions,
        **dict(zip(COMPONENTS, found.components.scores.T.round(4), strict=True)),
    )
    return ComparisonResult(content, scores.round(6).reset_index(drop=True))
