"""Step: what consonants, vowels and durations do to the height of F0."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.anchors import take_contours
from trochee.alignment.excursion import VAGUE, Effect, fit_excursion, no_effect, within_group_sd
from trochee.alignment.families import find_families
from trochee.alignment.feet import Feet, has_durations
from trochee.alignment.model import PARTS
from trochee.alignment.perturbation import (
    MIN_EVENTS,
    TRACKER_BLUR,
    Releases,
    Segments,
    find_releases,
    fit_perturbation,
    nasal_dips,
)
from trochee.alignment.regression import codes_of, fit_linear, sampling_blocks, subsample
from trochee.alignment.segmental_model import OBSTRUENTS, SegmentalModel
from trochee.records import Contours
from trochee.scales import to_hertz, to_semitones
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import write_summary
from trochee_stages.steps import apm, cluster, phrase, pitch, stylise, units

MOST_FEET = 20_000
MOST_RELEASES = 6_000
RELEASES_A_FOOT = 2
MOST_PARTS = 24
CLEAR = 0.5  # the trust from which a peak is scored
FLOOR_STEPS_MS = (10, 20, 30)  # the paper's, then coarser ones until enough feet match
FLOOR_FREEDOM = 30
CURVE_COLUMNS = ("onset_class", "time", "estimate_st", "low", "high")
FIT_COLUMNS = (
    "measure",
    "unit",
    "n",
    "model",
    "model_on_matched",
    "floor",
    "floor_step_ms",
    "paper_model",
    "paper_floor",
)


class _Feet(NamedTuple):
    """A partition's feet, each with the accent curve that the model gives it."""

    part: int
    rows: NDArray
    track: NDArray
    time: NDArray  # (feet, points), from the start of the recording
    accent_st: NDArray


class _Events(NamedTuple):
    """A partition's consonants, each with the row of a foot from the same track."""

    releases: Releases
    dips_st: NDArray
    release_row: NDArray
    dip_row: NDArray
    tracked: bool


def run(job: Job, engine: Engine) -> None:
    table = pd.concat([cluster.load_units(job), apm.load_unit_measures(job)], axis=1)
    models = apm.load_models(job)
    rows = np.flatnonzero(has_durations(table) & table["class"].isin(list(models)).to_numpy())
    effects: list[Effect] = []
    fields: dict = {}
    curves, scores = pd.DataFrame(columns=CURVE_COLUMNS), pd.DataFrame(columns=FIT_COLUMNS)
    notes = ["Segmental effects were not measured: they need feet or syllables with phones."]
    mean_scale = 1.0
    if len(rows):
        chosen = _choose(table["part"].to_numpy()[rows], job.settings.seed)
        notes = (
            []
            if len(chosen) == len(rows)
            else [f"Segmental effects are from a sample of {len(chosen)} of the {len(rows)} feet."]
        )
        table = table.iloc[rows[chosen]].reset_index(drop=True)
        contours = take_contours(stylise.load_contours(job), rows[chosen])
        feet = Feet.from_table(table)
        shapes = np.empty(contours.time.shape)
        for name, members in table.groupby("class").indices.items():
            own = feet.take(members)
            model = models[name][0]
            shapes[members] = model.curves(
                contours.time[members], own.durations, own.structure_names
            )
        curves = _consonants(job, engine, table, contours, shapes, effects, fields)
        scores = _heights(table, contours, feet, shapes, effects, fields)
        scale = SegmentalModel(**fields).scale
        factors = map(scale, feet.durations[:, 1], feet.structure_names, table["vowel_height"])
        mean_scale = float(np.mean(list(factors)))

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
    model_fields = {"effects": SegmentalModel(**fields).to_dict(), "mean_scale": mean_scale}
    write_summary(job, "segmental", metrics=metrics, model=model_fields, notes=notes)


def load_segmental(job: Job) -> pd.DataFrame:
    """The table in segmental.csv."""
    return store.read_table(job.work("segmental") / "segmental.parquet")


def load_fit(job: Job) -> pd.DataFrame:
    """The table in segmental_fit.csv."""
    return store.read_table(job.work("segmental") / "segmental_fit.parquet")


def load_perturbation(job: Job) -> pd.DataFrame:
    """F0 after each class of obstruent minus F0 after a sonorant, frame by frame."""
    return store.read_table(job.work("segmental") / "perturbation.parquet")


def _choose(part: NDArray, seed: int) -> NDArray:
    """All the feet or, in a large corpus, those of some partitions, so that few are read."""
    parts = np.unique(part)
    rows = np.flatnonzero(np.isin(part, parts[subsample(len(parts), MOST_PARTS, seed)]))
    return rows[subsample(len(rows), MOST_FEET, seed)]


def _sized(shapes: NDArray, contours: Contours) -> NDArray:
    """Scale and shift each model curve to the trusted part of its own foot."""
    weight = contours.weight + 1e-3
    weight = weight / weight.sum(axis=1, keepdims=True)
    centred = shapes - (weight * shapes).sum(axis=1, keepdims=True)
    # Drawn toward the class's own size where the foot shows little of the movement.
    gain = ((weight * centred * contours.accent_st).sum(1) + 0.05) / (
        (weight * centred**2).sum(1) + 0.05
    )
    return gain[:, None] * centred + (weight * contours.accent_st).sum(axis=1, keepdims=True)


def _events(job: Job, feet: _Feet) -> _Events:
    """Lay the partition's tracks end to end, and find its consonants."""
    kept, owner = np.unique(feet.track, return_inverse=True)
    tracks, signals, phrases = (
        [loaded[index] for index in kept]
        for loaded in (
            units.load_tracks(job, feet.part),
            pitch.load_frames(job, feet.part),
            phrase.load_phrase_st(job, feet.part),
        )
    )
    lengths = np.array([track.duration + 1.0 for track in tracks])
    offsets = np.cumsum(lengths) - lengths
    time = np.concatenate([signal.time + at for signal, at in zip(signals, offsets, strict=True)])
    phones = Segments.from_phones(
        [phone for track in tracks for phone in track.speech.phones],
        np.repeat(offsets, [len(track.speech.phones) for track in tracks]),
    )
    foot_times = feet.time + offsets[owner, None]
    foot = np.maximum(np.searchsorted(foot_times[:, 0], time + 1e-6) - 1, 0)
    inside = (time + 1e-6 >= foot_times[foot, 0]) & (time <= foot_times[foot, -1])
    accent_st = np.interp(time, np.maximum.accumulate(foot_times.ravel()), feet.accent_st.ravel())
    f0_st = to_semitones(np.concatenate([signal.f0_hz for signal in signals]))
    residual_st = np.where(inside, f0_st - np.concatenate(phrases) - accent_st, np.nan)
    weight = np.concatenate([signal.weight for signal in signals])
    releases = find_releases(time, residual_st, weight, phones)
    starts, dips = nasal_dips(time, residual_st, weight, phones)
    first_foot = feet.rows[np.unique(owner, return_index=True)[1]]
    release_row, dip_row = (
        first_foot[np.searchsorted(offsets, at + 0.5) - 1] for at in (releases.start, starts)
    )
    tracked = sum(track.points is None for track in tracks) > len(tracks) / 2
    return _Events(releases, dips, release_row, dip_row, tracked)


def _consonants(
    job: Job,
    engine: Engine,
    table: pd.DataFrame,
    contours: Contours,
    shapes: NDArray,
    effects: list[Effect],
    fields: dict,
) -> pd.DataFrame:
    """Add perturbation and nasals to `effects` and `fields`, and give the curves to plot."""
    time = table["start"].to_numpy()[:, None] + contours.time
    accent_st, track = _sized(shapes, contours), table["track"].to_numpy()
    items = [
        _Feet(int(part), rows, track[rows], time[rows], accent_st[rows])
        for part, rows in table.groupby("part").indices.items()
    ]
    # Reading a partition is the cost here, so read only enough to fill the sample of releases.
    enough = math.ceil(len(items) * MOST_RELEASES / (RELEASES_A_FOOT * len(table)))
    count = max(enough, table["speaker"].nunique())
    items = [items[index] for index in subsample(len(items), count, job.settings.seed)]
    results = engine.map(_events, job, items, label="Measuring consonants")
    releases, dips, release_rows, dip_rows, tracked = zip(*results, strict=True)
    speaker, file = codes_of(table["speaker"]), codes_of(table["file"])

    owner = np.concatenate(release_rows)
    some = subsample(len(owner), MOST_RELEASES, job.settings.seed)
    joined = Releases(*(np.concatenate(field)[some] for field in zip(*releases, strict=True)))
    blur = TRACKER_BLUR if np.mean(tracked) > 0.5 else 0.0
    fit = fit_perturbation(joined, speaker[owner[some]], file[owner[some]], blur=blur)
    curves = []
    for name in OBSTRUENTS:
        if fit is None or name not in fit.classes:
            effects.append(no_effect("perturbation", name, "st", 0))
            continue
        index = fit.classes.index(name)
        value, low, high = (field[index] for field in fit.size_st[:3])
        status = "ok" if np.isfinite(fit.decay.low[0]) else f"decay {VAGUE}"
        count = fit.counts[index]
        effects.append(Effect("perturbation", name, value, low, high, "st", count, status))
        fields.setdefault("perturbation_st", {})[name] = value
        columns = (name, fit.time, *(field[index] for field in fit.curves_st[:3]))
        curves.append(pd.DataFrame(dict(zip(CURVE_COLUMNS, columns, strict=True))))
    if fit is not None:
        value, low, high = (field[0] for field in fit.decay[:3])
        status = "ok" if high < 10 * low and (fit.size_st.p_value < 0.05).any() else VAGUE
        effects.append(
            Effect("perturbation decay", "all", value, low, high, "s", sum(fit.counts), status)
        )
        fields["decay"] = value

    owner = np.concatenate(dip_rows)
    if len(owner) < MIN_EVENTS:
        effects.append(no_effect("nasal", "all", "st", len(owner)))
    else:
        ones = np.ones((len(owner), 1))
        ways = sampling_blocks(speaker[owner], file[owner], len(owner))
        mean = fit_linear(ones, np.concatenate(dips)[None], ones.T, ways).estimate(np.eye(1))
        value, low, high = (field.item() for field in mean[:3])
        effects.append(Effect("nasal", "all", value, low, high, "st", len(owner)))
        fields["nasal_st"] = value
    return pd.concat(curves, ignore_index=True) if curves else pd.DataFrame(columns=CURVE_COLUMNS)


def _heights(
    table: pd.DataFrame,
    contours: Contours,
    feet: Feet,
    shapes: NDArray,
    effects: list[Effect],
    fields: dict,
) -> pd.DataFrame:
    """Add vowel height and duration to `effects` and `fields`, and score the whole model."""
    rows = np.flatnonzero(table["peak_trust"].to_numpy() >= CLEAR)
    fit = None
    if len(rows):
        timed = np.flatnonzero(table["peak_trust"].notna())
        classes = codes_of(table["class"].iloc[timed])
        family = find_families(take_contours(contours, timed), feet.take(timed), classes)
        family = family[np.searchsorted(timed, rows)]
        clear = table.iloc[rows]
        peak_st = clear["peak_st"].to_numpy()
        sign = np.where(clear["peak_st"].groupby(family).transform("median") < 0, -1.0, 1.0)
        fit = fit_excursion(
            sign * peak_st,
            clear["peak_trust"].to_numpy(),
            feet.take(rows),
            clear["vowel_height"].to_numpy(dtype=str),
            [family, codes_of(clear["position"]), feet.speaker[rows]],
        )
    if fit is None:
        for name in ("vowel height", "duration"):
            effects.append(no_effect(name, "all", "factor", len(rows)))
        return pd.DataFrame(columns=FIT_COLUMNS)
    effects.extend(fit.effects)
    fields.update(fit.fields)
    return _score(clear, take_contours(contours, rows), shapes[rows], fit.predicted_st)


def _rms(error: NDArray) -> float:
    """Leaves out NaN, which is the time error in a class with too few peaks to predict from."""
    return float(np.sqrt(pd.Series(error**2).mean()))


def _score(
    feet: pd.DataFrame, contours: Contours, shapes: NDArray, predicted_st: NDArray
) -> pd.DataFrame:
    """The model's errors, beside the spread among feet that it cannot tell apart."""
    classes = feet["class"].to_numpy()
    gain = predicted_st / pd.Series(predicted_st).groupby(classes).transform("mean").to_numpy()
    peak_st = feet["peak_st"].to_numpy()
    model_peak_st = gain * pd.Series(peak_st).groupby(classes).transform("mean").to_numpy()
    time = (feet["peak_s"] - feet["start"]).to_numpy()
    nearest = np.abs(contours.time - time[:, None]).argmin(axis=1)
    phrase_st = contours.phrase_st[np.arange(len(feet)), nearest]
    peak_hz = to_hertz(phrase_st + peak_st) - to_hertz(phrase_st)
    keys = feet[["class", "speaker", "structure", "onset_class", "coda_class", "vowel_height"]]
    for step_ms in FLOOR_STEPS_MS:
        keys = keys.assign(**{part: (1000 * feet[part] / step_ms).round() for part in PARTS})
        groups = keys.groupby(list(keys.columns)).ngroup().to_numpy()
        if matched := len(groups) - groups.max() - 1 >= FLOOR_FREEDOM:
            break

    def row(
        measure: str, unit: str, error: NDArray, values: NDArray | None, *paper: float
    ) -> tuple:
        floor = (np.nan, np.nan, np.nan)
        if matched and values is not None:
            alike = _rms(error[np.bincount(groups)[groups] > 1])
            floor = (alike, within_group_sd(values, groups), step_ms)
        return (measure, unit, len(feet), _rms(error), *floor, *paper)

    modelled_hz = to_hertz(contours.phrase_st + gain[:, None] * shapes)
    frame_error = to_hertz(contours.phrase_st + contours.accent_st) - modelled_hz
    peak_error = to_hertz(phrase_st + peak_st) - to_hertz(phrase_st + model_peak_st)
    time_error = (feet["peak_s"] - feet["peak_predicted_s"]).to_numpy()
    rows = [
        row("contour", "Hz", frame_error[contours.weight > 0], None, 15.7, np.nan),
        row("peak height", "Hz", peak_error, peak_hz, 17.7, 9.75),
        row("peak time", "ms", 1000 * time_error, 1000 * time, 20.0, 14.0),
    ]
    return pd.DataFrame(rows, columns=FIT_COLUMNS).round(2)
