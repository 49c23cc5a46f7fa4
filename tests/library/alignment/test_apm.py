from dataclasses import replace

import numpy as np
import pytest

from library.alignment.planted import hills, peaks_only, planted, random_feet
from trochee.alignment import apm
from trochee.alignment.apm import fit_accent, fit_apms
from trochee.alignment.model import PARTS, WEIGHTS
from trochee.alignment.rules import compare_rules
from trochee.errors import TooLittleDataError
from trochee.numerics import select_rows

TRUE = np.array([0.8, 0.5, 0.15])


@pytest.mark.parametrize(("speakers", "count"), [(1, 40), (1, 200), (4, 200), (20, 400)])
def test_intervals_cover_the_true_weights(speakers, count):
    covered = []
    for seed in range(100):
        rng = np.random.default_rng(seed)
        feet = random_feet(rng, count, speakers=speakers)
        own = TRUE + rng.normal(0, 0.06 * (speakers > 1), (speakers, 3))
        time = (feet.durations * own[feet.speaker]).sum(axis=1) + 0.01 * rng.standard_t(4, count)
        row = fit_apms(peaks_only(time), feet).iloc[0]
        covered += [
            row[f"{part}_low"] <= true <= row[f"{part}_high"]
            for part, true in zip(PARTS, TRUE, strict=True)
        ]
    assert 0.90 <= np.mean(covered) <= 0.99


def test_skill_is_the_share_of_error_removed_and_its_interval_covers():
    many = random_feet(np.random.default_rng(1), 100_000)
    exact, span = many.durations @ TRUE, many.span
    missed = np.mean((exact - np.polyval(np.polyfit(span, exact, 1), span)) ** 2)
    true = 1 - 0.03**2 / (0.03**2 + missed)
    rows = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        feet = random_feet(rng, 400)
        time = feet.durations @ TRUE + rng.normal(0, 0.03, 400)
        rows.append(fit_apms(peaks_only(time), feet).iloc[0])
    assert np.mean([row["skill"] for row in rows]) == pytest.approx(true, abs=0.02)
    assert np.mean([row["skill_low"] < true < row["skill_high"] for row in rows]) >= 0.9


@pytest.mark.parametrize("spread", [0.0, 0.02, 0.15])
@pytest.mark.parametrize("structure", [0, 3])
def test_peaks_at_any_share_of_the_whole_foot_have_a_high_r_and_no_skill(spread, structure):
    rng = np.random.default_rng(0)
    feet = random_feet(rng, 500, structure=structure)
    feet = replace(feet, closing=rng.uniform(0.05, 0.15, 500) * (structure > 0))
    row = fit_apms(peaks_only(feet.length * rng.normal(0.4, spread, 500)), feet).iloc[0]
    assert row["r"] > 0.35
    assert row["skill"] < 0.02


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize(("delay", "share"), [(0.08, 0.25), (0.12, 0.0), (-0.05, 0.6)])
def test_a_constant_delay_is_no_alignment(delay, share, intercept):
    rng = np.random.default_rng(0)
    feet = random_feet(rng, 412, speakers=4, structure=np.repeat([0, 1, 3], [300, 100, 12]))
    time = delay + share * feet.span + rng.normal(0, 0.01, 412)
    table = fit_apms(peaks_only(time), feet, intercept=intercept)
    assert (table["skill"][:2] < 0.03).all()
    assert (table["skill_low"] < 0).all()


def test_what_only_a_few_sentences_do_is_not_taken_for_a_weight_or_for_skill():
    found = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        feet, item = random_feet(rng, 300, speakers=6), np.arange(300) // 30
        durations = feet.durations[item] * rng.normal(1, 0.05, (300, 3))
        time = (
            0.4 * durations.sum(axis=1) + rng.normal(0, 0.02, 10)[item] + rng.normal(0, 0.01, 300)
        )
        for known in (item, None):
            some = replace(feet, durations=durations, item=known)
            row = fit_apms(peaks_only(time), some).iloc[0]
            found.append((row["onset_low"] < 0.4 < row["onset_high"], row["skill_low"] > 0))
    (covered, shown), (covered_without, shown_without) = np.reshape(found, (40, 2, 2)).mean(axis=0)
    assert covered >= 0.9 > 0.6 > covered_without
    assert shown <= 0.05 < 0.3 < shown_without


def test_the_foots_edge_is_not_scored_as_a_peak():
    feet = random_feet(np.random.default_rng(0), 100)
    fit = fit_accent(hills(feet, 1.2 * feet.span, width=0.2), feet)
    row = fit.table.set_index("anchor").loc["peak"]
    assert row["status"] == "edge"
    assert row[["r", "skill"]].isna().all()
    assert not fit.peak_errors.any()


def test_a_peak_past_the_foot_is_taken_from_measured_f0():
    feet = random_feet(np.random.default_rng(0), 100)
    true = feet.span + 0.02 + 0.3 * feet.durations[:, 0]
    table = fit_accent(hills(feet, true, width=0.15), feet, turn=true).table
    row = table.set_index("anchor").loc["peak"]
    assert row["status"] == "ok"
    assert row[list(WEIGHTS)].tolist() == pytest.approx([1.3, 1, 1, 0.02], abs=0.001)


def test_hidden_anchors_count_for_less():
    rng = np.random.default_rng(0)
    feet = random_feet(rng, 400)
    hidden = np.arange(400) % 2 == 0
    time = feet.durations @ TRUE + rng.normal(0, 0.01, 400) + 0.03 * hidden
    row = fit_apms(peaks_only(time, np.where(hidden, 0.02, 1.0)), feet).iloc[0]
    usual = feet.durations.mean(axis=0)
    assert row[list(WEIGHTS)] @ [*usual, 1] == pytest.approx(usual @ TRUE, abs=0.002)


def test_scarce_structures_are_pooled_and_say_so():
    rng = np.random.default_rng(0)
    feet = random_feet(rng, 133, structure=np.repeat([0, 1, 2], [100, 30, 3]))
    time = feet.durations @ TRUE + rng.normal(0, 0.003, 133)
    table = fit_apms(peaks_only(time), feet).set_index("structure")
    assert table["fitted_on"].tolist() == ["structure", "structure", "monosyllables"]
    assert table["n"].tolist() == [100, 30, 3]
    assert table.loc["voiced", list(PARTS)].tolist() == pytest.approx([0.8, 0.5, 0], abs=0.05)
    assert table.loc["sonorant", ["rest", "rest_low", "rest_high"]].tolist() == [0, 0, 0]
    table = fit_apms(peaks_only(time), feet, min_tokens=50).set_index("structure")
    assert table["fitted_on"].tolist() == ["structure", "class", "class"]
    assert table.loc["voiced", "rest"] == 0


def test_a_large_structure_is_sampled_and_a_rare_one_is_not(monkeypatch):
    monkeypatch.setattr(apm, "MOST_TOKENS", 100)
    feet = random_feet(np.random.default_rng(0), 440, structure=np.repeat([0, 1], [400, 40]))
    fit = fit_accent(hills(feet, feet.durations @ TRUE, width=0.03), feet)
    peaks = fit.table.query("anchor == 'peak'")
    assert peaks["n"].tolist() == [400, 40]
    assert peaks["rhyme"].tolist() == pytest.approx([0.5, 0.5], abs=0.02)
    assert np.bincount(feet.structure, fit.peak_errors[0] > 0).tolist() == [100, 40]


def test_a_handful_of_feet_get_a_usable_row_and_no_interval():
    feet = random_feet(np.random.default_rng(0), 4)
    row = fit_apms(peaks_only(0.4 * feet.span), feet).iloc[0]
    assert row[list(WEIGHTS)].tolist() == pytest.approx([0.4, 0.4, 0.4, 0])
    assert row["status"] == "few tokens"
    assert row[["r", "onset_low"]].isna().all()


def test_options_change_the_model():
    feet = random_feet(np.random.default_rng(0), 60)
    anchors = peaks_only(np.sqrt(feet.durations) @ [0.3, 0.2, 0.1])
    roots = fit_apms(anchors, feet, square_root=True).iloc[0]
    assert roots[list(WEIGHTS)].tolist() == pytest.approx([0.3, 0.2, 0.1, 0], abs=1e-4)
    assert fit_apms(anchors, feet)["intercept"].item() > 0.05
    assert fit_apms(anchors, feet, intercept=False)["intercept"].item() == 0


def test_a_level_class_is_flagged():
    rng = np.random.default_rng(0)
    feet = random_feet(rng, 100)
    fit = fit_accent(hills(feet, feet.span / 2, height_st=0.4), feet)
    assert fit.table[["anchor", "shape", "status"]].values.tolist() == [["peak", "level", "level"]]
    assert fit.table["r"].isna().all()
    assert np.isfinite(fit.table[list(WEIGHTS)]).all(axis=None)


def test_no_feet_is_an_error():
    feet = random_feet(np.random.default_rng(0), 0)
    with pytest.raises(TooLittleDataError):
        fit_accent(hills(feet, feet.span), feet)


def test_generated_peaks_and_curves_are_predicted():
    contours, truth = planted(150, classes=5)
    errors = []
    for name, rows in truth.groupby("class").indices.items():
        own, feet = select_rows(contours, rows), truth.iloc[rows]
        model = fit_accent(own, feet).model
        assert np.sign(model.height_st) == np.sign(feet["height_st"].mean()), name
        durations, structure = feet[list(PARTS)], feet["structure"].to_numpy()
        peaks = model.times(durations, structure)[:, model.peak]
        errors += list(peaks - (feet["peak"] - feet["start"]))
        misfit = (model.curves(own.time, durations, structure) - own.accent_st)[own.weight > 0.9]
        assert np.sqrt(np.mean(misfit**2)) < 0.9, name
    assert np.median(np.abs(errors)) < 0.012


@pytest.mark.parametrize(
    ("weights", "holds"),
    [
        ((0, 0, 0, 0.1), "fixed time into the foot"),
        ((1, 0, 0, 0.05), "fixed time into the rhyme"),
        ((0.4, 0.4, 0.4, 0), "fixed share of the foot"),
        ((0.7, 0.7, 0, 0), "fixed share of the syllable"),
        ((1, 0.6, 0, 0), "fixed share of the rhyme"),
    ],
)
def test_the_planted_rule_is_the_simplest_that_stands(weights, holds):
    rng = np.random.default_rng(3)
    feet = random_feet(rng, 300, structure=np.repeat([0, 1], 150))
    time = feet.durations @ weights[:3] + weights[3] + rng.normal(0, 0.01, 300)
    table = compare_rules(time, np.ones(300), feet, np.full(300, "voiced"))
    standing = table[table["rule"].str.startswith("fixed") & (table["p_value"] > 0.01)]
    simplest = standing.sort_values("parameters").iloc[0]
    assert (simplest["rule"], simplest["intercept"]) == (holds, weights[3] > 0)
    assert simplest["error_ms"] == pytest.approx(6.7, abs=1)


@pytest.mark.parametrize("by", ["onset", "coda"])
def test_weights_by_onset_or_coda_class_are_noticed(by):
    rng = np.random.default_rng(0)
    feet = random_feet(rng, 400, structure=np.repeat([1, 3], 200))
    onset_class = np.tile(["sonorant", "voiceless"], 200)
    later = onset_class == "voiceless" if by == "onset" else feet.structure == 3
    time = feet.durations @ TRUE + 0.3 * feet.durations[:, 0] * later + rng.normal(0, 0.01, 400)
    p_values = compare_rules(time, np.ones(400), feet, onset_class).set_index("rule")["p_value"]
    assert (p_values["weights by onset class too"] < 0.01) == (by == "onset")
    assert (p_values["same weights for every structure"] < 0.01) == (by == "coda")
