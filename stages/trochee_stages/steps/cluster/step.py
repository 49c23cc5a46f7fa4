"""Step: discover the classes of the units and of the phrases, or apply those of a saved model."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.discovery import SHAPE_COLUMNS
from trochee.classes.evidence import COLUMNS
from trochee.classes.kmeans import unexplained
from trochee.classes.naming import FLAT
from trochee.classes.speakers import speaker_dependence
from trochee.classes.status import FITS_NO_CLASS, OK, UNSTABLE
from trochee.errors import InputError
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.serialise import plain
from trochee_stages.runner.summary import read_saved, write_summary
from trochee_stages.steps import phrase, stylise
from trochee_stages.steps.clock import on_users_clock
from trochee_stages.steps.cluster.learn import LEAST_PHRASES, learn_classes, learn_global_classes
from trochee_stages.steps.cluster.measures import gather_measures
from trochee_stages.steps.cluster.model import ClassMetrics, ClassModel, GlobalClasses
from trochee_stages.steps.cluster.words import label_words, learn_word_classes
from trochee_stages.steps.cluster.words_stored import WordMetrics
from trochee_stages.steps.cluster.words_types import suggest_same, word_notes
from trochee_stages.steps.labelling import Labelling
from trochee_stages.steps.selection import NOT_SELECTED

_VERDICTS = {
    "separated": "The {k} classes are separated: few contours lie between them.",
    "overlapping": "The {k} classes overlap: the contours are not one cloud, but many lie "
    "between classes.",
    "continuum": "The contours form a continuum. The {k} classes are a convenient way to divide "
    "it, not categories.",
}
_SPEAKER_BOUND = 0.3
_MANY_MISFITS = 0.1


def run(job: Job, engine: Engine) -> None:
    units, phrases = stylise.load_units(job), phrase.load_phrases(job)
    slopes_st = phrases["slope_st"].to_numpy(dtype=float)
    evidence = pd.DataFrame(columns=[*COLUMNS, "chosen"])
    shape_evidence = pd.DataFrame(columns=list(SHAPE_COLUMNS))
    if (model := read_saved(job, "cluster", ClassModel)) is None:
        # The classes are learned in this process, and these imports take a twentieth of a run.
        engine.import_while_idle("scipy.optimize", "matplotlib.backends.backend_pdf")
        if job.settings.cluster.same:
            model, tried = learn_word_classes(job, units)
            evidence = tried.reindex(columns=[*evidence, "log_likelihood", "gain"])
        else:
            model, grounds = learn_classes(job, units)
            evidence, shape_evidence = grounds.evidence, grounds.shape_evidence
        model = replace(model, global_=learn_global_classes(job, slopes_st))

    words: WordMetrics | None
    if model.words:
        verdicts, features, words = label_words(job, model, model.words, units)
    else:
        verdicts, features = _label_units(job, model, units)
        words = None if job.model else suggest_same(job, units)
    phrases["class"] = _label_phrases(model.global_, slopes_st)
    classes = _class_table(job, model, verdicts["class"])
    metrics = replace(_metrics(job, model, verdicts, units["speaker"], features), words=words)
    notes = _notes(job, model, metrics, len(phrases)) + word_notes(words)
    # A saved model also holds what the teach step added to this section.
    section = job.model["cluster"] if job.model else plain(model)
    found = Labelling(verdicts, classes, model.prototypes, section, plain(metrics), notes, features)

    found.save_tables(job.work("cluster"))
    # The teach step says these notes, since it knows whether they still describe the classes.
    store.write_json(job.work("cluster") / "notes.json", notes)
    store.write_arrays(job.work("cluster") / "points.npz", {"points": features})
    for name, table in {"k": evidence, "k_shapes": shape_evidence, "phrases": phrases}.items():
        store.write_table(job.work("cluster") / f"{name}.parquet", table)
    outbox = job.outbox("cluster")
    phrases = on_users_clock(job, phrases)
    store.write_csv(outbox / "phrases.csv", phrases.drop(columns=["part", "track"]).round(4))
    if not job.model:
        store.write_csv(outbox / "k.csv", evidence.round(4))
        store.write_csv(outbox / "tree.csv", pd.DataFrame(model.tree).drop(columns="contour"))
        store.write_csv(outbox / "k_shapes.csv", shape_evidence.round(4))
    write_summary(job, "cluster", metrics=found.metrics, model=found.model)


def _label_units(job: Job, model: ClassModel, units: pd.DataFrame) -> tuple[pd.DataFrame, NDArray]:
    """Give each unit's verdict, and its place in the space of the classes."""
    inventory, status = model.inventory, units["status"].copy()
    if inventory is None:
        raise InputError("The model lacks cluster.inventory. Give the model.json of a run.")
    usable = np.flatnonzero(status == OK)
    measures, _ = gather_measures(job, units, usable, model.scales)
    found, points = inventory.label(measures), inventory.points(measures)
    labels, typical = np.full(len(status), -1), np.full(len(status), np.nan)
    labels[usable], typical[usable] = found.number, found.typicality
    # The paper gives every contour a class.
    if job.settings.stylise.method != "reichel":
        misfits = usable[found.misfit]
        labels[misfits], typical[misfits] = -1, np.nan
        status.iloc[misfits] = FITS_NO_CLASS
    names = pd.Series(np.array([*model.classes, ""], dtype=object)[labels], dtype=str)
    features = np.full((len(status), points.shape[1]), np.nan, dtype=np.float32)
    features[usable] = points
    verdicts = pd.DataFrame({"class": names, "status": status, "typicality": typical.round(3)})
    return verdicts, features


def _label_phrases(model: GlobalClasses, slopes_st: NDArray) -> pd.Series:
    names = np.full(len(slopes_st), "", dtype=object)
    if model.partition and model.slopes_st:
        known = np.isfinite(slopes_st)
        labels = model.partition.predict(slopes_st[known, None])
        names[known] = np.array(list(model.slopes_st), dtype=object)[labels]
    return pd.Series(names, dtype=str)


def _class_table(job: Job, model: ClassModel, labels: pd.Series) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "class": model.classes,
            "n": labels.value_counts().reindex(model.classes, fill_value=0).to_numpy(),
            "description": model.descriptions,
            "stability": model.stability,
        }
    )
    table[stylise.feature_columns(job)] = model.centroids
    table["position"] = model.positions
    table["looks_like_several"] = table["class"].isin(model.maybe_several).astype(int)
    return table


def _metrics(
    job: Job, model: ClassModel, verdicts: pd.DataFrame, speakers: pd.Series, features: NDArray
) -> ClassMetrics:
    classed = (verdicts["class"] != "").to_numpy()
    labels, speaker = (
        pd.factorize(verdicts["class"][classed])[0],
        pd.factorize(speakers[classed])[0],
    )
    several, selected = speaker.any(), max((verdicts["status"] != NOT_SELECTED).sum(), 1)
    return ClassMetrics(
        k=len(model.classes),
        separation=model.separation,
        select=job.settings.cluster.select if job.settings.cluster.k == "auto" else "given",
        groups=model.groups,
        variants=model.variants or 0,
        view=model.inventory.view if model.inventory else "words",
        flat_share=round(float((verdicts["class"] == FLAT).sum() / selected), 4),
        classed_share=round(classed.sum() / selected, 4),
        fits_no_class=int((verdicts["status"] == FITS_NO_CLASS).sum()),
        largest_share=round(np.bincount(labels).max() / len(labels), 4) if len(labels) else None,
        explained=round(1 - unexplained(features[classed], labels), 4) if len(labels) else None,
        stability=round(float(np.mean(model.stability)), 3),
        resampled=model.resampled,
        speaker_dependence=round(speaker_dependence(labels, speaker), 3) if several else None,
        global_k=len(model.global_.slopes_st or ()),
        global_separation=model.global_.separation,
        n=int(classed.sum()),
    )


def _notes(job: Job, model: ClassModel, metrics: ClassMetrics, phrases: int) -> list[str]:
    notes = []
    if not job.model and metrics.k > 1:
        notes.append(_VERDICTS[model.separation].format(k=metrics.k))
        if several := model.maybe_several:
            notes.append(
                f"These classes may each be several: {', '.join(several)}. See tree.csv, or raise "
                "cluster.k."
            )
        pairs = zip(model.classes, model.stability, strict=True)
        if unstable := [name for name, stability in pairs if stability < UNSTABLE]:
            notes.append(f"Unstable when {model.resampled} are resampled: {', '.join(unstable)}.")
        if metrics.select != "given" and metrics.k == job.settings.cluster.max_k:
            notes.append("This is the most classes tried. Raise cluster.max_k to look for more.")
    if metrics.flat_share > 0.5:
        notes.append(
            f"{metrics.flat_share:.0%} of the feet are flat. To count weaker movements as "
            "accents, lower cluster.flat_st."
        )
    if (metrics.speaker_dependence or 0) > _SPEAKER_BOUND:
        notes.append(
            f"Class depends much on speaker ({metrics.speaker_dependence:.0%} of the "
            "uncertainty about it), so some classes may be voices rather than tunes."
        )
    if misfits := metrics.fits_no_class:
        notes.append(f"{misfits} of {misfits + metrics.n} usable contours fit no class.")
        if job.model and misfits > _MANY_MISFITS * (misfits + metrics.n):
            notes.append("This speech may have classes that the model lacks; try `trochee run`.")
    if phrases and not job.model and not metrics.global_k:
        notes.append(f"There are no global classes, which take at least {LEAST_PHRASES} phrases.")
    return notes
