import numpy as np
import pandas as pd
import pytest

from support import run
from trochee.alignment.model import PARTS, STRUCTURES, WEIGHTS
from trochee.alignment.segmental_model import SegmentalModel
from trochee.errors import SettingsError
from trochee.formats.results import read_results
from trochee.simulation.corpus import generate_utterances, truth_table, write_corpus
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import apm, segmental

EFFECTS = SegmentalModel(
    {"voiceless": 2.0, "voiced": 0.7},
    vowel_height={"high": 1.15, "low": 0.88},
    slope=20.0,
    location=dict.fromkeys(STRUCTURES, 0.08),
)
SETTINGS = ("cluster.k=4", "apm.square_root=true")


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("apm")
    classes = ["early-peak", "valley", "rise", "fall"]
    utterances = generate_utterances(130, classes=classes, pattern=0.25, effects=EFFECTS)
    write_corpus(folder / "corpus", utterances, audio=False)
    job = run(
        folder / "corpus",
        folder / "out",
        *SETTINGS,
        "apm.by=[position]",
        "apm.word_end=true",
        until="export",
    )
    truth = truth_table(utterances)[["file", "start", "peak"]].round(3)
    units = read_results(job.out / "units.csv").round({"start": 3}).dropna(subset="class")
    return job, units.merge(truth, on=["file", "start"])


def test_apm_csv_predicts_the_true_peaks(analysed):
    job, units = analysed
    table = read_results(job.out / "apm.csv")
    assert list(table)[:10] == ["class", "foot", "structure", "anchor", *WEIGHTS, "n", "r"]
    assert not table.duplicated(["class", "foot", "structure", "anchor"]).any()
    peaks = table[(table["anchor"] == "peak") & (table["foot"] == 1)]
    feet = units.merge(peaks, on=["class", "structure"], suffixes=("", "_weight"))
    assert len(feet) == len(units) > 500
    predicted = sum(feet[part] * feet[f"{part}_weight"] for part in PARTS) + feet["intercept"]
    predicted += feet["start"]
    assert np.median(np.abs(predicted - feet["peak"])) < 0.015
    assert np.median(np.abs(predicted - feet["peak_predicted_s"])) < 0.001
    clear = feet[feet["peak_trust"] > 0.5]
    assert np.median(np.abs(clear["peak_s"] - clear["peak"])) < 0.01


def test_apm_turns_csv_predicts_the_true_peaks(analysed):
    job, units = analysed
    table = read_results(job.out / "apm_turns.csv").query("status == 'ok'")
    keys = ["structure", "position"]
    assert not table.duplicated(["accent", *keys, "anchor"]).any()
    ends = table[table["anchor"] == "rise_end"].fillna({"word_end": 0})
    feet = units[units["class_accent"] == "peak"].merge(
        ends, left_on=["class_accent", *keys], right_on=["accent", *keys], suffixes=("", "_weight")
    )
    rhyme_end = feet["start"] + feet["onset"] + feet["rhyme"]
    predicted = sum(feet[part] * feet[f"{part}_weight"] for part in PARTS) + feet["intercept"]
    predicted += feet["word_end"] * (feet["word_end_s"] - rhyme_end).clip(0, feet["rest"])
    assert len(feet) > 20
    assert np.median(np.abs(predicted + feet["start"] - feet["peak"])) < 0.015
    by = read_results(job.out / "apm_turns_by.csv")
    assert (by["category"] == by["position"]).all()
    accounts = read_results(job.out / "apm_accounts.csv")
    assert set(accounts["column"]) == {"class_accent", "position"}


def test_a_compound_has_an_apm_for_each_foot(analysed):
    job, _ = analysed
    compounds = read_results(job.out / "compounds.csv")
    name = compounds["class"].mode()[0]
    peaks = apm.load_apm(job).query("anchor == 'peak' and structure == 'polysyllabic'")
    first, second = peaks[peaks["class"] == name].itertuples()
    assert (first.foot, second.foot) == (1, 2)
    assert first.rhyme > second.rhyme + 0.3
    assert len(apm.load_models(job)[name]) == 2


def test_other_models_cannot_be_taken_for_rows_of_apm_csv(analysed):
    job, units = analysed
    roots, by = (read_results(job.out / name) for name in ("apm_sqrt.csv", "apm_by.csv"))
    assert "sqrt_rhyme" in roots
    assert not set(PARTS) & set(roots)
    assert "class" not in by
    counts = by[by["anchor"] == "peak"].groupby("category")["n"].sum()
    assert counts.to_dict() == units["position"].value_counts().to_dict()


def test_rules_are_tested_for_each_class(analysed):
    job, units = analysed
    rules = read_results(job.out / "apm_rules.csv")
    assert set(rules["class"]) == set(units["class"])
    fixed = rules[(rules["rule"] == "fixed time into the foot") & (rules["class"] == "valley")]
    assert fixed["p_value"].item() < 0.001


def test_planted_segmental_effects_come_back(analysed):
    job, units = analysed
    found = segmental.load_segmental(job).set_index(["effect", "level"])["estimate"]
    assert found["perturbation"].to_dict() == pytest.approx(EFFECTS.perturbation_st, abs=0.3)
    assert found["perturbation decay", "all"] == pytest.approx(0.025, abs=0.007)
    assert found["vowel height"].tolist() == pytest.approx([1.15, 0.88], abs=0.07)
    assert found["sigmoid slope", "all"] == pytest.approx(20, abs=7)
    assert found["sigmoid location", "all"] == pytest.approx(0.08, abs=0.025)
    saved = SegmentalModel.from_dict(read_summary(job, "segmental").model["effects"])
    assert saved.decay == pytest.approx(found["perturbation decay", "all"], abs=1e-4)
    error_ms = segmental.load_fit(job).set_index("measure").loc["peak time", "model"]
    assert 10 < error_ms < 0.25 * 1000 * (units["peak"] - units["start"]).std()


def test_a_misspelt_column_is_an_error(tmp_path):
    write_corpus(tmp_path / "corpus", generate_utterances(12), audio=False)
    with pytest.raises(SettingsError, match=r'no column "postion"\. Try position'):
        run(tmp_path / "corpus", tmp_path / "out", "cluster.k=2", "apm.by=[postion]", until="apm")


def test_without_phones_the_tables_are_empty_and_a_note_says_why(tmp_path):
    rng = np.random.default_rng(0)
    time = np.linspace(0, 0.3, 20)
    rows = [
        (token, "a", at, 200 + 100 * at * (-1) ** token + rng.normal())
        for token in range(40)
        for at in time
    ]
    table = pd.DataFrame(rows, columns=["token", "speaker", "time", "f0"])
    table.to_csv(tmp_path / "f0.csv", index=False)
    job = run(tmp_path / "f0.csv", tmp_path / "out", *SETTINGS, until="segmental")
    for stage, column in (("apm", "anchor"), ("segmental", "estimate")):
        written = read_results(job.out / f"{stage}.csv")
        assert written.empty
        assert column in written
        assert "phones" in read_summary(job, stage).notes[0]
    assert len(apm.load_unit_measures(job)) == 40
