"""`trochee review`: its changes to the edits file, its server, and its page in a browser."""

import io
import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import soundfile

from review_support import Desk, chromium, demo_job, serving, type_label
from trochee.errors import InputError
from trochee.formats.audio import read_audio
from trochee.formats.edits import read_edits
from trochee.formats.results import read_results
from trochee.records import Frames
from trochee_stages.commands.review.register import register_edits
from trochee_stages.commands.review.study import open_study
from trochee_stages.review.results import Results
from trochee_stages.review.sentence import LEGIBLE, window
from trochee_stages.review.suspects import measure
from trochee_stages.settings.load import read_params
from trochee_stages.steps.teach.teacher import load_teacher

HOSTILE = '=<img src=x onerror="alert(1)">,é'


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    return demo_job(tmp_path_factory.getbasetemp() / "review")


@pytest.fixture
def out(job, tmp_path):
    return shutil.copytree(job.out, tmp_path / "results")


@pytest.fixture(scope="module")
def teacher(job):
    return load_teacher(job)


@pytest.fixture(scope="module")
def results(job):
    return Results(job)


@pytest.fixture
def desk(results, tmp_path):
    return Desk(results, tmp_path / "edits.csv")


def test_a_unit_keeps_one_row_however_often_it_is_edited(desk):
    unit = desk.units[3]
    desk.do("label", unit, name="H*")
    desk.do("label", unit, name=HOSTILE)
    desk.do("exclude", unit)
    assert desk.verdicts["status"][unit] == "excluded"
    desk.do("include", unit)
    assert desk.verdicts["class"][unit] == HOSTILE
    assert [row.name for row in desk.file.read().rows] == [HOSTILE]
    assert "\"'=<img" in desk.path.read_text(encoding="utf-8")
    desk.do("clear", unit)
    assert desk.place(unit)[0] not in desk.path.read_text(encoding="utf-8")


def test_an_empty_row_is_filled_in_and_a_row_with_a_note_outlives_its_label(desk):
    first, second = (",".join(map(str, desk.place(unit))) for unit in desk.units[:2])
    desk.path.write_text(f"file,start,end,class,note\n{first},,\n{second},L*,unsure\n")
    desk.do("label", desk.units[0], name="H*")
    desk.do("clear", desk.units[1])
    lines = [line.rstrip(",") for line in desk.path.read_text().splitlines()]
    assert lines[1:3] == [f"{first},H*", f"{second},,unsure"]


def test_a_row_that_excludes_a_whole_recording_is_not_changed_for_one_unit(desk):
    text = f"file,start,end,exclude\n{desk.place(0)[0]},,,yes\n"
    desk.path.write_text(text)
    with pytest.raises(InputError, match="Line 2"):
        desk.do("label", 0, name="H*")
    assert desk.path.read_text() == text


def test_a_page_with_older_results_cannot_label_another_unit(desk):
    with pytest.raises(InputError, match="results have just changed"):
        desk.do("label", 1, name="H*", start=desk.place(2)[1])
    assert not desk.path.exists()


def test_renames_and_merges_compose_and_leave_no_trace_when_reversed(desk):
    a, b, *_ = desk.found
    before = desk.verdicts["class"]
    desk.do("rename", name=a, into=["H*"])
    desk.do("rename", name="H*", into=[a])
    assert (desk.file.read().names, desk.file.read().members) == ({}, [])
    desk.do("rename", name=a, into=[b])
    desk.do("rename", name=b, into=["L*"])
    assert desk.verdicts["class"].tolist() == before.replace({a: "L*", b: "L*"}).tolist()


def test_a_split_divides_one_class_and_labels_no_unit_for_the_user(desk):
    before, name = desk.verdicts["class"], desk.found[0]
    desk.do("split", name=name, into=["x", "y"])
    after = desk.verdicts
    assert set(after["class"][before == name]) == {"x", "y"}
    assert (after["class"] == before)[before != name].all()
    assert "given" not in set(after["class_source"])
    with pytest.raises(InputError, match="from a split already"):
        desk.do("split", name="x", into=["x1", "x2"])
    desk.do("rename", name="y", into=["x"])
    assert desk.verdicts["class"].tolist() == before.replace(name, "x").tolist()


def test_a_taught_class_is_split_between_the_shapes_that_it_holds(desk):
    a, b, c, _ = desk.found
    members = {name: np.flatnonzero(desk.teacher.discovered == name) for name in (a, b, c)}
    features = desk.teacher.features
    typical = {
        name: rows[np.square(features[rows] - features[rows].mean(0)).sum(1).argsort()[:2]]
        for name, rows in members.items()
    }
    for name, label in ((a, "both"), (b, "both"), (c, "other")):
        for unit in typical[name]:
            desk.do("label", int(unit), name=label)
    desk.do("predict")
    desk.do("split", name="both", into=["x", "y"])
    classes = desk.verdicts["class"]
    assert set(classes) - {""} == {"x", "y", "other"}
    assert sorted("".join(classes[typical[name]]) for name in (a, b)) == ["xx", "yy"]


def test_a_sentence_is_whole_phrases_around_the_unit_unless_that_is_too_long():
    assert window(2.0, 2.4, [(0.2, 1.5), (1.8, 3.0), (3.5, 30.0)]) == (0.2, 3.0)
    assert window(10.0, 11.0, [(3.5, 30.0)]) == (10.5 - LEGIBLE / 2, 10.5 + LEGIBLE / 2)
    assert window(0.0, 20.0, []) == (0.0, 20.0)


def test_an_octave_error_is_a_jump_and_a_step_across_a_long_gap_is_not():
    f0_hz = np.repeat([200.0, 100.0], 20)
    frames = Frames(0.0, f0_hz, np.ones(40), np.zeros(40))
    assert measure(frames, 0.0, 0.4) == pytest.approx([12, 0, 12, 6])
    gapped = replace(frames, weight=np.repeat([1.0, 0.0, 1.0], [15, 10, 15]))
    assert measure(gapped, 0.0, 0.4)[0] == 0


@pytest.fixture(scope="module")
def served(job, tmp_path_factory):
    """Results that name audio outside the corpus, as someone else's might."""
    folder = tmp_path_factory.mktemp("served")
    out = shutil.copytree(job.out, folder / "results")
    outside = shutil.copy(next(job.corpus.rglob("*.wav")), job.corpus.parent / "private.wav")
    paths = {"speaker1/u00003": "../private.wav", "speaker1/u00005": str(outside)}
    for path in out.glob(".trochee/work/*/*-tracks.json"):
        tracks = json.loads(path.read_bytes())
        moved = [track | {"audio": paths.get(track["file"], track["audio"])} for track in tracks]
        path.write_text(json.dumps(moved))
    with serving(out, cwd=folder) as served:
        served.edits = folder / "results-edits.csv"
        yield served


def label_request(teacher, unit=0, name="H*"):
    file, start = teacher.places[["file", "start"]].iloc[unit]
    return {"action": "label", "unit": unit, "file": file, "start": start, "name": name}


def test_nothing_is_served_or_changed_without_the_token(served, teacher):
    wrong = f"/{served.prefix.strip('/')[:-1]}/"
    for prefix in ("/", wrong, "//"):
        for path in ("", "main.js", "api/units", "api/state", "api/sound/0"):
            assert served.request(prefix + path)[0] == 403
        for path in ("api/change", "api/update"):
            body = label_request(teacher)
            assert served.request(prefix + path, body, Origin=served.origin)[0] == 403
    assert served.request(served.prefix)[0] == 200
    assert not served.edits.exists()


def test_another_origin_or_host_is_refused_even_with_the_token(served, teacher):
    change, units = f"{served.prefix}api/change", f"{served.prefix}api/units"
    for origin in ("http://other.example", "null", f"http://127.0.0.1:{served.port + 1}"):
        assert served.request(units, Origin=origin)[0] == 403
        assert served.request(change, label_request(teacher), Origin=origin)[0] == 403
    assert served.request(change, label_request(teacher))[0] == 403
    assert served.request(units, Host=f"other.example:{served.port}")[0] == 403
    assert served.request(units, Host=f"localhost:{served.port}")[0] == 200
    assert not served.edits.exists()


def test_no_path_leads_outside_the_corpus_or_the_page(served, teacher):
    for path in (
        "../server.py",
        "..%2fserver.py",
        "..",
        "api/sound/../../private.wav",
        "units.csv",
    ):
        assert served.request(served.prefix + path)[0] == 404
    files = teacher.units["file"].tolist()
    for file, status in (
        ("speaker1/u00001", 200),
        ("speaker1/u00003", 404),
        ("speaker1/u00005", 404),
    ):
        assert served.request(f"{served.prefix}api/sound/{files.index(file)}")[0] == status
    assert served.request(f"{served.prefix}api/sound/{len(files)}")[0] == 404


def test_the_sound_and_the_curves_are_those_of_the_unit(served, job, teacher):
    unit = len(teacher.units) - 1
    file, start, end = teacher.units[["file", "start", "end"]].iloc[unit]
    sentence = served.api(f"sentence/{unit}")
    assert sentence["start"] <= start < end <= sentence["end"]
    frames = pd.read_parquet(job.out / "frames.parquet").query("file == @file")
    frames = frames[frames["time"].round(4).isin(sentence["time"])]
    for name in ("f0", "filled", "phrase"):
        hertz = 100 * 2 ** (np.array(sentence[name], dtype=float) / 12)
        np.testing.assert_allclose(hertz, frames[f"{name}_hz"], rtol=1e-3)
    heard, _ = soundfile.read(io.BytesIO(served.request(f"{served.prefix}api/sound/{unit}")[1]))
    spoken, _ = read_audio(job.corpus / f"{file}.wav", start=sentence["start"], end=sentence["end"])
    assert np.corrcoef(heard, spoken)[0, 1] > 0.999


def test_in_a_browser_edits_outlive_a_reload_and_a_second_tab_and_reach_units_csv(out, teacher):
    sync_api = pytest.importorskip("playwright.sync_api")
    if shutil.which("chromium") is None:
        pytest.skip("needs chromium on the PATH")
    expect, problems, requests = sync_api.expect, [], []
    expect.set_options(timeout=60_000)
    with serving(out, cwd=out.parent) as served, chromium() as browser:
        state = served.api("state")
        queue, (a, b, *_) = state["queue"], (each["name"] for each in state["classes"])
        tab, other = browser.new_page(), browser.new_page(viewport={"width": 375, "height": 800})
        for each in (tab, other):
            each.on("console", lambda message: problems.append(message.text))
            each.on("pageerror", lambda error: problems.append(str(error)))
            each.on("request", lambda request: requests.append(request.url))
            each.goto(served.address)
            expect(each.locator("#curves")).to_have_attribute("data-unit", str(queue[0]))
        assert other.evaluate("document.documentElement.scrollWidth") <= 375
        for key in ("Space", "h"):
            tab.keyboard.press(key)
            expect(tab.locator(".cursor")).to_have_attribute("d", re.compile("^M"))

        tab.keyboard.press("b")
        expect(tab.locator("#verdict")).to_have_text("(hidden)")
        tab.keyboard.press("b")

        type_label(tab, HOSTILE)
        tab.keyboard.press("x")
        type_label(tab, "slip")
        expect(tab.locator("#classes b")).to_have_count(6)
        tab.keyboard.press("u")
        expect(tab.locator("#classes b")).to_have_count(5)
        tab.keyboard.press("m")
        tab.get_by_role("dialog").locator("select").first.select_option(a)
        tab.get_by_role("dialog").locator("select").last.select_option(b)
        tab.keyboard.press("Enter")
        expect(tab.locator("#classes b")).to_have_count(4)
        tab.reload()
        expect(tab.locator("#curves")).to_have_attribute("data-unit", str(queue[2]))
        expect(tab.locator("#classes b").last).to_have_text(HOSTILE)
        assert tab.locator("img").count() == 0

        other.locator(f"#rows [data-unit='{queue[3]}']").click()
        other.get_by_role("button", name="Exclude").click()
        expect(tab.locator("#saved")).to_contain_text("3 units edited")
        other.close()
        tab.keyboard.press("w")
        expect(tab.locator("#saved")).to_contain_text("up to date", timeout=300_000)
        expect(tab.locator("#curves")).to_have_attribute("data-unit", str(queue[2]))
        tab.close()
    assert problems == []
    assert all(url.startswith(served.address) for url in requests)
    units = read_results(out / "units.csv").fillna({"class": ""})
    assert units.loc[queue[0], ["class", "class_source"]].tolist() == [HOSTILE, "given"]
    assert units["status"][[queue[1], queue[3]]].tolist() == ["excluded"] * 2
    expected = np.where(teacher.discovered == a, b, teacher.discovered)
    expected[[queue[0], queue[1], queue[3]]] = HOSTILE, "", ""
    assert units["class"].tolist() == expected.tolist()


def test_changes_by_hand_are_followed_and_a_crash_loses_nothing(out, teacher):
    path = out.parent / "mine.csv"
    with serving(out, "--edits", str(path)) as served:
        served.api("change", label_request(teacher, 0))
        saved = path.read_bytes()
        line = len(saved.splitlines()) + 1
        path.write_bytes(saved + b"nowhere,1,soon,,L*,,\r\n")
        served.state_when(lambda state: f'line {line} has "soon"' in state["error"])
        change = f"{served.prefix}api/change"
        assert served.request(change, label_request(teacher, 1), Origin=served.origin)[0] == 409
        path.write_bytes(saved + b"nowhere,1,2,,L*,,\r\n")
        state = served.state_when(lambda state: not state["error"])
        assert f"no unit was found for line {line}" in state["notices"][-1]
        served.api("change", label_request(teacher, 1))
        served.process.kill()
    assert [row.name for row in read_edits(path).rows] == ["H*", "L*", "H*"]


def test_in_a_project_only_an_unusual_edits_file_is_entered_in_params_yaml(job, tmp_path):
    params = tmp_path / "params.yaml"
    text = "corpora:\n  mine:\n    path: speech  # ours\n\n# How many\ncluster:\n  k: 4\n"
    params.write_text(text)
    (tmp_path / "dvc.yaml").write_text("stages: {}\n")
    study = open_study(shutil.copytree(job.out, tmp_path / "outputs" / "mine"))
    assert study.edits == tmp_path / "edits" / "mine.csv"
    study.adopt()
    assert params.read_text() == text
    open_study(tmp_path / "outputs" / "mine", tmp_path / "labels.csv").adopt()
    assert params.read_text() == text.replace(
        "mine:\n", "mine:\n    edits:\n      file: labels.csv\n"
    )
    register_edits(params, "mine", "gone.csv")
    assert read_params(params).corpora["mine"].overrides == {"edits": {"file": "gone.csv"}}
    with pytest.raises(InputError, match="--edits FILE"):
        open_study(tmp_path / "outputs" / "mine")
