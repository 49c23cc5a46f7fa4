import base64
import html
import io
import re
import shlex
import shutil
import warnings
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from support import run, shell
from trochee.formats.results import read_results
from trochee.formats.textgrid import read_textgrid, write_textgrid
from trochee.records import Tier
from trochee.simulation.corpus import generate_utterances, write_corpus
from trochee_stages.commands.closing import closing_text
from trochee_stages.report import clips, page
from trochee_stages.report.charts import contours
from trochee_stages.report.charts.files import save_chart
from trochee_stages.report.charts.marks import Chart, Label, Line, Panel, round_ticks
from trochee_stages.report.next_steps import NextStep, next_steps
from trochee_stages.report.results import load_results
from trochee_stages.report.sections import transcripts
from trochee_stages.report.wording import number, percent
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import export, stylise
from trochee_stages.steps.order import STAGE_NAMES

AWKWARD = "<u>$\\x{$声\"'"
CONDITION = "Ann's $(task) <b>"
QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]


class Page(HTMLParser):
    """The words, the tags and the addresses of a report."""

    def __init__(self, job):
        super().__init__()
        self.words, self.tags, self.addresses = [], set(), []
        self.feed((job.out / "report.html").read_text(encoding="utf-8"))
        self.text = " ".join("".join(self.words).split())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.addresses += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        if self.lasttag not in ("style", "script"):
            self.words.append(data)


@pytest.fixture(scope="module")
def spoken(tmp_path_factory):
    """A report on synthetic speech with awkward labels and one broken file."""
    folder = tmp_path_factory.mktemp("report")
    corpus = folder / "corpus"
    utterances = generate_utterances(40, classes=3)
    write_corpus(corpus, utterances)
    for utterance in utterances:
        path = corpus / f"{utterance.file}.TextGrid"
        words, phones = read_textgrid(path)
        marked = tuple(word._replace(label=AWKWARD) for word in utterance.speech.words)
        write_textgrid(path, (words, phones, Tier("remark", marked[::2])), utterance.duration)
    metadata = pd.read_csv(corpus / "metadata.csv")
    metadata[CONDITION] = np.resize(["read", "read", "free", "free"], len(metadata))
    metadata.assign(speaker=AWKWARD + metadata["speaker"]).to_csv(
        corpus / "metadata.csv", index=False
    )
    (corpus / "broken $'.wav").write_bytes(b"")
    return run(corpus, folder / "Ann's $out", "cluster.k=3")


@pytest.fixture
def no_files(monkeypatch):
    """Leave out the PNG and PDF files, which take most of the time."""
    monkeypatch.setattr(page, "_save_chart", lambda job, item: None)


def test_the_page_tells_what_was_found_and_what_was_left_out(spoken):
    text = Page(spoken).text
    assert "This corpus is synthetic." in text
    assert re.search(r"feet in 40 recordings \(.*?\), from 2 speakers", text)
    assert "1 recording could not be used" in text
    assert "broken $'" in text
    for row in read_results(spoken.out / "classes.csv").itertuples():
        assert f"{row.description} {row.n} feet" in text
    for stage in STAGE_NAMES:
        for note in read_summary(spoken, stage).notes:
            assert " ".join(note.split()) in text
    assert not re.search(r"\b(nan|None|inf)\b(?! was)", text)


def test_the_page_stands_alone_and_labels_stay_text(spoken):
    report = Page(spoken)
    assert all(address.startswith(("data:", "#")) for address in report.addresses)
    assert AWKWARD in report.text
    assert "u" not in report.tags
    assert str(spoken.corpus.parent) not in report.text


def test_figures_are_saved_as_png_and_pdf(spoken):
    for name in ("classes", "choice_of_k", "apm", "decompositions", "tagging"):
        assert (spoken.out / "plots" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (spoken.out / "plots" / f"{name}.pdf").read_bytes().startswith(b"%PDF")


def test_a_figure_takes_any_text_quietly_and_is_always_the_same(tmp_path):
    panel = Panel(AWKWARD, "x", "y", [Line([0, 1], [0, 1])], [Label(0.5, 0.5, "हिन्दी $a^$")])
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        for name in ("a", "b"):
            save_chart(Chart(name, [panel]), tmp_path, AWKWARD)
    for suffix in (".png", ".pdf"):
        assert (tmp_path / f"a{suffix}").read_bytes() == (tmp_path / f"b{suffix}").read_bytes()


def test_the_page_is_the_same_in_another_folder_and_audio_can_be_left_out(
    spoken, tmp_path, no_files
):
    shutil.copytree(spoken.out, tmp_path / "out")
    private = Page(run(spoken.corpus, tmp_path / "out", "cluster.k=3", "report.audio=false"))
    assert "audio" not in private.tags
    assert not any(address.startswith("data:audio") for address in private.addresses)
    assert "The recordings were left out" in private.text
    again = run(spoken.corpus, tmp_path / "out", "cluster.k=3")
    assert (again.out / "report.html").read_bytes() == (spoken.out / "report.html").read_bytes()


def test_a_clip_is_the_sound_of_its_own_unit(spoken):
    unit = export.load_units(spoken).iloc[[7]]
    [clip] = clips.make_clips(spoken, Engine(), unit[page.SPAN])
    heard, rate = soundfile.read(io.BytesIO(base64.b64decode(clip.source.partition(",")[2])))
    whole, original_rate = soundfile.read(spoken.corpus / f"{unit['file'].item()}.wav")
    first = round((unit["start"].item() - clips.MARGIN) * original_rate)
    assert len(heard) / rate == pytest.approx(unit["duration"].item() + 2 * clips.MARGIN, abs=0.01)
    assert np.corrcoef(heard, whole[first : first + len(heard)])[0, 1] > 0.8


def test_clips_are_cut_to_share_their_budget(spoken, monkeypatch):
    monkeypatch.setattr(clips, "MOST_BYTES", 100_000)
    spans = export.load_units(spoken)[page.SPAN].head(12).assign(start=0.0, end=2.0)
    made = clips.make_clips(spoken, Engine(), spans)
    assert all(clip.cut for clip in made)
    assert sum(len(clip.source) for clip in made) <= 100_000


def test_a_table_that_is_not_in_hz_with_hundreds_of_speakers(tmp_path, no_files):
    rng = np.random.default_rng(0)
    token, step = np.divmod(np.arange(600 * 10), 10)
    f0 = np.polynomial.legendre.legval(np.linspace(-1, 1, 10), rng.normal(size=(3, 600))).ravel()
    table = {"speaker": [f"s{t // 3}" for t in token], "token": token, "time": step / 50, "f0": f0}
    pd.DataFrame(table).to_csv(tmp_path / "slopes.csv", index=False)
    job = run(tmp_path / "slopes.csv", tmp_path / "out")
    text = Page(job).text
    assert "form a continuum" in text
    assert "the 16 speakers with the most" in text
    assert not re.search(
        "Alignment|Larger patterns|trochee compare", text.partition("Notes from")[0]
    )
    assert "(table units)" in text
    assert not re.search(r"semitones|\(Hz\)", text.partition("Notes from the run")[0])
    assert (job.out / "report.html").stat().st_size < 500_000


def test_in_a_browser_it_plays_with_no_errors_and_no_network(spoken):
    sync_api = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium")
    if chromium is None:
        pytest.skip("needs chromium on the PATH")
    address = (spoken.out / "report.html").as_uri()
    problems, requests = [], []
    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        tab = browser.new_page(viewport={"width": 375, "height": 800})
        tab.on("console", lambda message: problems.append(message.text))
        tab.on("pageerror", lambda error: problems.append(str(error)))
        tab.on("request", lambda request: requests.append(request.url))
        tab.goto(address)
        tab.set_viewport_size({"width": 1280, "height": 720})
        assert (
            tab.evaluate("document.querySelector('#summary').getBoundingClientRect().bottom") < 720
        )
        assert tab.locator(".fold[open]").count() == 0
        shown = tab.locator(".steps .command code").first.text_content()
        assert shlex.split(shown) == ["trochee", "review", str(spoken.out)]
        tab.locator(".overview a").first.click()
        tab.set_viewport_size({"width": 375, "height": 800})
        assert tab.evaluate("document.documentElement.scrollWidth") <= 375
        tab.locator("button.play").first.click()
        tab.wait_for_function("document.querySelector('audio').ended")
        assert tab.evaluate("document.querySelector('audio').played.end(0)") > 0.1
        tab.locator("button.hum").first.click()
        tab.wait_for_function("audioContext.currentTime > 0.4 && !playing")
        browser.close()
    assert problems == []
    assert [url for url in requests if not url.startswith("data:")] == [address]


@given(st.floats(-1e4, 1e4), st.floats(1e-2, 1e4))
def test_ticks_lie_within_their_axis_and_say_their_value(low, span):
    ticks = round_ticks((low, low + span))
    assert 2 <= len(ticks) <= 7
    for value, text in ticks.items():
        assert low - 1e-6 * span <= value <= low + span + 1e-6 * span
        assert float(text.replace("−", "-")) == pytest.approx(value, abs=1e-3 * span)


def test_rounding_never_misleads():
    assert [percent(share) for share in (0, 0.001, 0.999, 1)] == [
        "0%",
        "under 1%",
        "over 99%",
        "100%",
    ]
    assert [number(value) for value in (-0.001, np.nan, -1234.5)] == ["0.00", "–", "−1,234.50"]


def commands_in(job):
    """The commands that the first screen offers, as they are without JavaScript."""
    screen = (job.out / "report.html").read_text(encoding="utf-8").partition('class="fold"')[0]
    found = re.findall(r'class="command"><code>(.*?)</code>', screen, re.S)
    return [shlex.split(html.unescape(re.sub("</?span.*?>", "", each))) for each in found]


def test_the_next_steps_can_be_typed_as_they_stand(spoken, tmp_path):
    review, compare = commands_in(spoken)
    assert (review, compare) == (
        ["trochee", "review", "."],
        ["trochee", "compare", ".", "--by", CONDITION],
    )
    done = shell(*compare, cwd=shutil.copytree(spoken.out, tmp_path / "out"))
    assert done.returncode == 0, done.stderr
    closing = closing_text(spoken, spoken.out).splitlines()
    typed = [shlex.split(line) for line in closing if line.startswith("    trochee")]
    assert typed == [[*words[:2], str(spoken.out), *words[3:]] for words in (review, compare)]


def test_a_project_gets_its_own_commands_and_no_step_reads_every_contour(
    spoken, tmp_path, no_files, monkeypatch
):
    def few(load):
        def checked(job, rows):
            assert len(rows) <= 3 * 10 < len(export.load_units(job))
            return load(job, rows)

        return checked

    monkeypatch.setattr(contours, "SPREAD_FROM", 10)
    for name in ("load_shapes", "load_contours"):
        monkeypatch.setattr(stylise, name, few(getattr(stylise, name)))
    step = NextStep("Try 4 classes", "", setting="cluster.k=4")
    monkeypatch.setattr(page, "next_steps", lambda *given: [next_steps(*given)[0], step])
    out = shutil.copytree(spoken.out, tmp_path / "outputs" / "mine")
    job = replace(spoken, out=out, home=tmp_path, registered="corpora/mine")
    page.write_report(job, Engine())
    shutil.copy(job.outbox("report") / "report.html", out)
    assert commands_in(job) == [["trochee", "review", "outputs/mine"], ["trochee", "dvc", "repro"]]
    assert "put cluster.k: 4 under the corpus mine" in Page(job).text


def test_the_aligners_doubts_are_listed_worst_first(spoken, monkeypatch):
    table = pd.DataFrame(
        {
            "file": ["a", "b", "c"],
            "status": ["aligned", "doubted", "not aligned"],
            "fit": [2, 1, -1],
        }
    )
    monkeypatch.setattr(transcripts.corpus, "load_utterances", lambda job: table.assign(reason=""))
    section = transcripts.build(load_results(spoken))
    assert section.gist.endswith("could not align 1 and doubts part of 1.")
    assert [row["file"] for row in section.worst] == ["c", "b"]
    assert 'id="transcripts"' not in (spoken.out / "report.html").read_text(encoding="utf-8")
