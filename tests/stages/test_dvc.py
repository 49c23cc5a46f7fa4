"""DVC itself, on one small project: experiments, restoring, sharing, and older projects."""

import json
import re
import shutil
from pathlib import Path

import pytest

from project_user import call, commit, register
from stored_folders import unpack
from support import results, run, shell
from trochee.errors import InputError
from trochee.simulation.corpus import generate_utterances, write_corpus
from trochee_stages.project.create import init_project
from trochee_stages.project.dvc_file import render_dvc
from trochee_stages.project.layout import GROUPS, RESULTS
from trochee_stages.project.upgrade import upgrade_project
from trochee_stages.runner.publish import NOT_WRITTEN
from trochee_stages.runner.start import open_job
from trochee_stages.settings.load import read_params

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="needs git")

CORPUS = 'it\'s $(touch x) "$HOME"'
LABELS = "file,start,end,class\n"
USERS = ("notes.csv", "plots/mine.txt", "textgrids/speaker1/my [1].TextGrid")


def stages_run(folder, *words):
    """Those besides `inputs`, which always runs."""
    return re.findall(r"Running stage '(?!inputs)(\w+)", call(folder, "dvc", *words))


def ours(project):
    found = results(project / "outputs" / "mine")
    return {name: checksum for name, checksum in found.items() if name not in USERS}


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dvc") / CORPUS
    write_corpus(folder, generate_utterances(16, classes=2, speakers=2, seed=3))
    return folder


@pytest.fixture(scope="module")
def history(corpus):
    """A project with the tags `two` and `three`, for k, and the results at each.

    Git tracks neither its corpus nor its labels, and the user has files among the results.
    """
    project = corpus.parent / "my project"
    init_project(project)
    (project / "corpora" / "link").symlink_to(corpus)
    register(project, project / "corpora" / "link")
    (project / "labels.csv").write_text(LABELS)
    with (project / ".gitignore").open("a") as file:
        file.write("/corpora/link\n/labels.csv\n")
    params = project / "params.yaml"
    entry = "\n  mine:\n    edits: {file: labels.csv}\n"
    params.write_text(params.read_text().replace("\n  mine:\n", entry).replace("k: auto", "k: 2"))
    for name in USERS:
        (project / "outputs" / "mine" / name).parent.mkdir(parents=True, exist_ok=True)
        (project / "outputs" / "mine" / name).write_text("mine")
    assert stages_run(project, "repro") == ["demo", *(group.name for group in GROUPS)]
    commit(project, "two")
    two = ours(project)
    ran = stages_run(project, "exp", "run", "--name", "k3", "-S", "cluster.k=3")
    assert ran == ["cluster", "alignment", "report"]
    commit(project, "three")
    return project, {"two": two, "three": ours(project)}


@pytest.fixture
def project(history):
    yield history[0]
    for name in USERS:
        assert (history[0] / "outputs" / "mine" / name).read_text() == "mine"


def test_dvc_writes_what_run_writes_and_keeps_all_of_it(project, corpus, tmp_path, monkeypatch):
    monkeypatch.chdir(project)
    run(corpus, tmp_path, "cluster.k=3", "edits.file=labels.csv")
    direct, out = results(tmp_path), project / "outputs" / "mine"
    notes = {name for name in ours(project) if (out / name).read_bytes() == NOT_WRITTEN}
    differing = {name for name, _ in direct.items() ^ ours(project).items()} - notes
    assert differing <= {"report.html"}, "which differs in the commands that it offers"
    listed = {name.rstrip("/") for name in RESULTS}
    assert {name.partition("/")[0] for name in direct} <= listed, "list it in steps/order.py"
    assert not (project / "x").exists()
    assert "analytics = false" in (project / ".dvc" / "config").read_text()
    assert not (out / "units.csv").stat().st_mode & 0o222


def test_two_runs_are_compared_by_their_metrics_and_plots(project):
    diff = json.loads(call(project, "dvc", "metrics", "diff", "two", "--json"))
    assert diff["outputs/mine.json"]["k"] == {"old": 2, "new": 3, "diff": 1}
    plots = json.loads(call(project, "dvc", "plots", "diff", "two", "--json", "--split"))
    assert not plots.get("errors") and len(plots["data"]) == 3
    points = plots["data"]["outputs/mine/.trochee/plots/classes.csv"][0]["anchor_definitions"]
    drawn = {(point["rev"], point["class"]) for point in points["<DVC_METRIC_DATA>"]}
    assert sorted(rev for rev, _ in drawn) == ["two"] * 2 + ["workspace"] * 3


def test_a_checkout_restores_that_commits_results(project, history):
    assert history[1]["two"] != history[1]["three"]
    for tag, place in (("two", "two"), ("three", "-")):
        call(project, "git", "checkout", place)
        call(project, "trochee", "dvc", "checkout")
        assert ours(project) == history[1][tag]


def test_a_checkout_undoes_a_run_that_failed(project, history):
    params = project / "params.yaml"
    params.write_text(params.read_text().replace("k: 3", "k: 50"))
    assert "too few units" in shell("dvc", "repro", cwd=project).stderr
    call(project, "git", "checkout", "--", ".")
    call(project, "dvc", "checkout")
    call(project, "trochee", "restore")
    assert ours(project) == history[1]["three"]


def test_a_clone_that_pulls_has_the_results_and_nothing_to_do(project, history, corpus, tmp_path):
    remote, clone = ("--remote", "shared"), tmp_path / "clone"
    call(project, "git", "clone", ".", clone)
    for folder in (project, clone):
        config = f"['remote \"shared\"']\n    url = {tmp_path / 'remote'}\n"
        (folder / ".dvc" / "config.local").write_text(config)
    call(project, "dvc", "push", *remote)
    call(clone, "dvc", "pull", *remote)
    assert (clone / "outputs" / "mine" / "report.html").exists()
    (clone / "labels.csv").write_text(LABELS)
    assert "not here" in call(clone, "trochee", "stage", "inputs", "mine")
    assert results(clone / "outputs" / "mine") == history[1]["three"]
    assert open_job(clone / "outputs" / "mine").corpus == clone / "corpora" / "link"
    call(clone, "trochee", "compare", "outputs/mine", "--by", "speaker")

    (clone / "corpora" / "link").symlink_to(shutil.copytree(corpus, tmp_path / CORPUS))
    assert stages_run(clone, "repro") == []
    assert call(clone, "git", "status", "--porcelain") == ""


def test_an_edited_table_stops_a_run_and_a_checkout(project):
    path = project / "outputs" / "mine" / "units.csv"
    original = path.read_bytes()
    path.chmod(0o644)
    path.write_text("corrected")
    assert "changed since" in shell("dvc", "repro", cwd=project).stderr
    assert "unsaved" in shell("dvc", "checkout", cwd=project).stderr
    assert "changed since" in shell("trochee", "dvc", "exp", "run", cwd=project).stderr
    assert path.read_text() == "corrected"
    path.write_bytes(original)


def test_a_queued_experiment_is_shown_and_applied(project, history):
    scheme = "+tagging.schemes.mine=[position]"
    call(project, "dvc", "exp", "run", "--queue", "--name", "tags", "-S", scheme)
    said = call(project, "dvc", "exp", "run", "--run-all")
    assert re.findall(r"Running stage '(\w+)", said) == ["inputs", "report"]
    assert ours(project) == history[1]["three"]
    table = call(
        project,
        "dvc",
        "exp",
        "show",
        "--all-commits",
        "--md",
        "--keep",
        "k|scheme$",
        "--drop",
        ".*",
    )
    assert "!" not in table and re.search(r"\| 3 +\| mine ", table) and "| 2 " in table
    call(project, "dvc", "exp", "apply", "tags")
    assert "\nmine," in (project / "outputs" / "mine" / "tagging.csv").read_text()
    call(project, "git", "checkout", "three", "--", ".")
    call(project, "dvc", "checkout")


def released_project(folder, corpus, release):
    """A project as `trochee init` of an earlier release made it."""
    call(folder, "git", "init")
    (folder / ".dvc").mkdir()
    (folder / ".dvc" / "config").write_text("[core]\nanalytics = false\ncheck_update = false\n")
    (folder / ".dvc" / ".gitignore").write_text("/tmp\n/cache\n")
    (folder / ".gitignore").write_text("/outputs/\n/corpora/demo/\n/dvc_plots/\n")
    for path in Path(__file__).with_name(f"project-{release}").glob("*.txt"):
        shutil.copy(path, folder / path.stem.replace("dvcignore", ".dvcignore"))
    register(folder, corpus)
    return folder


def test_a_project_of_the_first_release_runs_as_it_is_and_after_its_upgrade(tmp_path, corpus):
    released = released_project(tmp_path, corpus, "0.1")
    ran = stages_run(released, "repro", "report@mine")
    assert len(ran) == 16 and "draft" in ran
    call(released, "git", "add", "--force", "outputs/mine/metrics.json")
    commit(released, "old")
    before = ours(released)
    assert "dvc repro" in call(released, "trochee", "upgrade")
    assert (released / "dvc.yaml").read_text() == render_dvc()
    assert call(released, "git", "ls-files", "outputs") == ""
    assert "pitch" in stages_run(released, "repro", "pitch@mine")
    assert results(released / "outputs" / "mine").items() <= before.items()


def test_a_project_of_the_second_release_runs_and_its_upgrade_guards_the_users_files(
    tmp_path, corpus
):
    released = released_project(tmp_path, corpus, "0.2")
    out = released / "outputs" / "mine"
    assert "trochee upgrade" in call(released, "dvc", "repro")
    commit(released, "old")
    (out / "plots" / "mine.txt").write_text("mine")
    call(released, "trochee", "upgrade")
    call(released, "dvc", "checkout", "--force", "--allow-missing")
    assert (out / "plots" / "mine.txt").read_text() == "mine"

    commit(released, "new")
    edited = next(out.glob("textgrids/speaker1/*.TextGrid"))
    edited.write_text("corrected")
    shell("trochee", "restore", cwd=released)  # any command that looks at the results
    call(released, "git", "checkout", "old")
    call(released, "dvc", "checkout", "--force")
    assert "restored" in call(released, "trochee", "restore")
    assert "corrected" in [path.read_text() for path in edited.parent.iterdir()]


def test_an_upgrade_keeps_the_old_results_and_model(tmp_path, corpus):
    out = released_project(tmp_path, corpus, "0.2") / "outputs" / "mine"
    unpack(Path(__file__).with_name("format-2") / "out.jsonl", out)
    before = results(out)
    assert "model of trochee 0.2.0 are kept" in upgrade_project(tmp_path)[0]
    assert results(out / "earlier" / "0.2.0") == before


@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_an_upgrade_keeps_the_users_settings_comments_and_stages(tmp_path, corpus, release):
    released = released_project(tmp_path, corpus, release)
    params, dvc_file = released / "params.yaml", released / "dvc.yaml"
    params.write_text(params.read_text().replace("k: auto", "k: 4  # as in the pilot"))
    stage = "  stats:\n    cmd: Rscript stats.R\n    deps:\n      - outputs/mine/textgrids\n"
    dvc_file.write_text(dvc_file.read_text() + stage)
    old, settings = params.read_text(), read_params(params).resolve()
    assert upgrade_project(released) and not upgrade_project(released)
    assert read_params(params).resolve() == settings
    lines = iter(params.read_text().splitlines())
    assert all(line in lines for line in old.splitlines())
    assert {"edits", "export"} <= read_params(params).values.keys()
    assert "where" in read_params(params).values["units"]
    stage += "      - outputs/mine/.trochee/originals/textgrids\n"
    assert dvc_file.read_text() == render_dvc().replace("\nstages:\n", f"\nstages:\n{stage}")


def test_an_upgrade_refuses_what_is_not_a_project(tmp_path):
    with pytest.raises(InputError, match="not a project"):
        upgrade_project(tmp_path)
