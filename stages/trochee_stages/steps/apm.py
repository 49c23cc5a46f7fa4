"""Step: turning points, alignment parameter matrices with their skill, and tests of peak rules."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment import rules
from trochee.alignment.anchors import on_edge
from trochee.alignment.apm import (
    COLUMNS,
    FEWEST_TOKENS,
    MOST_TOKENS,
    AccentFit,
    fit_accent,
    fit_apms,
)
from trochee.alignment.feet import Feet, has_durations
from trochee.alignment.model import PARTS, PEAK, AccentModel
from trochee.alignment.regression import correlation, subsample
from trochee.alignment.skill import alignment_shown, skill_of
from trochee.items import Items
from trochee.numerics import select_rows
from trochee.pitch.trust import CLEAR
from trochee.resampling import intervals_over
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary, write_summary
from trochee_stages.steps import apm_turns, final_classes, merge, stylise, turning_points
from trochee_stages.steps.accents import flat_classes
from trochee_stages.steps.apm_metrics import ApmMetrics, skill_sentence
from trochee_stages.steps.items import find_column, find_items

MEASURES = ("peak_s", "peak_st", "peak_trust", "peak_predicted_s")
MOST_CATEGORIES = 200

Fits = dict[str, tuple[NDArray, AccentFit]]  # by name: the rows of the units, and their fit


@dataclass(frozen=True)
class _Corpus:
    """Every field but the job and the engine has a row for each unit."""

    job: Job
    units: pd.DataFrame
    engine: Engine
    feet: Feet
    turn: NDArray  # the end of the measured rise, in seconds from the unit's start
    measurable: NDArray
    flat: NDArray

    def groups(self, labels: pd.Series) -> dict[str, NDArray]:
        """The measurable units that have each label."""
        return {
            str(name): rows[self.measurable[rows]]
            for name, rows in labels.groupby(labels).indices.items()
            if name and self.measurable[rows].any()
        }

    def fit(self, groups: Iterable[NDArray]) -> list[AccentFit]:
        """Fit each group of rows on a worker, which alone holds their contours."""
        tasks = (
            (rows, select_rows(self.feet, rows), self.turn[rows], not self.flat[rows].all())
            for rows in groups
        )
        return self.engine.map(_fit, self.job, tasks, label="Fitting APMs")


def _fit(job: Job, task: tuple[NDArray, Feet, NDArray, bool]) -> AccentFit:
    rows, feet, turn, timed = task
    settings = job.settings.apm
    fit = fit_accent(
        stylise.load_contours(job, rows),
        feet,
        min_tokens=settings.min_tokens,
        intercept=settings.intercept,
        turn=turn,
        timed=timed,
    )
    return fit if settings.square_root else replace(fit, anchors=fit.anchors.only_peak())


def run(job: Job, engine: Engine) -> None:
    units = final_classes.load_units(job)
    turns = turning_points.measure_units(job, engine)
    measurable = has_durations(units) & (units["class"] != "").to_numpy()
    turn = (turns["rise_end_s"] - units["start"]).to_numpy()
    flat = units["class"].isin(flat_classes(units)).to_numpy()
    items = find_items(job, units)
    feet = Feet.from_table(units, items.codes)
    corpus = _Corpus(job, units, engine, feet, turn, measurable, flat)

    classes, accents, partial = _fit_classes_and_accents(corpus)
    fits = [(name, 1, rows, fit) for name, (rows, fit) in classes.items()]
    compounds = list(_compounds(corpus))
    fitted = corpus.fit(rows for _, _, rows in compounds)
    fits += [(*each, fit) for each, fit in zip(compounds, fitted, strict=True)]
    models: dict[str, list[dict]] = {}
    for name, _, _, fit in fits:
        models.setdefault(name, []).append(fit.model.to_dict())
    by_class = [
        _labelled(_marked(fit.table, partial[rows].any()), {"class": name, "foot": foot})
        for name, foot, rows, fit in fits
    ]
    by_accent = [
        _labelled(fit.table, {"accent": name, "foot": 1}) for name, (_, fit) in accents.items()
    ]
    tables = {
        "apm": _stack(by_class, ("class", "foot", *COLUMNS)),
        "apm_accents": _stack(by_accent, ("accent", "foot", *COLUMNS)),
        **_rule_tables(corpus, classes, accents),
    }
    work, outbox = job.work("apm"), job.outbox("apm")
    for name, table in tables.items():
        store.write_table(work / f"{name}.parquet", table)
        store.write_csv(outbox / f"{name}.csv", table)
    peaks = _peaks(corpus, classes)
    store.write_table(work / "units.parquet", peaks.round(4).join(turns))
    # Both are written even if not asked for, since DVC needs each output to exist.
    rooted = fits if job.settings.apm.square_root else []
    store.write_csv(outbox / "apm_sqrt.csv", _square_roots(corpus, rooted, partial))
    notes = _notes(tables["apm_accents"], units, measurable)
    categories = _categories(corpus, notes)
    fitted = corpus.fit(categories.values())
    by_category = [
        _labelled(fit.table, {"column": column, "category": category})
        for (column, category), fit in zip(categories, fitted, strict=True)
    ]
    store.write_csv(outbox / "apm_by.csv", _stack(by_category, ("column", "category", *COLUMNS)))
    accented = {name: rows for name, (rows, _) in accents.items() if not flat[rows].all()}
    apm_turns.write_tables(job, engine, units.join(turns), feet, accented, categories)
    metrics = _metrics(corpus, accents, peaks, items)
    if measurable.any():
        notes.insert(0, skill_sentence(metrics))
    write_summary(job, "apm", metrics=metrics, model={"classes": models}, notes=notes)


def load_apm(job: Job, *, accents: bool = False) -> pd.DataFrame:
    """The table in apm.csv, or in apm_accents.csv."""
    return store.read_table(job.work("apm") / f"apm{'_accents' * accents}.parquet")


def load_rules(job: Job, *, accents: bool = False) -> pd.DataFrame:
    """The table in apm_rules.csv, or in apm_accents_rules.csv."""
    return store.read_table(job.work("apm") / f"apm{'_accents' * accents}_rules.parquet")


def load_unit_measures(job: Job) -> pd.DataFrame:
    """Each unit's turning points, and its MEASURES: NaN in a level class and without phones."""
    return store.read_table(job.work("apm") / "units.parquet")


def load_models(job: Job) -> dict[str, list[AccentModel]]:
    """The model of each class, for each of its feet."""
    saved = read_summary(job, "apm").model["classes"]
    return {name: [AccentModel.from_dict(foot) for foot in feet] for name, feet in saved.items()}


def _fit_classes_and_accents(corpus: _Corpus) -> tuple[Fits, Fits, NDArray]:
    """Fit each in the order of classes.csv. Also mark the units of each part of an accent."""
    members = corpus.groups(corpus.units["class"])
    listed = final_classes.load_classes(corpus.job)
    listed = listed[listed["class"].isin(members)]
    joined = {
        str(accent): np.sort(np.concatenate([members[name] for name in names]))
        for accent, names in listed.groupby("accent", sort=False)["class"]
        if len(names) > 1
    }
    fitted = iter(corpus.fit([*(members[name] for name in listed["class"]), *joined.values()]))
    classes = {name: (members[name], next(fitted)) for name in listed["class"]}
    accents, partial = {}, np.zeros(len(corpus.units), dtype=bool)
    for accent, name in listed.drop_duplicates("accent")[["accent", "class"]].to_numpy():
        accents[accent] = (joined[accent], next(fitted)) if accent in joined else classes[name]
        partial[joined.get(accent, [])] = True
    return classes, accents, partial


def _compounds(corpus: _Corpus) -> Iterator[tuple[str, int, NDArray]]:
    """The name of each compound, with the number and the unit rows of each of its feet."""
    for name, compounds in merge.load_compounds(corpus.job).groupby("class"):
        rows = compounds["first"].to_numpy()[:, None] + np.arange(compounds["units"].iloc[0])
        rows = rows[corpus.measurable[rows].all(axis=1)]
        for foot in range(rows.shape[1] if len(rows) else 0):
            yield str(name), foot + 1, rows[:, foot]


def _marked(table: pd.DataFrame, partial: bool) -> pd.DataFrame:
    """Feet were put in one part of an accent for their timing, so a fit to them is biased."""
    return table.assign(status=table["status"].replace("ok", "slice")) if partial else table


def _peaks(corpus: _Corpus, classes: Fits) -> pd.DataFrame:
    """Each unit's MEASURES. An extremum that is only the foot's edge has no time, and no trust."""
    found = np.full((len(MEASURES), len(corpus.units)), np.nan)
    start = corpus.units["start"].to_numpy()
    for rows, fit in classes.values():
        if fit.model.shape == "level":
            continue
        feet, anchors = select_rows(corpus.feet, rows), fit.anchors
        time, trust = anchors.time[anchors.peak], anchors.trust[anchors.peak]
        predicted = fit.model.times(feet.durations, feet.structure_names)[:, fit.model.peak]
        if (fit.table["status"][fit.table["anchor"] == PEAK] == "few tokens").all():
            predicted = np.full(len(rows), np.nan)
        edge = on_edge(time, feet.span)
        peak_s, value_st = (
            np.where(edge, np.nan, start[rows] + time),
            anchors.value_st[anchors.peak],
        )
        found[:, rows] = peak_s, value_st, trust * ~edge, start[rows] + predicted
    return pd.DataFrame(found.T, columns=MEASURES)


def _rule_tables(corpus: _Corpus, classes: Fits, accents: Fits) -> dict[str, pd.DataFrame]:
    """Test the rules once for each distinct fit, on the peaks that are not the foot's edge."""
    tasks = {}
    for rows, fit in (*classes.values(), *accents.values()):
        if fit.model.shape != "level" and id(fit) not in tasks:
            time, trust = fit.anchors.time[fit.anchors.peak], fit.anchors.trust[fit.anchors.peak]
            some = np.flatnonzero(~on_edge(time, corpus.feet.span[rows]))
            some = some[subsample(len(some), MOST_TOKENS, corpus.job.settings.seed)]
            onsets = corpus.units["onset_class"].iloc[rows[some]].to_numpy(dtype=str)
            tasks[id(fit)] = time[some], trust[some], select_rows(corpus.feet, rows[some]), onsets
    tested = corpus.engine.map(_test_rules, corpus.job, tasks.values(), label="Testing peak rules")
    scores = dict(zip(tasks, tested, strict=True))

    def table(key: str, fits: Fits) -> pd.DataFrame:
        found = ((name, scores[id(fit)]) for name, (_, fit) in fits.items() if id(fit) in scores)
        return _stack([_labelled(rows, {key: name}) for name, rows in found], (key, *rules.COLUMNS))

    return {"apm_rules": table("class", classes), "apm_accents_rules": table("accent", accents)}


def _test_rules(job: Job, task: tuple[NDArray, NDArray, Feet, NDArray]) -> pd.DataFrame:
    return rules.compare_rules(*task, min_tokens=job.settings.apm.min_tokens)


def _square_roots(
    corpus: _Corpus, fits: list[tuple[str, int, NDArray, AccentFit]], partial: NDArray
) -> pd.DataFrame:
    settings, tables = corpus.job.settings.apm, []
    for name, foot, rows, fit in fits:
        table = fit_apms(
            fit.anchors,
            select_rows(corpus.feet, rows),
            shape=fit.model.shape,
            min_tokens=settings.min_tokens,
            intercept=settings.intercept,
            square_root=True,
        )
        tables.append(_labelled(_marked(table, partial[rows].any()), {"class": name, "foot": foot}))
    roots = _stack(tables, ("class", "foot", *COLUMNS))
    # Other names, so that these weights cannot be put into the linear formula by mistake.
    return roots.rename(columns=lambda name: f"sqrt_{name}" if name.startswith(PARTS) else name)


def _categories(corpus: _Corpus, notes: list[str]) -> dict[tuple[str, str], NDArray]:
    """The rows of each of the user's categories, by column and value, whatever their classes."""
    units = corpus.units
    found: dict[tuple[str, str], NDArray] = {}
    for column in dict.fromkeys(corpus.job.settings.apm.by):
        name = find_column(units, column, "apm.by")
        groups = corpus.groups(units[name].astype(str).fillna(""))
        ranked = sorted(groups, key=lambda category: -len(groups[category]))[:MOST_CATEGORIES]
        kept = sorted(category for category in ranked if len(groups[category]) >= FEWEST_TOKENS)
        found |= {(name, category): groups[category] for category in kept}
        if len(kept) < len(groups):
            notes.append(
                f"apm_by.csv leaves out {len(groups) - len(kept)} of the {len(groups)} categories "
                f"of {name}: it takes the {MOST_CATEGORIES} largest with {FEWEST_TOKENS} or more "
                "feet."
            )
    return found


def _labelled(table: pd.DataFrame, labels: dict[str, object]) -> pd.DataFrame:
    return pd.concat([pd.DataFrame(labels, index=table.index), table], axis=1)


def _stack(tables: list[pd.DataFrame], columns: tuple[str, ...]) -> pd.DataFrame:
    tables = [table for table in tables if len(table)]
    if not tables:
        return pd.DataFrame(columns=columns)
    return pd.concat(tables, ignore_index=True).round(6)


def _metrics(corpus: _Corpus, accents: Fits, peaks: pd.DataFrame, items: Items) -> ApmMetrics:
    """Skill is over the peaks of all accents, in the rows whose status is `ok`."""
    errors = np.zeros((2, len(corpus.units)))
    for rows, fit in accents.values():
        errors[:, rows] = fit.peak_errors
    seen = peaks[(peaks["peak_trust"] >= CLEAR) & peaks["peak_predicted_s"].notna()]
    found = ApmMetrics(None, None, None, False, len(accents), len(seen), items_from=items.source)
    if len(used := np.flatnonzero(errors[1])):
        ways = select_rows(corpus.feet, used).blocks()
        skill = np.ravel(skill_of(errors[:, None, used], ways))
        if np.isfinite(skill).all():
            value, low, high = skill.round(3).tolist()
            shown, over = alignment_shown(*skill[:2]), intervals_over(ways)
            found = replace(found, skill=value, skill_low=low, skill_high=high)
            found = replace(found, alignment_shown=shown, intervals_over=over)
    if len(seen) < FEWEST_TOKENS:
        return found
    start = corpus.units["start"].to_numpy()[seen.index]
    time, predicted = seen[["peak_s", "peak_predicted_s"]].to_numpy().T - start
    return replace(
        found,
        peak_r=round(float(correlation(time, predicted, seen["peak_trust"].to_numpy())), 4),
        peak_error_ms=round(1000 * float(np.median(np.abs(time - predicted))), 2),
    )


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
    if level := list(peaks.loc[peaks["status"] == "level", "accent"].unique()):
        notes.append(
            f"Timing is not measured where feet are unaccented or level: {', '.join(level)}. Their "
            "rows in apm.csv only stretch the mean curve."
        )
    timed = peaks[peaks["status"] != "level"]
    if pooled := int(
        ((timed["fitted_on"] != "structure") | (timed["status"] == "few tokens")).sum()
    ):
        notes.append(
            f"{pooled} of {len(timed)} APMs had too few clear peaks of their own; see fitted_on "
            "and status in apm_accents.csv."
        )
    return notes
