"""Step: fit what `trochee synth` needs beyond the classes and their alignment."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from trochee.alignment.anchors import take_contours
from trochee.alignment.segmental_model import SegmentalModel
from trochee.alignment.sizes import Models, modelled
from trochee.records import Contours
from trochee.sampling import sample_rows
from trochee.scales import to_hertz
from trochee.synthesis import samples
from trochee.synthesis.choice import classes_by_position, usual_classes
from trochee.synthesis.fit import fit_intrinsic, fit_phrase_model
from trochee.synthesis.model import HeightModel, PhraseModel
from trochee.synthesis.reichel import merged_prototype
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary, write_summary
from trochee_stages.steps import apm, cluster, final_classes, merge, phrase, pitch, stylise, units
from trochee_stages.steps.accents import flat_classes
from trochee_stages.steps.sampling import sample_units

MOST_UNITS = 20_000
# Frames are read for about a quarter of an hour, which gives a common phone hundreds of tokens.
READ_PARTS = 4


def run(job: Job, engine: Engine) -> None:
    table, contours = final_classes.load_units(job), stylise.load_contours(job)
    heights, intrinsic_st = fit_around_accents(job, table, contours, apm.load_models(job))
    levels_st = [one.level_st for one in pitch.load_registers(job).values() if one.seconds]
    flat = flat_classes(table) & set(table["class"])
    model = {
        "level_hz": round(float(to_hertz(np.median(levels_st))), 2),
        "usual": usual_classes(table, flat),
        "flat": sorted(flat),
        "occurring": classes_by_position(table),
        # Reichel's classes hold the size of a contour, and the others leave it free.
        "size": "class" if job.settings.stylise.method == "reichel" else "recording",
        "phrase": asdict(_phrase_model(job, table)),
        "heights": {"overall": heights.overall, **heights.factors},
        "intrinsic_st": intrinsic_st,
        "compounds": _compound_prototypes(job, table, contours),
    }
    write_summary(job, "generator", model=model)


def fit_around_accents(
    job: Job, table: pd.DataFrame, contours: Contours, models: Models
) -> tuple[HeightModel, dict[str, float]]:
    """Fit what the classes' curves leave: factors on their height, and a constant a phone."""
    order = table.groupby(["part", "track", "phrase"]).cumcount()
    feet = table.assign(order=order, stretch=_stretch(job, table))[modelled(table, models)]
    if feet.empty:
        return HeightModel(), {}
    feet = sample_units(job, feet, most=MOST_UNITS)
    contours = take_contours(contours, feet.index.to_numpy())
    feet = feet.reset_index(drop=True)
    effects = SegmentalModel.from_dict(read_summary(job, "segmental").model["effects"])
    heights, generated = samples.scale_accents(feet, contours, models, effects)
    residuals = []
    for part, some in sample_units(job, feet, most=MOST_UNITS, parts=READ_PARTS).groupby("part"):
        tracks, frames = units.load_tracks(job, part), pitch.load_frames(job, part)
        for track, rows in some.groupby("track").groups.items():
            phones, own = tracks[track].speech.phones, generated.take(rows.to_numpy())
            residuals.append(samples.phone_residuals(frames[track], phones, own, effects))
    return heights, fit_intrinsic(pd.concat(residuals, ignore_index=True))


def _stretch(job: Job, table: pd.DataFrame) -> pd.Series:
    """Each unit's speaker's range, over the corpus's usual one."""
    return 1 / table["speaker"].map(read_summary(job, "stylise").model["scales"]).astype(float)


def _compound_prototypes(
    job: Job, table: pd.DataFrame, contours: Contours
) -> dict[str, list[list[float]]]:
    """The mean contour of each unit of each compound class; for Reichel, one polynomial."""
    settings, stretch = job.settings.stylise, _stretch(job, table).to_numpy()
    prototypes = {}
    for name, compounds in merge.load_compounds(job).groupby("class"):
        some = sample_rows(len(compounds), MOST_UNITS, np.random.default_rng(job.settings.seed))
        rows = compounds["first"].to_numpy()[some, None] + np.arange(compounds["units"].iloc[0])
        if settings.method == "reichel":
            f0_st = contours.accent_st[rows] + contours.phrase_st[rows]
            mean_st = merged_prototype(f0_st.mean(axis=0), settings.max_order)
        else:
            mean_st = (contours.accent_st[rows] / stretch[rows, None]).mean(axis=0)
        prototypes[str(name)] = mean_st.round(3).tolist()
    return prototypes


def _phrase_model(job: Job, table: pd.DataFrame) -> PhraseModel:
    phrases = cluster.load_phrases(job)
    if phrases.empty:
        return PhraseModel()
    phrases = sample_units(job, phrases, most=MOST_UNITS, parts=READ_PARTS)
    phrases = samples.with_knees(phrases, table[table["part"].isin(phrases["part"])])
    registers = pitch.load_registers(job)
    phrases["register_st"] = [registers[speaker].level_st for speaker in phrases["speaker"]]
    points = []
    for part, own in phrases.groupby("part"):
        frames, curves_st = pitch.load_frames(job, part), phrase.load_phrase_st(job, part)
        tracks = units.load_tracks(job, part) if job.settings.phrase.ua_groups else []
        points.append(samples.phrase_points(own, frames, curves_st, [one.speech for one in tracks]))
    slopes_st = final_classes.load_summary(job).model["global"].get("slopes_st", {})
    return fit_phrase_model(pd.concat(points), slopes_st)
