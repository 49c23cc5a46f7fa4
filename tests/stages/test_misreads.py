"""Ordinary inputs that could be misread without a word, each against its right result."""

import numpy as np
import parselmouth
import pytest
import soundfile
from parselmouth.praat import call

from corpus_files import tiers_of, write_recording
from spoken_files import Checked, renamed, sentence, voice, write_spoken
from support import run
from trochee.formats.textgrid import write_textgrid
from trochee.records import Interval, Tier
from trochee.structure.agreement import move
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import corpus, label_fit, units


def starts(items):
    return pytest.approx([item[0] for item in items], abs=1e-4)


def phone_starts(track):
    return [phone.start for phone in track.speech.phones]


def first_voicing(track):
    return next(time for time, f0 in zip(track.points.time, track.points.f0_hz, strict=True) if f0)


@pytest.mark.parametrize("start", [0.15, 1234.5, -2.0])
@pytest.mark.parametrize("save", ["save_as_text_file", "save_as_binary_file"])
def test_times_preserved_in_cutting(tmp_path, start, save):
    tiers = write_spoken(tmp_path, "a")
    grid, sound = (parselmouth.read(str(tmp_path / f"a.{end}")) for end in ("TextGrid", "wav"))
    for each, name in ((grid, "a.TextGrid"), (sound.to_pitch(), "a.Pitch")):
        call(each, "Shift times by", start)
        getattr(each, save)(str(tmp_path / name))
    found = Checked(tmp_path)
    assert phone_starts(found.tracks[0]) == starts(tiers[1].intervals)
    assert first_voicing(found.tracks[0]) == pytest.approx(tiers[1].intervals[1].start, abs=0.02)
    assert found.tally.offsets == {"a": start}
    assert found.is_clean and "times preserved" in found.text


def test_a_grid_for_part_of_the_sound_is_not_shifted(tmp_path):
    tiers = write_spoken(tmp_path, "a")
    write_textgrid(tmp_path / "a.TextGrid", tiers, 3.0, start=0.2)
    found = Checked(tmp_path)
    assert phone_starts(found.tracks[0]) == starts(tiers[1].intervals) and found.is_clean


@pytest.mark.parametrize("rate", [16000, 44100])
@pytest.mark.parametrize("header", [True, False])
def test_labels_made_in_praat_on_an_mp3(tmp_path, rate, header):
    path, tiers = tmp_path / "a.mp3", sentence()
    soundfile.write(
        path, voice(tiers, rate=rate), rate, bitrate_mode="CONSTANT", compression_level=0.5
    )
    if not header:
        data = path.read_bytes()
        path.write_bytes(data[data.index(data[:2], 100) :])
    in_praat = parselmouth.Sound(str(path))
    praats, ours = (
        np.argmax(np.abs(x) > 0.1) / rate for x in (in_praat.values[0], soundfile.read(path)[0])
    )
    assert abs(praats - ours) > 0.01
    by = praats - tiers[1].intervals[1].start
    labels = [move(tier, by) for tier in tiers]
    write_textgrid(tmp_path / "a.TextGrid", labels, in_praat.xmax)
    found = Checked(tmp_path)
    assert found.tracks[0].speech.phones[1].start == pytest.approx(ours, abs=1e-4)
    assert found.is_clean

    write_textgrid(tmp_path / "a.TextGrid", labels, 2.9)
    assert "save a WAV in its place" in Checked(tmp_path).text
    write_textgrid(tmp_path / "a.TextGrid", labels, in_praat.xmax)
    soundfile.write(tmp_path / "a.wav", soundfile.read(path)[0], rate)
    path.unlink()
    assert "made in Praat on an mp3" in Checked(tmp_path).text


def test_a_run_warns_of_wrong_labels_and_of_two_voices(tmp_path):
    folder = tmp_path / "speech"
    for seed in range(6):
        write_spoken(folder, f"anna/{seed}", seed, hz=220 if seed % 2 else 110)
    write_spoken(folder, "bo/right", 6)
    write_spoken(folder, "bo/swapped", 7, grid=sentence(8))
    write_spoken(folder, "bo/late", 9, labels_late=0.1)
    job = run(folder, tmp_path / "out", until="pitch")
    warnings = label_fit.load_warnings(job)
    assert "bo/right" not in warnings and "do not fit" in warnings["bo/swapped"]
    assert "ms late" in warnings["bo/late"] and "this is the higher" in warnings["anna/1"]
    summary = read_summary(job, "pitch")
    assert summary.metrics["label_warnings"] == 2
    for text in ("\n".join(summary.notes), Checked(folder).text):
        assert 'speaker "anna" seem to be two voices: 3 near 1' in text


@pytest.mark.parametrize("form", ["{what}@{who}", "{who} - {what}", "{who}_{what}", "{what}-{who}"])
def test_each_speakers_tiers(tmp_path, form):
    own = {"A": sentence(0, 4), "B": sentence(1, 4, start=1.6)}
    tiers = [Tier(form.format(who=who, what=t.name), t.intervals) for who in own for t in own[who]]
    write_recording(tmp_path, "a", tiers, 3.0)
    found = Checked(tmp_path)
    assert {t.speaker: phone_starts(t) for t in found.tracks} == {
        who: starts(each[1].intervals) for who, each in own.items()
    }
    assert found.is_clean


def test_elans_participants_are_speakers_whatever_their_tiers_are_called(tmp_path):
    turns = {"A": Interval(0.2, 1.3, "will we forget"), "B": Interval(1.6, 2.8, "I do not")}
    tiers = [Tier(f"ref@{who}", (said._replace(label="001"),)) for who, said in turns.items()]
    tiers += [Tier(f"tx@{who}", (said,)) for who, said in turns.items()]
    write_recording(tmp_path, "a", tiers, 3.0)
    spans = {track.speaker: track.speech.phrases[0][:2] for track in Checked(tmp_path).tracks}
    assert spans == {who: said[:2] for who, said in turns.items()}


@pytest.mark.parametrize(
    ("text", "is_transcript"),
    [
        ("1 2 three\n4 5 six\n7 8 nine", True),
        ("It rose 1.5 percent.", True),
        ("Time_s F0_Hz\n0.01 120.5\n0.02 --undefined--\n0.03 121.5", False),
        ("".join(f"tx\tAnn\t00:00:0{n}.100\t00:00:0{n}.900\tyes\n" for n in range(3)), False),
    ],
)
def test_a_listing_is_not_a_transcript(tmp_path, text, is_transcript):
    write_spoken(tmp_path, "a", grid=[])
    (tmp_path / "a.txt").write_text(text)
    found = Checked(tmp_path)
    assert (bool(found.tracks[0].transcript), "Not read: a.txt" not in found.text) == (
        is_transcript,
    ) * 2


def test_two_versions_of_a_tier_are_not_two_speakers(tmp_path):
    words, phones = sentence()
    write_spoken(
        tmp_path, "a", grid=[words, phones, *renamed([phones] * 2, "old_phones", "new_phones")]
    )
    assert len(Checked(tmp_path).tracks) == 1


def test_content_decides_where_the_extension_misleads(tmp_path):
    for name, suffix in {
        "a": ".label",
        "b": ".TextGrid.txt",
        "c": ".txt",
        "d": ".lab",
        "e": "",
    }.items():
        write_spoken(tmp_path, name)
        (tmp_path / f"{name}.TextGrid").rename(tmp_path / f"{name}{suffix}")
    (tmp_path / "a.wav").rename(tmp_path / "a.dat")
    (tmp_path / "film.webm").write_bytes(b"\x1a\x45\xdf\xa3" + bytes(99))
    (tmp_path / "b.mp4").write_bytes(b"\0\0\0\x18ftypmp42" + bytes(99))
    (tmp_path / "c.f0").write_text("0\n120\n121\n")
    found = Checked(tmp_path)
    assert [len(track.speech.phones) for track in found.tracks] == [24] * 5
    assert "film.webm: WebM or Matroska is not supported" in found.text
    assert "Not read: b.mp4, c.f0." in found.text


@pytest.mark.parametrize("suffix", [".txt", ".lab"])
def test_audacity_labels_are_words_phones_or_units_by_their_content(tmp_path, suffix):
    words, phones = write_spoken(tmp_path, "a", grid=[])

    def read(items):
        text = "".join(f"{start:f}\t{end:f}\t{label}\n" for start, end, label in items)
        (tmp_path / f"a{suffix}").write_text(text)
        return Checked(tmp_path)

    spelt = [word._replace(label=f"word-{word.label}") for word in words.intervals]
    assert list(read(spelt).tracks[0].speech.words) == spelt
    assert phone_starts(read(phones.intervals).tracks[0]) == starts(phones.intervals)
    marked = read([(0.3, 0.9, "first rise"), (1.5, 2.0, "fall")])
    assert (marked.found.plan.kind, marked.tally.counts["units"]) == ("tier", 2)


@pytest.mark.parametrize(
    ("given", "made"), [("in/a", "out/a"), ("out/a", "in/a"), ("in/a", "in/a_mfa")]
)
def test_of_two_grids_the_one_with_phones_is_used(tmp_path, given, made):
    tiers = write_spoken(tmp_path, "in/a", grid=[])
    (tmp_path / "out").mkdir()
    write_textgrid(tmp_path / f"{given}.TextGrid", [Tier("anna", (Interval(0, 3, "a b"),))], 3.0)
    write_textgrid(tmp_path / f"{made}.TextGrid", tiers, 3.0)
    found = Checked(tmp_path)
    assert found.is_clean and f"is used: {made}.TextGrid" in found.text
    assert len(found.tracks[0].speech.phones) == 24


@pytest.mark.parametrize(
    ("tier", "old", "new"),
    [
        ("notes", "xmax = 1.5", "xmax = 2.4"),
        ("notes", "xmin = 2.0", "xmin = 2.9"),
        ("notes", "xmax = 1.5", "xmax = --undefined--"),
        ("notes", "xmax = 2.5", "xmax = 9.5"),
        ("accent", "xmax = 1.5", "xmax = 2.4"),
    ],
)
def test_a_local_fault_does_not_cost_the_recording(tmp_path, tier, old, new):
    extra = Tier(tier, (Interval(1.0, 1.5, "x"), Interval(2.0, 2.5, "y")))
    write_spoken(tmp_path, "a", grid=[*sentence(), extra])
    path = tmp_path / "a.TextGrid"
    path.write_text(path.read_text().replace(f"{old}\n", f"{new}\n"))
    found = Checked(tmp_path)
    assert found.tally.usable and f'"{tier}"' in found.text and not found.is_clean


@pytest.mark.parametrize(
    "tiers",
    [
        tiers_of("a:n v3 | b:j ia1 | c:ch ang4", phones="Phon")[1:],
        tiers_of("nv3:n v | jia1:j ia | chang4:ch ang"),
        tiers_of("a:nv3 | b:jia1 | c:chang4"),
    ],
)
def test_tones_make_syllables_the_units_and_reach_only_a_column(tmp_path, tiers):
    write_recording(tmp_path / "speech", "a", tiers, seconds=0.8)
    job = run(tmp_path / "speech", tmp_path / "out", until="units")
    assert corpus.unit_kind(job) == "syllable"
    part = units.load_part(job, 0)
    assert list(part.units["tier_tone"]) == ["3", "1", "4"]
    speech = part.tracks[0].speech
    assert not any(phone.label[-1].isdigit() for phone in speech.phones)
    assert {syllable.stressed for syllable in speech.syllables} == {None}


@pytest.mark.parametrize("name", ["a.txt", "a.csv"])
@pytest.mark.parametrize("line", ["{},{},{}", "{};{};{}", '"{}","{}","{}"'])
def test_labels_saved_by_a_spreadsheet_get_a_warning(tmp_path, name, line):
    words, _ = write_spoken(tmp_path, "a", grid=[])
    (tmp_path / name).write_text("\n".join(line.format(*word) for word in words.intervals))
    assert f"{name}: seems to hold labels" in Checked(tmp_path).text
