import os

import pytest

from trochee.errors import InputError
from trochee_stages.runner import publish, store
from trochee_stages.runner.job import Job
from trochee_stages.settings.schema import Settings


@pytest.fixture
def job(tmp_path):
    return Job(tmp_path / "corpus", tmp_path / "out", Settings())


def put(job, **files):
    with publish.outbox(job, "stage") as folder:
        (folder / "grids").mkdir()
        for name, text in files.items():
            (folder / "grids" / name).write_text(text)


def visible(job):
    return {path.name: path.read_text() for path in job.out.glob("grids/*")}


def test_our_files_are_replaced_and_the_users_stay(job):
    put(job, a="1", b="1")
    (job.out / "grids" / "mine").write_text("mine")
    put(job, a="2")
    assert visible(job) == {"a": "2", "mine": "mine"}


def test_a_users_file_in_the_way_stops_everything(job):
    put(job, a="1")
    (job.out / "grids" / "b").write_text("mine")
    with pytest.raises(InputError, match="did not write"):
        put(job, a="2", b="2")
    assert visible(job) == {"a": "1", "b": "mine"}


def test_a_result_that_the_user_edited_is_theirs(job):
    put(job, a="1")
    (job.out / "grids" / "a").write_text("corrected")
    assert not publish.is_intact(job, "stage")
    with pytest.raises(InputError, match="changed since"):
        put(job, a="2")
    publish.withdraw(job, "stage")
    assert visible(job) == {"a": "corrected"}


def test_a_stage_that_fails_publishes_nothing(job):
    put(job, a="1")
    with pytest.raises(OSError, match="full"), publish.outbox(job, "stage") as folder:
        (folder / "half.csv").write_text("file,cla")
        raise OSError("disk full")
    assert visible(job) == {"a": "1"} and not list(job.out.rglob("half.csv"))


def test_a_run_stopped_while_moving_files_still_knows_them(job, monkeypatch):
    put(job, a="1", b="1")
    replace = os.replace

    def stop_at_b(source, target):
        if target.name == "b":
            raise KeyboardInterrupt
        replace(source, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(os, "replace", stop_at_b)
        put(job, a="2", b="2")
    put(job, a="3", b="3")
    assert visible(job) == {"a": "3", "b": "3"}


def test_a_failed_write_leaves_the_old_file(tmp_path):
    store.write_json(tmp_path / "x.json", [float("nan")])
    with pytest.raises(OSError, match="full"), store.atomic(tmp_path / "x.json") as temporary:
        temporary.write_text("[1")
        raise OSError("disk full")
    assert store.read_json(tmp_path / "x.json") == [None]
    assert [path.name for path in tmp_path.iterdir()] == ["x.json"]


def test_a_result_restored_as_a_link_is_replaced_and_its_target_kept(job, tmp_path):
    put(job, a="1")
    cached = (job.out / "grids" / "a").rename(tmp_path / "cached")
    (job.out / "grids" / "a").symlink_to(cached)
    assert publish.is_intact(job, "stage")
    put(job, a="2")
    assert visible(job) == {"a": "2"} and cached.read_text() == "1"


def test_a_result_that_is_named_as_the_edits_file_is_the_users(job):
    put(job, a="blank", b="1")
    path = job.out / "grids" / "a"
    path.write_text("filled in")
    job = Job(job.corpus, job.out, Settings(edits={"file": str(path)}))
    publish.check_free(job, ["grids/a"])
    assert publish.is_intact(job, "stage")
    put(job, b="2")
    assert visible(job) == {"a": "filled in", "b": "2"}


def test_a_note_stands_in_for_an_absent_table_until_it_is_written(job):
    for table, expected in ((None, publish.NOT_WRITTEN), (b"a,b", b"a,b")):
        with publish.outbox(job, "stage") as folder:
            if table:
                (folder / "table.csv").write_bytes(table)
            publish.stand_in(job, "stage", ["table.csv", "grids/"])
        assert (job.out / "table.csv").read_bytes() == expected
