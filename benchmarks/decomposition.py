"""Phrase curves against the truth, and prosody copy against linear interpolation.

python benchmarks/decomposition.py [phrase] [fill] [--work DIR]
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from common import CORPORA, print_table, run

from trochee.decomposition import warp
from trochee.decomposition.fill import fill_by_copy, fill_linearly, learn_filler
from trochee.decomposition.matching import learn_coda_share, match_ratios, with_coda
from trochee.decomposition.phrase import Registers, refined_curves, span_pauses
from trochee.decomposition.superposition import Superposition
from trochee.decomposition.timeline import frame_from, join_tracks, span_frames
from trochee.simulation.corpus import generate_utterances, write_corpus
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import corpus, phrase, pitch, units
from trochee_stages.steps.phrase.parts import restore_arrays

CORPORA_MADE = {
    "1 class": {"classes": 1},
    "3 classes": {"classes": 3},
    "5 classes, with hats": {"classes": 5, "pattern": 0.3},
    "8 classes": {"classes": 8},
}
DRAWS, FOLDS = 10, 4


def rms(errors):
    return float(np.sqrt(np.mean(np.square(errors))))


def phrase_error(job, utterances):
    """RMS semitones over every frame of every phrase, with no offset forgiven."""
    truth = {utterance.file: utterance for utterance in utterances}
    errors = []
    for number in range(corpus.part_count(job)):
        part, curves = units.load_part(job, number), phrase.load_phrase_st(job, number)
        for track, frames, curve in zip(part.tracks, part.frames, curves, strict=True):
            true, time = truth[track.file], frames.time
            error = curve - np.interp(time, true.time, true.phrase_st)
            errors += [error[(time >= one.start) & (time < one.end)] for one in true.speech.phrases]
    return rms(np.concatenate(errors))


def phrase_table(work):
    rows = []
    for model in ("bell-labs", "fujisaki"):
        for index, (name, options) in enumerate(CORPORA_MADE.items()):
            utterances = generate_utterances(80, speakers=3, model=model, seed=7, **options)
            folder = work / f"{model}-{index}"
            write_corpus(folder / "corpus", utterances)
            errors = []
            for method in ("wavelet", "refined"):
                job = run(
                    folder / "corpus", folder / "out", f"phrase.method={method}", until="phrase"
                )
                errors.append(f"{phrase_error(job, utterances):.2f}")
            rows.append((model, name, *errors))
    print_table(("Curves", "Accents", "`wavelet`", "`refined`"), rows)


def whole_corpus(job):
    """One timeline of all partitions."""
    frames, phrases, tables = [], [], []
    for number in range(corpus.part_count(job)):
        part = units.load_part(job, number)
        tables.append(part.units.assign(track=part.units["track"] + len(frames)))
        frames += part.frames
        phrases += [track.speech.phrases for track in part.tracks]
    return join_tracks(frames, phrases, pd.concat(tables, ignore_index=True))


def only_feet(timeline, rows):
    names = [
        "units",
        "accents",
        "unit_phrase",
        "unit_track",
        "syllables",
        "position",
        "all_sonorant",
        "nucleus_delay",
    ]
    return replace(timeline, **{name: getattr(timeline, name)[rows] for name in names})


def lay_gaps(timeline, targets, rng):
    """Stretch over each target the gaps of a random foot that has obstruents."""
    weight, spans = timeline.weight.copy(), frame_from(timeline.units)
    sources = rng.choice(np.flatnonzero(~timeline.all_sonorant), len(targets))
    for (first, stop), (start, end) in zip(spans[targets], spans[sources], strict=True):
        share = (np.arange(stop - first) + 0.5) / (stop - first)
        weight[first:stop] *= timeline.weight[start + (share * (end - start)).astype(int)] > 0
    return replace(timeline, weight=weight, f0_st=np.where(weight > 0, timeline.f0_st, np.nan))


def fill_table(work):
    """Hide frames in a quarter of the all-sonorant feet at a time, and learn from the others.

    The phrase curves are fitted again without the hidden frames. Both methods see the same
    frames: whatever is left of the foot and of the rest of its phrase.
    """
    job = run(CORPORA / "arctic-slt", work / "arctic", until="phrase")
    whole = whole_corpus(job)
    learned = restore_arrays(Superposition, read_summary(job, "phrase").model["superposition"])
    (register,) = pitch.load_registers(job).values()
    registers = Registers(np.full_like(whole.weight, register.level_st), np.ones_like(whole.weight))
    rng = np.random.default_rng(1)
    sonorant, everyone = np.flatnonzero(whole.all_sonorant), np.arange(len(whole.units))
    errors = {"Linear interpolation": [], "The fallback, without donors": [], "Prosody copy": []}
    feet = []
    for _ in range(DRAWS):
        for fold in np.array_split(rng.permutation(sonorant), FOLDS):
            targets = np.sort(fold)
            gapped = lay_gaps(whole, targets, rng)
            curves = refined_curves(gapped, registers, learned, feet=True)
            curves = span_pauses(gapped, curves, registers.level_st)
            others = only_feet(gapped, np.setdiff1d(everyone, targets))
            share = learn_coda_share([(others, curves)])
            others, gapped = with_coda(others, share), with_coda(gapped, share)
            ratios = warp.peak_ratios(warp.peak_totals(others, others.f0_st - curves))
            filler = learn_filler([(others, curves)], match_ratios([(others, curves)], ratios))
            near = only_feet(gapped, np.isin(whole.unit_phrase, whole.unit_phrase[targets]))
            row, frame = span_frames(whole.units[targets])
            hidden = (gapped.weight[frame] == 0) & (whole.weight[frame] > 0)
            feet.append(targets[row[hidden]])
            fills = (
                fill_linearly(gapped),
                fill_by_copy(near, curves, replace(filler, donors=None)),
                fill_by_copy(near, curves, filler),
            )
            for own, filled in zip(errors.values(), fills, strict=True):
                own.append((filled - whole.f0_st)[frame[hidden]])

    foot = np.unique(np.concatenate(feet), return_inverse=True)[1]
    resampled = rng.integers(foot.max() + 1, size=(1000, foot.max() + 1))
    linear = np.concatenate(errors["Linear interpolation"])
    rows = []
    for name, own in errors.items():
        error = np.concatenate(own)
        squares = [np.bincount(foot, one**2)[resampled].sum(axis=1) for one in (error, linear)]
        low, high = np.percentile(1 - np.sqrt(squares[0] / squares[1]), [2.5, 97.5])
        gain = f"{1 - rms(error) / rms(linear):.1%} ({low:.1%} to {high:.1%})"
        absolute = np.abs(error).mean()
        less = f"{1 - absolute / np.abs(linear).mean():.1%}"
        if name == "Linear interpolation":
            gain = less = ""
        rows.append((name, f"{rms(error):.3f}", gain, f"{absolute:.3f}", less))
    print(f"{len(sonorant)} all-sonorant feet, each under {DRAWS} gap patterns.\n")
    header = ("Method", "RMS error", "Less than linear (95% interval)", "Mean absolute error")
    print_table((*header, "Less than linear"), rows)


def main():
    tables = {"phrase": phrase_table, "fill": fill_table}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help="phrase, fill, or by default both")
    parser.add_argument("--work", type=Path, help="keep the runs in this folder")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(tables):
        parser.error(f"no table {unknown.pop()}")
    with tempfile.TemporaryDirectory() as temporary:
        for name in arguments.tables or tables:
            tables[name](arguments.work or Path(temporary))


if __name__ == "__main__":
    main()
