"""How many sound recordings the check of labels flags, and how many spoilt ones it catches.

python benchmarks/label_fit.py [--out FOLDER]

A tenth of each corpus is spoilt at a time, and judged among the rest. A swapped grid is that of
the recording nearest in length. "Off by a phone" gives each interval the next one's label.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from common import CORPORA, print_table, run

from trochee.records import Frames, Speech, Track
from trochee.structure.label_fit import Stretch, judge_fits, measure_fit
from trochee_stages.steps import corpus, label_fit, pitch

NAMES = (
    "arctic-slt",
    "bestiary",
    "todi",
    "thai",
    "jsut",
    "formats/ljspeech",
    "formats/spanish-ipa",
)
OTHERS = ("derry", "hiatus", "fda-pitch")  # with no gaps in F0, or no labels


def moved(speech: Speech, by: float) -> Speech:
    parts = {
        name: tuple(p._replace(start=p.start + by, end=p.end + by) for p in getattr(speech, name))
        for name in ("phones", "syllables", "words")
    }
    return replace(speech, **parts)


def slipped(speech: Speech) -> Speech:
    pairs = zip(speech.phones, speech.phones[1:], strict=False)
    return replace(speech, phones=tuple(b._replace(start=a.start, end=a.end) for a, b in pairs))


def load(name: str, out: Path) -> tuple[list[tuple[Track, Frames]], list[str]]:
    job = run(CORPORA / name, out / Path(name).name, until="pitch")
    pairs = [
        pair
        for part in range(corpus.part_count(job))
        for pair in zip(corpus.load_tracks(job, part), pitch.load_frames(job, part), strict=True)
    ]
    notes = label_fit.judge(job, label_fit.measure(*zip(*pairs, strict=True))).notes
    return sorted(pairs, key=lambda pair: pair[0].duration), notes


def caught(
    pairs: list[tuple[Track, Frames]], sound: list[list[Stretch]], spoil: Callable[[int], Speech]
) -> str:
    spoilt = [measure_fit(spoil(at), frames) for at, (_, frames) in enumerate(pairs)]
    count = 0
    for tenth in range(10):
        mixed = [(spoilt if at % 10 == tenth else sound)[at] for at in range(len(pairs))]
        count += sum(at % 10 == tenth for at in judge_fits(mixed).doubts)
    return f"{count / len(pairs):.0%}"


def score(name: str, pairs: list[tuple[Track, Frames]]) -> list[object]:
    speeches = [track.speech for track, _ in pairs]
    began = time.process_time()
    sound = [measure_fit(track.speech, frames) for track, frames in pairs]
    verdict = judge_fits(sound)
    cost = (time.process_time() - began) / sum(track.duration for track, _ in pairs) * 3600
    late = judge_fits([measure_fit(moved(track.speech, 0.06), frames) for track, frames in pairs])
    return [
        name,
        f"{verdict.fit:.2f}",
        f"{verdict.lag * 1000:.0f}",
        f"{len(verdict.doubts)} of {len(pairs)} ({len(verdict.doubts) / len(pairs):.1%})",
        caught(pairs, sound, lambda at: speeches[at - 1 if at else 1]),
        caught(pairs, sound, lambda at: slipped(speeches[at])) if speeches[0].phones else "",
        caught(pairs, sound, lambda at: moved(speeches[at], 0.06 * (-1) ** at)),
        caught(pairs, sound, lambda at: moved(speeches[at], 0.15 * (-1) ** at)),
        f"{-late.lag * 1000:.0f}",
        f"{cost:.1f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, help="Keep the pitch analysis here.")
    with tempfile.TemporaryDirectory() as scratch:
        out = parser.parse_args().out or Path(scratch)
        loaded = {name: load(name, out) for name in (*NAMES, *OTHERS)}
    header = ["Corpus", "Fit", "Lag (ms)", "Sound, flagged", "Swapped", "Off by a phone"]
    header += ["60 ms off", "150 ms off", "All 60 ms late: found (ms)", "CPU s an hour"]
    rows = [score(name, loaded[name][0]) for name in NAMES]
    for name in ("arctic-slt", "bestiary", "formats/ljspeech"):
        worded = [(replace(t, speech=Speech(words=t.speech.words)), f) for t, f in loaded[name][0]]
        rows.append(score(f"{name}, words only", worded))
    print_table(header, rows)
    for name in OTHERS:
        fits = [measure_fit(track.speech, frames) for track, frames in loaded[name][0]]
        verdict = judge_fits(fits)
        flagged = len(verdict.doubts) if verdict else 0
        print(f"{name}: {sum(map(bool, fits))} judged, {flagged} flagged")
    for name, (_, notes) in loaded.items():
        print(*(f"{name}: {note}\n" for note in notes), sep="", end="")


if __name__ == "__main__":
    main()
