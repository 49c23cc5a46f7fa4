"""`trochee init`, `trochee add` and `dvc repro`."""

import re
from pathlib import Path

import pytest

from support import REPO, results, run, shell
from trochee.errors import InputError, SettingsError
from trochee.simulation.corpus import generate_utterances, write_corpus
from trochee_stages.project.create import add_corpus, init_project
from trochee_stages.project.dvc_file import render_dvc
from trochee_stages.settings.load import read_params
from trochee_stages.settings.template import render_params
from trochee_stages.steps.order import STAGE_NAMES


@pytest.fixture
def params(tmp_path):
    (tmp_path / "project").mkdir()
    (tmp_path / "project" / "params.yaml").write_text(render_params())
    (tmp_path / "speech").mkdir()
    return tmp_path / "project" / "params.yaml"


def test_the_repositorys_dvc_file_lists_the_code_as_it_is():
    assert (REPO / "dvc.yaml").read_text() == render_dvc(with_code=True), "run `make project-files`"


def test_adding_a_corpus_adds_two_lines_and_changes_no_other(params, monkeypatch):
    monkeypatch.chdir(params.parent)
    for _ in range(2):
        add_corpus("mine", Path("../speech"), params)
    added = "corpora:\n  mine:\n    path: ../speech\n"
    assert params.read_text() == render_params().replace("\ncorpora:\n", f"\n{added}")
    assert read_params(params).corpora["mine"].path.resolve() == params.parents[1] / "speech"


@pytest.mark.parametrize(
    ("name", "path", "error", "advice"),
    [
        ("demo", "speech", SettingsError, "registered already"),
        ("$(x)", "speech", SettingsError, "cannot name"),
        ("mine", "absent", InputError, "no such folder"),
        ("mine", ".", InputError, "holds the project"),
    ],
)
def test_a_corpus_that_cannot_be_added(params, tmp_path, name, path, error, advice):
    with pytest.raises(error, match=advice):
        add_corpus(name, tmp_path / path, params)
    assert params.read_text() == render_params()


def test_init_keeps_an_existing_project(params):
    with pytest.raises(InputError, match="already there"):
        init_project(params.parent)


def test_dvc_redoes_only_what_changed_and_writes_what_run_writes(tmp_path):
    project, corpus = tmp_path / "my project", tmp_path / 'it\'s $(touch x) "$HOME"'
    write_corpus(corpus, generate_utterances(30, classes=2, seed=3))
    assert shell("trochee", "init", project).returncode == 0
    assert "analytics = false" in (project / ".dvc" / "config").read_text()
    assert shell("trochee", "add", "mine", corpus, cwd=project).returncode == 0

    def repro(target="report@mine"):
        done = shell("dvc", "repro", target, cwd=project)
        assert done.returncode == 0, done.stderr
        return re.findall(r"Running stage '(\w+)@mine'", done.stdout)

    def edit(old, new):
        text = (project / "params.yaml").read_text()
        assert old in text
        (project / "params.yaml").write_text(text.replace(old, new, 1))

    assert repro() == ["settings", *STAGE_NAMES]
    run(corpus, tmp_path / "direct")
    assert results(project / "outputs" / "mine") == results(tmp_path / "direct")
    assert not (project / "x").exists()

    assert shell("trochee", "add", "other", corpus, cwd=project).returncode == 0
    assert repro() == []
    (project / "outputs" / "mine" / "plots" / "mine.txt").write_text("mine")
    edit("schemes: {}", "schemes: {edge: [position]}")
    assert repro() == ["tagging", "report"]
    assert (project / "outputs" / "mine" / "plots" / "mine.txt").exists()
    edit("\n  mine:\n", "\n  mine:\n    cluster: {k: 3}\n")
    assert repro("cluster@mine") == ["settings", "cluster"]


@pytest.mark.skipif(not (REPO / ".git").exists(), reason="needs a git checkout")
def test_dvc_accepts_the_repositorys_own_project():
    done = shell("dvc", "stage", "list", "--name-only", cwd=REPO)
    assert "report@demo" in done.stdout.split(), done.stderr
    # DVC refuses to run where git ignores its lock file.
    assert shell("git", "check-ignore", "dvc.lock", cwd=REPO).returncode == 1
