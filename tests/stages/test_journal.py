"""The journal of the user's edits, and how runs find those edits. DVC itself is in test_dvc.py."""

import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import run
from trochee import read_results
from trochee.formats.edits import read_edits
from trochee.simulation.corpus import generate_utterances, write_corpus
from trochee_stages.project.restoring import restore_work
from trochee_stages.runner import journal, saved
from trochee_stages.runner.job import Job
from trochee_stages.runner.pipeline import describe
from trochee_stages.runner.start import last_job, start_job
from trochee_stages.runner.store import write_json
from trochee_stages.settings.schema import Settings

HEADER = "file,start,end,class\n"


def rows(*numbers, name="H*"):
    return "".join(f"a,{number},{number}.5,{name}\n" for number in numbers)


def save(job, text, setting=saved.EDITS):
    """Add to a file as `trochee review` or `trochee pitch` does, and return the file."""
    top = saved.edits_file(job) if setting == saved.EDITS else saved.pitch_folder(job)
    path = top if setting == saved.EDITS else top / "a.Pitch"
    with journal.saving(job, setting, top):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text((path.read_text() if path.exists() else HEADER * (top == path)) + text)
    return path


def labels(path):
    return {int(row.start): row.name for row in read_edits(path).rows}


def start(corpus="speech", out="results", *settings):
    """A job, with the trace that its run would leave."""
    Path(corpus).mkdir(exist_ok=True)
    job, _ = start_job(Path(corpus), Path(out), assignments=settings)
    saved.notices(job)
    write_json(job.private / "job.json", describe(job))
    return job


@pytest.fixture
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return start()


def test_labels_that_went_back_are_noticed_until_they_are_restored(job):
    early = save(job, rows(*range(10))).read_bytes()
    for number in range(10, 40):
        path = save(job, rows(number))
    late = path.read_bytes()
    assert saved.notices(job) == []
    path.write_bytes(early)
    for _ in range(2):
        assert "results-edits.csv has gone backwards: it lacks 30 rows" in saved.notices(job)[0]
    assert "restored 30 rows" in restore_work(job)[0]
    assert path.read_bytes() == late and saved.notices(job) == []
    assert len(list(Path(journal.FOLDER, "versions").iterdir())) == 1, "the rest are changes"


def test_restoring_keeps_what_was_done_before_and_after(job):
    path = save(job, rows(1, 2, 3))
    early = path.read_bytes()
    with journal.saving(job, saved.EDITS, path):
        path.write_text(HEADER + rows(1, 4) + rows(3, name="L*"))
    path.write_bytes(early)
    saved.notices(job)
    # As a German spreadsheet saves it, with a column and a row added and a row removed.
    path.write_text("file;start;end;class;note\na;2;2,50;H*;\na;3;3,50;H*;\na;5;5,5;H*;sure\n")
    restore_work(job)
    assert labels(path) == {3: "L*", 4: "H*", 5: "H*"}
    assert "sure" in path.read_text()


def test_an_edit_by_hand_and_a_return_to_the_latest_version_are_no_loss(job):
    early = save(job, rows(1)).read_bytes()
    path = save(job, rows(2))
    path.write_text(late := HEADER + rows(1) + rows(2, name="L*"))
    assert saved.notices(job) == []
    path.write_bytes(early)
    assert saved.notices(job)
    path.write_text(late)
    assert saved.notices(job) == []


def test_a_look_while_another_program_has_emptied_the_file_to_write_it_loses_nothing(job):
    early = save(job, rows(1)).read_bytes()
    path = save(job, rows(2))
    path.write_bytes(b"")
    save(job, "")
    path.write_bytes(early)
    restore_work(job)
    assert list(labels(path)) == [1, 2]


def test_a_deleted_file_is_restored_or_dismissed(job):
    path = save(job, "corrected", saved.PITCH)
    shutil.rmtree("corrected-pitch")
    assert "a.Pitch is missing" in saved.notices(job)[0]
    restore_work(job)
    assert path.read_text() == "corrected"
    path.unlink()
    restore_work(job, dismiss=True)
    assert not path.exists() and saved.notices(job) == []


def test_two_corrections_of_one_pitch_file_are_both_kept(job):
    path = save(job, "exported", saved.PITCH)
    for text in ("first", "exported", "second"):
        path.write_text(text)
        saved.notices(job)
    assert "beside it" in restore_work(job)[0]
    assert path.read_text() == "second"
    assert {each.read_text() for each in path.parent.iterdir()} == {"first", "second"}


def test_a_line_that_a_crash_cut_short_hides_no_other(job):
    save(job, rows(1))
    with Path(journal.FOLDER, "log.jsonl").open("a") as log:
        log.write('\n{"event": "sav')
    path = save(job, rows(2))
    path.unlink()
    restore_work(job)
    assert list(labels(path)) == [1, 2]


@given(st.lists(st.binary(max_size=6).map(lambda b: b.replace(b"\0", b"\n")), max_size=8))
def test_every_version_can_be_read_back(tmp_path_factory, pieces):
    log, versions = journal.Journal(tmp_path_factory.mktemp("journal")), [b""]
    with log.open():
        for piece in pieces:
            middle = len(versions[-1]) // 2
            versions.append(versions[-1][:middle] + piece + versions[-1][middle + 1 :])
            log.record("saved", log.root / "a", versions[-1], before=versions[-2])
    for content in versions[1:]:
        assert journal.Journal(log.root).content(journal.checksum(content)) == content


@given(st.lists(st.none() | st.integers(0, 20) | st.just("look"), min_size=1, max_size=14))
def test_no_order_of_saving_and_going_back_loses_a_label(tmp_path_factory, steps):
    folder = tmp_path_factory.mktemp("study")
    job = Job(folder, folder / "out", Settings(), home=folder)
    path = save(job, rows(0))
    history, made = [None, path.read_bytes()], [0]
    for step in steps:
        if step is None:
            made.append(len(made))
            history.append(save(job, rows(made[-1])).read_bytes())
        elif step == "look":
            saved.notices(job)
        elif content := history[step % len(history)]:
            path.write_bytes(content)
        else:
            path.unlink(missing_ok=True)
    restore_work(job)
    assert sorted(labels(path)) == made


def test_every_later_run_of_the_corpus_uses_what_was_saved(job):
    save(job, rows(1))
    save(job, "corrected", saved.PITCH)
    shutil.rmtree("results")
    for later in (start(), start(out="elsewhere/other"), saved.with_saved_work(job)):
        assert later.settings.edits.file == "results-edits.csv"
        assert later.settings.pitch.corrected == "corrected-pitch/results"
        assert "saved in results-edits.csv" in saved.in_use(later)[0]


def test_a_run_takes_the_saved_labels_and_says_so(job, capsys):
    write_corpus(job.corpus, generate_utterances(12), audio=False)
    run("speech", "results", until="teach")
    save(
        job, "{file},{start},{end},mine\n".format(**read_results(job.out / "to_label.csv").iloc[0])
    )
    for settings, used in (((), True), (("edits.file=none",), False)):
        run("speech", "results", *settings, until="teach")
        assert ("mine" in set(read_results(job.out / "classes.csv")["class"])) == used
        assert ("saved in results-edits.csv" in capsys.readouterr().err) == used


def test_none_turns_it_off_even_when_the_run_is_repeated(job):
    save(job, rows(1))
    off = start("speech", "results", "edits.file=none")
    assert saved.with_saved_work(last_job(off.out)).settings.edits.file == ""
    assert start().settings.edits.file == "results-edits.csv"
    assert saved.edits_file(start("speech", "apart", "edits.file=none")).name == "apart-edits.csv"


def test_another_corpus_does_not_get_them(job):
    save(job, rows(1))
    save(job, "corrected", saved.PITCH)
    for out in ("results", "results", "elsewhere/results", "elsewhere/results"):
        other = start("other", out)
        assert other.found == {}
    assert save(start("other"), rows(2)).name == "results-other-edits.csv"
    assert start("other").found == {saved.EDITS: "results-other-edits.csv"}
    assert start().settings.edits.file == "results-edits.csv"


def test_labels_of_the_last_release_are_found_without_a_journal(job):
    Path("results-edits.csv").write_text(HEADER + rows(1))
    assert start().found == {saved.EDITS: "results-edits.csv"}
    for _ in range(2):
        assert start("other").found == {}
    assert start(out="again").found == {saved.EDITS: "results-edits.csv"}
