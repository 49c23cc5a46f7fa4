"""Step: fit what `trochee synth` needs beyond the classes and their alignment."""

from dataclasses import asdict

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.feet import has_durations
from trochee.alignment.model import PARTS, AccentModel
from trochee.alignment.regression import subsample
from trochee.alignment.segmental_model import SegmentalModel
from trochee.records import Contours, Phone
from trochee.scales import to_hertz, to_semitones
from trochee.synthesis.curves import perturbation_curve, phone_at
from trochee.synthesis.fit import fit_heights, fit_intrinsic, fit_phrase_model
from trochee.synthesis.generate import ua_layer
from trochee.synthesis.model import HeightModel, PhraseModel, factor_levels
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary, write_summary
from trochee_stages.steps import apm, cluster, merge, phrase, pitch, stylise, units

MOST_UNITS = 20_000
MOST_PARTS = 3
MOST_TRACKS = 40  # of a partition
MOST_PHRASES = 500
POINTS_A_PHRASE = 12


def run(job: Job, engine: Engine) -> None:
    table, contours = cluster.load_units(job), stylise.load_contours(job)
    heights, intrinsic_st = fit_around_accents(job, table, contours, apm.load_models(job))
    levels_st = [one.level_st for one in pitch.load_registers(job).values() if one.seconds]
    model = {
        "level_hz": round(float(to_hertz(np.median(levels_st))), 2),
        "usual": _usual_classes(table),
        "phrase": asdict(_phrase_model(job, table)),
        "heights": {"overall": heights.overall, **heights.factors},
        "intrinsic_st": intrinsic_st,
        "compounds": _compound_prototypes(job, contours, _stretch(job, table)),
    }
    write_summary(job, "generator", model=model)


def _usual_classes(table: pd.DataFrame) -> dict[str, str]:
    """The commonest class in each position, and under `other` the commonest of all."""
    classed = table.loc[table["class"] != "", ["position", "class"]]
    placed = classed[classed["position"] != ""].groupby("position")["class"]
    usual = {str(position): names.mode()[0] for position, names in placed}
    return usual | {"other": classed["class"].mode()[0]}


def _stretch(job: Job, table: pd.DataFrame) -> NDArray:
    """Each unit's speaker's range, over the corpus's usual one."""
    scales = read_summary(job, "stylise").model["scales"]
    return 1 / table["speaker"].map(scales).to_numpy(dtype=float)


def _some_parts(parts: pd.Series, most: int) -> NDArray:
    """Partitions from all through the corpus, since neighbours share a speaker."""
    distinct = parts.unique()
    return np.unique(distinct[((np.arange(most) + 0.5) * len(distinct) / most).astype(int)])


def fit_around_accents(
    job: Job, table: pd.DataFrame, contours: Contours, models: dict[str, list[AccentModel]]
) -> tuple[HeightModel, dict[str, float]]:
    """Fit what the classes' curves leave: factors on their height, and a constant a phone."""
    rows = np.flatnonzero(has_durations(table) & table["class"].isin(list(models)).to_numpy())
    if not len(rows):
        return HeightModel(), {}
    rows = rows[subsample(len(rows), MOST_UNITS, job.settings.seed)]
    feet, time = table.iloc[rows], contours.time[rows]
    durations, structure = feet[list(PARTS)].to_numpy(), feet["structure"].to_numpy(dtype=str)
    predicted_st = np.empty(time.shape)
    for name, own in feet.groupby("class").indices.items():
        predicted_st[own] = models[name][0].curves(time[own], durations[own], structure[own])
    effects = SegmentalModel.from_dict(read_summary(job, "segmental").model["effects"])
    heads = (durations[:, 1].tolist(), structure.tolist(), feet["vowel_height"].tolist())
    predicted_st *= (_stretch(job, feet) * list(map(effects.scale, *heads)))[:, None]
    order = table.groupby(["part", "track", "phrase"]).cumcount().to_numpy()[rows]
    levels = factor_levels(feet["position"], order, feet["syllables"], feet["clash"])
    # The points are even in warped time, so each counts for the real time around it.
    weight = contours.weight[rows] * np.gradient(time, axis=1)
    heights = fit_heights(contours.accent_st[rows], predicted_st, weight, levels)

    model_st = contours.phrase_st[rows] + predicted_st * heights.predict(levels)[:, None]
    # A contour may stop before an obstruent coda, where its last value holds.
    time = np.column_stack([feet["start"].to_numpy()[:, None] + time, feet["end"]])
    model_st, track = np.column_stack([model_st, model_st[:, -1]]), feet["track"].to_numpy()
    residuals = []
    for part in _some_parts(feet["part"], MOST_PARTS):
        own = (feet["part"] == part).to_numpy()
        residuals.append(_residuals(job, int(part), track[own], time[own], model_st[own], effects))
    return heights, fit_intrinsic(pd.concat(residuals, ignore_index=True))


def _residuals(
    job: Job, part: int, track: NDArray, time: NDArray, model_st: NDArray, effects: SegmentalModel
) -> pd.DataFrame:
    """What is left of F0 at each measured frame of some units, whose curves are given."""
    tracks, signals = units.load_tracks(job, part), pitch.load_frames(job, part)
    phones: list[Phone] = []
    indices, residuals = [], []
    numbers = np.unique(track)
    for number in numbers[subsample(len(numbers), MOST_TRACKS, job.settings.seed)]:
        frames, own, points = signals[number], tracks[number].speech.phones, time[track == number]
        at = frames.time
        phone, unit = phone_at(at, own), np.searchsorted(points[:, 0], at + 1e-6) - 1
        kept = (frames.weight > 0) & (phone >= 0) & (unit >= 0) & (at <= points[unit, -1])
        curve = np.interp(
            at, np.maximum.accumulate(points.ravel()), model_st[track == number].ravel()
        )
        curve += perturbation_curve(at, own, effects)
        residuals.append(to_semitones(frames.f0_hz[kept]) - curve[kept])
        indices.append(len(phones) + phone[kept])
        phones += own
    names = pd.DataFrame([phone[2:4] for phone in phones], columns=["label", "kind"])
    return names.iloc[np.concatenate(indices)].assign(residual_st=np.concatenate(residuals))


def _compound_prototypes(
    job: Job, contours: Contours, stretch: NDArray
) -> dict[str, list[list[float]]]:
    """The mean contour of each unit of each compound class; for Reichel, one polynomial."""
    settings = job.settings.stylise
    prototypes = {}
    for name, compounds in merge.load_compounds(job).groupby("class"):
        some = compounds["first"].to_numpy()[
            subsample(len(compounds), MOST_UNITS, job.settings.seed)
        ]
        rows = some[:, None] + np.arange(compounds["units"].iloc[0])
        if settings.method == "reichel":
            mean_st = (contours.accent_st[rows] + contours.phrase_st[rows]).mean(axis=0)
            time = np.arange(len(mean_st))[:, None] + np.linspace(0, 1, mean_st.shape[1])
            curve = np.polynomial.Polynomial.fit(time.ravel(), mean_st.ravel(), settings.max_order)
            mean_st = curve(time) - mean_st.mean()
        else:
            mean_st = (contours.accent_st[rows] / stretch[rows, None]).mean(axis=0)
        prototypes[str(name)] = mean_st.round(3).tolist()
    return prototypes


def _phrase_model(job: Job, table: pd.DataFrame) -> PhraseModel:
    phrases, seed = cluster.load_phrases(job), job.settings.seed
    if not len(phrases):
        return PhraseModel()
    phrases = phrases[phrases["part"].isin(_some_parts(phrases["part"], MOST_PARTS))]
    phrases = phrases.iloc[subsample(len(phrases), MOST_PHRASES, seed)]
    # The last unit that starts inside a phrase gives its knee, and says whether it is final.
    last = table.loc[table["part"].isin(phrases["part"]), ["part", "track", "start", "position"]]
    phrases = pd.merge_asof(
        phrases.assign(before=phrases["end"] - 1e-4).sort_values("before", kind="stable"),
        last.rename(columns={"start": "knee"}).sort_values("knee", kind="stable"),
        left_on="before",
        right_on="knee",
        by=["part", "track"],
    )
    registers = pitch.load_registers(job)
    phrases["knee"] = np.fmax(phrases["knee"], phrases["start"])
    phrases["final"] = phrases["position"] == "utterance-final"
    phrases["register_st"] = [registers[speaker].level_st for speaker in phrases["speaker"]]
    points = pd.concat([_points(job, int(part), own) for part, own in phrases.groupby("part")])
    slopes_st = read_summary(job, "cluster").model["global"].get("slopes_st", {})
    return fit_phrase_model(points, slopes_st)


def _points(job: Job, part: int, phrases: pd.DataFrame) -> pd.DataFrame:
    """Evenly spaced points on the estimated curves of some of a partition's phrases."""
    frames, curves = pitch.load_frames(job, part), phrase.load_phrase_st(job, part)
    tracks = units.load_tracks(job, part) if job.settings.phrase.ua_groups else []
    share = (np.arange(POINTS_A_PHRASE) + 0.5) / POINTS_A_PHRASE
    time = phrases[["start", "end"]].to_numpy() @ [1 - share, share]
    phrase_st, ua = np.empty(time.shape), np.zeros(time.shape)
    for track, rows in phrases.groupby("track").indices.items():
        grid = frames[track].time
        phrase_st[rows] = np.interp(time[rows], grid, curves[track])
        if tracks:
            ua[rows] = np.interp(time[rows], grid, ua_layer(tracks[track].speech, grid))
    points = phrases.iloc[np.repeat(np.arange(len(phrases)), POINTS_A_PHRASE)]
    return points.assign(time=time.ravel(), phrase_st=phrase_st.ravel(), ua=ua.ravel())
