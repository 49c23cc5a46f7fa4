"""Syllables, foot heads and stress found without TextGrids, scored against TextGrids.

python benchmarks/unaligned.py [--every N] [--only sound|stress]
"""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile
import soxr
from common import CORPORA, print_table

from trochee.aligner.features import analyse
from trochee.aligner.stress import vowel_prominence
from trochee.formats.audio import read_audio
from trochee.pitch.track import track_pitch
from trochee.records import Speech
from trochee.segmentation.prominence import mark_heads
from trochee.segmentation.syllables import find_speech
from trochee.structure.read import read_speech

TOLERANCE = 0.025
# Name, folder, what is done to the audio, and one recording in how many.
SETS = (
    ("arctic-slt", "arctic-slt", "", 1),
    ("arctic-slt, 8 kHz (a tenth)", "arctic-slt", "telephone", 10),
    ("arctic-slt, noise at 10 dB SNR (a tenth)", "arctic-slt", "noise", 10),
    ("ljspeech", "formats/ljspeech", "", 1),
    ("bestiary", "bestiary", "", 1),
    ("spanish-ipa", "formats/spanish-ipa", "", 1),
)


def recordings(folder: str, damage: str, every: int) -> Iterator[tuple[Path, Speech]]:
    """Each recording, and its given annotation."""
    grids = {path.stem: path for path in (CORPORA / folder).rglob("*.TextGrid")}
    paths = [path for path in sorted((CORPORA / folder).rglob("*.flac")) if path.stem in grids]
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as scratch:
        for path in paths[::every]:
            given = read_speech(grids[path.stem])[0]
            if damage:
                samples, rate = read_audio(path)
                if damage == "noise":
                    samples = samples + rng.normal(0, samples.std() / 10**0.5, len(samples))
                else:
                    samples, rate = soxr.resample(samples, rate, 8000), 8000
                path = Path(scratch) / "damaged.wav"
                soundfile.write(path, samples, rate, subtype="FLOAT")
            yield path, given


def hits(times: list[float], spans: list[tuple[float, float]], tolerance: float) -> np.ndarray:
    """Matches (one to one, in order), things found and things given."""
    free = list(times)
    for start, end in spans:
        inside = [t for t in free if start - tolerance <= t <= end + tolerance]
        if inside:
            free.remove(inside[0])
    return np.array([len(times) - len(free), len(times), len(spans)])


def f_score(counts: np.ndarray) -> str:
    return f"{2 * counts[0] / (counts[1] + counts[2]):.2f}" if counts[2] else "no stress marks"


def from_sound(folder: str, damage: str, every: int) -> list[object]:
    counts = np.zeros((5, 3))
    for path, given in recordings(folder, damage, every):
        frames = track_pitch(path)
        found = mark_heads(find_speech(path, frames), frames).syllables
        unmarked = tuple(s._replace(head=None, stressed=None) for s in given.syllables)
        guessed = mark_heads(replace(given, syllables=unmarked), frames).syllables
        vowels = [(phone.start, phone.end) for phone in given.phones if phone.kind == "vowel"]
        heads = [(s.start, s.end) for s in given.syllables if s.head]

        def middles(syllables, *, only_heads):
            chosen = [s for s in syllables if s.head or not only_heads]
            return [(s.nucleus_start + s.nucleus_end) / 2 for s in chosen]

        counts += [
            hits(middles(found, only_heads=False), vowels, TOLERANCE),
            hits(middles(found, only_heads=False), vowels, 0.0),
            hits(middles(found, only_heads=True), heads, 0.0),
            hits(middles(guessed, only_heads=True), heads, 0.0),
            hits(middles(guessed, only_heads=False), heads, 0.0),
        ]
    return [int(counts[0, 2]), *map(f_score, counts)]


def stress_from_sound(folder: str, damage: str, every: int) -> list[object]:
    """Which vowel is stressed, in words of two vowels that are not schwa, by the sound alone."""
    right: dict[int, list[bool]] = {0: [], 1: []}
    for path, given in recordings(folder, damage, every):
        _, level = analyse(*read_audio(path))
        for word in given.words:
            vowels = [
                p for p in given.phones if p.kind == "vowel" and word.start <= p.start < word.end
            ]
            labels = tuple(vowel.label.upper() for vowel in vowels)
            mains = [label[-1] == "1" for label in labels]
            if len(mains) == 2 and sum(mains) == 1 and not {"AH0", "AX0"} & set(labels):
                scores = vowel_prominence(
                    labels,
                    [v.end - v.start for v in vowels],
                    [level[int(v.start * 100) : int(v.end * 100) + 1].max() for v in vowels],
                    before_pause=any(phrase.end == word.end for phrase in given.phrases),
                )
                right[mains.index(True)].append(mains[scores.argmax()])
    shares = [f"{np.mean(each):.0%} of {len(each)}" if each else "" for each in right.values()]
    return [sum(map(len, right.values())), *shares]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="use one recording in so many")
    parser.add_argument("--only", choices=["sound", "stress"])
    options = parser.parse_args()
    sets = [(name, folder, damage, step * options.every) for name, folder, damage, step in SETS]
    if options.only in (None, "sound"):
        header = ["Speech", "Vowels", "Nuclei, within 25 ms", "Nuclei, strictly inside"]
        header += ["Heads, audio alone", "Heads, given syllables", "Every syllable a head"]
        print_table(header, ([name, *from_sound(*rest)] for name, *rest in sets))
    if options.only in (None, "stress"):
        header = ["Speech", "Words", "Early stress right", "Late stress right"]
        plain = [each for each in sets if not each[2] and each[0] != "spanish-ipa"]
        print_table(header, ([name, *stress_from_sound(*rest)] for name, *rest in plain))


if __name__ == "__main__":
    main()
