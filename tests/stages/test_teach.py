import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from support import run
from trochee import read_results
from trochee.errors import InputError, SettingsError
from trochee.formats.textgrid import read_textgrid, write_textgrid
from trochee.records import Interval, Tier
from trochee.simulation.corpus import generate_utterances, truth_table, write_corpus
from trochee_stages.commands.closing import closing_text
from trochee_stages.steps import final_classes
from trochee_stages.steps.edits import load_edits
from trochee_stages.steps.teach.teacher import load_teacher

PLACE = ["file", "start", "end"]
# Nothing that discovery could find: two accents under one name, which a spreadsheet would run.
OWN = {"rise": "=up", "fall": "H*+L", "valley": "H*+L"}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """A corpus with a third of its recordings labelled on the tier `mine`, and its first run."""
    folder = tmp_path_factory.mktemp("teach")
    utterances = generate_utterances(36, classes=list(OWN), speakers=2, pattern=0.0, seed=1)
    write_corpus(folder / "corpus", utterances)
    for number, (file, feet) in enumerate(truth_table(utterances).groupby("file")):
        if number % 3 == 0:
            path = folder / "corpus" / f"{file}.TextGrid"
            marks = (
                Interval(a, b, OWN[name]) for a, b, name in feet[["start", "end", "class"]].values
            )
            tiers = read_textgrid(path)
            write_textgrid(path, [*tiers, Tier("mine", tuple(marks))], tiers[0].intervals[-1].end)
    return run(folder / "corpus", folder / "plain", "cluster.k=3", until="export")


def truth(job, table):
    """The user's class for each row of a table."""
    feet = pd.read_csv(job.corpus / "truth.csv").sort_values("start")
    rows = table[PLACE].reset_index().sort_values("start")
    found = pd.merge_asof(rows, feet, on="start", by="file", direction="nearest")
    return found.set_index("index")["class"].map(OWN).reindex(table.index)


def rerun(plain, folder, *settings, edits=None, until="cluster"):
    shutil.copytree(plain.out, folder / "out")
    if edits is not None:
        edits.to_csv(folder / "edits.csv", index=False)
        settings = (*settings, f"edits.file={folder / 'edits.csv'}")
    return run(plain.corpus, folder / "out", "cluster.k=3", *settings, until=until)


def notes(job):
    return " ".join(final_classes.load_summary(job).notes)


@pytest.fixture(scope="module")
def taught(plain, tmp_path_factory):
    queue = read_results(plain.out / "to_label.csv")
    queue["class"] = truth(plain, queue).head(20)
    queue.loc[20, "exclude"] = "yes"
    queue.loc[len(queue)] = {"file": "lost", "start": 1.0, "end": 2.0, "class": "=up"}
    return rerun(plain, tmp_path_factory.mktemp("taught"), edits=queue, until=None)


def test_a_run_without_edits_lists_units_to_label(plain):
    queue, units = (read_results(plain.out / name) for name in ("to_label.csv", "units.csv"))
    assert list(queue) == [*PLACE, "label", "class"]
    assert queue["class"].isna().all()
    assert len(queue.merge(units, on=PLACE)) == len(queue) > 0.9 * len(units)
    assert set(units["class_source"].dropna()) == {"discovered"}


def test_the_other_units_are_labelled_in_the_users_terms(taught):
    units = read_results(taught.out / "units.csv")
    predicted = units[units["class_source"] == "predicted"]
    assert (predicted["class"] == truth(taught, predicted)).mean() > 0.95
    assert predicted["class_confidence"].between(0.5, 1).all()
    assert (units["class_source"] == "given").sum() == 20
    assert units["class"][units["status"] == "excluded"].isna().tolist() == [True]
    assert "find no unit" in notes(taught)
    assert "lost at 1.00 s" in notes(taught)
    asked = read_results(taught.out / "to_label.csv").merge(units, on=PLACE)
    assert set(asked["class_source"]) == {"predicted"}


def test_a_finished_run_is_taught_again_just_as_the_step_taught_it(taught):
    again = load_teacher(taught).label(load_edits(taught)).verdicts
    pd.testing.assert_frame_equal(again, final_classes.load_units(taught)[again.columns])


def test_every_result_follows_and_none_claims_a_discovery(taught):
    for name in ("classes.csv", "apm.csv"):
        assert set(OWN.values()) <= set(read_results(taught.out / name)["class"])
    assert set(read_results(taught.out / "classes.csv")["source"]) == {"taught"}
    metrics = json.loads((taught.out / "metrics.json").read_text())
    assert (metrics["k"], metrics["separation"]) == (2, "taught")
    assert metrics["cluster"]["edits"]["cross_validation"]["agreement"] >= 0.9
    for text in (closing_text(taught, taught.out), (taught.out / "report.html").read_text()):
        assert "no evidence of categories" in text
    assert "edits.csv" not in (taught.out / "model.json").read_text()


def test_a_saved_model_predicts_the_taught_classes(taught, tmp_path):
    before = read_results(taught.out / "units.csv")
    run(taught.corpus, tmp_path, model=taught.out)
    after = read_results(tmp_path / "units.csv")
    rows = before["class_source"] == "predicted"
    columns = ["unit_id", "class", "class_confidence", "typicality"]
    pd.testing.assert_frame_equal(after.loc[rows, columns], before.loc[rows, columns], atol=2e-3)
    assert set(after["class_source"].dropna()) == {"predicted"}


def test_a_partly_labelled_tier_teaches_under_new_names(plain, tmp_path):
    job = rerun(plain, tmp_path, "edits.tier=mine", 'cluster.names={"=up": LH}')
    units = final_classes.load_units(job).query("status == 'ok'")
    assert (units["class"] == truth(job, units).replace("=up", "LH")).mean() > 0.95
    assert ((units["class_source"] == "given") == (units["tier_mine"] != "")).all()


def test_names_merge_classes_and_a_correction_changes_one_unit(plain, tmp_path):
    before = final_classes.load_units(plain)
    first, second, third = final_classes.load_classes(plain)["class"]
    moved = before[before["class"] == first].head(1)
    names = f"cluster.names={{{first}: A, {second}: B, {third}: B, absent: C}}"
    job = rerun(plain, tmp_path, names, edits=moved[PLACE].assign(**{"class": "B"}))
    wanted = before["class"].replace({first: "A", second: "B", third: "B"})
    wanted[moved.index] = "B"
    assert final_classes.load_units(job)["class"].tolist() == wanted.tolist()
    classes = final_classes.load_classes(job).set_index("class")
    assert classes["source"].to_dict() == {"A": "discovered", "B": "edited"}
    assert classes["stability"].isna().tolist() == [False, True]
    assert "no class absent to rename" in notes(job)


@pytest.mark.parametrize(
    ("setting", "error"),
    [("edits.file=none.csv", InputError), ("edits.tier=none", SettingsError)],
)
def test_edits_that_are_not_there_stop_the_run(plain, tmp_path, setting, error):
    with pytest.raises(error, match="none"):
        rerun(plain, tmp_path, setting)


def test_the_list_can_be_filled_in_where_it_lies(plain, tmp_path):
    shutil.copytree(plain.out, tmp_path / "out")
    path = tmp_path / "out" / "to_label.csv"
    queue = read_results(path)
    for name in ("first", "second"):
        queue.assign(**{"class": pd.Series([name])}).to_csv(path, index=False)
        written = path.read_bytes()
        job = run(plain.corpus, path.parent, "cluster.k=3", f"edits.file={path}", until="cluster")
        assert (final_classes.load_units(job)["class"] == name).sum() == 1
        assert path.read_bytes() == written


def test_units_that_are_not_selected_are_listed_without_a_class(plain, tmp_path):
    job = rerun(plain, tmp_path, "units.where=position = final")
    units = final_classes.load_units(job)
    assert ((units["status"] == "not selected") == (units["position"] == "medial")).all()
    assert set(units["class"][units["position"] == "medial"]) == {""}
    asked = read_results(job.out / "to_label.csv").merge(units[[*PLACE, "position"]].round(6))
    assert len(asked) > 30
    assert "medial" not in set(asked["position"])


def test_contours_join_to_the_units_and_hold_the_tracked_pitch(plain):
    contours, units = (read_results(plain.out / name) for name in ("contours.csv", "units.csv"))
    assert units["unit_id"].is_unique
    assert contours["unit_id"].tolist() == units["unit_id"].repeat(41).tolist()
    frames = pd.read_parquet(plain.out / "frames.parquet").sort_values("time")
    both = pd.merge_asof(
        contours.sort_values("time"), frames, on="time", by="file", direction="nearest"
    )
    assert ((both["measured"] == 1) == (both["weight"] > 0)).mean() > 0.97
    assert np.median(abs(both["f0_hz_x"] / both["f0_hz_y"] - 1)[both["measured"] == 1]) < 0.005
    np.testing.assert_allclose(12 * np.log2(contours["f0_hz"] / 100), contours["f0_st"], atol=0.01)


def test_contours_are_read_back_as_a_table_of_the_same_units(plain, tmp_path):
    job = run(
        plain.out / "contours.csv", tmp_path, "cluster.k=3", "export.contours=false", until="export"
    )
    before, after = read_results(plain.out / "units.csv"), final_classes.load_units(job)
    both = before.merge(after, left_on="unit_id", right_on="file")
    assert len(both) == len(before)
    np.testing.assert_allclose(both[["start_x", "end_x"]], both[["start_y", "end_y"]], atol=1e-5)
    assert (both["speaker_x"] == both["speaker_y"]).all()
    assert not (tmp_path / "contours.csv").exists()


def test_results_and_edits_are_on_the_clock_of_the_labels(plain, tmp_path):
    shutil.copytree(plain.corpus, tmp_path / "corpus")
    before = read_results(plain.out / "units.csv")
    file = before["file"][0]
    path = tmp_path / "corpus" / f"{file}.TextGrid"
    tiers = [
        replace(
            tier, intervals=tuple(Interval(a + 60, b + 60, text) for a, b, text in tier.intervals)
        )
        for tier in read_textgrid(path)
    ]
    write_textgrid(path, tiers, tiers[0].intervals[-1].end, start=60)
    edits = tmp_path / "edits.csv"
    edits.write_text(
        f"file,start,end,class\n{file},{before.start[1] + 60},{before.end[1] + 60},X\n"
    )
    shutil.copytree(plain.cache, tmp_path / "out" / ".trochee" / "cache")
    out = run(tmp_path / "corpus", tmp_path / "out", f"edits.file={edits}", model=plain.out).out
    after = read_results(out / "units.csv")
    np.testing.assert_allclose(
        after["start"], before["start"] + 60 * (before["file"] == file), atol=1e-5
    )
    assert after.index[after["class"] == "X"].tolist() == [1]
    for table in (read_results(out / "contours.csv"), pd.read_parquet(out / "frames.parquet")):
        assert ((table["time"] >= 60) == (table["file"] == file)).all()
    written = {tier.name: tier for tier in read_textgrid(out / "textgrids" / f"{file}.TextGrid")}
    starts = [item.start for item in written["trochee-class"].intervals if item.label == "X"]
    assert starts == [pytest.approx(after["start"][1])]


def test_a_label_on_a_tier_does_not_pass_to_another_foot_when_its_head_is_unmade(plain, tmp_path):
    units = read_results(plain.out / "units.csv")
    assert units["position"][0] == "medial" and units["tier_mine"][:2].notna().all()
    edits = units.loc[[1], ["file", "start"]].assign(end=units["start"][1] + 0.04)
    job = rerun(plain, tmp_path, "edits.tier=mine", edits=edits.assign(correction="no head"))
    assert final_classes.load_units(job)["end"][0] == pytest.approx(units["end"][1], abs=1e-4)
    lost = load_teacher(job).tier.lost
    assert [row.start for row in lost] == pytest.approx([units["start"][1]], abs=1e-3)
    assert "Labels on edits.tier that find no unit" in notes(job)
