"""Phrase curves on generated and real speech, and prosody copy against linear interpolation.

python benchmarks/decomposition.py [phrase] [real] [fill] [gaps] [--work DIR]
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from common import CORPORA, print_table, run

from trochee.decomposition.fill import blur_long_gaps, fill_by_copy, fill_linearly, learn_filler
from trochee.decomposition.floor import Floor
from trochee.decomposition.matching import learn_foot_warp, with_coda
from trochee.decomposition.phrase import Registers, refined_curves, span_pauses
from trochee.decomposition.superposition import Superposition
from trochee.decomposition.timeline import frame_from, hold_ends, join_tracks, span_frames
from trochee.simulation.corpus import generate_utterances, write_corpus
from trochee_stages.runner.serialise import parse
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import corpus, fill, phrase, pitch, units

CORPORA_MADE = {
    "1 class": {"classes": 1},
    "3 classes": {"classes": 3},
    "5 classes, with hats": {"classes": 5, "pattern": 0.3},
    "8 classes": {"classes": 8},
}
REAL = {
    "arctic-slt": (),
    "bestiary": (),
    "derry": (),
    "todi": (),
    "thai": ("units.kind=syllable",),
    "jsut": ("units.tier=accent_phrase",),
}
DRAWS, FOLDS = 5, 4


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


def joined(job, load):
    parts = range(corpus.part_count(job))
    return np.concatenate([one for number in parts for one in load(job, number)])


def real_table(work):
    rows = []
    for name, settings in REAL.items():
        job = run(CORPORA / name, work / name, *settings, until="fill")
        timeline = whole_corpus(job)
        parts = range(corpus.part_count(job))
        voiced = sum(
            np.isfinite(one.f0_hz).sum() for n in parts for one in pitch.load_frames(job, n)
        )
        clear = timeline.weight > 0
        weighted = (clear | (timeline.weak_weight > 0)).sum() / voiced
        accent_st = joined(job, fill.load_filled_st) - joined(job, phrase.load_phrase_st)
        drop_st = -phrase.load_phrases(job)["slope_st"].median()
        rows.append(
            (name, f"{weighted:.0%}", f"{drop_st:.1f}", f"{(accent_st[clear] < 0).mean():.0%}")
        )
    print_table(
        ("Corpus", "Voiced frames with weight", "Median drop (st)", "Under the curve"), rows
    )


def copied(timeline, curves, filler):
    """Prosody copy as the fill step finishes it, but for the weak frames."""
    filled = blur_long_gaps(timeline, fill_by_copy(timeline, curves, filler))
    return hold_ends(filled, timeline.weight > 0, timeline.phrases)


def gaps_table(work):
    """Hide frames in 40% of phrases, under the gaps of speech from elsewhere in the corpus."""
    rows = []
    for name, settings in REAL.items():
        if name == "jsut":  # its units are not filled by copy
            continue
        job = run(CORPORA / name, work / name, *settings, until="fill")
        model, curves = read_summary(job, "fill").model, joined(job, phrase.load_phrase_st)
        whole = with_coda(whole_corpus(job), model["coda_share"])
        owner, frame = span_frames(whole.phrases)
        rng, clear, errors = np.random.default_rng(1), whole.weight > 0, []
        for _ in range(3):
            kept = clear.copy()
            spared = rng.random(len(whole.phrases)) > 0.4
            kept[frame] &= np.roll(clear[frame], rng.integers(500, 3000)) | spared[owner]
            hidden = frame[(clear & ~kept)[frame] & (np.bincount(owner, kept[frame]) > 0)[owner]]
            f0_st = np.where(kept, whole.f0_st, np.nan)
            gapped = replace(whole, weight=whole.weight * kept, f0_st=f0_st)
            filler = learn_filler([(gapped, curves)], np.array(model["peak_ratios"]))
            fills = np.array([fill_linearly(gapped), copied(gapped, curves, filler)])
            errors.append((fills - whole.f0_st)[:, hidden])
        rows.append((name, *(f"{rms(own):.2f}" for own in np.hstack(errors))))
    print_table(("Corpus", "Linear", "Prosody copy"), rows)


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
    job = run(CORPORA / "arctic-slt", work / "arctic-slt", until="phrase")
    whole = whole_corpus(job)
    model = read_summary(job, "phrase").model
    learned, floor = parse(Superposition, model["superposition"]), Floor(**model["floor"])
    (register,) = pitch.load_registers(job).values()
    registers = Registers(np.full_like(whole.weight, register.level_st), np.ones_like(whole.weight))
    rng = np.random.default_rng(1)
    sonorant, everyone = np.flatnonzero(whole.all_sonorant), np.arange(len(whole.units))
    errors = {"Linear interpolation": [], "The fallback, without donors": [], "Prosody copy": []}
    feet, inner = [], []
    for _ in range(DRAWS):
        for fold in np.array_split(rng.permutation(sonorant), FOLDS):
            targets = np.sort(fold)
            gapped = lay_gaps(whole, targets, rng)
            curves = refined_curves(gapped, registers, learned, feet=True, floor=floor)
            curves = span_pauses(gapped, curves, registers.level_st)
            others = only_feet(gapped, np.setdiff1d(everyone, targets))
            share, ratios, *_ = learn_foot_warp([(others, curves)])
            others, gapped = with_coda(others, share), with_coda(gapped, share)
            filler = learn_filler([(others, curves)], ratios)
            near = only_feet(gapped, np.isin(whole.unit_phrase, whole.unit_phrase[targets]))
            row, frame = span_frames(whole.units[targets])
            hidden = (gapped.weight[frame] == 0) & (whole.weight[frame] > 0)
            feet.append(targets[row[hidden]])
            within = hold_ends(whole.time, gapped.weight > 0, whole.phrases) == whole.time
            inner.append(within[frame[hidden]])
            fills = (
                fill_linearly(gapped),
                copied(near, curves, replace(filler, donors=None)),
                copied(near, curves, filler),
            )
            for own, filled in zip(errors.values(), fills, strict=True):
                own.append((filled - whole.f0_st)[frame[hidden]])

    foot = np.unique(np.concatenate(feet), return_inverse=True)[1]
    resampled = rng.integers(foot.max() + 1, size=(1000, foot.max() + 1))
    linear = np.concatenate(errors["Linear interpolation"])
    inner, rows = np.concatenate(inner), []
    for name, own in errors.items():
        error = np.concatenate(own)
        squares = [np.bincount(foot, one**2)[resampled].sum(axis=1) for one in (error, linear)]
        low, high = np.percentile(1 - np.sqrt(squares[0] / squares[1]), [2.5, 97.5])
        gain = f"{1 - rms(error) / rms(linear):.1%} ({low:.1%} to {high:.1%})"
        less = f"{1 - rms(error[inner]) / rms(linear[inner]):.1%}"
        if name == "Linear interpolation":
            gain = less = ""
        rows.append((name, f"{rms(error):.3f}", gain, less))
    print(f"{len(sonorant)} all-sonorant feet, each under {DRAWS} gap patterns.\n")
    header = ("Method", "RMS error", "Less than linear (95% interval)")
    print_table((*header, "The same, inside a phrase's voicing"), rows)


def main():
    tables = {"phrase": phrase_table, "real": real_table, "fill": fill_table, "gaps": gaps_table}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help="phrase, real, fill, gaps, or by default all")
    parser.add_argument("--work", type=Path, help="keep the runs in this folder")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(tables):
        parser.error(f"no table {unknown.pop()}")
    with tempfile.TemporaryDirectory() as temporary:
        for name in arguments.tables or tables:
            tables[name](arguments.work or Path(temporary))


if __name__ == "__main__":
    main()
