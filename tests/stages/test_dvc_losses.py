"""The ways in which DVC could lose a user's work, one after another in one project."""

import shutil
import subprocess
import time

import pytest

from project_user import User, call, random_actions
from review_support import serving
from support import environment, shell
from trochee import read_results

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="needs git")


@pytest.fixture(scope="module")
def user(tmp_path_factory):
    """Has edited results, and then run an experiment that changes all of them."""
    user = User(tmp_path_factory.mktemp("losses"), seed=2)
    for edit in (user.fill_in_queue, user.edit_textgrid, user.copy_textgrid, user.save_figure):
        edit()
    user.label(10)
    user.correct_pitch()
    user.commit()
    user.said = user.experiment(setting="cluster.k=3")
    return user


def test_git_is_given_the_labels_and_the_pitch_but_no_recording(user):
    tracked = call(user.project, "git", "ls-files").split()
    assert {"edits/mine.csv", "corpora/mine.dvc"} <= set(tracked)
    assert any(name.endswith(".PitchTier") for name in tracked)
    assert not [name for name in tracked if name.startswith(("corpora/mine/", ".trochee"))]


def test_an_experiment_and_a_checkout_leave_edited_results_alone(user):
    assert user.touched() == []
    assert (
        "to_label.csv has your changes" in user.said and ".TextGrid has your changes" in user.said
    )
    assert "saved in edits/mine.csv" in user.said and "saved in corrected-pitch/mine" in user.said
    originals = user.out / ".trochee/originals"
    for path in (user.out / "textgrids").rglob("u*.TextGrid"):
        if path not in user.in_place:
            assert path.read_bytes() == (originals / path.relative_to(user.out)).read_bytes()
    user.dvc("checkout")
    assert user.touched() == []


def test_what_an_applied_experiment_takes_back_is_noticed_and_restored(user):
    for _ in range(3):
        user.add_recording()
    user.correct_annotation()
    user.label(30)
    assert "DVC has stored it" in user.dvc("repro", "inputs@mine")
    user.corpus_is_stored = True
    user.commit()
    user.label_by_hand()  # trochee never sees these two before they are overwritten, twice
    for path in [path for path in user.restorable if path.suffix == ".PitchTier"]:
        user.change(path, user.restorable)
    user.apply()
    user.apply()
    assert len(user.missing()) == 31 + 3 * 2 + 1 + 1

    said = call(user.project, "trochee", "stage", "inputs", "mine")
    assert "edits/mine.csv has gone backwards: it lacks 31 rows" in said
    assert ".PitchTier has gone backwards" in said and "corpora/mine has gone backwards" in said
    call(user.project, "trochee", "restore")
    assert user.missing() == [] and user.restore() == []


def test_labels_saved_while_experiments_are_queued_are_kept(user):
    """Each label is saved by the review's server, while the file has changes to be stashed."""
    user.label()
    words = ["dvc", "exp", "run", "--queue", "-S", "cluster.k=4,5,6"]
    units, called_saved = read_results(user.out / "units.csv"), set()
    spare = units[~units["file"].isin({file for file, _, _ in user.labels})]
    with (
        serving(user.out, cwd=user.project) as server,
        subprocess.Popen(words, cwd=user.project, env=environment()) as queueing,
    ):
        for unit, (file, start) in spare[["file", "start"]].iterrows():
            label = {"action": "label", "unit": unit, "file": file, "start": start, "name": "page"}
            while queueing.poll() is None and not (user.project / ".git/refs/stash").exists():
                time.sleep(0.005)
            server.api("change", label)
            called_saved.add((file, start, "page"))
            if queueing.poll() is not None:
                break
    assert queueing.returncode == 0 and len(called_saved) > 1
    user.labels |= called_saved
    assert user.missing() == []
    user.dvc("queue", "remove", "--all")


def test_changed_labels_without_the_recordings_are_an_error(user):
    call(user.project, "trochee", "stage", "inputs", "mine")
    away = user.corpus.rename(user.spare / "away")
    try:
        assert "kept, unchecked" in call(user.project, "trochee", "stage", "inputs", "mine")
        user.label(1)
        done = shell("dvc", "repro", cwd=user.project)
        assert done.returncode and "out of date, since the labels" in done.stderr
    finally:
        away.rename(user.corpus)


def test_a_random_sequence_loses_nothing(user):
    """benchmarks/random_edits.py runs longer ones."""
    user.act(random_actions(seed=1075, commands=5))
    assert user.missing() != [], "choose a seed that puts work at risk"
    user.restore()
    assert user.missing() == []


def test_a_label_saved_during_a_run_and_then_undone_leaves_the_results(user):
    """The second command does as DVC does when a label is saved after `inputs` has run."""
    user.label(1)
    user.dvc("repro", "inputs@mine")
    before = user.edits.read_bytes()
    user.edits.write_bytes(
        before.replace(f",{user.units['class'].iloc[0].upper()}".encode(), b",slip")
    )
    user.dvc("repro", "--single-item", "cluster@mine")
    assert "slip" in (user.out / "classes.csv").read_text()
    user.edits.write_bytes(before)
    user.dvc("repro", "cluster@mine")
    assert "slip" not in (user.out / "classes.csv").read_text()
