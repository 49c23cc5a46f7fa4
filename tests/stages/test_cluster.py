import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from support import run
from trochee.errors import TooLittleDataError
from trochee.formats.pitchtier import write_pitchtier
from trochee.formats.textgrid import write_textgrid
from trochee.records import Interval, Tier
from trochee.scales import to_hertz
from trochee.simulation.corpus import generate_utterances, truth_table, write_corpus
from trochee_stages.steps import cluster, final_classes, stylise

TONES = {"high-level": [3, 3], "low-level": [-3, -3], "rise": [-3, 3], "fall": [3, -3]}
VOICES = {"anna": (13, 1.0), "ben": (0, 0.6), "cleo": (16, 1.5)}


def write_tones(path, voices, tones=TONES, count=12, seed=0):
    """An F0 table of `count` tokens of each tone from each voice, a level and a scale."""
    rng, grid, tokens = np.random.default_rng(seed), np.linspace(0, 1, 21), []
    for speaker, (level_st, scale) in voices.items():
        for tone, corners in list(tones.items()) * count:
            contour = np.interp(grid, np.linspace(0, 1, len(corners)), corners)
            contour += np.polynomial.legendre.legval(2 * grid - 1, rng.normal(0, 0.3, 4))
            columns = {"time": 0.3 * grid, "f0": to_hertz(level_st + scale * contour)}
            tokens.append(
                pd.DataFrame(columns).assign(token=len(tokens), speaker=speaker, tone=tone)
            )
    pd.concat(tokens).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tones")
    return run(write_tones(folder / "tones.csv", VOICES), folder / "out", until="export")


def apply(trained, table):
    return final_classes.load_units(
        run(table, table.with_suffix(""), model=trained.out, until="cluster")
    )


def test_classes_are_tones_and_not_speakers(trained):
    units, metrics = final_classes.load_units(trained), final_classes.load_summary(trained).metrics
    assert (units["class"] == units["tone"]).all()
    assert (metrics["k"], metrics["separation"]) == (4, "separated")
    assert metrics["speaker_dependence"] < 0.05


def test_the_tables_describe_the_classes_and_every_k(trained):
    classes = pd.read_csv(trained.out / "classes.csv").set_index("class")
    assert (classes["n"] == 36).all()
    assert classes["stability"].min() > 0.9
    assert classes["slope_st"].idxmax() == "rise"
    evidence = pd.read_csv(trained.out / "k.csv").set_index("k")
    assert evidence.index.tolist() == list(range(2, 11))
    assert evidence.index[evidence["chosen"]].tolist() == [4]
    assert evidence.notna().all(axis=None)


def test_range_is_taken_out_of_the_shapes(trained):
    units = stylise.load_units(trained).assign(span=np.ptp(stylise.load_shapes(trained), axis=1))
    spans = units[units["tone"] == "rise"].groupby("speaker")["span"].mean()
    assert spans.max() / spans.min() < 1.15


def test_apply_gives_the_training_corpus_back(trained, tmp_path):
    again = final_classes.load_units(
        run(trained.corpus, tmp_path, model=trained.out, until="cluster")
    )
    pd.testing.assert_frame_equal(again, final_classes.load_units(trained))


def test_apply_labels_a_new_speaker(trained, tmp_path):
    units = apply(trained, write_tones(tmp_path / "new.csv", {"dev": (-4, 2.0)}, seed=1))
    assert (units["class"] == units["tone"]).all()


def test_a_known_speaker_keeps_her_register_for_a_few_tokens_of_one_tone(trained, tmp_path):
    table = write_tones(tmp_path / "few.csv", {"anna": VOICES["anna"]}, {"high": [3, 3]}, 3, seed=1)
    assert apply(trained, table)["class"].tolist() == ["high-level"] * 3


def test_strange_contours_are_flagged(trained, tmp_path):
    strange = {"peak": [-5, 6, -5], "zigzag": [-5, 5] * 5 + [-5], "rise": [-3, 3]}
    units = apply(trained, write_tones(tmp_path / "odd.csv", {"anna": VOICES["anna"]}, strange, 1))
    assert units["status"].tolist() == ["fits no class", "erratic F0", "ok"]
    assert units["class"].tolist() == ["", "", "rise"]


def test_a_given_k_is_obeyed(trained, tmp_path):
    job = run(trained.corpus, tmp_path, "cluster.k=6", until="cluster")
    assert (final_classes.load_classes(job)["n"] > 0).tolist() == [True] * 6


def test_too_few_units_is_an_error_with_a_remedy(tmp_path):
    table = write_tones(tmp_path / "few.csv", VOICES, count=1)
    with pytest.raises(TooLittleDataError, match=r"12 usable.*Add recordings"):
        run(table, tmp_path / "out", until="cluster")


def test_the_papers_recipe_ignores_level(trained, tmp_path):
    job = run(trained.corpus, tmp_path, "preset=reichel", "cluster.k=3", until="cluster")
    units = final_classes.load_units(job)
    assert list(final_classes.load_classes(job).columns[4:7]) == [
        "power1_st",
        "power2_st",
        "power3_st",
    ]
    assert "level_st" not in units
    assert (units["class"] != "").all()


def test_planted_accents_and_global_classes_are_found_in_feet(tmp_path):
    utterances = generate_utterances(40, classes=3, seed=3)
    write_corpus(tmp_path / "corpus", utterances, audio=False)
    job = run(tmp_path / "corpus", tmp_path / "out", until="cluster")
    truth = truth_table(utterances).sort_values(["file", "start"])
    units = final_classes.load_units(job).sort_values(["file", "start"])
    assert adjusted_rand_score(truth["class"], units["class"]) > 0.9
    assert set(final_classes.load_classes(job)["class"]) == {"early-peak", "late-peak", "valley"}
    slopes = cluster.load_phrases(job).groupby("class")["slope_st"].agg(["min", "max"])
    slopes = slopes.sort_values("min").to_numpy()
    assert len(slopes) > 1
    assert (slopes[1:, 0] > slopes[:-1, 1]).all()


def test_a_sharp_peak_is_worded_as_measured_and_not_as_its_polynomial(tmp_path):
    tones = {"peak": [0, 0, 0, 3, 6, 3, 0, 0, 0, 0, 0], "rise": [-3, 3]}
    table = write_tones(tmp_path / "tones.csv", {"anna": (13, 1.0)}, tones, count=30)
    classes = final_classes.load_classes(run(table, tmp_path / "out", until="cluster"))
    moves = classes.set_index("class")["description"]["peak"].split(";")[0].split(", then ")
    assert [move.split()[0] for move in moves] == ["rises", "falls"]
    assert [float(move.split()[1]) for move in moves] == pytest.approx([6, 6], abs=0.7)


def test_flat_goes_by_each_speakers_range_and_an_accent_is_read_on_through_it(tmp_path):
    """Each sentence has a peak, a level foot, and a last foot that is level too."""
    words = [("ma", 0.2 + 0.3 * at, 0.5 + 0.3 * at) for at in range(3)]
    phones = [
        phone
        for _, start, end in words
        for phone in (Interval(start, start + 0.08, "M"), Interval(start + 0.08, end, "AA1"))
    ]
    tiers = [
        Tier("words", tuple(Interval(start, end, word) for word, start, end in words)),
        Tier("phones", tuple(phones)),
    ]
    rng, time = np.random.default_rng(0), np.arange(0.2, 1.1, 0.01)
    for speaker, range_st in (("narrow", 1.2), ("wide", 12)):
        (tmp_path / "corpus" / speaker).mkdir(parents=True)
        for number in range(15):
            corners = np.array([0, 0, 1, 1, 0, 0, 0]) + rng.normal(0, 0.03, 7)
            f0_st = range_st * np.interp(time, [0.2, 0.25, 0.33, 0.4, 0.48, 0.8, 1.1], corners)
            stem = tmp_path / "corpus" / speaker / f"{number}"
            write_textgrid(stem.with_suffix(".TextGrid"), tiers, 1.3)
            write_pitchtier(stem.with_suffix(".PitchTier"), time, to_hertz(10 + f0_st), 1.3)
    job = run(tmp_path / "corpus", tmp_path / "out", until="cluster")
    units = final_classes.load_units(job)
    assert ((units["class"] == "flat") == (units["start"] > 0.4)).all()
    assert stylise.load_arrays(job, "nuclear")[0][units["start"] < 0.4].all()
