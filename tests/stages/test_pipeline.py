"""The whole pipeline, on a small generated corpus with known classes."""

import json
import os
import shutil
import signal
import subprocess
import time

import numpy as np
import pandas as pd
import parselmouth
import psutil
import pytest
from parselmouth.praat import call
from sklearn.metrics import adjusted_rand_score

from support import environment, results, run, shell
from trochee import read_results
from trochee.errors import InputError, SettingsError
from trochee.simulation.corpus import generate_utterances, truth_table, write_corpus
from trochee_stages.steps.order import STAGE_NAMES

COLUMNS = {
    "units.csv": "file speaker start end label class compound status",
    "compounds.csv": "file start end class units",
    "classes.csv": "class n",
    "apm.csv": "class foot structure anchor onset rhyme rest intercept n r",
    "files.csv": "file status reason",
    "tagging.csv": "scheme cells explained",
}


@pytest.fixture(scope="module")
def utterances():
    return generate_utterances(64, classes=["rise", "fall", "valley"], pattern=0.35, seed=1)


@pytest.fixture(scope="module")
def corpus(tmp_path_factory, utterances):
    folder = tmp_path_factory.mktemp("pipeline") / "it's $HOME"
    write_corpus(folder, utterances)
    (folder / "speaker1" / "broken.wav").write_bytes(b"not audio")
    metadata = pd.DataFrame({"file": [each.file for each in utterances]})
    metadata.assign(**{"class": "=A1", "slope_st": "mine", "take": "007"}).to_csv(
        folder / "metadata.csv", index=False
    )
    return folder


@pytest.fixture(scope="module")
def finished(corpus):
    out = corpus.parent / "out"
    done = shell("trochee", "run", corpus, "-o", out, "--jobs", 2)
    assert done.returncode == 0, done.stderr
    return out, done


@pytest.fixture
def out(finished, tmp_path):
    return shutil.copytree(finished[0], tmp_path / "out")


def test_the_planted_classes_peaks_and_pattern_come_back(finished, utterances):
    units, truth = read_results(finished[0] / "units.csv"), truth_table(utterances)
    truth = truth.sort_values(["file", "start"], ignore_index=True)
    assert np.allclose(units["start"], truth["start"], atol=1e-5)
    assert adjusted_rand_score(truth["class"], units["class"].fillna("")) >= 0.9
    assert units["compound"][truth["pattern"] > 0].notna().mean() > 0.9
    assert units["compound"][truth["class"] == "valley"].notna().mean() < 0.1
    apm = read_results(finished[0] / "apm.csv").query("anchor == 'peak'")
    feet = units.assign(true=truth["peak"] - truth["start"])[truth["class"] == "valley"]
    feet = feet.merge(apm, on=["class", "structure"], suffixes=("", "_weight"))
    predicted = sum(feet[part] * feet[f"{part}_weight"] for part in ("onset", "rhyme", "rest"))
    assert (predicted + feet["intercept"] - feet["true"]).abs().median() < 0.015


def test_the_files_have_their_promised_columns(finished):
    out, done = finished
    for name, columns in COLUMNS.items():
        assert set(columns.split()) <= set(read_results(out / name).columns), name
    frames = pd.read_parquet(out / "frames.parquet")
    assert " ".join(frames.columns) == "file speaker time f0_hz weight filled_hz phrase_hz"
    trusted = frames[frames["weight"] > 0.5]
    assert np.allclose(trusted["filled_hz"], trusted["f0_hz"], rtol=0.06)
    assert json.loads((out / "metrics.json").read_text())["k"] == 3
    assert str(out / "report.html") in done.stdout and "synthetic" in done.stdout


def test_the_users_columns_are_carried_and_never_take_the_place_of_ours(finished):
    first = pd.read_csv(finished[0] / "units.csv", dtype=str).iloc[0]
    assert first[["meta_class", "meta_slope_st", "take"]].tolist() == ["'=A1", "mine", "007"]


def test_an_unreadable_recording_is_listed_and_counted(finished):
    out, done = finished
    skipped = read_results(out / "files.csv").query("status == 'skipped'")
    assert skipped["file"].tolist() == ["speaker1/broken"] and skipped["reason"].notna().all()
    assert "1 of 65 recordings skipped" in done.stdout


def test_praat_reads_the_users_tiers_and_the_classes(finished):
    units = read_results(finished[0] / "units.csv").dropna(subset="class")
    unit = units.iloc[0]
    grid = parselmouth.read(str(finished[0] / "textgrids" / f"{unit['file']}.TextGrid"))
    names = [call(grid, "Get tier name", n + 1) for n in range(call(grid, "Get number of tiers"))]
    assert names == ["words", "phones", "trochee-class", "trochee-compound", "trochee-peak"]
    interval = call(grid, "Get interval at time", 3, unit["start"] + 0.01)
    assert call(grid, "Get label of interval", 3, interval) == unit["class"]


def test_one_worker_writes_the_same_bytes_as_two(finished, corpus, tmp_path):
    run(corpus, tmp_path, jobs=1)
    assert results(tmp_path) == results(finished[0])


def test_only_what_a_setting_touches_is_redone(corpus, out, capsys):
    run(corpus, out)
    assert capsys.readouterr().err.count(": unchanged") == len(STAGE_NAMES)
    run(corpus, out, "cluster.k=2", until="cluster")
    assert "Stylising contours: unchanged" in capsys.readouterr().err
    assert len(read_results(out / "classes.csv")) == 2
    assert not (out / "units.csv").exists() and not (out / "report.html").exists()


def test_apply_gives_back_the_classes_and_compounds(finished, corpus, tmp_path):
    run(corpus, tmp_path, model=finished[0] / "model.json")
    again, first = (read_results(out / "units.csv") for out in (tmp_path, finished[0]))
    assert again[["class", "compound", "status"]].equals(first[["class", "compound", "status"]])


def test_a_model_refuses_what_it_cannot_honour(finished, corpus, tmp_path):
    with pytest.raises(SettingsError, match="model fixes"):
        run(corpus, tmp_path, "cluster.k=2", model=finished[0])
    model = json.loads((finished[0] / "model.json").read_text())
    for text, advice in [
        (json.dumps(model | {"format_version": 99}), "Upgrade"),
        (json.dumps(model | {"cluster": None}), "lacks cluster"),
        (json.dumps(model)[:500], "cut short"),
        ("[]", "not a trochee model"),
    ]:
        (tmp_path / "model.json").write_text(text)
        with pytest.raises(InputError, match=advice):
            run(corpus, tmp_path / "out", model=tmp_path / "model.json")


def test_apply_leaves_a_run_alone(finished, corpus, out):
    with pytest.raises(InputError, match="results of a run"):
        run(corpus, out, model=out)
    assert results(out) == results(finished[0])


@pytest.mark.parametrize(("level", "advice"), [(200, "has none"), (-2, "another scale")])
def test_a_model_of_feet_refuses_a_table(finished, tmp_path, level, advice):
    rows = [(f"t{n}", step / 50, level + step / 5) for n in range(3) for step in range(20)]
    pd.DataFrame(rows, columns=["token", "time", "f0"]).to_csv(tmp_path / "f0.csv", index=False)
    with pytest.raises(InputError, match=advice):
        run(tmp_path / "f0.csv", tmp_path / "out", model=finished[0])


def test_a_users_file_is_refused_before_any_work(corpus, tmp_path):
    (tmp_path / "units.csv").write_text("mine")
    done = shell("trochee", "run", corpus, "-o", tmp_path)
    assert done.returncode == 1 and "did not write" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["units.csv"]
    assert (tmp_path / "units.csv").read_text() == "mine"


@pytest.mark.parametrize("kept", [0, 1])
def test_too_little_to_cluster_is_one_clear_message(utterances, tmp_path, kept):
    (tmp_path / "corpus").mkdir()
    if kept:
        write_corpus(tmp_path / "corpus", utterances[:kept])
    done = shell("trochee", "run", tmp_path / "corpus", "-o", tmp_path / "out")
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert done.stderr.count("Error: ") == 1


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_killed_run_leaves_no_worker_and_resumes(finished, corpus, tmp_path):
    words = ["trochee", "run", str(corpus), "-o", str(tmp_path), "--jobs", "2"]
    process = subprocess.Popen(words, env=environment(), stderr=subprocess.DEVNULL)
    while process.poll() is None and not any(tmp_path.glob(".trochee/cache/pitch/**/[!.]*.*")):
        time.sleep(0.02)
    workers = psutil.Process(process.pid).children()
    process.send_signal(signal.SIGKILL)
    process.wait()
    assert workers and not results(tmp_path)
    run(corpus, tmp_path, until="export")
    assert results(tmp_path).items() <= results(finished[0]).items()
    assert all(not w.is_running() or w.status() == psutil.STATUS_ZOMBIE for w in workers)


@pytest.mark.skipif(os.name != "posix", reason="needs ulimit")
def test_a_full_disk_is_explained_and_leaves_no_half_file(finished, corpus, out):
    (out / "units.csv").unlink()
    script = 'ulimit -f 40; exec trochee run "$0" -o "$1" --jobs 1'
    done = shell("sh", "-c", script, corpus, out)
    assert done.returncode == 1 and "Free some space" in done.stderr
    assert "Traceback" not in done.stderr
    assert results(out).items() < results(finished[0]).items()
