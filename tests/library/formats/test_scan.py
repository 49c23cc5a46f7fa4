import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.errors import InputError
from trochee.formats.limits import MAX_FOLDER_DEPTH
from trochee.formats.scan import folder_speakers, scan_folder


def scan(root, *paths):
    for path in paths:
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).touch()
    listing = scan_folder(root)
    return {each.id: sorted(each.files.values()) for each in listing.recordings}, listing.problems


@pytest.mark.parametrize(
    ("name", "paths"),
    [
        ("Zoë b/take 1.5", ["Zoë b/take 1.5.WAV", "Zoë b/take 1.5.textgrid", "Zoë b/take 1.5.txt"]),
        ("wavs/a", ["wavs/a.flac", "TextGrid/a.TextGrid", "f0/praat/a.PitchTier"]),
        ("a", ["a.mp3", "aligned/a.lab"]),
        ("é", ["é.wav", "e\u0301.TextGrid"]),
        ("SA1", ["SA1.WAV", "sa1.phn", "SA1.WRD"]),
        ("a", ["a.Pitch", "a.TextGrid"]),
    ],
)
def test_files_that_belong_together(tmp_path, name, paths):
    assert scan(tmp_path, *paths) == ({name: sorted(paths)}, [])


@pytest.mark.parametrize("layout", ["{kind}/{who}/1", "{who}/{kind}/1"])
def test_parallel_folders_keep_speakers_apart(tmp_path, layout):
    audio = [layout.format(kind="wav", who=who) for who in "abc"]
    grids = [layout.format(kind="grids", who=who) + ".TextGrid" for who in "ab"]
    found, problems = scan(tmp_path, *(f"{name}.wav" for name in audio), *grids)
    assert [[p for p in found[name] if p in grids] for name in audio] == [grids[:1], grids[1:], []]
    assert not problems


def test_a_grid_is_not_given_to_another_speakers_audio(tmp_path):
    found, _ = scan(tmp_path, "wav/a/2.wav", "wav/b/1.wav", "grids/a/1.TextGrid")
    assert found["wav/b/1"] == ["wav/b/1.wav"]
    assert "grids/a/1" in found


def test_ambiguity_is_reported(tmp_path):
    found, problems = scan(tmp_path, "a/1.wav", "a/1.mp3", "b/1.wav", "grids/1.TextGrid", "x.trs")
    assert (found["a/1"], found["b/1"]) == (["a/1.wav"], ["b/1.wav"])
    assert {problem.path for problem in problems} == {"a/1.mp3", "grids/1.TextGrid", "x.trs"}


def test_what_is_not_part_of_the_corpus(tmp_path):
    hidden = ["._a.wav", ".git/b.wav", "__MACOSX/c.wav", "out/.trochee/x", "out/d.wav"]
    others = [".trochee/x", "README.txt", "truth.csv", "SYNTHETIC.md"]
    recordings, problems = scan(tmp_path, "a.wav", *hidden, *others)
    assert recordings == {"a": ["a.wav"]}
    assert len(problems) == 1 and "out" in str(problems[0])


@pytest.mark.skipif(os.name == "nt", reason="needs symbolic links and pipes")
def test_links_are_followed_once(tmp_path):
    root = tmp_path / "corpus"
    scan(tmp_path, "corpus/real/a.wav", "elsewhere/b.wav")
    for name, target in {"alias": "real", "loop": ".", "up": "..", "more": "../elsewhere"}.items():
        (root / name).symlink_to(target)
    (root / "self").symlink_to("self")
    os.mkfifo(root / "pipe.wav")
    found, problems = scan(root)
    assert list(found) == ["more/b", "real/a"]
    assert {problem.path for problem in problems} == {"alias", "loop", "up"}


def test_the_limit_on_nesting(tmp_path):
    assert len(scan(tmp_path, "d/" * MAX_FOLDER_DEPTH + "a.wav")[0]) == 1
    with pytest.raises(InputError, match="nested over the limit"):
        scan(tmp_path, "d/" * (MAX_FOLDER_DEPTH + 1) + "a.wav")


def test_speakers_from_folders():
    found = folder_speakers(["1", "wav/anna/1", "bo/day1/1", "cy/day1/1"], "corpus")
    assert list(found.values()) == ["corpus", "anna", "bo/day1", "cy/day1"]


@pytest.mark.parametrize(
    ("audio", "other"),
    [
        ("{}.wav", "pitch/PF_{}.Pitch"),
        ("{}.wav", "{}_aligned.TextGrid"),
        ("{}.wav", "{}.wav.TextGrid"),
        ("wav/{}_16k_mono.wav", "grids/{}.TextGrid"),
        ("{}-audio.wav", "{}-labels.lab"),
        ("{}.wav", "{}Text.txt"),
    ],
)
def test_names_that_differ_by_a_constant(tmp_path, audio, other):
    names = ["s1", "s11", "s1_2", "anna"]
    found, problems = scan(tmp_path, *(form.format(n) for n in names for form in (audio, other)))
    assert sorted(found.values()) == sorted(
        sorted([audio.format(n), other.format(n)]) for n in names
    )
    assert not problems
    assert len(scan_folder(tmp_path).notes) == (".wav." not in other)


@pytest.mark.parametrize(
    "paths",
    [
        ["s1.wav", "s2.wav", "s11.TextGrid", "s21.TextGrid"],
        ["take1.wav", "take2.wav", "take2.TextGrid", "take1_2.TextGrid"],
        ["anna_1.wav", "bo_1.TextGrid"],
        [
            f"{name}_{n}.{end}"
            for n in "12"
            for name, ends in (("anna", "wav lab"), ("bo", "Pitch lab"))
            for end in ends.split()
        ],
    ],
)
def test_other_takes_and_speakers_are_not_paired(tmp_path, paths):
    found, _ = scan(tmp_path, *paths)
    assert list(found) == sorted({path.partition(".")[0] for path in paths})


@given(st.sets(st.text("ab12_", min_size=1, max_size=4), min_size=1, max_size=6), st.randoms())
def test_every_file_is_used_or_mentioned(tmp_path_factory, names, random):
    ends = [".wav", ".mp4", ".TextGrid", ".lab", ".txt", ".Pitch", ".eaf", ".ctm", ".f0", ".csv"]
    paths = {random.choice(["", "x/"]) + n + end for n in names for end in random.sample(ends, 3)}
    root = tmp_path_factory.mktemp("scan")
    found, problems = scan(root, *paths)
    used = [path for files in found.values() for path in files]
    assert len(used) == len(set(used))
    assert {*used, *(problem.path for problem in problems), *scan_folder(root).unread} == paths
