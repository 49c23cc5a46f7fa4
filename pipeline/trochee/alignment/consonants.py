"""Find the consonants of a corpus, and report what they do to F0."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.excursion import VAGUE, Effect, no_effect
from trochee.alignment.perturbation import (
    MIN_EVENTS,
    STEP_BLUR,
    TRACKER_BLUR,
    Dips,
    Perturbation,
    Releases,
    Segments,
    find_releases,
    fit_perturbation,
    nasal_dips,
)
from trochee.alignment.regression import fit_linear
from trochee.alignment.segmental_model import OBSTRUENTS, SegmentalModel
from trochee.numerics import select_rows
from trochee.records import Frames, Seconds, Track
from trochee.resampling import sampling_blocks
from trochee.sampling import sample_rows
from trochee.scales import to_semitones

MOST_RELEASES = 6_000  # enough for intervals of a tenth of a semitone on read speech
CURVE_COLUMNS = ("onset_class", "time", "estimate_st", "low", "high")
_GAP: Seconds = 1.0  # between tracks that are laid end to end


class Modelled(NamedTuple):
    """A track's F0 as measured, and the curves that are to be taken from it."""

    track: Track
    frames: Frames
    phrase_st: NDArray  # (frames,)
    time: NDArray  # (feet, points), from the start of the recording
    accent_st: NDArray  # (feet, points)
    sources: NDArray  # (feet, 3): the codes of each foot's speaker, item and recording


class Consonants(NamedTuple):
    """The events of some tracks, each with the `sources` of the foot that it is in or follows."""

    tracked: NDArray  # (tracks,): whether F0 was tracked, and not supplied
    releases: Releases
    release_sources: NDArray
    dips: Dips
    dip_sources: NDArray


class ConsonantEffects(NamedTuple):
    effects: list[Effect]
    model: SegmentalModel  # with only the consonants' effects
    curves: pd.DataFrame  # F0 after each class of obstruent minus F0 after a sonorant


def find_consonants(tracks: Sequence[Modelled]) -> Consonants:
    """Cut out the releases and the nasals. The tracks are laid end to end, for one search."""
    lengths = np.array([one.track.duration + _GAP for one in tracks])
    offsets = np.cumsum(lengths) - lengths
    placed = list(zip(tracks, offsets, strict=True))
    time = np.concatenate([one.frames.time + at for one, at in placed])
    counts = [len(one.track.speech.phones) for one in tracks]
    tracked = [one.track.points is None for one in tracks]
    phones = Segments.from_phones(
        [phone for one in tracks for phone in one.track.speech.phones],
        np.repeat(offsets, counts),
    )
    foot_times = np.concatenate([one.time + at for one, at in placed])
    foot = np.maximum(np.searchsorted(foot_times[:, 0], time + 1e-6) - 1, 0)
    inside = (time + 1e-6 >= foot_times[foot, 0]) & (time <= foot_times[foot, -1])
    accent_st = np.interp(
        time,
        np.maximum.accumulate(foot_times.ravel()),
        np.concatenate([one.accent_st for one in tracks]).ravel(),
    )
    f0_st = to_semitones(np.concatenate([one.frames.f0_hz for one in tracks]))
    phrase_st = np.concatenate([one.phrase_st for one in tracks])
    residual_st = np.where(inside, f0_st - phrase_st - accent_st, np.nan)
    weight = np.concatenate([one.frames.weight for one in tracks])
    releases = find_releases(time, residual_st, weight, phones)
    dips = nasal_dips(time, f0_st, weight, phones, blur=STEP_BLUR * np.repeat(tracked, counts))
    sources = np.concatenate([one.sources for one in tracks])
    firsts = np.cumsum([0, *(len(one.sources) for one in tracks)])

    def sources_at(start: NDArray) -> NDArray:
        first_of_track = firsts[np.searchsorted(offsets, start + _GAP / 2) - 1]
        latest = np.searchsorted(foot_times[:, 0], start + 1e-6) - 1
        return sources[np.maximum(latest, first_of_track)]

    return Consonants(
        np.array(tracked), releases, sources_at(releases.start), dips, sources_at(dips.start)
    )


def consonant_effects(batches: Sequence[Consonants], *, seed: int = 0) -> ConsonantEffects:
    """Measure perturbation and the dip in nasals, over all that `find_consonants` found."""
    found = _join(batches)
    some = sample_rows(len(found.release_sources), MOST_RELEASES, np.random.default_rng(seed))
    fit = fit_perturbation(
        select_rows(found.releases, some),
        found.release_sources[some],
        blur=TRACKER_BLUR if found.tracked.mean() > 0.5 else 0.0,
    )
    effects, model, curves = _perturbation_effects(fit)
    nasal = _nasal_effect(found.dips, found.dip_sources)
    if np.isfinite(nasal.estimate):
        model = replace(model, nasal_st=nasal.estimate)
    return ConsonantEffects([*effects, nasal], model, curves)


def _join(batches: Sequence[Consonants]) -> Consonants:
    tracked, releases, release_sources, dips, dip_sources = zip(*batches, strict=True)
    return Consonants(
        np.concatenate(tracked),
        Releases(*map(np.concatenate, zip(*releases, strict=True))),
        np.concatenate(release_sources),
        Dips(*map(np.concatenate, zip(*dips, strict=True))),
        np.concatenate(dip_sources),
    )


def _perturbation_effects(fit: Perturbation | None) -> ConsonantEffects:
    effects, curves = [], []
    sizes_st = {}
    for name in OBSTRUENTS:
        if fit is None or name not in fit.classes:
            effects.append(no_effect("perturbation", name, "st", 0))
            continue
        index = fit.classes.index(name)
        value, low, high = (field[index] for field in fit.size_st[:3])
        status = "ok" if np.isfinite(fit.decay.low[0]) else f"decay {VAGUE}"
        count = fit.counts[index]
        effects.append(Effect("perturbation", name, value, low, high, "st", count, status))
        sizes_st[name] = value
        columns = (name, fit.time, *(field[index] for field in fit.curves_st[:3]))
        curves.append(pd.DataFrame(dict(zip(CURVE_COLUMNS, columns, strict=True))))
    if fit is None:
        return ConsonantEffects(effects, SegmentalModel(), pd.DataFrame(columns=CURVE_COLUMNS))
    value, low, high = (field[0] for field in fit.decay[:3])
    status = "ok" if high < 10 * low and (fit.size_st.p_value < 0.05).any() else VAGUE
    decay = Effect("perturbation decay", "all", value, low, high, "s", sum(fit.counts), status)
    return ConsonantEffects(
        [*effects, decay], SegmentalModel(sizes_st, value), pd.concat(curves, ignore_index=True)
    )


def _nasal_effect(dips: Dips, sources: NDArray) -> Effect:
    count = len(dips.start)
    if count < MIN_EVENTS:
        return no_effect("nasal", "all", "st", count)
    root, ways = np.sqrt(dips.precision), sampling_blocks(*sources.T)
    fit = fit_linear(root[:, None], (root * dips.dip_st)[None], np.ones((1, count)), ways)
    value, low, high = (field.item() for field in fit.estimate(np.eye(1))[:3])
    return Effect("nasal", "all", value, low, high, "st", count)
