"""Compare the conditions of a finished run."""

import hashlib
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.anchors import take_contours
from trochee.alignment.comparison import TIME_ALLOWANCE, Comparison, compare_alignment
from trochee.alignment.design import find_design
from trochee.alignment.differences import (
    Differences,
    compare_measure,
    mean_contours,
    peak_heights,
    speaker_levels,
    turn_delays,
)
from trochee.alignment.feet import Feet
from trochee.alignment.turning import COLUMNS as TURN_COLUMNS
from trochee.errors import TooLittleDataError
from trochee.records import Contours
from trochee_stages.commands.compare import wording
from trochee_stages.commands.compare.figure import draw
from trochee_stages.commands.compare.selection import Selection, select, some_of
from trochee_stages.runner import publish, store
from trochee_stages.runner.job import Job
from trochee_stages.runner.pipeline import claim
from trochee_stages.steps import export, stylise, turning_points
from trochee_stages.steps.accents import flat_classes

DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)
HEIGHT_ALLOWANCE_ST = 0.02  # about what a pitch tracker resolves


def compare(
    job: Job,
    column: str,
    classes: Sequence[str] = (),
    conditions: Sequence[str] = (),
    where: Sequence[str] = (),
) -> tuple[dict[str, Any], str]:
    """Publish the comparison. Return it, and its path in the output folder without a suffix."""
    with claim(job):
        result = measure(job, column, classes, conditions, where)
        stem = f"compare/{file_name(column)}"
        with publish.outbox(job, "compare", replace=False) as folder:
            store.write_json(folder / f"{stem}.json", result)
            figure = draw(result)
            figure.savefig(folder / f"{stem}.png", dpi=150)
            figure.savefig(folder / f"{stem}.pdf", metadata={"CreationDate": None})
    return result, stem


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
) -> dict[str, Any]:
    """The content of compare/COLUMN.json."""
    units, contours = export.load_units(job), stylise.load_contours(job)
    chosen = select(job, units, column, classes, conditions, where)
    level_st = speaker_levels(contours, units["speaker"])[chosen.rows]
    flat = units["class"].isin(flat_classes(units)).to_numpy()[chosen.rows]
    # Release 0.1 saved no turning points.
    turns = units if set(TURN_COLUMNS) <= set(units) else turning_points.measure_units(job)
    units, contours = units.iloc[chosen.rows], take_contours(contours, chosen.rows)
    feet, condition = Feet.from_table(units), pd.Index(chosen.order).get_indexer(chosen.conditions)

    timing, timing_notes = _timing(units, contours, feet, chosen, ~flat)
    height_st = peak_heights(contours, feet) - level_st
    plain = _plain(turns.iloc[chosen.rows], units, height_st, feet, condition, chosen.order)
    design = find_design(feet, condition) if timing is None else timing.design
    share, bands = mean_contours(contours, level_st, feet, condition)
    reference = chosen.order[0]
    sonorant = (units["onset_class"] == "sonorant").groupby(chosen.conditions).mean()
    notes = [*wording.cautions(design, timing, plain, sonorant), *timing_notes, *chosen.notes]
    return {
        "column": column,
        "p_value": timing.p_value if timing else None,
        "driven_by": timing.driven_by if timing else None,
        "sentence": wording.sentence(timing, plain),
        "size_sentence": wording.size_sentence(plain),
        "notes": notes,
        "reference": reference,
        "feet": dict(zip(chosen.order, np.bincount(condition).tolist(), strict=True)),
        "classes": list(classes) or "all",
        "where": chosen.where,
        "design": {"kind": design.kind, "speakers": design.speakers, "intervals_over": design.over},
        **_timing_tables(timing),
        "peak_delay": _table(plain, "from_start_of", wording.DELAYS, "ms", reference),
        "rise_start": _table(
            plain, "from_start_of", {"rhyme": wording.RISE_START}, "ms", reference
        ),
        "height": _table(plain, "of", {"peak": wording.HEIGHT}, "st", reference),
        "excursion": _table(plain, "of", wording.EXCURSIONS, "st", reference),
        "contours": {
            "onset_share": round(share, 3),
            **{
                key: dict(zip(chosen.order, values.T.round(3).tolist(), strict=True))
                for key, values in zip(("mean_st", "low_st", "high_st"), bands, strict=False)
            },
        },
    }


def _timing(
    units: pd.DataFrame, contours: Contours, feet: Feet, chosen: Selection, accented: NDArray
) -> tuple[Comparison | None, list[str]]:
    """Alignment on feet of the same durations, or None, with notes on what it leaves out."""
    if not accented.any():
        return None, ["Alignment was not compared, since these feet are all unaccented."]
    try:
        found = compare_alignment(
            take_contours(contours, accented),
            feet.take(accented),
            units["class"].to_numpy(dtype=str)[accented],
            chosen.conditions[accented],
            order=chosen.order,
            accents=units.get("class_accent", units["class"]).to_numpy(dtype=str)[accented],
        )
    except TooLittleDataError as error:
        return None, [f"Alignment was not compared, since {error}"]
    notes = []
    if left := len(feet) - sum(found.conditions.values()):
        notes.append(
            f"The APMs leave out {left} of {len(feet)} feet: they are unaccented or level, or too "
            "few feet of their kind and structure are found in two conditions."
        )
    if lost := [name for name in chosen.order if name not in found.conditions]:
        notes.append(f"For that reason the APMs lack these conditions: {some_of(lost)}.")
    if chosen.order[0] in lost:
        notes.append(f'The APMs\' differences are therefore from "{next(iter(found.conditions))}".')
    return found, notes


def _plain(
    turns: pd.DataFrame,
    units: pd.DataFrame,
    height_st: NDArray,
    feet: Feet,
    condition: NDArray,
    names: list[str],
) -> dict[str, Differences]:
    """The measures that need no model, on all the feet."""
    peak, low = turn_delays(turns, units["start"].to_numpy(), feet.length)
    onset = feet.durations[:, 0]
    times = {wording.DELAYS["foot"]: peak, wording.DELAYS["rhyme"]: peak - onset}
    times[wording.RISE_START] = low - onset
    sizes = {what: turns[f"{limb}_st"].to_numpy() for limb, what in wording.EXCURSIONS.items()}
    return {
        what: compare_measure(what, values, feet, condition, names, allowance=allowance)
        for measures, allowance in (
            (times, TIME_ALLOWANCE),
            ({wording.HEIGHT: height_st, **sizes}, HEIGHT_ALLOWANCE_ST),
        )
        for what, values in measures.items()
    }


def _table(
    plain: dict[str, Differences], key: str, measures: dict[str, str], unit: str, reference: str
) -> dict[str, Any]:
    """Each condition minus the reference or, if that lacks the measure, the first that has it."""
    scale, rows = 1000 if unit == "ms" else 1, []
    for label, what in measures.items():
        pairs = plain[what].pairs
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
    return {"p_value": wording.joint_p_value(plain, tested), "differences": rows}


def _timing_tables(found: Comparison | None) -> dict[str, Any]:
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
        "left_out_anchors": found.left_out if found else [],
        "shared_apm": records("shared"),
        "by_accent": records("by_accent"),
        "within_classes": records("within_classes"),
        "separate_apms": {
            "anchors": records("separate"),
            "peak_weights": records("weights"),
            "apms": records("apms"),
        },
    }
