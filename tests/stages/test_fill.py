import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support import run
from trochee.pitch.trust import CLEAR
from trochee.scales import to_semitones
from trochee.simulation.corpus import generate_utterances, write_corpus
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import corpus, fill, phrase, units
from trochee_stages.steps.fill import step as fill_step
from trochee_stages.steps.phrase import step as phrase_step


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corpus")
    write_corpus(folder, generate_utterances(36, classes=["early-peak", "valley"]), audio=False)
    return folder


@pytest.fixture(scope="module")
def job(folder, tmp_path_factory):
    return run(folder, tmp_path_factory.mktemp("out"), until="fill")


def gather(job):
    """Measured F0, weights and filled F0 by frame, and the units with their filling."""
    parts = range(corpus.part_count(job))
    loaded = [units.load_part(job, number) for number in parts]
    frames = [one for part in loaded for one in part.frames]
    return (
        to_semitones(np.concatenate([one.f0_hz for one in frames])),
        np.concatenate([one.weight for one in frames]),
        np.concatenate([one for number in parts for one in fill.load_filled_st(job, number)]),
        pd.concat([loaded[number].units.join(fill.load_fill(job, number)) for number in parts]),
    )


def test_gaps_are_filled_and_trusted_frames_kept(job):
    measured, weight, filled, table = gather(job)
    assert np.isfinite(filled).all()
    assert_array_equal(filled[weight >= CLEAR], measured[weight >= CLEAR])
    assert set(table["fill"][~table["all_sonorant"]]) == {"copy"}
    assert read_summary(job, "fill").metrics["units"] == table["fill"].value_counts().to_dict()


def test_the_central_anchor_is_where_rise_falls_peak(folder, job):
    table = gather(job)[3].reset_index()
    truth = pd.read_csv(folder / "truth.csv").sort_values(["file", "start"], ignore_index=True)
    peaks = truth["class"] == "early-peak"
    assert abs((table["centre"] - truth["peak"])[peaks].mean()) < 0.015
    assert (table["centre"] < table["accent_end"]).all()
    assert read_summary(job, "fill").metrics["coda_share"] == 0


def test_too_few_donors_means_interpolation_and_a_note(folder, tmp_path):
    job = run(folder, tmp_path, "fill.min_donors=400", until="fill")
    assert set(gather(job)[3]["fill"]) <= {"interpolation", "none"}
    assert "needs 400 units" in read_summary(job, "fill").notes[0]


def test_reichels_spline_goes_through_untrusted_frames_too(folder, tmp_path):
    job = run(folder, tmp_path, "fill.method=spline", "units.kind=syllable", until="fill")
    measured, weight, filled, table = gather(job)
    voiced = np.isfinite(measured)
    assert (weight[voiced] < CLEAR).any()
    assert_allclose(filled[voiced], measured[voiced])
    assert table["centre"].isna().all()
    settings = ("fill.method=spline", "units.kind=syllable", "fill.smoothing=savgol")
    smoothed = gather(run(folder, tmp_path, *settings, until="fill"))[2]
    assert smoothed[50] == pytest.approx(filled[48:53] @ [-3, 12, 17, 12, -3] / 35)
    assert not np.allclose(smoothed, filled)


def test_a_saved_model_is_used_in_place_of_learning(folder, job, tmp_path):
    model = {stage: read_summary(job, stage).model for stage in ("phrase", "fill")}
    again = run(folder, tmp_path, "seed=99", until="units")
    again = replace(again, model=json.loads(json.dumps(model)))
    with Engine() as engine:
        phrase_step.run(again, engine)
        fill_step.run(again, engine)
    assert_array_equal(gather(again)[2], gather(job)[2])
    assert phrase.load_phrases(again).equals(phrase.load_phrases(job))


def test_the_accent_is_level_outside_a_phrases_voicing(job):
    part, held = units.load_part(job, 0), 0
    curves = zip(fill.load_filled_st(job, 0), phrase.load_phrase_st(job, 0), strict=True)
    for track, frames, (filled, curve) in zip(part.tracks, part.frames, curves, strict=True):
        for start, end, _ in track.speech.phrases:
            own = (frames.time > start + 0.001) & (frames.time < end - 0.001)
            accent, heard = (filled - curve)[own], np.flatnonzero(frames.weight[own])
            assert np.ptp(accent[: heard[0] + 1]) == np.ptp(accent[heard[-1] :]) == 0
            held += len(accent) - 1 - np.ptp(heard)
    assert held > 50


def test_a_format_1_model_fills_without_the_weak_frames(folder, job, tmp_path):
    model = {stage: dict(read_summary(job, stage).model) for stage in ("phrase", "fill")}
    del model["phrase"]["keeps_accents"], model["fill"]["disturbances_st"]
    model["fill"]["method"] = "linear"
    old = replace(run(folder, tmp_path, until="units"), model=model)
    with Engine() as engine:
        phrase_step.run(old, engine)
        fill_step.run(old, engine)
    frames, filled = units.load_frames(old, 0)[0], fill.load_filled_st(old, 0)[0]
    clear = frames.weight >= CLEAR
    lines = np.interp(frames.time, frames.time[clear], to_semitones(frames.f0_hz[clear]))
    first = units.load_tracks(old, 0)[0].speech.phrases[0]
    inside = frames.time <= frames.time[clear & (frames.time < first.end)].max()
    assert (frames.weight[inside & ~clear] > 0).any()
    assert_allclose(filled[inside], lines[inside])
