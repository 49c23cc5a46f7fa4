"""The tutorials' commands run, and the links lead somewhere."""

import re
import shutil
import sys
import types

import pytest

from support import REPO, run, shell
from trochee import read_results
from trochee.simulation.corpus import generate_utterances, write_corpus
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.pipeline import run_stage
from trochee_stages.runner.stage import Stage

PAGES = sorted([REPO / "README.md", *(REPO / "docs").rglob("*.md")])
TUTORIALS = sorted((REPO / "docs" / "tutorials").glob("*.md"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", each).lower().replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(REPO)))
def test_every_link_leads_to_a_file_and_a_heading(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.stem)
def test_a_tutorials_commands_run_in_an_empty_folder(page, tmp_path, request):
    text = page.read_text(encoding="utf-8")
    script = "".join(re.findall(r"^```sh\n(.*?)^```", text, re.M | re.S))
    if "corpora/" in script:  # real speech, without which the test is skipped
        (tmp_path / "corpora").symlink_to(request.getfixturevalue("corpora"))
    done = shell("bash", "-euo", "pipefail", "-c", script, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert list(tmp_path.rglob("units.csv"))
    assert "trochee_stages" not in text


def test_the_example_of_a_step_runs(tmp_path, monkeypatch):
    text = (REPO / "docs" / "development.md").read_text(encoding="utf-8")
    module = types.ModuleType("trochee_stages.steps.lengths")
    exec(re.search(r"```python\n(.*?)```", text, re.S)[1], module.__dict__)
    monkeypatch.setitem(sys.modules, module.__name__, module)
    stage = eval(re.search(r"`(Stage\(.*\))`", text)[1], {"Stage": Stage})
    write_corpus(tmp_path / "speech", generate_utterances(12), audio=False)
    job = run(tmp_path / "speech", tmp_path / "out", until="cluster")
    run_stage(job, Engine(), stage)
    assert read_results(job.out / "lengths.csv")["seconds"].between(0.1, 2).all()
