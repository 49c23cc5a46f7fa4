"""The wheel holds everything that a run needs, and the commands that we print can be typed."""

import re
import shlex
import shutil
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import trochee
from support import REPO, shell
from trochee_stages.commands import init
from trochee_stages.project import create
from trochee_stages.settings import command_line
from trochee_stages.settings.command_line import command


def test_the_wheel_holds_every_source_and_data_file(tmp_path):
    done = shell(
        sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=REPO
    )
    assert done.returncode == 0, done.stderr
    packed = set(zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist())
    needed = {
        path.relative_to(REPO / folder).as_posix()
        for folder in ("pipeline", "stages")
        for path in (REPO / folder).rglob("*")
        if path.is_file() and path.suffix != ".pyc"
    }
    assert "trochee_stages/report/templates/page.html" in needed
    assert needed <= packed


@given(st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0")))
def test_sh_reads_a_quoted_word_back(word):
    assert shlex.split(command("trochee", word)) == ["trochee", word]


@pytest.mark.parametrize(
    ("folder", "line"),
    [
        ("study", "cd study"),
        ("-study", "cd ./-study"),
        (r"My work\tone & tune", r'cd "My work\tone & tune"'),
        (r"D:\tones", r"pushd D:\tones"),
        ("100% %PATH%", 'cd "100"^%" "^%"PATH"^%""'),
    ],
)
def test_a_folder_is_entered_in_cmds_own_way(monkeypatch, folder, line):
    monkeypatch.setattr(command_line, "sys", SimpleNamespace(platform="win32"))
    assert command_line.change_folder(folder) == line


@pytest.mark.parametrize(("on_path", "dvc"), [(True, "dvc"), (False, "trochee dvc")])
def test_init_names_a_dvc_that_is_there(monkeypatch, capsys, on_path, dvc):
    monkeypatch.setattr(create, "init_project", lambda folder: None)
    monkeypatch.setattr(shutil, "which", lambda name: name if on_path else None)
    init.command(Path("Ann's study"))
    lines = [shlex.split(line) for line in capsys.readouterr().out.splitlines() if line[0] == " "]
    assert (lines[0], lines[-1]) == (["cd", "Ann's study"], [*dvc.split(), "repro"])


def test_the_install_page_names_this_releases_wheel():
    page = (REPO / "docs" / "how-to" / "install.md").read_text(encoding="utf-8")
    assert set(re.findall(r"trochee-([\d.]+)-py3", page)) == {trochee.__version__}
