"""Step: what consonants, vowels and durations do to the height of F0."""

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
from trochee.alignment.segmental_fit import FIT_COLUMNS
from trochee.alignment.segmental_model import SegmentalModel
from trochee.alignment.sizes import class_curves, modelled, sized_curves
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import write_summary
from trochee_stages.steps import apm, final_classes, phrase, pitch, stylise, units
from trochee_stages.steps.accents import flat_classes
from trochee_stages.steps.sampling import sample_units

MOST_FEET = 20_000


def run(job: Job, engine: Engine) -> None:
    table = pd.concat([final_classes.load_units(job), apm.load_unit_measures(job)], axis=1)
    models = apm.load_models(job)
    usable = table[modelled(table, models)]
    if usable.empty:
        note = "Segmental effects were not measured: they need feet or syllables with phones."
        curves, scores = pd.DataFrame(columns=CURVE_COLUMNS), pd.DataFrame(columns=FIT_COLUMNS)
        model = {"effects": SegmentalModel().to_dict(), "mean_scale": 1.0}
        _write(job, [], curves, scores, model, [note])
        return
    feet = sample_units(job, usable, most=MOST_FEET)
    contours = stylise.load_contours(job, feet.index.to_numpy())
    feet = feet.reset_index(drop=True)

    track, time = feet["track"].to_numpy(), feet[["start"]].to_numpy() + contours.time
    accent_st = sized_curves(class_curves(feet, contours.time, models), contours)
    items = [
        (int(part), track[rows], time[rows], accent_st[rows])
        for part, rows in feet.groupby("part").indices.items()
    ]
    found = engine.map(_find_in_part, job, items, label="Measuring consonants")
    consonants = consonant_effects(found, seed=job.settings.seed)
    heights = height_effects(feet, contours, models, flat=flat_classes(table))

    effects = SegmentalModel(**consonants.fields, **heights.fields)
    factors = list(map(effects.scale, feet["rhyme"], feet["structure"], feet["vowel_height"]))
    model = {"effects": effects.to_dict(), "mean_scale": float(np.mean(factors))}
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


def _find_in_part(job: Job, item: tuple[int, NDArray, NDArray, NDArray]) -> Consonants:
    """The frames are the pitch step's: later ones distrust or undo what is measured here."""
    part, track, time, accent_st = item
    tracks, frames = units.load_tracks(job, part), pitch.load_frames(job, part)
    phrase_st = phrase.load_phrase_st(job, part)
    return find_consonants(
        [
            Modelled(tracks[at], frames[at], phrase_st[at], time[rows], accent_st[rows])
            for at, rows in pd.Series(track).groupby(track).indices.items()
        ]
    )


def _write(
    job: Job,
    effects: list[Effect],
    curves: pd.DataFrame,
    scores: pd.DataFrame,
    model: dict,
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
