"""Step: fit what `trochee synth` needs beyond the classes and their alignment."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trochee.alignment.segmental_model import SegmentalModel
from trochee.alignment.sizes import Models, modelled
from trochee.numerics import select_rows
from trochee.sampling import sample_rows
from trochee.scales import to_hertz
from trochee.synthesis import samples
from trochee.synthesis.choice import classes_by_position, usual_classes
from trochee.synthesis.fit import fit_intrinsic, fit_phrase_model
from trochee.synthesis.model import HeightModel, PhraseModel
from trochee.synthesis.prediction import ClassPredictor, fit_predictor, label_factors
from trochee.synthesis.reichel import merged_prototype
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary, write_summary
from trochee_stages.steps import apm, cluster, final_classes, merge, phrase, pitch, stylise, units
from trochee_stages.steps.accents import flat_classes
from trochee_stages.steps.sampling import sample_units

MOST_UNITS = 20_000
MOST_COMPOUNDS = 1000  # of each class
# Frames are read for about a quarter of an hour, which gives a common phone hundreds of tokens.
READ_PARTS = 4
ANACRUSIS_PRIOR = 20.0  # frames that draw its height towards 0


@dataclass(frozen=True)
class Generator:
    """The section `generator` of model.json."""

    level_hz: float
    usual: dict[str, str]
    flat: list[str]
    occurring: dict[str, list[str]]
    size: str
    phrase: PhraseModel
    heights: dict[str, object]
    intrinsic_st: dict[str, float]
    compounds: dict[str, list[list[float]]]
    prediction: ClassPredictor


def run(job: Job, engine: Engine) -> None:
    table = final_classes.load_units(job)
    heights, intrinsic_st = fit_around_accents(job, table, apm.load_models(job))
    levels_st = [one.level_st for one in pitch.load_registers(job).values() if one.seconds]
    classed = table.loc[table["class"] != "", ["part", "position", "class"]]
    flat = flat_classes(table) & set(classed["class"].unique())
    model = Generator(
        level_hz=round(float(to_hertz(np.median(levels_st))), 2),
        usual=usual_classes(classed, flat),
        flat=sorted(flat),
        occurring=classes_by_position(classed),
        # Reichel's classes hold the size of a contour, and the others leave it free.
        size="class" if job.settings.stylise.method == "reichel" else "recording",
        phrase=_phrase_model(job, table),
        heights={"overall": heights.overall, **heights.factors},
        intrinsic_st=intrinsic_st,
        compounds=_compound_prototypes(job, table),
        prediction=_predictor(job, table, sample_units(job, classed, most=MOST_UNITS)),
    )
    write_summary(job, "generator", model=model)


def _predictor(job: Job, table: pd.DataFrame, sample: pd.DataFrame) -> ClassPredictor:
    """A unit's factors depend on its neighbours, so they are found for whole partitions."""
    factors = label_factors(table[table["part"].isin(sample["part"].unique())], ["part", "track"])
    return fit_predictor(factors.loc[sample.index], sample["class"])


def fit_around_accents(
    job: Job, table: pd.DataFrame, models: Models
) -> tuple[HeightModel, dict[str, float]]:
    """Fit what the classes' curves leave: factors on their height, and a constant a phone."""
    candidates = table.loc[modelled(table, models), ["part"]]
    if candidates.empty:
        return HeightModel(), {}
    rows = sample_units(job, candidates, most=MOST_UNITS).index.to_numpy()
    order = table.groupby(["part", "track", "phrase"]).cumcount()
    feet = table.iloc[rows].assign(order=order, stretch=_stretch(job, table)).reset_index(drop=True)
    effects = SegmentalModel.from_dict(read_summary(job, "segmental").model["effects"])
    contours = stylise.load_contours(job, rows)
    heights, generated = samples.scale_accents(feet, contours, models, effects)
    residuals = []
    for part, some in sample_units(job, feet, most=MOST_UNITS, parts=READ_PARTS).groupby("part"):
        tracks, frames = units.load_tracks(job, part), pitch.load_frames(job, part)
        for track, places in some.groupby("track").groups.items():
            phones, curves = tracks[track].speech.phones, select_rows(generated, places.to_numpy())
            residuals.append(samples.phone_residuals(frames[track], phones, curves, effects))
    columns = map(np.concatenate, zip(*residuals, strict=True))
    frame_table = pd.DataFrame(dict(zip(samples.Residuals._fields, columns, strict=True)))
    return heights, fit_intrinsic(frame_table)


def _stretch(job: Job, table: pd.DataFrame) -> pd.Series:
    """Each unit's speaker's range, over the corpus's usual one."""
    return 1 / table["speaker"].map(read_summary(job, "stylise").model["scales"]).astype(float)


def _compound_prototypes(job: Job, table: pd.DataFrame) -> dict[str, list[list[float]]]:
    """The mean contour of each unit of each compound class; for Reichel, one polynomial."""
    settings, stretch = job.settings.stylise, _stretch(job, table).to_numpy()
    members = {}
    for name, compounds in merge.load_compounds(job).groupby("class"):
        some = sample_rows(len(compounds), MOST_COMPOUNDS, np.random.default_rng(job.settings.seed))
        firsts = compounds["first"].to_numpy()[some, None]
        members[str(name)] = firsts + np.arange(compounds["units"].iloc[0])
    if not members:
        return {}
    loaded = np.unique(np.concatenate([rows.ravel() for rows in members.values()]))
    every, prototypes = stylise.load_contours(job, loaded), {}
    for name, rows in members.items():
        contours = select_rows(every, np.searchsorted(loaded, rows))
        if settings.method == "reichel":
            f0_st = contours.accent_st + contours.phrase_st
            mean_st = merged_prototype(f0_st.mean(axis=0), settings.max_order)
        else:
            mean_st = (contours.accent_st / stretch[rows, None]).mean(axis=0)
        prototypes[name] = mean_st.round(3).tolist()
    return prototypes


def _phrase_model(job: Job, table: pd.DataFrame) -> PhraseModel:
    phrases = cluster.load_phrases(job)
    if phrases.empty:
        return PhraseModel()
    phrases = sample_units(job, phrases, most=MOST_UNITS, parts=READ_PARTS)
    phrases = samples.with_knees(phrases, table[table["part"].isin(phrases["part"])])
    registers = pitch.load_registers(job)
    phrases["register_st"] = [registers[speaker].level_st for speaker in phrases["speaker"]]
    phrases["stretch"] = _stretch(job, phrases)
    points, above_st, weight = [], 0.0, ANACRUSIS_PRIOR
    for part, some in phrases.groupby("part"):
        frames, curves_st = pitch.load_frames(job, part), phrase.load_phrase_st(job, part)
        tracks = units.load_tracks(job, part) if job.settings.phrase.ua_groups else []
        points.append(
            samples.phrase_points(some, frames, curves_st, [one.speech for one in tracks])
        )
        sums = samples.anacrusis_sums(some, table[table["part"] == part], frames, curves_st)
        above_st, weight = above_st + sums[0], weight + sums[1]
    slopes_st = final_classes.load_summary(job).model["global"].get("slopes_st", {})
    model = fit_phrase_model(pd.concat(points), slopes_st)
    return replace(model, anacrusis_st=round(float(above_st / weight), 4))
