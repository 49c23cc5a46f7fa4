"""Step: a template and alignment parameter matrices for each class, and tests of peak rules."""

from collections.abc import Iterator
from difflib import get_close_matches

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment import rules
from trochee.alignment.anchors import take_contours
from trochee.alignment.apm import COLUMNS, FEWEST_TOKENS, AccentFit, fit_accent, fit_apms
from trochee.alignment.feet import Feet, has_durations
from trochee.alignment.model import PARTS, PEAK, AccentModel
from trochee.alignment.regression import correlation, subsample
from trochee.errors import SettingsError
from trochee.records import Contours
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary, write_summary
from trochee_stages.steps import cluster, merge, stylise, turning_points

MEASURES = ("peak_s", "peak_st", "peak_trust", "peak_predicted_s")
RULE_TOKENS = 20_000
MOST_CATEGORIES = 200


def run(job: Job, engine: Engine) -> None:
    settings = job.settings.apm
    units, contours = cluster.load_units(job), stylise.load_contours(job)
    measurable = has_durations(units) & np.isfinite(contours.accent_st).all(axis=1)
    measurable &= (units["class"] != "").to_numpy()
    feet = Feet.from_table(units)
    measures = np.full((len(MEASURES), len(units)), np.nan)
    start, onset_class = units["start"].to_numpy(), units["onset_class"]
    models: dict[str, list[dict]] = {}
    tables: dict[str, list[pd.DataFrame]] = {"apm": [], "sqrt": []}
    peaks: dict[str, tuple] = {}
    for name, foot, rows, is_compound in _classes(job, units, measurable):
        own = feet.take(rows)
        fit = _fit(job, contours, feet, rows)
        models.setdefault(name, []).append(fit.model.to_dict())
        tables["apm"].append(_labelled(fit.table, {"class": name, "foot": foot}))
        if settings.square_root:
            roots = fit_apms(
                fit.anchors,
                own,
                shape=fit.model.shape,
                min_tokens=settings.min_tokens,
                intercept=settings.intercept,
                square_root=True,
            )
            tables["sqrt"].append(_labelled(roots, {"class": name, "foot": foot}))
        if is_compound or fit.model.shape == "level":
            continue
        anchors = fit.anchors
        time, trust = anchors.time[anchors.peak], anchors.trust[anchors.peak]
        predicted = fit.model.times(own.durations, own.structure_names)[:, fit.model.peak]
        if (fit.table["status"][fit.table["anchor"] == PEAK] == "few tokens").all():
            predicted = np.full(len(rows), np.nan)
        value_st = anchors.value_st[anchors.peak]
        measures[:, rows] = start[rows] + time, value_st, trust, start[rows] + predicted
        some = subsample(len(rows), RULE_TOKENS, job.settings.seed)
        onsets = onset_class.iloc[rows[some]].to_numpy(dtype=str)
        peaks[name] = time[some], trust[some], own.take(some), onsets

    apm = _stack(tables["apm"], ("class", "foot", *COLUMNS))
    tested = engine.map(_test_rules, job, peaks.items(), label="Testing peak rules")
    scores = _stack(tested, ("class", *rules.COLUMNS))
    work, outbox = job.work("apm"), job.outbox("apm")
    for name, table in (("apm", apm), ("apm_rules", scores)):
        store.write_table(work / f"{name}.parquet", table)
        store.write_csv(outbox / f"{name}.csv", table)
    found = pd.DataFrame(measures.T.round(4), columns=MEASURES)
    store.write_table(work / "units.parquet", found.join(turning_points.measure_units(job, engine)))
    if settings.square_root:
        roots = _stack(tables["sqrt"], ("class", "foot", *COLUMNS))
        # Other names, so that these weights cannot be put into the linear formula by mistake.
        roots.columns = [f"sqrt_{name}" if name.startswith(PARTS) else name for name in roots]
        store.write_csv(outbox / "apm_sqrt.csv", roots)
    notes = _notes(apm, units, measurable)
    if settings.by:
        categories = _by_category(job, units, contours, feet, measurable, notes)
        store.write_csv(outbox / "apm_by.csv", categories)
    metrics = _metrics(measures, start)
    write_summary(job, "apm", metrics=metrics, model={"classes": models}, notes=notes)


def load_apm(job: Job) -> pd.DataFrame:
    """The table in apm.csv."""
    return store.read_table(job.work("apm") / "apm.parquet")


def load_rules(job: Job) -> pd.DataFrame:
    """The table in apm_rules.csv."""
    return store.read_table(job.work("apm") / "apm_rules.parquet")


def load_unit_measures(job: Job) -> pd.DataFrame:
    """Each unit's turning points, and its MEASURES: NaN in a level class and without phones."""
    return store.read_table(job.work("apm") / "units.parquet")


def load_models(job: Job) -> dict[str, list[AccentModel]]:
    """The model of each class, for each of its feet."""
    saved = read_summary(job, "apm").model["classes"]
    return {name: [AccentModel.from_dict(foot) for foot in feet] for name, feet in saved.items()}


def _classes(
    job: Job, units: pd.DataFrame, measurable: NDArray
) -> Iterator[tuple[str, int, NDArray, bool]]:
    """Each class's name, foot number and unit rows, and whether it is a compound."""
    members = units.groupby("class").indices
    for name in cluster.load_classes(job)["class"]:
        rows = members.get(name, np.empty(0, dtype=int))
        if measurable[rows].any():
            yield name, 1, rows[measurable[rows]], False
    for name, compounds in merge.load_compounds(job).groupby("class"):
        rows = compounds["first"].to_numpy()[:, None] + np.arange(compounds["units"].iloc[0])
        rows = rows[measurable[rows].all(axis=1)]
        for foot in range(rows.shape[1] if len(rows) else 0):
            yield str(name), foot + 1, rows[:, foot], True


def _fit(job: Job, contours: Contours, feet: Feet, rows: NDArray) -> AccentFit:
    settings = job.settings.apm
    return fit_accent(
        take_contours(contours, rows),
        feet.take(rows),
        min_tokens=settings.min_tokens,
        intercept=settings.intercept,
    )


def _test_rules(job: Job, item: tuple[str, tuple]) -> pd.DataFrame:
    name, (time, trust, feet, onsets) = item
    scores = rules.compare_rules(time, trust, feet, onsets, min_tokens=job.settings.apm.min_tokens)
    return _labelled(scores, {"class": name})


def _by_category(
    job: Job,
    units: pd.DataFrame,
    contours: Contours,
    feet: Feet,
    measurable: NDArray,
    notes: list[str],
) -> pd.DataFrame:
    """APMs for the user's own categories, whatever classes their feet were given."""
    tables = []
    for column in dict.fromkeys(job.settings.apm.by):
        name = column if column in units else f"tier_{column}"
        if name not in units:
            known = [name for name in units if not pd.api.types.is_float_dtype(units[name])]
            choices = ", ".join(get_close_matches(column, known) or known)
            raise SettingsError(f'apm.by: the units have no column "{column}". Try {choices}.')
        labels = units[name].astype(str).fillna("")
        groups = {
            category: rows[measurable[rows]]
            for category, rows in labels.groupby(labels).indices.items()
            if category and measurable[rows].any()
        }
        ranked = sorted(groups, key=lambda category: -len(groups[category]))[:MOST_CATEGORIES]
        kept = sorted(category for category in ranked if len(groups[category]) >= FEWEST_TOKENS)
        for category in kept:
            table = _fit(job, contours, feet, groups[category]).table
            tables.append(_labelled(table, {"column": name, "category": category}))
        if len(kept) < len(groups):
            notes.append(
                f"apm_by.csv leaves out {len(groups) - len(kept)} of the {len(groups)} categories "
                f"of {name}: it takes the {MOST_CATEGORIES} largest with {FEWEST_TOKENS} or more "
                "feet."
            )
    return _stack(tables, ("column", "category", *COLUMNS))


def _labelled(table: pd.DataFrame, labels: dict[str, object]) -> pd.DataFrame:
    return pd.concat([pd.DataFrame(labels, index=table.index), table], axis=1)


def _stack(tables: list[pd.DataFrame], columns: tuple[str, ...]) -> pd.DataFrame:
    tables = [table for table in tables if len(table)]
    if not tables:
        return pd.DataFrame(columns=columns)
    return pd.concat(tables, ignore_index=True).round(6)


def _metrics(measures: NDArray, start: NDArray) -> dict[str, float]:
    time, _, trust, predicted = measures
    seen = (trust >= 0.5) & np.isfinite(predicted)
    if seen.sum() < FEWEST_TOKENS:
        return {"peaks": int(seen.sum())}
    time, predicted = (time - start)[seen], (predicted - start)[seen]
    return {
        "peaks": int(seen.sum()),
        "peak_r": round(float(correlation(time, predicted, trust[seen])), 4),
        "peak_error_ms": round(1000 * float(np.median(np.abs(time - predicted))), 2),
    }


def _notes(apm: pd.DataFrame, units: pd.DataFrame, measurable: NDArray) -> list[str]:
    if not measurable.any():
        return [
            "Alignment was not measured: it needs feet or syllables with phones, for the "
            "durations of onset, rhyme and rest."
        ]
    notes = []
    if missing := int(((units["class"] != "").to_numpy() & ~measurable).sum()):
        notes.append(f"{missing} units have a class but no phones, and are left out of the APMs.")
    peaks = apm[apm["anchor"] == PEAK]
    if level := list(peaks.loc[peaks["status"] == "level", "class"].unique()):
        notes.append(
            f"Timing is not measured where the accent curve is level: {', '.join(level)}. Their "
            "rows in apm.csv only stretch the mean curve."
        )
    timed = peaks[peaks["status"] != "level"]
    if pooled := int(
        ((timed["fitted_on"] != "structure") | (timed["status"] == "few tokens")).sum()
    ):
        notes.append(
            f"{pooled} of {len(timed)} APMs had too few clear peaks of their own; see fitted_on "
            "and status in apm.csv."
        )
    return notes
