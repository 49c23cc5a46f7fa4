"""Step: what consonants, vowels and durations do to the height of F0."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.consonants import (
    CURVE_COLUMNS,
    Consonants,
    Modelled,
    consonant_effects,
    find_consonants,
)
from trochee.alignment.excursion import Effect
from trochee.alignment.heights import height_effects
from trochee.alignment.regression import codes_of
from trochee.alignment.segmental_fit import FIT_COLUMNS
from trochee.alignment.segmental_model import SegmentalModel
from trochee.alignment.sizes import class_curves, modelled, sized_curves
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import write_summary
from trochee_stages.steps import apm, final_classes, phrase, pitch, stylise, units
from trochee_stages.steps.accents import flat_classes
from trochee_stages.steps.items import find_items
from trochee_stages.steps.sampling import sample_units

MOST_FEET = 20_000


@dataclass(frozen=True)
class Learned:
    """The `segmental` section of model.json."""

    effects: SegmentalModel
    mean_scale: float  # of its factors on height, over the corpus


def run(job: Job, engine: Engine) -> None:
    table = pd.concat([final_classes.load_units(job), apm.load_unit_measures(job)], axis=1)
    models = apm.load_models(job)
    usable = table.loc[modelled(table, models), ["part"]]
    if usable.empty:
        note = "Segmental effects were not measured: they need feet or syllables with phones."
        curves, scores = pd.DataFrame(columns=CURVE_COLUMNS), pd.DataFrame(columns=FIT_COLUMNS)
        _write(job, [], curves, scores, Learned(SegmentalModel(), 1.0), [note])
        return
    feet = table.loc[sample_units(job, usable, most=MOST_FEET).index]
    contours = stylise.load_contours(job, feet.index.to_numpy())
    codes, recording = find_items(job, table).codes, codes_of(feet["file"])
    item = None if codes is None else codes[feet.index]
    sources = np.column_stack(
        [codes_of(feet["speaker"]), 0 * recording if item is None else item, recording]
    )
    feet = feet.reset_index(drop=True)

    track, time = feet["track"].to_numpy(), feet[["start"]].to_numpy() + contours.time
    accent_st = sized_curves(class_curves(feet, contours.time, models), contours)
    batches = [
        (int(part), track[rows], time[rows], accent_st[rows], sources[rows])
        for part, rows in feet.groupby("part").indices.items()
    ]
    found = engine.map(_find_in_part, job, batches, label="Measuring consonants")
    flat = flat_classes(table)
    consonants, heights = engine.run(
        job,
        [
            lambda job: consonant_effects(found, seed=job.settings.seed),
            lambda _: height_effects(feet, contours, models, flat=flat, item=item),
        ],
    )

    short = consonants.model
    effects = replace(
        heights.model,
        perturbation_st=short.perturbation_st,
        decay=short.decay,
        nasal_st=short.nasal_st,
    )
    factors = list(map(effects.scale, feet["rhyme"], feet["structure"], feet["vowel_height"]))
    model = Learned(effects, float(np.mean(factors)))
    notes = []
    if len(feet) < len(usable):
        notes.append(
            f"Segmental effects are from a sample of {len(feet)} of the {len(usable)} feet."
        )
    rows = [*consonants.effects, *heights.effects]
    _write(job, rows, consonants.curves, heights.scores, model, notes)


def load_segmental(job: Job) -> pd.DataFrame:
    """The table in segmental.csv."""
    return store.read_table(job.work("segmental") / "segmental.parquet")


def load_fit(job: Job) -> pd.DataFrame:
    """The table in segmental_fit.csv."""
    return store.read_table(job.work("segmental") / "segmental_fit.parquet")


def load_perturbation(job: Job) -> pd.DataFrame:
    """F0 after each class of obstruent minus F0 after a sonorant, frame by frame."""
    return store.read_table(job.work("segmental") / "perturbation.parquet")


def _find_in_part(job: Job, batch: tuple[int, NDArray, NDArray, NDArray, NDArray]) -> Consonants:
    """The frames are the pitch step's: later ones distrust or undo what is measured here."""
    part, track, time, accent_st, sources = batch
    tracks, frames = units.load_tracks(job, part), pitch.load_frames(job, part)
    phrase_st = phrase.load_phrase_st(job, part)
    return find_consonants(
        [
            Modelled(
                tracks[at], frames[at], phrase_st[at], time[rows], accent_st[rows], sources[rows]
            )
            for at, rows in pd.Series(track).groupby(track).indices.items()
        ]
    )


def _write(
    job: Job,
    effects: list[Effect],
    curves: pd.DataFrame,
    scores: pd.DataFrame,
    model: Learned,
    notes: list[str],
) -> None:
    found = pd.DataFrame(effects, columns=Effect._fields).round(5)
    work, outbox = job.work("segmental"), job.outbox("segmental")
    for name, result in (("segmental", found), ("segmental_fit", scores)):
        store.write_table(work / f"{name}.parquet", result)
        store.write_csv(outbox / f"{name}.csv", result)
    store.write_table(work / "perturbation.parquet", curves)
    metrics = {
        f"{row.measure}_rms_{row.unit}".lower().replace(" ", "_"): row.model
        for row in scores.itertuples()
    }
    write_summary(job, "segmental", metrics=metrics, model=model, notes=notes)
