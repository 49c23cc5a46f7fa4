"""What the first release stored still opens.

`format-1` holds files that commit d37adc6 wrote from the corpus of the fixture `speech`. An output
folder is too large to keep, so that commit is taken from git's history and writes one afresh.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import REPO, run, shell
from trochee import read_results
from trochee.simulation.corpus import generate_utterances, write_corpus

STORED = Path(__file__).parent / "format-1"


@pytest.fixture(scope="module")
def speech(tmp_path_factory):
    folder = tmp_path_factory.mktemp("format-1") / "speech"
    write_corpus(folder, generate_utterances(40, classes=5, seed=1), audio=False)
    return folder


def test_its_model_labels_with_its_own_classes(speech, tmp_path):
    run(speech, tmp_path / "first", model=STORED)
    old, new = (read_results(each / "units.csv") for each in (STORED, tmp_path / "first"))
    classes = json.loads((STORED / "model.json").read_text())["cluster"]["classes"]
    assert read_results(tmp_path / "first" / "classes.csv")["class"].tolist() == classes
    assert (new["class"] == old["class"]).mean() > 0.95
    assert (new["compound"].fillna("") == old["compound"].fillna("")).mean() > 0.95
    run(speech, tmp_path / "second", model=tmp_path / "first")  # the migrated model, as saved
    assert read_results(tmp_path / "second" / "units.csv")["class"].equals(new["class"])


def test_its_model_synthesises(speech, tmp_path):
    done = shell("trochee", "synth", STORED, speech, "-o", tmp_path, "-j", "1")
    assert done.returncode == 0, done.stderr
    assert len(list(tmp_path.rglob("*.PitchTier"))) == 40


def names(metrics, prefix=""):
    """Every key, less those that name a class or a status."""
    for key, value in metrics.items():
        yield prefix + key
        if isinstance(value, dict) and not prefix:
            yield from names(value, f"{key}.")


def test_its_output_folder_is_compared_and_run_again_with_nothing_lost(speech, tmp_path):
    release, out = tmp_path / "release", tmp_path / "out"
    archive = tmp_path / "release.tar"
    if (
        not shutil.which("git")
        or shell("git", "archive", "-o", archive, "d37adc6", cwd=REPO).returncode
    ):
        pytest.skip("needs the repository's history")
    shutil.unpack_archive(archive, release)
    paths = os.pathsep.join(str(release / each) for each in ("pipeline", "stages"))
    words = [sys.executable, "-m", "trochee_stages", "run", speech, "-o", out, "-j", "1"]
    subprocess.run(words, env=os.environ | {"PYTHONPATH": paths}, check=True, capture_output=True)
    assert json.loads((out / "model.json").read_text())["format_version"] == 1
    files = {path for path in out.rglob("*") if ".trochee" not in path.parts}
    columns = {path: set(read_results(path)) for path in out.glob("*.csv")}
    keys = set(names(json.loads((out / "metrics.json").read_text())))

    done = shell("trochee", "compare", out, "--by", "position")
    assert done.returncode == 0, done.stderr
    run(speech, out)
    assert {path for path in files if not path.exists()} == set()
    assert {
        path.name: lost for path, old in columns.items() if (lost := old - set(read_results(path)))
    } == {}
    assert keys - set(names(json.loads((out / "metrics.json").read_text()))) == set()
