"""What the first two releases stored still opens, and what their manuals imported is still there.

Commit d37adc6 wrote the files in `format-1`, and 4bdbad6 those in `format-2`. Each `model.json` and
`units.csv` is of the fixture `speech`; the second model was taught with six labels of each class.
Each `out.jsonl` is the output folder of the corpus in the fixture `old`.
"""

import importlib
import json
from pathlib import Path

import pytest

from stored_folders import unpack
from support import results, run, shell
from trochee import read_results
from trochee.simulation.corpus import generate_utterances, write_corpus
from trochee_stages.runner.earlier import COMPARISON

HERE = Path(__file__).parent
SHOWN_IMPORTS = {
    "trochee": "ContourClusterer Frames contour_features read_results to_semitones track_pitch "
    "TrocheeError InputError SettingsError TooLittleDataError",
    "trochee.synthesis.corpus": "Condition generate_utterances truth_table write_corpus",
    "trochee_stages.runner.store": "write_csv",
    "trochee_stages.runner.summary": "write_summary",
    "trochee_stages.steps.cluster": "load_units",
}


@pytest.fixture(scope="module", params=[1, 2])
def stored(request):
    return HERE / f"format-{request.param}"


@pytest.fixture(scope="module")
def speech(tmp_path_factory):
    folder = tmp_path_factory.mktemp("releases") / "speech"
    write_corpus(folder, generate_utterances(40, classes=5, seed=1), audio=False)
    return folder


@pytest.fixture
def old(stored, tmp_path):
    """A corpus, its output folder, and the names of the files that the user had there."""
    utterances = generate_utterances(12, classes=2, speakers=1, seed=1)
    write_corpus(tmp_path / "speech", utterances, audio=False)
    return tmp_path / "speech", tmp_path / "out", unpack(stored / "out.jsonl", tmp_path / "out")


@pytest.mark.parametrize("module", SHOWN_IMPORTS)
def test_what_their_manuals_import_is_there(module):
    for name in SHOWN_IMPORTS[module].split():
        assert callable(getattr(importlib.import_module(module), name))


def test_a_model_labels_with_its_own_classes(stored, speech, tmp_path):
    run(speech, tmp_path / "first", model=stored)
    old, new = (read_results(each / "units.csv") for each in (stored, tmp_path / "first"))
    classes = read_results(tmp_path / "first" / "classes.csv")["class"]
    assert set(classes) == set(old["class"].dropna())
    assert (new["class"] == old["class"]).mean() > 0.95
    assert (new["compound"].fillna("") == old["compound"].fillna("")).mean() > 0.95
    run(speech, tmp_path / "second", model=tmp_path / "first")  # the migrated model, as saved
    assert read_results(tmp_path / "second" / "units.csv")["class"].equals(new["class"])


def test_a_model_synthesises(stored, speech, tmp_path):
    done = shell("trochee", "synth", stored, speech, "-o", tmp_path, "-j", "1")
    assert done.returncode == 0, done.stderr
    assert len(list(tmp_path.rglob("*.PitchTier"))) == 40


def names(metrics, prefix=""):
    """Every key, less those that name a class or a status."""
    for key, value in metrics.items():
        yield prefix + key
        if isinstance(value, dict) and not prefix:
            yield from names(value, f"{key}.")


def test_an_output_folder_is_compared_and_run_again_with_nothing_lost(stored, old, capsys):
    corpus, out, files = old
    columns = {path: set(read_results(path)) for path in out.glob("*.csv")}
    keys = set(names(json.loads((out / "metrics.json").read_text())))
    done = shell("trochee", "compare", out, "--by", "position")
    assert done.returncode == 0, done.stderr
    before, classes = results(out), read_results(out / "units.csv")["class"].fillna("")

    run(corpus, out)
    assert [name for name in files if not (out / name).exists()] == []
    lost = {path.name: had - set(read_results(path)) for path, had in columns.items()}
    assert {name: missing for name, missing in lost.items() if missing} == {}
    assert keys - set(names(json.loads((out / "metrics.json").read_text()))) == set()

    kept = out / "earlier" / f"0.{stored.name[-1]}.0"
    assert before.items() <= results(kept).items()
    assert "found the classes afresh" in capsys.readouterr().err
    moved = read_results(kept / COMPARISON).groupby("then")["units"].sum()
    assert moved.to_dict() == classes.replace("", "(none)").value_counts().to_dict()

    run(corpus, out, f"edits.file={kept / 'units.csv'}", "cluster.k=1", until="export")
    assert read_results(out / "units.csv")["class"][classes != ""].equals(classes[classes != ""])
    assert "afresh" not in capsys.readouterr().err
