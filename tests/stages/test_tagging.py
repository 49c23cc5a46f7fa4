import numpy as np
import pandas as pd
import pytest

from support import run
from trochee.errors import SettingsError
from trochee.formats.results import read_results
from trochee.formats.textgrid import read_textgrid, write_textgrid
from trochee.records import Interval, Tier
from trochee.simulation.corpus import generate_utterances, write_corpus
from trochee.tagging.columns import tag_of
from trochee_stages.runner.summary import read_summary, summary_path
from trochee_stages.steps.tagging import sample

BUILT_IN = ["syllable", "foot", "foot+position", "foot+position+clash"]


@pytest.fixture(scope="module")
def tag(tmp_path_factory):
    """Score schemes on a corpus whose tier `planted` names each foot's true accent."""
    folder = tmp_path_factory.mktemp("tagging")
    utterances = generate_utterances(60, classes=3)
    write_corpus(folder / "corpus", utterances, audio=False)
    rng = np.random.default_rng(0)
    for utterance in utterances:
        path = folder / "corpus" / f"{utterance.file}.TextGrid"
        planted = tuple(Interval(f.unit.start, f.unit.end, f.accent) for f in utterance.feet)
        drawn = tuple(foot._replace(label=f"r{rng.integers(80)}") for foot in planted)
        tiers = (*read_textgrid(path), Tier("planted", planted), Tier("random", drawn))
        tiers += (Tier("first", planted[:2]), Tier("later", planted[2:]))
        write_textgrid(path, tiers, utterance.duration)

    def score(*others, **schemes):
        settings = [f"tagging.schemes.{name}={columns}" for name, columns in schemes.items()]
        job = run(
            folder / "corpus", folder / "out", "cluster.k=3", *settings, *others, until="tagging"
        )
        return job, read_results(job.out / "tagging.csv").set_index("scheme")

    return score


def test_the_planted_scheme_wins_and_a_random_one_explains_nothing(tag):
    job, scores = tag(planted="tier_planted", random="tier_random")
    assert list(scores.index) == [*BUILT_IN, "planted", "random", "classes"]
    assert scores["n"].nunique() == 1
    assert scores.loc["planted", "cells"] == 3
    assert scores.loc["planted", "low"] > max(0.5, scores.loc[BUILT_IN, "high"].max())
    assert scores.loc["random", "cells"] > 60
    assert abs(scores.loc["random", "explained"]) < 0.02
    assert list(scores.index[scores["fitted"]]) == ["classes"]
    ami = read_results(job.out / "crossings.csv").set_index("tag")["ami"]
    assert ami["tier_planted"] > 0.7
    assert abs(ami["tier_random"]) < 0.05


def test_schemes_are_compared_on_the_units_that_they_all_tag(tag):
    job, scores = tag(whole="tier_planted", part="tier_first")
    assert scores.loc["part", "explained"] == scores.loc["whole", "explained"]
    assert scores.loc["whole", "coverage"] == 1 > scores.loc["part", "coverage"] > 0.2
    assert any("that they all tag" in note for note in read_summary(job, "tagging").notes)
    _, every = tag("tagging.blanks=tag", whole="tier_planted", part="tier_first")
    assert every.loc["part", "explained"] < every.loc["whole", "explained"] - 0.2
    assert scores["n"].iloc[0] == round(every["n"].iloc[0] * scores.loc["part", "coverage"])


def test_schemes_with_no_unit_in_common_are_not_compared(tag):
    job, scores = tag(first="tier_first", later="tier_later")
    assert len({"first", "later"} & set(scores.index)) == 1
    assert any("was left out" in note for note in read_summary(job, "tagging").notes)


def test_a_new_scheme_reruns_no_earlier_stage(tag):
    job, _ = tag()
    written = summary_path(job, "export").stat().st_mtime_ns
    assert "mine" in tag(mine="position")[1].index
    assert summary_path(job, "export").stat().st_mtime_ns == written


def test_schemes_made_from_the_contours_are_marked_as_fitted(tag):
    job, scores = tag(both="class,position", slope="slope_st", foot="syllables")
    assert scores.loc[["both", "slope", "foot"], "fitted"].tolist() == [True, True, False]
    assert scores.loc["slope", "cells"] == 5
    assert any("slope_st" in note for note in read_summary(job, "tagging").notes)
    assert scores.loc[["foot", "foot (built in)"], "source"].tolist() == ["user", "built-in"]


@pytest.mark.parametrize(("typed", "meant"), [("postion", "position"), ("Planted", "tier_planted")])
def test_a_wrong_column_is_an_error_that_suggests_the_right_one(tag, typed, meant):
    with pytest.raises(SettingsError, match=rf"tagging\.schemes\.mine: .*Did you mean {meant}\?"):
        tag(mine=typed)


def test_a_huge_corpus_is_sampled_and_says_so(tag, monkeypatch):
    monkeypatch.setattr(sample, "MOST_UNITS", 120)
    job, scores = tag(sampled="tier_planted")
    assert set(scores["n"]) == {120}
    assert scores.loc["sampled", "explained"] > 0.5
    assert any("random sample" in note for note in read_summary(job, "tagging").notes)


def test_labels_of_several_columns_never_run_together():
    units = pd.DataFrame({"a": ["x | y", "x", "", "x"], "b": ["z", "y | z", "x", ""]})
    assert tag_of(units, ["a", "b"]).nunique() == 4
