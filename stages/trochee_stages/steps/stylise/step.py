"""Step: sample each unit in warped time, fit its polynomial, and take out the speaker's range."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.layout import Layout
from trochee.classes.movement import CARRY_SHARE, Carry, flatness
from trochee.classes.speakers import RangeStatistics, range_scales, range_statistics
from trochee.classes.status import OK, POORLY_FITTED, error_limit_st
from trochee.classes.stylise import (
    PAPER_ORDER,
    to_features,
)
from trochee.records import CONTOUR_POINTS, FRAME_STEP, Contours
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary, write_summary
from trochee_stages.steps import corpus, pitch, units
from trochee_stages.steps.sampling import sample_parts
from trochee_stages.steps.selection import NOT_SELECTED, kept
from trochee_stages.steps.stylise.parts import CONTOUR_FIELDS, part_path, stylise_part

_ORTHONORMAL_COLUMNS = ("level_st", "slope_st", "curvature_st", "cubic_st")


def run(job: Job, engine: Engine) -> None:
    saved = job.model["stylise"] if job.model else None
    layout = load_layout(job) if saved else _learn_layout(job)
    items = [(part, layout) for part in range(corpus.part_count(job))]
    engine.map(stylise_part, job, items, label="Stylising contours")
    tables = [store.read_table(part_path(job, part, "parquet")) for part, _ in items]
    table = pd.concat([each for each in tables if len(each)], ignore_index=True)
    table.loc[~kept(job, table), "status"] = NOT_SELECTED
    coefficients = _gather(job, "coefficients")

    as_reichel = job.settings.stylise.method == "reichel"
    errors_st = table["fit_error_st"][table["status"] == OK].to_numpy()
    limit_st = saved["error_limit_st"] if saved else error_limit_st(errors_st)
    if not as_reichel:
        wild = (table["status"] == OK) & (table["fit_error_st"] > limit_st)
        table.loc[wild, "status"] = POORLY_FITTED
    scales, statistics = _speaker_scales(job, table, coefficients)
    scale = table["speaker"].map(scales).to_numpy(dtype=float)
    coefficients = coefficients * scale[:, None]
    shown = coefficients[:, 1:] if as_reichel else coefficients
    table[feature_columns(job)] = shown
    store.write_table(job.work("stylise") / "units.parquet", table)
    features = shown if as_reichel else to_features(coefficients, tunes=layout.tunes)
    arrays, carry = _own_movements(job, table, layout, scale)
    arrays |= {"features": features, "scale": scale, "intensity_db": _gather(job, "intensity_db")}
    store.write_arrays(job.work("stylise") / "features.npz", arrays)

    usable = table[table["status"] == OK]
    left_out = table["status"][table["status"] != OK].value_counts().sort_index()
    metrics = {
        "usable_share": round(len(usable) / max((table["status"] != NOT_SELECTED).sum(), 1), 4),
        "left_out": left_out.to_dict(),
        "orders": usable["fit_order"].value_counts().sort_index().to_dict(),
        "median_error_st": round(float(usable["fit_error_st"].median()), 3),
    }
    model = saved or {
        **layout._asdict(),
        "error_limit_st": limit_st,
        **statistics._asdict(),
        "carry": carry,
    }
    notes = []
    if len(left_out):
        reasons = ", ".join(f"{status}: {count:,}" for status, count in left_out.items())
        notes.append(f"{left_out.sum()} of {len(table)} units are left out ({reasons}).")
    write_summary(job, "stylise", metrics=metrics, model=model | {"scales": scales}, notes=notes)


def feature_columns(job: Job) -> list[str]:
    """The columns of the polynomial's coefficients in the table of units."""
    if job.settings.stylise.method == "reichel":
        return [f"power{order}_st" for order in range(1, PAPER_ORDER + 1)]
    orders = range(job.settings.stylise.max_order + 1)
    named = _ORTHONORMAL_COLUMNS
    return [named[order] if order < len(named) else f"order{order}_st" for order in orders]


def load_units(job: Job) -> pd.DataFrame:
    """Every unit of the corpus, in the order that all later stages keep."""
    return store.read_table(job.work("stylise") / "units.parquet")


def load_contours(job: Job, rows: NDArray | None = None) -> Contours:
    """The contours of all the units, or only of these rows of their table."""
    return Contours(*_gather_rows(job, CONTOUR_FIELDS, rows))


def load_features(job: Job) -> NDArray:
    """The (units, d) weighted coefficients of the whole contours; NaN for a unit with no F0."""
    return store.read_arrays(job.work("stylise") / "features.npz", ["features"])["features"]


def load_arrays(job: Job, *names: str) -> list[NDArray]:
    """Any of these, with a row a unit and scaled by speaker.

    `own` and `flatness` are as in `Measures`. `heard` holds the coefficients of the pitch itself,
    with its height from the phrase curve, and `from_vowel` those of its part from the head's vowel
    on. `intensity_db` is the peak.
    """
    return list(store.read_arrays(job.work("stylise") / "features.npz", names).values())


def load_layout(job: Job) -> Layout:
    saved = job.model["stylise"] if job.model else read_summary(job, "stylise").model
    return Layout(**{name: saved[name] for name in Layout._fields if name in saved})


def load_shapes(job: Job, rows: NDArray | None = None) -> NDArray:
    """The (units, CONTOUR_POINTS) contours, each scaled by its speaker's factor."""
    (shapes,), (scale,) = _gather_rows(job, ["accent_st"], rows), load_arrays(job, "scale")
    shapes *= scale[slice(None) if rows is None else rows, None]
    return shapes


def _gather(job: Job, name: str) -> NDArray:
    paths = (part_path(job, part, "npz") for part in range(corpus.part_count(job)))
    return np.concatenate([store.read_arrays(path, [name])[name] for path in paths])


def _gather_rows(job: Job, names: list[str], rows: NDArray | None) -> list[NDArray]:
    """Read only the partitions that hold the rows, and keep nothing else of them."""
    parts = store.read_table(job.work("stylise") / "units.parquet", ["part"])["part"].to_numpy()
    rows = np.arange(len(parts)) if rows is None else rows
    found = [np.empty((len(rows), CONTOUR_POINTS), dtype=np.float32) for _ in names]
    for part, places in pd.Series(rows).groupby(parts[rows]).indices.items():
        stored = store.read_arrays(part_path(job, part, "npz"), names)
        within = rows[places] - np.searchsorted(parts, part)
        for name, values in zip(names, found, strict=True):
            values[places] = stored[name][within]
    return found


def _learn_layout(job: Job) -> Layout:
    sample = [units.load_part_units(job, part) for part in sample_parts(job, minutes=30)]
    return Layout.of(corpus.unit_kind(job), pd.concat(sample))


def _own_movements(
    job: Job, table: pd.DataFrame, layout: Layout, scale: NDArray
) -> tuple[dict[str, NDArray], dict[str, Any]]:
    """Take out of each unit's movement what its surroundings explain, and give the regressions."""
    saved = job.model["stylise"].get("carry", {}) if job.model else None
    usable, learned = (table["status"] == OK).to_numpy(), {}

    def carry(name: str, cause: NDArray, coefficients: NDArray, share: float) -> Carry:
        if saved is None:
            learned[name] = Carry.fit(cause[usable], coefficients[usable], share)
            return learned[name]
        return Carry(**saved[name]) if name in saved else Carry(0.0, [0.0] * coefficients.shape[1])

    own, heard = (_gather(job, name) * scale[:, None] for name in ("own", "heard"))
    carried_st = table["carried_st"].to_numpy() * scale
    lent_st = np.where(layout.has_accents & (table["position"] != "medial"), np.nan, carried_st)
    own = carry("pitch", lent_st, own, CARRY_SHARE).remove(lent_st, own)
    if layout.tones:  # a short syllable falls short of its tone's target
        length = np.log(np.maximum(table["end"] - table["start"], FRAME_STEP).to_numpy())
        length = np.where(_gather(job, "connected"), length, np.nan)
        own = carry("duration", length, own, 1.0).remove(length, own)
    flat = np.full(len(table), np.inf, dtype=np.float32)
    if layout.has_accents:
        flat = flatness(heard, carried_st, carry("tail", carried_st, heard, CARRY_SHARE))
    arrays = {"own": layout.weigh_own(own), "heard": heard.astype(np.float32), "flatness": flat}
    arrays["from_vowel"] = _gather(job, "from_vowel") * scale[:, None].astype(np.float32)
    return arrays, {name: each._asdict() for name, each in learned.items()}


def _speaker_scales(
    job: Job, table: pd.DataFrame, coefficients: NDArray
) -> tuple[dict[str, float], RangeStatistics]:
    settings = job.settings.stylise
    scales: dict[str, Any] = dict.fromkeys(sorted(table["speaker"].unique()), 1.0)
    usable = (table["status"] == OK).to_numpy()
    if settings.method == "reichel" or not settings.normalise_range or not usable.any():
        return scales, RangeStatistics(0.0, 0.0)
    speaker, names = pd.factorize(table["speaker"][usable], sort=True)
    size = np.linalg.norm(coefficients[usable], axis=1)
    saved = job.model["stylise"] if job.model else None
    if saved:
        statistics = RangeStatistics(saved["usual_size"], saved["prior_units"])
    else:
        statistics = range_statistics(size, speaker)
    scales |= zip(names, range_scales(size, speaker, statistics).tolist(), strict=True)
    for name, known_as in pitch.load_known_speakers(job).items():
        if saved and known_as in saved["scales"]:
            scales[name] = saved["scales"][known_as]
    return scales, statistics
