"""How near `synth` comes to held-out speech when it is given no F0, beside two simple rivals.

    python benchmarks/prediction.py [WORK_FOLDER]

Everything is fitted on set A of arctic-slt (CMU ARCTIC), and given only the TextGrids of set B.
"""

import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from common import CORPORA, JOBS, print_table, run
from resynthesis import link
from sklearn.feature_extraction import DictVectorizer
from sklearn.linear_model import Ridge

from trochee.scales import to_hertz, to_semitones
from trochee.structure.units import make_units
from trochee.synthesis.curves import phone_at
from trochee.synthesis.generate import generate_f0
from trochee_stages.commands.synth.model_file import load_model
from trochee_stages.commands.synth.readings import analyse, read_part
from trochee_stages.commands.synth.request import Request
from trochee_stages.commands.synth.run import analysis_job
from trochee_stages.runner.start import start_job
from trochee_stages.steps import corpus, final_classes, pitch, units

OURS = "synth, with predicted classes"


def tracked(job):
    """Each recording's speech, and the times and F0 of its trusted frames inside phrases."""
    found = {}
    for part in range(corpus.part_count(job)):
        pairs = zip(units.load_tracks(job, part), pitch.load_frames(job, part), strict=True)
        for track, frames in pairs:
            kept = (frames.weight > 0) & (phone_at(frames.time, track.speech.phrases) >= 0)
            found[track.file] = track.speech, frames.time, frames.f0_hz, kept
    return found


def frame_features(speech, time):
    """For each frame: its place in the sentence, phrase, foot and syllable, and its phone."""
    feet = make_units(speech, "foot", duration=time[-1])
    spans = speech.phrases, feet, speech.syllables, speech.phones
    first, last = speech.phrases[0].start, speech.phrases[-1].end
    rows = []
    for at, *places in zip(time, *(phone_at(time, each) for each in spans), strict=True):
        phrase, foot, syllable, phone = (
            each[place] if place >= 0 else None for each, place in zip(spans, places, strict=True)
        )
        row = {"line": (at - first) / (last - first), "phone": phone.label if phone else ""}
        if phrase:
            row["phrase"] = f"{phrase.utterance_final} {tenth(at, phrase)}"
        if foot:
            row["foot"] = f"{foot.position} {places[1] == 0} {tenth(at, foot)}"
        if syllable:
            row["syllable"] = f"{syllable.head} {syllable.stressed} {tenth(at, syllable) // 3}"
        rows.append(row)
    return rows


def tenth(time, span):
    return int(10 * (time - span.start) / (span.end - span.start))


def rivals(train, test):
    """Each rival's F0 at the test frames. Both arguments list (speech, time, f0_hz)."""
    seen, new = (
        [row for s, time, _ in each for row in frame_features(s, time)] for each in (train, test)
    )
    f0_st = to_semitones(np.concatenate([f0_hz for *_, f0_hz in train]))
    coder = DictVectorizer()
    ridge = Ridge(alpha=10).fit(coder.fit_transform(seen), f0_st)
    line = np.polyfit([row["line"] for row in seen], f0_st, 1)
    return {
        "Ridge regression on each frame's labels": to_hertz(ridge.predict(coder.transform(new))),
        "A falling line over the sentence": to_hertz(np.polyval(line, [r["line"] for r in new])),
        "The speaker's median": np.full(len(new), to_hertz(np.median(f0_st))),
    }


def readings_of(grids, out, model_folder, loaded):
    job, engine = start_job(grids, out, jobs=JOBS, model=model_folder)
    job = analysis_job(job)
    with engine:
        parts = analyse(job, engine, loaded, Request())
    return [one for part in parts for one in read_part(job, part, loaded, Request())]


def main(work):
    arctic = CORPORA / "arctic-slt"
    fitted = run(link(work / "a", arctic.glob("arctic_a*")), work / "default", until="export")
    held_out = link(work / "b", arctic.glob("arctic_b*"))
    measured = run(held_out, work / "applied", model=fitted.out)
    grids = link(work / "grids", arctic.glob("arctic_b*.TextGrid"))
    loaded = load_model(fitted.out)
    commonest = loaded.predictor.classes[np.argmax(loaded.predictor.shares)]
    models = {
        OURS: loaded,
        "synth, with the usual accent everywhere": replace(loaded, predictor=None),
        f"synth, with `{commonest}` everywhere": replace(
            loaded, predictor=None, usual={"other": commonest}
        ),
    }
    truth, contours, chosen = tracked(measured), {}, {}
    for name, each in models.items():
        readings = readings_of(grids, work / "predicted", fitted.out, each)
        readings = [one for one in readings if one.track.file in truth]
        frames = [truth[one.track.file][1:] for one in readings]
        contours[name] = np.concatenate(
            [
                to_hertz(generate_f0(each.model, one.score, time))[kept]
                for one, (time, _, kept) in zip(readings, frames, strict=True)
            ]
        )
        chosen[name] = {
            (one.track.file, round(event.unit.start, 3)): event.accent
            for one in readings
            for event in one.score.events
        }
    train = [
        (speech, time[kept], f0_hz[kept]) for speech, time, f0_hz, kept in tracked(fitted).values()
    ]
    test = [
        (one.score.speech, time[kept], f0_hz[kept])
        for one, (time, f0_hz, kept) in zip(readings, frames, strict=True)
    ]
    contours |= rivals(train, test)

    real_hz = np.concatenate([f0_hz for *_, f0_hz in test])
    scored = np.isfinite(list(contours.values())).all(axis=0)
    sentence = np.repeat(np.arange(len(test)), [len(time) for _, time, _ in test])[scored]
    draws = np.random.default_rng(0).integers(len(test), size=(2000, len(test)))
    table = final_classes.load_units(measured).query("`class` != ''")
    keys = zip(table["file"], table["start"].round(3), strict=True)
    classes = pd.Series(table["class"].to_numpy(), list(keys))

    def errors(name, rows):
        squares = np.bincount(sentence, (contours[name] - real_hz)[scored] ** 2, len(test))
        return np.sqrt(squares[rows].sum(-1) / np.bincount(sentence, None, len(test))[rows].sum(-1))

    def row(name):
        low, high = np.percentile(errors(name, draws) - errors(OURS, draws), (2.5, 97.5))
        right = [chosen[name].get(k) == v for k, v in classes.items()] if name in chosen else []
        error = errors(name, np.arange(len(test)))
        return (
            name,
            f"{error:.2f}",
            f"{low:.2f} to {high:.2f}",
            f"{np.mean(right):.0%}" if right else "",
        )

    print(f"{len(test)} sentences, {scored.sum():,} frames.")
    print(
        "Predicted:",
        dict(Counter(chosen[OURS].values())),
        "Measured:",
        dict(Counter(classes)),
        "\n",
    )
    header = "Method", "RMS error, Hz", "Worse than synth (95% interval)", "Classes right"
    print_table(header, map(row, contours))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else temporary).resolve())
