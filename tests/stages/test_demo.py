import pandas as pd
import pytest

from support import shell
from trochee.errors import InputError
from trochee_stages.commands.demo.run import write_demo
from trochee_stages.runner.start import load_settings


def write(folder, *settings):
    return write_demo(folder, load_settings(None, ["demo.utterances=8", *settings]).for_results())


def content(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_the_command_gives_the_same_bytes_each_time(tmp_path):
    write(tmp_path / "a")
    done = shell("trochee", "demo", tmp_path / "b", "--set", "demo.utterances=8")
    assert done.returncode == 0, done.stderr
    assert "8 synthetic recordings" in done.stdout
    assert content(tmp_path / "a") == content(tmp_path / "b")
    assert "SYNTHETIC.md" in content(tmp_path / "a")
    assert set(pd.read_csv(tmp_path / "a" / "metadata.csv")["condition"]) == {"plain", "shifted"}


def test_a_new_demo_replaces_the_old_one(tmp_path):
    write(tmp_path)
    before = content(tmp_path)
    write(tmp_path, "demo.utterances=3", "seed=1")
    assert len(list(tmp_path.rglob("*.wav"))) == 3
    assert content(tmp_path)["speaker1/u00001.wav"] != before["speaker1/u00001.wav"]


def test_an_edited_file_is_not_overwritten(tmp_path):
    write(tmp_path)
    (tmp_path / "metadata.csv").write_text("mine")
    with pytest.raises(InputError, match=r"metadata\.csv"):
        write(tmp_path)
    assert (tmp_path / "metadata.csv").read_text() == "mine"


def test_a_folder_of_real_recordings_is_refused(tmp_path):
    (tmp_path / "take1.wav").write_text("mine")
    with pytest.raises(InputError, match="new or empty"):
        write(tmp_path)
    assert content(tmp_path) == {"take1.wav": b"mine"}


def test_too_few_classes_for_the_pattern_are_mentioned(tmp_path):
    assert "No two-foot pattern" in write(tmp_path, "demo.classes=2")
    assert not pd.read_csv(tmp_path / "truth.csv")["pattern"].any()
