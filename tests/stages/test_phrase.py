from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from support import run
from trochee.records import Phrase
from trochee.simulation.corpus import generate_utterances, write_corpus
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import corpus, phrase, pitch, units


def curves(job):
    for number in range(corpus.part_count(job)):
        part = units.load_part(job, number)
        yield from zip(part.tracks, part.frames, phrase.load_phrase_st(job, number), strict=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corpus")
    write_corpus(folder, generate_utterances(12), audio=False)
    return folder


@pytest.mark.parametrize("model", ["bell-labs", "fujisaki"])
def test_phrase_curves_come_back_from_audio(tmp_path, model):
    utterances = {one.file: one for one in generate_utterances(36, classes=4, model=model)}
    write_corpus(tmp_path / "corpus", list(utterances.values()))
    job = run(tmp_path / "corpus", tmp_path / "out", until="phrase")
    errors = []
    for track, frames, curve in curves(job):
        true, time = utterances[track.file], frames.time
        assert np.isfinite(curve).all()
        error = curve - np.interp(time, true.time, true.phrase_st)
        errors += [error[(time >= one.start) & (time < one.end)] for one in true.speech.phrases]
    assert np.sqrt(np.mean(np.concatenate(errors) ** 2)) < 0.5
    table = phrase.load_phrases(job)
    starts = [one.start for file in sorted(utterances) for one in utterances[file].speech.phrases]
    assert list(table["start"]) == pytest.approx(starts, abs=0.001)
    assert table["slope_st"].median() < -1


@pytest.mark.parametrize("setting", ["units.kind=phrase", "phrase.method=register"])
def test_without_curves_pitch_is_measured_from_the_register(folder, tmp_path, setting):
    job = run(folder, tmp_path, setting, until="phrase")
    registers = pitch.load_registers(job)
    for track, _, curve in curves(job):
        assert (curve == registers[track.speaker].level_st).all()
    assert phrase.load_phrases(job).empty
    assert read_summary(job, "phrase").metrics["method"] == "register"


def test_utterances_of_one_foot_keep_their_levels(tmp_path):
    utterances = []
    for number, one in enumerate(generate_utterances(20, speakers=1)):
        foot = one.feet[0].unit
        kept = {
            name: tuple(x for x in getattr(one.speech, name) if foot.start <= x.start < foot.end)
            for name in ("phones", "words")
        }
        speech = replace(one.speech, phrases=(Phrase(foot.start, foot.end, True),), **kept)
        level = np.full_like(one.f0_st, 10 + 4 * (number % 2))
        utterances.append(replace(one, speech=speech, f0_st=level))
    write_corpus(tmp_path / "corpus", utterances, audio=False)
    job = run(tmp_path / "corpus", tmp_path / "out", until="phrase")
    assert np.ptp(np.concatenate([curve for _, _, curve in curves(job)])) == 0
    assert "alone in their phrase" in read_summary(job, "phrase").notes[0]


def test_reichels_curves_are_the_lines_in_the_table(folder, tmp_path):
    job = run(folder, tmp_path, "phrase.method=reichel", until="phrase")
    table = phrase.load_phrases(job)
    assert len(table) > 24
    for track, frames, curve in curves(job):
        for row in table[table["file"] == track.file].itertuples():
            share = (frames.time - row.start) / (row.end - row.start)
            inside = (share > 0.01) & (share < 0.99)
            line = row.level_st + row.slope_st * share[inside]
            assert curve[inside] == pytest.approx(line, abs=0.001)


def test_the_ua_layer_comes_back_on_japanese_labels(corpora, tmp_path):
    from trochee.decomposition.ua import ua_curve, ua_groups
    from trochee.formats.pitchtier import write_pitchtier
    from trochee.scales import to_hertz
    from trochee.structure.read import read_speech

    truth = {}
    (tmp_path / "corpus").mkdir()
    for path in sorted((corpora / "formats" / "jsut-labels").rglob("*.lab"))[:4]:
        (speech,) = read_speech(path)
        time = np.arange(0, speech.phones[-1].end + 0.1, 0.01)
        f0_st = 12 - time + sum(4 * ua_curve(time, group) for group in ua_groups(speech))
        kept = sum(4 * ua_curve(time, group, falls=False) for group in ua_groups(speech))
        truth[path.stem] = pd.Series(12 - time + kept, time)
        copy = tmp_path / "corpus" / path.name
        copy.write_bytes(path.read_bytes())
        write_pitchtier(copy.with_suffix(".PitchTier"), time, to_hertz(f0_st), time[-1])
    job = run(tmp_path / "corpus", tmp_path / "out", "phrase.ua_groups=true", until="phrase")
    errors = []
    for track, frames, curve in curves(job):
        error = curve - np.interp(frames.time, truth[track.file].index, truth[track.file])
        errors.append(error[frames.weight > 0])
    assert np.sqrt(np.mean(np.concatenate(errors) ** 2)) < 0.3
