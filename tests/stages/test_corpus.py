import shutil

import numpy as np
import parselmouth
import pytest
import soundfile

from corpus_files import SENTENCE, tiers_of, tone, write_audio, write_recording
from support import run
from trochee.errors import InputError, SettingsError
from trochee.formats.textgrid import read_textgrid, write_textgrid
from trochee.records import Interval, Tier
from trochee.structure.units import make_units
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import corpus

FEET = [(0.3, 1.0, 0.1, 0.1, 0.5), (1.0, 1.4, 0.1, 0.3, 0.0)]
PITCH_TIER = '"ooTextFile"\n"PitchTier"\n0 1.5 2\n0.2 100\n1.2 150\n'


class Read:
    """What the stage made of a corpus."""

    def __init__(self, source, out, *settings):
        self.job = job = run(source, out, *settings, until="corpus")
        self.parts = [corpus.load_tracks(job, part) for part in range(corpus.part_count(job))]
        self.tracks = [track for part in self.parts for track in part]
        self.kind = corpus.unit_kind(job)
        files = corpus.load_files(job)
        self.skipped = dict(files[files.status == "skipped"][["file", "reason"]].to_numpy())
        summary = read_summary(job, "corpus")
        self.metrics, self.notes = summary.metrics, "\n".join(summary.notes)

    def feet(self, track=0):
        units = make_units(self.tracks[track].speech, "foot", duration=9)
        return [tuple(np.round([u.start, u.end, u.onset, u.rhyme, u.rest], 6)) for u in units]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "speech").mkdir()
    return tmp_path / "speech"


@pytest.fixture
def read(folder, tmp_path):
    return lambda *settings, source=folder: Read(source, tmp_path / "out", *settings)


def test_a_clean_corpus(folder, read):
    write_recording(folder, "007")
    write_recording(folder, "anna/a")
    write_recording(folder, "anna/b", tiers_of(words="Bo - word", phones="Bo - phone"))
    write_recording(folder, "anna/c", tiers_of(words="Bo - word", phones="Bo - phone"))
    (folder / "Metadata.CSV").write_text("file;Speaker;tune\n007.wav;;NA\nanna\\c;Cy;01\n")
    found = read()
    assert [(t.file, t.speaker, t.metadata) for t in found.tracks] == [
        ("007", "speech", {"tune": "NA"}),
        ("anna/a", "anna", {}),
        ("anna/b", "Bo", {}),
        ("anna/c", "Cy", {"tune": "01"}),
    ]
    assert (found.kind, found.feet()) == ("foot", FEET)
    assert [found.metrics[key] for key in ("files", "seconds", "speakers")] == [4, 6, 4]
    assert corpus.load_grids(found.job, 0)["anna/b"] == read_textgrid(folder / "anna/b.TextGrid")
    assert 'have no row (2, such as "anna/a")' in found.notes


@pytest.mark.parametrize(
    "text",
    [
        SENTENCE.lower(),
        "the:ð ə | lemon:l ˈɛ m ə n | is:ˈɪ z | green:ɡ ɹ ˈiː n",
        'the:D @ | lemon:l "E m @ n | is:"I z | green:g r\\ "i: n',
    ],
)
def test_each_phone_set_gives_the_same_feet(folder, read, text):
    write_recording(folder, "a", tiers_of(text))
    assert read().feet() == FEET


def test_unknown_phones_are_counted_until_a_table_gives_them(folder, read):
    for name in "ab":
        write_recording(folder, name, tiers_of(SENTENCE.replace("G R", "GX R")))
    found = read()
    assert "Unknown phones: GX (2)" in found.notes
    assert np.isnan(found.feet()[1][2])
    (folder / "phones.csv").write_text("phone,class\nGX,voiced\n")
    assert read("input.phone_table=phones.csv").feet() == FEET


def test_function_words_by_setting(folder, read):
    write_recording(folder, "a")
    assert len(read("input.function_words=none").feet()) == 3
    (folder / "list.txt").write_text("Lemon\nis\n")
    assert read("input.function_words=list.txt").feet() == FEET[1:]
    with pytest.raises(SettingsError, match="list the words in a text file"):
        read("input.function_words=fi")


def test_tiers_with_other_names(folder, read):
    write_recording(folder, "a", tiers_of(words="Wort", phones="Laut"))
    found = read()
    assert found.feet() == FEET and 'The tier "Laut" is read as phones' in found.notes
    assert read("tiers.phones=Laut", "tiers.words=wort").feet() == FEET
    with pytest.raises(SettingsError, match=r'tiers\.words: .* "Word"'):
        read("tiers.phones=Laut", "tiers.words=Word")


def test_a_grid_a_little_longer_than_its_audio(folder, read):
    write_recording(folder, "a", seconds=1.9)
    write_recording(folder, "b")
    write_audio(folder / "a.wav", 1.45)
    write_audio(folder / "b.wav", 1.38)
    found = read()
    assert found.feet(0) == FEET
    assert found.feet(1)[1][:2] == (1.0, 1.38)


def test_bad_recordings_are_skipped_with_the_reason(folder, read):
    for name in ("good", "empty", "cut", "short", "long", "grid", "blank", "mute"):
        write_recording(folder, name)
    (folder / "empty.wav").write_bytes(b"")
    (folder / "cut.wav").write_bytes((folder / "cut.wav").read_bytes()[:9000])
    write_audio(folder / "short.wav", 0.7)
    write_audio(folder / "long.wav", 4)
    (folder / "grid.TextGrid").write_bytes((folder / "grid.TextGrid").read_bytes()[:900])
    write_textgrid(folder / "blank.TextGrid", [Tier("phones", ())], 1.5)
    (folder / "mute.wav").unlink()
    write_audio(folder / "bare.wav")
    found = read()
    causes = {
        "empty": "empty.wav: the file is empty",
        "cut": "cut.wav: the audio is truncated",
        "short": "short.TextGrid: does not match its audio: its labels run to 1.40 s",
        "long": "long.TextGrid: does not match its audio: it ends at 1.50 s",
        "grid": "grid.TextGrid: the TextGrid is truncated",
        "blank": "blank.TextGrid: its phone or syllable tier holds no syllable",
        "mute": "mute.TextGrid: no audio",
        "bare": "bare.wav: no TextGrid",
    }
    assert {name: why[: len(causes[name])] for name, why in found.skipped.items()} == causes
    assert [track.file for track in found.tracks] == ["good"]
    assert "Skipped 8 recordings" in found.notes
    assert {"bare", "blank"} <= {track.file for track in read("units.kind=file").tracks}


def test_nothing_usable(folder, read):
    with pytest.raises(InputError, match="no recordings were found"):
        read()
    (folder / "a.wav").touch()
    with pytest.raises(InputError, match=r"no recording can be used .* a\.wav: the file is empty"):
        read()
    with pytest.raises(InputError, match="Give the folder"):
        read(source=folder / "a.wav")


@pytest.mark.parametrize(
    ("seconds", "tiers", "kind"),
    [
        (1, None, "file"),
        (5, None, "foot"),
        (1, tiers_of("ma:m a"), "syllable"),
        (5, [Tier("target", (Interval(1, 2, "rise"),))], "tier"),
    ],
)
def test_auto_looks_at_the_corpus_as_a_whole(folder, read, seconds, tiers, kind):
    for name in "abc":
        write_audio(folder / f"{name}.wav", seconds)
        if tiers:
            write_textgrid(folder / f"{name}.TextGrid", tiers, seconds)
    write_audio(folder / "odd.wav", 6 - seconds)
    found = read()
    assert (found.kind, corpus.unit_tier(found.job)) == (kind, "target" * (kind == "tier"))
    assert list(found.skipped) == (["odd"] if tiers else [])
    assert ", since " in found.notes


def test_pitch_files_beside_audio_or_alone(folder, read):
    write_recording(folder, "a")
    write_recording(folder, "b")
    (folder / "b.wav").unlink()
    for name in "ab":
        (folder / f"{name}.PitchTier").write_text(PITCH_TIER)
    found = read()
    assert [(t.audio, t.points.f0_hz, t.duration) for t in found.tracks] == [
        ("a.wav", (100, 150), 1.5),
        (None, (100, 150), 1.5),
    ]
    assert found.feet(1) == FEET


def test_a_channel_by_setting(folder, read):
    soundfile.write(folder / "a.wav", np.c_[tone(), tone()], 8000)
    write_audio(folder / "mono.wav")
    assert [track.channel for track in read("input.channel=2").tracks] == [1, None]
    assert "2 channels" in read("input.channel=3").skipped["a"]


def test_partitions_hold_whole_recordings_in_order(folder, read):
    for number in range(12):
        write_audio(folder / f"{number:02d}.wav", 10, rate=1000)
    found = read()
    assert [len(part) for part in found.parts] == [3] * 4
    assert [track.file for track in found.tracks] == [f"{number:02d}" for number in range(12)]


@pytest.mark.parametrize(
    ("name", "tracks", "speakers", "phone_set", "heads"),
    [
        ("emu-sampa-tobi", 7, 1, "sampa", "foot tier"),
        ("ljspeech", 41, 1, "arpabet", "stress"),
        ("spanish-ipa", 15, 1, "ipa", ""),
        ("speaker-tiers", 5, 4, "arpabet", ""),
    ],
)
def test_real_formats(corpora, read, tmp_path, name, tracks, speakers, phone_set, heads):
    found = read(source=corpora / "formats" / name)
    assert (len(found.tracks), found.skipped, found.metrics["unknown_phones"]) == (tracks, {}, {})
    assert (found.metrics["speakers"], found.metrics["phone_set"]) == (speakers, phone_set)
    assert {track.speech.heads_from for track in found.tracks} == {heads}
    for part in range(len(found.parts)):
        for tiers in corpus.load_grids(found.job, part).values():
            write_textgrid(tmp_path / "back.TextGrid", tiers, 1.0)
            grid = parselmouth.read(str(tmp_path / "back.TextGrid"))
            assert parselmouth.praat.call(grid, "Get number of tiers") == len(tiers)
    if name == "speaker-tiers":
        assert [track.channel for track in found.tracks] == [None, 0, 1, None, None]
    if name == "emu-sampa-tobi":
        for index, track in enumerate(found.tracks):
            given = read_textgrid(found.job.root / f"{track.file}.TextGrid")[-1].intervals
            starts = [foot.start for foot in given if foot.label]
            assert [foot[0] for foot in found.feet(index)] == pytest.approx(starts, abs=1e-5)


def test_two_aligners_of_the_same_speech_agree(corpora, folder, read):
    grids = read(source=corpora / "formats/ljspeech").tracks
    shutil.copytree(corpora / "formats/ljspeech/wavs", folder / "wavs")
    shutil.copytree(corpora / "formats/ljspeech-hts-labels", folder / "labels")
    labels = read().tracks
    assert [track.file for track in labels] == [track.file for track in grids]
    ours, theirs = (
        np.array(
            [
                s.nucleus_start + 100 * n
                for n, t in enumerate(each)
                for s in t.speech.syllables
                if s.head
            ]
        )
        for each in (grids, labels)
    )
    # The two were made with different dictionaries and models, so only typical heads coincide.
    assert np.median(np.abs(ours[:, None] - theirs).min(axis=1)) < 0.03


@pytest.mark.parametrize(
    ("name", "tokens", "speakers", "in_hz"),
    [
        ("xu-tones", 1848, 13, True),
        ("kaland-zhagawa", 212, 5, True),
        ("kaland-papuan-malay", 321, 19, False),
    ],
)
def test_real_tables(corpora, read, name, tokens, speakers, in_hz):
    found = read(source=corpora / "f0-tables" / f"{name}.csv")
    assert len({track.file for track in found.tracks}) == tokens
    assert (found.kind, found.metrics["speakers"], found.metrics["in_hz"]) == (
        "file",
        speakers,
        in_hz,
    )
    assert all(
        t.token.start <= t.points.time[0] < t.points.time[-1] <= t.token.end for t in found.tracks
    )
