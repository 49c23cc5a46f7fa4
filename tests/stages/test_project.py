"""A project's files, and what reruns its stages. test_dvc.py runs DVC itself."""

from pathlib import Path

import pandas as pd
import pytest

from support import REPO, shell
from trochee.errors import InputError, SettingsError
from trochee_stages.commands.dvc_stage import run_for_dvc
from trochee_stages.project.create import add_corpus, ignore_corpus, init_project
from trochee_stages.project.dvc_file import render_dvc
from trochee_stages.project.headline import headline
from trochee_stages.project.layout import DVCIGNORE, GROUPS, INPUTS
from trochee_stages.runner import freshness
from trochee_stages.settings.load import read_params
from trochee_stages.settings.schema import Settings
from trochee_stages.settings.template import render_params
from trochee_stages.steps.order import STAGE_NAMES, STAGES

EDITS = "file,start,end,class,correction,median_hz\n"


@pytest.fixture
def params(tmp_path):
    (tmp_path / "project").mkdir()
    (tmp_path / "project" / "params.yaml").write_text(render_params())
    (tmp_path / "speech").mkdir()
    return tmp_path / "project" / "params.yaml"


def test_the_repositorys_dvc_files_are_a_projects():
    assert (REPO / "dvc.yaml").read_text() == render_dvc(), "run `make project-files`"
    assert "\n".join(DVCIGNORE) in (REPO / ".dvcignore").read_text()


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


@pytest.fixture
def changed(params, monkeypatch):
    """Gives the first of DVC's stages whose inputs differ from the last time, or None."""
    monkeypatch.chdir(params.parent)
    outside = params.parents[1]
    for name in ("linked/a.wav", "phones.csv", "words.txt", "labels.csv", "fixed/a.Pitch"):
        (outside / name).parent.mkdir(exist_ok=True)
        (outside / name).write_text(EDITS if name == "labels.csv" else "1")
    (outside / "speech" / "anna").symlink_to(outside / "linked")
    (outside / "speech" / "loop").symlink_to(outside)
    params.write_text(
        "corpora: {mine: {path: ../speech}}\n"
        "input: {phone_table: ../phones.csv, function_words: ../words.txt}\n"
        "edits: {file: ../labels.csv}\n"
        "pitch: {corrected: ../fixed}\n"
    )
    monkeypatch.setattr(freshness, "SETTLED_NS", 0)  # so that checksums are remembered

    def look():
        run_for_dvc("inputs", "mine")
        return {g.name: Path(f"outputs/mine/{INPUTS}/{g.name}.json").read_text() for g in GROUPS}

    before = look()
    return lambda: next((name for name, text in look().items() if text != before[name]), None)


@pytest.mark.parametrize(
    ("file", "text", "stage"),
    [
        ("linked/a.wav", "22", "pitch"),
        ("linked/new.wav", "1", "pitch"),
        ("phones.csv", "22", "pitch"),
        ("words.txt", "22", "pitch"),
        ("fixed/b.Pitch", "1", "pitch"),
        ("labels.csv", f"{EDITS}a,0,1,H*,,\n", "cluster"),
        ("labels.csv", f"{EDITS}a,0,1,,no head,\n", "stylise"),
        ("labels.csv", f"{EDITS}a,0,1,,unvoice,\n", "pitch"),
        ("linked/a.wav", "1", None),
        ("speech/.DS_Store", "1", None),
    ],
)
def test_a_file_reruns_what_reads_it(changed, tmp_path, file, text, stage):
    (tmp_path / file).write_text(text)
    assert changed() == stage


@pytest.mark.parametrize(
    ("line", "stage"),
    [
        ("units: {pause: 0.3}", "pitch"),
        ("units: {where: position != medial}", "stylise"),
        ("cluster: {k: 3}", "cluster"),
        ("export: {contours: false}", "alignment"),
        ("report: {audio: false}", "report"),
        ("dask: {jobs: 3}", None),
    ],
)
def test_a_setting_reruns_what_reads_it(changed, params, line, stage):
    params.write_text(f"{params.read_text()}{line}\n")
    assert changed() == stage


def test_another_version_reruns_everything(changed, monkeypatch):
    monkeypatch.setattr(freshness, "__version__", "99")
    assert changed() == "pitch"


def test_labels_among_the_outputs_are_refused(changed, params):
    Path("outputs/mine/labels.csv").write_text("1")
    params.write_text(params.read_text().replace("../labels.csv", "outputs/mine/labels.csv"))
    with pytest.raises(SettingsError, match=r"edits/mine\.csv"):
        changed()


def test_labels_that_older_settings_do_not_name_are_pointed_out(changed, params, capsys):
    named = params.read_text()
    for setting, said in (("''", True), ("none", False)):
        params.write_text(named.replace("../labels.csv", setting))
        changed()
        assert ("../labels.csv is not being read" in capsys.readouterr().err) == said


def test_a_corpus_anywhere_in_the_project_is_kept_out_of_git(params):
    project = params.parent
    (project / "take [1]").mkdir()
    for name in ("a.wav", "b.dvc"):
        (project / "take [1]" / name).write_text("1")
    shell("git", "init", cwd=project)
    assert ignore_corpus(project, project / "take [1]")
    shell("git", "add", "--all", cwd=project)
    tracked = shell("git", "ls-files", cwd=project).stdout.splitlines()
    assert tracked == [".gitignore", "params.yaml", "take [1]/b.dvc"]


def test_the_groups_hold_every_step_in_order():
    assert tuple(step.name for group in GROUPS for step in group.steps) == STAGE_NAMES


def test_every_setting_that_decides_a_result_is_in_a_stamp():
    read = {key.partition(".")[0] for stage in STAGES for key in stage.settings}
    assert read == set(Settings.model_fields) - {"demo"}


def test_the_headline_has_the_users_best_scheme_and_never_a_fitted_one():
    schemes = pd.DataFrame(
        [
            ("foot", 0.3, "built-in", False),
            ("classes", 0.8, "discovered", True),
            ("refined", 0.9, "user", True),
            ("mine", 0.12345, "user", False),
        ],
        columns=["scheme", "explained", "source", "fitted"],
    )
    figures = headline({"k": 4, "apm": {}}, schemes)
    assert (figures["k"], figures["apm_skill"]) == (4, None)
    assert (figures["scheme"], figures["scheme_score"]) == ("mine", 0.123)
    assert headline({}, schemes[:3])["scheme"] == "foot"
    assert headline({}, schemes[1:3])["scheme"] is None


@pytest.mark.skipif(not (REPO / ".git").exists(), reason="needs a git checkout")
def test_dvc_accepts_the_repositorys_own_project():
    done = shell("dvc", "stage", "list", "--name-only", cwd=REPO)
    assert "report@demo" in done.stdout.split(), done.stderr
    # DVC refuses to run where git ignores its lock file.
    assert shell("git", "check-ignore", "dvc.lock", cwd=REPO).returncode == 1
