"""`trochee.analyse`, `trochee.open_results` and their results."""

import io
import os
import re
import shutil
import subprocess
import sys
import tarfile
from html import escape

import numpy as np
import pandas as pd
import pytest
import soundfile
from matplotlib import pyplot

import trochee
from support import REPO, environment, results, run
from trochee.simulation.corpus import generate_utterances, write_corpus
from trochee_stages.runner.publish import NOT_WRITTEN

AWKWARD = "<u>$\\x{$"
SETTINGS = {"cluster.k": np.int64(3), "cluster": {"max_k": 3}, "report.audio": False}


@pytest.fixture(autouse=True)
def no_window():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    """Synthetic speech, of which only the first two recordings have audio."""
    folder, utterances = tmp_path_factory.mktemp("speech"), generate_utterances(30, classes=3)
    write_corpus(folder, utterances[:2])
    write_corpus(folder, utterances[2:], audio=False)
    return folder


@pytest.fixture(scope="module")
def found(corpus, tmp_path_factory):
    shapes = ("rise", "fall", "peak", "early-peak", "late-peak", "valley")
    names = {"cluster.names": {shape: AWKWARD + shape for shape in shapes}}
    return trochee.analyse(str(corpus), tmp_path_factory.mktemp("out"), SETTINGS | names, jobs=1)


def test_the_tables_are_the_files_with_labels_as_they_were(found):
    assert isinstance(found, trochee.Results)
    assert found.metrics["k"] == len(found.classes) == 3
    assert found.units["class"].value_counts().to_dict() == dict(
        found.classes[["class", "n"]].values
    )
    assert any(name.startswith(AWKWARD) for name in found.classes["class"])
    assert len(found.contours) == 41 * len(found.units)
    assert set(found.frames["file"]) == set(found.table("files")["file"])
    for name in ("apm", "apm_accents", "apm_turns"):
        assert getattr(found, name).equals(trochee.read_results(found.folder / f"{name}.csv"))


def test_the_summary_shows_every_class_as_text(found):
    page = found._repr_html_()
    assert "<u>" not in page
    for name in found.classes["class"]:
        assert name in repr(found)
        assert escape(name) in page


def test_a_class_is_drawn_as_the_mean_of_its_own_units(found):
    figure = found.plot_classes()
    figure.savefig(io.BytesIO())
    contours = found.contours.assign(phrase=lambda table: table["f0_st"] - table["accent_st"])
    heights = contours["f0_st"] - contours.groupby("unit_id")["phrase"].transform("mean")
    means = heights.groupby([contours["class"], contours["point"]]).mean()
    for axes, (name, n) in zip(figure.axes, found.classes[["class", "n"]].values, strict=True):
        assert axes.get_title("left") == f"{name} ({n})"
        assert axes.lines[-1].get_ydata() == pytest.approx(means[name].to_numpy(), abs=0.4)


def test_a_recording_is_drawn_with_its_pitch_words_and_classes(found):
    file = found.units["file"].iloc[-1]
    units, frames = (table[table["file"] == file] for table in (found.units, found.frames))
    figure = found.plot_recording(f"{file}.wav")
    figure.savefig(io.BytesIO())
    [axes] = figure.axes
    dots = next(line for line in axes.lines if line.get_label() == "trusted F0")
    assert dots.get_xydata() == pytest.approx(
        frames.loc[frames["weight"] >= 0.5, ["time", "f0_hz"]].to_numpy(), rel=1e-5
    )
    written = [text.get_text() for text in axes.texts]
    assert written[: len(units)] == units["class"].tolist()
    assert set(" ".join(units["label"]).split()) <= set(written)
    assert found.plot_recording(file, start=0.3, end=0.9).axes[0].get_xlim() == (0.3, 0.9)


def test_a_unit_is_heard_by_any_of_its_names_even_if_the_corpus_moves(found, corpus, tmp_path):
    unit = found.units.iloc[1]
    whole, rate = soundfile.read(corpus / f"{unit['file']}.wav")
    said = whole[round(unit["start"] * rate) : round(unit["end"] * rate)]
    for name in (1, unit, unit["unit_id"], found.units.iloc[[1]]):
        sound = found.listen(name, margin=0)
        assert (sound.rate, sound.samples) == (rate, pytest.approx(said, abs=1e-4))
    assert sound._repr_html_().startswith('<audio controls src="data:audio/wav')
    with pytest.raises(trochee.InputError, match="no longer there"):
        trochee.open_results(found.folder, corpus=tmp_path).listen(1)
    moved = shutil.copytree(corpus, tmp_path / "moved")
    assert len(trochee.open_results(found.folder, corpus=moved).listen(1, margin=0).samples) == len(
        said
    )


def test_compare_keeps_to_what_was_asked_and_writes_nothing(found):
    before = results(found.folder)
    order = ["utterance-final", "medial"]
    comparison = found.compare("position", conditions=order, where={"clash": [True, False]})
    delays = comparison.tables["peak_delay"]
    assert (set(delays["versus"]), set(delays["condition"])) == ({order[0]}, {order[1]})
    assert "medial" in repr(comparison)
    for figure in (comparison.plot(), comparison.plot_components()):
        assert pyplot.figure(figure.number) is figure
    assert results(found.folder) == before


def test_apply_gives_the_same_speech_the_same_classes(found, corpus, tmp_path):
    again = found.apply(corpus, tmp_path, {"export.contours": False}, jobs=1)
    assert again.units["class"].equals(found.units["class"])
    assert "saved model" in repr(again)
    assert not (tmp_path / "contours.csv").exists()
    derived, written = again.contours, found.contours.copy()
    assert (derived.pop("measured") == written.pop("measured")).mean() > 0.99  # all but for ties
    pd.testing.assert_frame_equal(derived, written, atol=0.02, check_dtype=False)
    with pytest.raises(trochee.InputError, match="measures no alignment"):
        _ = again.apm


def test_the_tables_and_figures_need_only_the_documented_files(found, tmp_path):
    shutil.copytree(found.folder, tmp_path / "out", ignore=shutil.ignore_patterns(".trochee"))
    sent = trochee.open_results(tmp_path / "out")
    assert len(sent.plot_classes().axes) == 3
    assert sent.plot_recording(sent.units["file"].iloc[0]).axes[0].texts


def test_the_note_that_a_project_has_in_place_of_a_table_is_no_table(found, tmp_path):
    out = shutil.copytree(found.folder, tmp_path / "out")
    for name in ("contours.csv", "lexicon.csv"):
        (out / name).write_bytes(NOT_WRITTEN)
    opened = trochee.open_results(out)
    assert len(opened.contours) == len(found.contours)
    with pytest.raises(trochee.InputError, match="To class words"):
        _ = opened.lexicon


def test_results_never_mix_two_analyses(found, corpus, tmp_path):
    first = trochee.open_results(shutil.copytree(found.folder, tmp_path / "out"))
    run(corpus, first.folder, "cluster.k=2", "cluster.max_k=3", until="export")
    assert len(first.classes) == 3
    with pytest.raises(trochee.InputError, match="replaced since they were opened"):
        _ = first.contours


MISTAKES = {
    "no such folder": lambda found, corpus, tmp: trochee.open_results(tmp / "none"),
    "this is a file": lambda found, corpus, tmp: trochee.open_results(found.folder / "units.csv"),
    "no finished results": lambda found, corpus, tmp: trochee.open_results(corpus),
    "corpus cannot be None": lambda found, corpus, tmp: trochee.analyse(None, tmp),
    "Did you mean cluster.k": lambda found, corpus, tmp: trochee.analyse(corpus, tmp, {"k": 4}),
    "Give a dictionary": lambda found, corpus, tmp: trochee.analyse(corpus, tmp, ["cluster.k=4"]),
    "jobs cannot be": lambda found, corpus, tmp: trochee.analyse(corpus, tmp, jobs="all"),
    "Not a directory": lambda found, corpus, tmp: found.apply(corpus, found.folder / "k.csv" / "a"),
    "the model fixes": lambda found, corpus, tmp: found.apply(corpus, tmp, {"cluster.k": 2}),
    "no recording of this name": lambda found, corpus, tmp: found.plot_recording("u99"),
    "has no unit from": lambda found, corpus, tmp: found.plot_recording(
        found.units.file[0], start=9
    ),
    "is not one unit": lambda found, corpus, tmp: found.listen(found.units),
    "has no audio": lambda found, corpus, tmp: found.listen(len(found.units) - 1),
    "cluster.same": lambda found, corpus, tmp: found.lexicon,
    "These results have": lambda found, corpus, tmp: found.table("feet"),
    "no column": lambda found, corpus, tmp: found.compare("colour"),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_raises_our_error(found, corpus, tmp_path, message):
    with pytest.raises(trochee.TrocheeError, match=re.escape(message)):
        MISTAKES[message](found, corpus, tmp_path)


@pytest.mark.parametrize("name", ["metrics.json", "units.csv", "frames.parquet"])
@pytest.mark.parametrize("content", [b"", b"\xff{,\n"])
def test_a_damaged_file_is_named(found, tmp_path, name, content):
    shutil.copytree(found.folder, tmp_path / "out", ignore=shutil.ignore_patterns(".trochee"))
    (tmp_path / "out" / name).write_bytes(content)
    with pytest.raises(trochee.InputError, match=name):
        trochee.open_results(tmp_path / "out").plot_classes()


def test_a_script_needs_no_guard_where_workers_are_spawned(found, corpus, tmp_path):
    (tmp_path / "script.py").write_text(
        "import multiprocessing, trochee\n"
        "multiprocessing.set_start_method('spawn', force=True)\n"
        "print('started', flush=True)\n"
        f"found = trochee.analyse({str(corpus)!r}, 'out', {{'cluster.k': 3}}, jobs=2)\n"
        "print(len(found.units))\n"
    )
    done = subprocess.run(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        env=environment(),
        capture_output=True,
        text=True,
    )
    assert done.stdout.split() == ["started", str(len(found.units))], done.stderr


@pytest.mark.parametrize("release", ["d37adc6", "4bdbad6"])
def test_an_earlier_releases_folder_opens(release, corpus, tmp_path):
    archive = ["git", "archive", release, "pipeline", "stages"]
    packed = shutil.which("git") and subprocess.run(archive, cwd=REPO, capture_output=True).stdout
    if not packed:
        pytest.skip("needs the repository's history")
    with tarfile.open(fileobj=io.BytesIO(packed)) as tar:
        tar.extractall(tmp_path, filter="data")
    paths = os.pathsep.join(str(tmp_path / each) for each in ("pipeline", "stages"))
    words = ["run", corpus, "-o", tmp_path / "out", "-j", "1", "--until", "export"]
    words = [sys.executable, "-m", "trochee_stages", *words, "--set", "cluster.max_k=3"]
    subprocess.run(words, env=os.environ | {"PYTHONPATH": paths}, check=True, capture_output=True)

    old = trochee.open_results(tmp_path / "out")
    assert all(name in old._repr_html_() for name in old.classes["class"])
    assert old.contours["unit_id"].unique().tolist() == old.units["unit_id"].tolist()
    assert set(old.apm["class"]) <= set(old.classes["class"])
    assert len(old.plot_classes().axes) == len(old.classes)
    assert old.plot_recording(old.units["file"].iloc[0]).axes[0].texts
    sound = old.listen(0, margin=0)
    assert len(sound.samples) / sound.rate == pytest.approx(old.units["duration"][0], abs=0.001)
    assert len(old.compare("position").tables["peak_delay"])
    assert old.apply(corpus, tmp_path / "new", jobs=1).units["class"].equals(old.units["class"])
    with pytest.raises(trochee.InputError, match="earlier release"):
        _ = old.apm_turns


def test_the_example_notebook_runs_and_shows_each_figure_once(corpora, tmp_path, monkeypatch):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    notebook = nbformat.read(REPO / "examples" / "tunes.ipynb", as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells)
    monkeypatch.setenv("TROCHEE_CORPORA", str(corpora.resolve()))
    monkeypatch.setenv("PATH", environment()["PATH"])
    monkeypatch.delenv("MPLBACKEND", raising=False)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=600)

    def shown(call, kind):
        cell = next(cell for cell in cells if call in cell.source)
        return [output.data[kind] for output in cell.outputs if kind in output.get("data", {})]

    for call in ("plot_classes(", "plot_recording(", "comparison.plot("):
        assert len(shown(call, "image/png")) == 1
    assert "<td>" in shown("trochee.analyse(", "text/html")[0]
    assert shown("listen(", "text/html")[0].startswith("<audio")
