"""What the user named and labelled stays as they left it."""

import json
import shutil

import numpy as np
import pandas as pd
import parselmouth
import pytest

from review_support import Desk, demo_job, serving
from support import run, shell
from trochee.errors import InputError
from trochee.formats.edits import read_edits
from trochee.formats.results import read_results
from trochee_stages.review.classes import notices, preview
from trochee_stages.review.results import Results
from trochee_stages.review.sheet import Sheet
from trochee_stages.steps import cluster, final_classes
from trochee_stages.steps.cluster import step as cluster_step
from trochee_stages.steps.teach.teacher import Teacher


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return Results(demo_job(tmp_path_factory.getbasetemp() / "review"))


@pytest.fixture
def desk(results, tmp_path):
    """It saves where a run into `tmp_path / "out"` finds it."""
    return Desk(results, tmp_path / "out-edits.csv")


def rerun(desk, *settings):
    job, out = desk.results.job, desk.path.with_name("out")
    if not out.exists():
        shutil.copytree(job.out, out)
    job = run(job.corpus, out, "cluster.k=4", *settings, until="teach")
    return final_classes.load_units(job)["class"].to_numpy(dtype=object)


def rediscovered(desk, **columns):
    """The teacher of the same units, had the cluster step given them these columns."""
    job = desk.results.job
    verdicts = cluster.load_verdicts(job).assign(**columns)
    return Teacher(job, desk.teacher.units, verdicts, lambda: cluster.load_points(job))


def test_a_rename_merge_and_split_stay_with_their_members_when_names_change(desk):
    a, b, c, d = desk.found
    desk.do("rename", name=a, into=["H+L*"])
    desk.do("rename", name=b, into=[c])
    desk.do("split", name=d, into=["x", "y"])
    before = desk.verdicts["class"]
    desk.do("rename", name="x", into=["z"])
    assert desk.verdicts["class"].equals(before := before.replace("x", "z"))
    shuffled = pd.Series(desk.teacher.discovered).replace({a: b, b: c, c: d, d: a})
    after = rediscovered(desk, **{"class": shuffled}).label(desk.file.read())
    assert after.verdicts["class"].equals(before)
    assert set(before) - {""} == {"H+L*", c, "z", "y"}


def test_a_run_stops_if_the_members_of_a_renamed_class_are_no_class_any_more(desk):
    for name in desk.found:
        desk.do("rename", name=name, into=[name.upper()])
    assert (rerun(desk) == desk.verdicts["class"]).all()
    with pytest.raises(InputError, match=r"no longer make a class\. Of those units, about"):
        rerun(desk, "cluster.k=2")
    assert len(set(rerun(desk, "cluster.k=2", "edits.renames=names")) - {""}) == 2


def test_a_run_stops_if_cluster_names_would_pass_to_other_units(desk):
    names = f"cluster.names={ {name: name.upper() for name in desk.found} }"
    assert set(rerun(desk, names)) - {""} == {name.upper() for name in desk.found}
    with pytest.raises(InputError, match=r"cluster\.names: you gave .* would now go to other"):
        rerun(desk, names, "cluster.k=2")
    rerun(desk, names, "cluster.k=2", "edits.renames=names")
    rerun(desk, names, "cluster.k=2")


def test_renames_that_an_earlier_release_made_are_checked_against_its_results(desk, tmp_path):
    a, b, *_ = desk.found
    units = read_results(desk.results.job.out / "units.csv")
    units["class_discovered"] = units["class"].replace({a: b, b: a})
    units["class"] = units["class_discovered"].replace(a, "H*")
    out = shutil.copytree(desk.results.job.out, tmp_path / "out")
    (out / ".trochee" / "cache" / "named-classes.json").unlink()
    (out / "earlier" / "0.2").mkdir(parents=True)
    units.to_csv(out / "earlier" / "0.2" / "units.csv", index=False)
    desk.path.write_text(f"file,start,end,class,from_class\n,,,H*,{a}\n")
    with pytest.raises(InputError, match=f"100% are in {b}"):
        rerun(desk)


@pytest.mark.parametrize("asked", [False, True])
def test_confirming_thirty_units_changes_no_other(desk, asked):
    units = desk.teacher.places.assign(**{"class": desk.teacher.discovered}).iloc[desk.units[:30]]
    units.to_csv(desk.path, index=False)
    if asked:
        desk.do("predict")
    assert (desk.verdicts["class"] == desk.teacher.discovered).all()


def test_four_labels_in_a_file_change_four_units(desk):
    units = desk.teacher.places.iloc[desk.units[:4]]
    units.assign(**{"class": ["creak", "creak", "H*", "H*"]}).to_csv(desk.path, index=False)
    assert np.flatnonzero(rerun(desk) != desk.teacher.discovered).tolist() == desk.units[:4]


def test_the_page_predicts_only_when_asked_and_says_first_what_would_change(desk):
    for name in desk.found:
        for unit in desk.members(name)[:3]:
            desk.do("label", unit, name=f"my {name}")
    before = desk.verdicts["class"]
    assert (before != desk.teacher.discovered).sum() == 12
    assert (rerun(desk) == before).all()
    shown = preview(desk.teacher, desk.file.read())
    desk.do("predict")
    assert shown["changed"] == (desk.verdicts["class"] != before).sum() > 50
    assert shown["gone"] == desk.found
    assert (rerun(desk) == desk.verdicts["class"]).all()
    desk.file.retrace(forward=False)
    assert desk.verdicts["class"].equals(before)


def test_keys_and_colours_stay_through_labels_predictions_and_renames(desk):
    seen = dict(desk.styles)
    for unit, name in zip(desk.units, ["L*", "H*", "L*", "H*", "!H*"], strict=False):
        desk.do("label", unit, name=name)
        seen = desk.styles | seen
        assert desk.styles == seen
    desk.do("predict")
    assert desk.styles == {name: seen[name] for name in ("L*", "H*", "!H*")}
    desk.do("rename", name="L*", into=["L*+H"])
    desk.do("rename", name="!H*", into=["H*"])
    assert desk.styles == {"L*+H": seen["L*"], "H*": seen["H*"]}
    desk.do("style", styles=[{"name": "H*", "key": "1", "colour": "#112233"}])
    assert desk.styles == {"H*": ("1", "#112233"), "L*+H": seen["L*"]}
    desk.do("stop predicting")
    assert [style.key for style in desk.styles.values()].count("1") == 1


def test_a_slip_of_case_becomes_no_class_unless_it_is_confirmed(desk):
    first, second = desk.units[:2]
    desk.do("label", first, name="H*")
    with pytest.raises(InputError, match=r"Did you mean H\*"):
        desk.do("label", second, name="h*")
    desk.path.write_bytes(
        desk.path.read_bytes() + "{},{},{},,h*\r\n".format(*desk.place(second)).encode()
    )
    assert "h*" not in desk.styles
    assert "h* may be a slip for H*" in notices(desk.teacher, desk.taught)[0]
    desk.do("label", second, name="h*", new=True)
    assert desk.verdicts["class"][[first, second]].tolist() == ["H*", "h*"]


def test_undo_takes_back_only_what_its_own_tab_did(desk):
    first, second = desk.units[:2]
    desk.do("label", first, name="H*", tab="one")
    desk.do("label", second, name="L*", tab="two")
    styles = desk.styles
    desk.file.retrace(forward=False, tab="one")
    assert [row.name for row in desk.file.read().rows] == ["L*"]
    assert (desk.styles, desk.file.read().predict) == (styles, False)
    assert "Nothing to undo" in desk.file.retrace(forward=False, tab="one").said
    desk.do("label", second, name="H*", tab="one")
    assert "changed elsewhere" in desk.file.retrace(forward=False, tab="two").said
    assert [row.name for row in desk.file.read().rows] == ["H*"]


def test_a_name_that_looks_like_a_date_is_saved_as_a_path():
    names = ("2-3", "007", "mar1", "1A-10", "anna/2-3")
    assert [*map(Sheet.file, names)] == ["./2-3", "./007", "./mar1", "1A-10", "anna/2-3"]


def test_one_label_covers_a_word_and_words_are_predicted_whole(desk):
    discovered = pd.Series(desk.teacher.discovered)
    words = (discovered + (discovered.groupby(discovered).cumcount() % 4).astype(str)).where(
        discovered != "", ""
    )
    results = Results(desk.results.job)
    results.teacher = rediscovered(desk, lexicon_entry=words)
    desk, (a, b, *_) = Desk(results, desk.path), desk.found
    first, second = np.flatnonzero(words == f"{a}0")[:2].tolist()
    desk.do("label", first, name="slip")
    assert f"all {(words == f'{a}0').sum()} tokens" in desk.do("label", second, name="T1").said
    assert ((desk.verdicts["class"] == "T1") == (words == f"{a}0")).all()
    assert set(desk.verdicts["class_source"][words == f"{a}0"]) == {"given", "word"}
    desk.do("clear", first)
    desk.do("label", second, name="T1")
    desk.do("exclude", first)
    desk.do("clear", first)
    assert desk.verdicts["class_source"][[first, second]].tolist() == ["word", "given"]
    for word, name in ((f"{a}1", "T1"), (f"{b}0", "T2"), (f"{b}1", "T2")):
        desk.do("label", int(np.argmax(words == word)), name=name)
    desk.do("predict")
    classes = desk.verdicts["class"][words != ""].groupby(words).agg(set)
    assert all(len(each) == 1 for each in classes)
    assert (classes[f"{a}3"], classes[f"{b}3"]) == ({"T1"}, {"T2"})
    assert len(desk.taught.agreement.given) == 4
    asked = words[results.teacher.worth_labelling(desk.taught)]
    assert asked[asked != ""].is_unique
    assert f"{a}0" not in set(asked)


def test_an_update_uses_pitch_from_praat_and_a_swapped_file_loses_no_label(desk, tmp_path):
    out = shutil.copytree(desk.results.job.out, tmp_path / "out")
    file, start, _ = desk.place(0)
    (record := out / ".trochee" / "job.json").write_text(
        json.dumps(json.loads(record.read_text()) | {"home": str(tmp_path)})
    )

    def label(served, unit):
        file, start, _ = desk.place(unit)
        served.api(
            "change", {"action": "label", "unit": unit, "file": file, "start": start, "name": "H*"}
        )

    with serving(out, cwd=tmp_path) as served:
        label(served, 0)
        older = desk.path.read_bytes()
        label(served, 1)
        desk.path.write_bytes(older)  # as `dvc exp apply` or `git checkout` would
        label(served, 2)
        served.state_when(lambda state: "trochee restore" in " ".join(state["notices"]))
        shell("trochee", "restore", "out", cwd=tmp_path).check_returncode()
        assert len(read_edits(desk.path).rows) == 3
        shell("trochee", "pitch", "out", file, cwd=tmp_path).check_returncode()
        path = str(tmp_path / "corrected-pitch" / "out" / f"{file}.Pitch")
        pitch = parselmouth.read(path)
        pitch.unvoice(start, start + 0.1)
        pitch.save(path)
        edition = served.api("state")["edition"]
        served.api("update", {})
        state = served.state_when(lambda s: s["edition"] != edition or s["update"]["error"])
    assert (state["update"]["error"], state["notices"]) == ("", [])
    frames = pd.read_parquet(out / "frames.parquet").query("file == @file")
    assert frames["f0_hz"][frames["time"].between(start + 0.01, start + 0.09)].isna().all()
    assert read_results(out / "units.csv")["class"][:3].tolist() == ["H*"] * 3


def test_an_edits_file_of_the_last_release_is_used_and_added_to(desk):
    name = desk.found[0]
    rows = (  # as the page of 4bdbad6 wrote them
        "file,start,end,label,class,exclude,speaker,from_class",
        *("{},{},{},,L*,,,".format(*desk.place(0)), "{},{},{},,,yes,,".format(*desk.place(1))),
        *(f",,,,{part},,,{name}" for part in ("x", "y")),
    )
    desk.path.write_text("\n".join(rows) + "\n", encoding="utf-8-sig", newline="\r\n")
    before = desk.verdicts
    assert (before["class"][0], before["status"][1]) == ("L*", "excluded")
    assert set(before["class"][2:][desk.teacher.discovered[2:] == name]) == {"x", "y"}
    desk.do("rename", name="x", into=["H*"])
    assert (desk.verdicts["class"] == before["class"].replace("x", "H*")).all()
    assert (rerun(desk) == desk.verdicts["class"]).all()


def test_a_label_saved_during_a_run_and_then_undone_leaves_the_results(desk, monkeypatch):
    kept, undone = desk.units[:2]
    desk.do("label", kept, name="H*")
    find_classes = cluster_step.run

    def label_meanwhile(job, engine):
        find_classes(job, engine)
        desk.do("label", undone, name="H*")

    with monkeypatch.context() as patch:
        patch.setattr(cluster_step, "run", label_meanwhile)
        assert rerun(desk, "cluster.k=3")[undone] == "H*"
    desk.file.retrace(forward=False)
    assert np.flatnonzero(rerun(desk, "cluster.k=3") == "H*").tolist() == [kept]
