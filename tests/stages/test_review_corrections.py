"""Correcting heads, phrase breaks and pitch in the review page."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest

from review_support import Desk, chromium, demo_job, serving
from support import run
from trochee.errors import InputError
from trochee.formats.results import read_results
from trochee_stages.review.results import Results
from trochee_stages.runner.summary import read_summary, summary_path


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return Results(demo_job(tmp_path_factory.getbasetemp() / "review"))


@pytest.fixture
def desk(results, tmp_path):
    return Desk(results, tmp_path / "out-edits.csv")


@pytest.fixture
def out(results, tmp_path):
    return shutil.copytree(results.job.out, tmp_path / "out")


def long_foot(desk):
    """A foot of two syllables that follows another, with two more after it in its phrase."""
    units = desk.teacher.units
    medial = units["position"] == "medial"
    inner = medial.shift(1, fill_value=False) & medial & medial.shift(-1, fill_value=False)
    return int(np.argmax(inner & (units["syllables"] == 2)))


def shown(results, desk, unit):
    return results.sentences.describe(unit, desk.file.read().corrections)


def test_a_correction_that_is_reversed_leaves_no_row(desk):
    unit = long_foot(desk)
    _, start, end = desk.place(unit)
    for there, back, span in (
        ("head", "no head", (end - 0.02, end)),
        ("no head", "head", (start, start + 0.02)),
        ("break", "no break", (end, end)),
        ("octave up", "octave down", (start, end)),
        ("unvoice", "restore", (start, end)),
    ):
        desk.do(there, unit, span=span)
        assert [each.kind for each in desk.file.read().corrections] == [there]
        desk.do(back, unit, span=span)
        assert desk.file.read().corrections == []
    with pytest.raises(InputError, match="no F0"):
        desk.do("octave up", unit, span=(0.0, 0.02))


def test_corrections_rerun_only_their_steps_and_can_be_undone_after_a_run(desk, out):
    def rerun(until):
        job = run(desk.results.job.corpus, out, "cluster.k=4", until=until)
        return job, [summary_path(job, step).stat().st_mtime_ns for step in ("pitch", "units")]

    unit = long_foot(desk)
    _, start, end = desk.place(unit)
    before, first = shown(desk.results, desk, unit), rerun("units")[1]
    desk.do("label", unit, name="H*")
    assert rerun("units")[1] == first
    desk.do("head", unit, span=(end - 0.02, end))
    second = rerun("units")[1]
    assert second[0] == first[0] and second[1] != first[1]
    desk.do("unvoice", unit, span=(start, start + 0.05))
    saved = desk.path.read_bytes()
    desk.path.write_bytes(saved + saved.splitlines()[-1].replace(b"speaker", b"nobody") + b"\r\n")
    job = rerun("export")[0]
    assert "were not used: unvoice in nobody" in " ".join(read_summary(job, "pitch").notes)
    units = read_results(out / "units.csv")
    assert units["syllables"][[unit, unit + 1]].tolist() == [1, 1]
    assert units.index[units["class"] == "H*"].tolist() == [unit]

    desk.path.write_bytes(saved)
    for _ in range(2):
        desk.file.retrace(forward=False)
    updated = Results(job)
    after = shown(updated, desk, unit)
    np.testing.assert_array_equal(after["f0"], before["f0"])
    assert after["syllables"] == before["syllables"]
    assert updated.corrections_behind([]) == 3


def test_in_a_browser_a_head_a_break_and_an_octave_are_corrected_from_the_keyboard(desk, out):
    sync_api = pytest.importorskip("playwright.sync_api")
    if shutil.which("chromium") is None:
        pytest.skip("needs chromium on the PATH")
    expect, problems, unit = sync_api.expect, [], long_foot(desk)
    expect.set_options(timeout=60_000)
    file, start, end = desk.place(unit)
    middle = desk.teacher.units["head_end"][unit]
    with serving(out, cwd=out.parent) as served, chromium() as browser:
        tab = browser.new_page()
        tab.on("console", lambda message: problems.append(message.text))
        tab.on("pageerror", lambda error: problems.append(str(error)))
        tab.goto(f"{served.address}#{unit}")
        expect(tab.locator("#curves")).to_have_attribute("data-unit", str(unit))
        expect(tab.locator("#waveform")).to_be_visible()
        notes = tab.locator("#curves .note")
        for keys, expected in (
            (("e", "ArrowUp"), ["octave up"]),
            (("x",), ["octave up", "unvoice"]),
            (("u",), ["octave up"]),
            (("ArrowRight", "f"), ["octave up", "head"]),
            (("b",), ["octave up", "head", "break"]),
        ):
            for key in keys:
                tab.keyboard.press(key)
            expect(notes).to_have_text(expected)
        tab.keyboard.press("Space")
        expect(tab.locator(".cursor")).to_have_attribute("d", re.compile("^M"))
        tab.reload()
        expect(notes).to_have_text(["octave up", "head", "break"])
        expect(tab.locator("#saved")).to_contain_text("differ from this in 3 corrections")
        tab.keyboard.press("w")
        expect(tab.locator("#saved")).to_contain_text("up to date", timeout=300_000)
        expect(tab.locator("#update")).to_be_enabled(timeout=300_000)
        expect(notes).to_have_count(3)
        tab.close()
    assert problems == []
    units = read_results(out / "units.csv").iloc[unit : unit + 2]
    np.testing.assert_allclose(units[["start", "end"]], [[start, middle], [middle, end]], atol=1e-5)
    assert units["position"].tolist() == ["medial", "phrase-final"]
    old, new = (
        pd.read_parquet(each / "frames.parquet").set_index("file").loc[file].dropna(subset="f0_hz")
        for each in (desk.results.job.out, out)
    )
    moved = old["time"].between(start - 1e-6, middle + 1e-6)
    np.testing.assert_allclose(new["f0_hz"], old["f0_hz"] * (1 + moved), rtol=1e-4)
