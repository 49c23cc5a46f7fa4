"""How well is F0 tracked, against a laryngograph, with and without a loud knock?

    python benchmarks/pitch_tracking.py

An error of over 20% is gross. The share kept is that of the reference's voiced frames.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import parselmouth
import soundfile
from common import CORPORA, print_table, run
from numpy.typing import NDArray

from trochee.errors import TrocheeError
from trochee_stages.steps import corpus, pitch

FDA = CORPORA / "fda-pitch"
REFERENCE_STEP = 0.015
Contours = Iterator[tuple[str, NDArray, NDArray]]  # a name, times, and F0 with 0 for none


def knocked(folder: Path) -> Path:
    """Copy the corpus, with a knock 30 dB above the speech just after each sentence."""
    folder.mkdir()
    for path in sorted(FDA.glob("*.flac")):
        samples, rate = soundfile.read(path)
        time = np.arange(rate // 4) / rate
        knock = np.sin(2 * np.pi * 140 * time) * np.exp(-time / 0.03)
        quiet = samples / abs(samples).max() * 10 ** (-30 / 20)
        soundfile.write(folder / path.name, np.append(quiet, knock), rate, "PCM_24")
    return folder


def by_trochee(source: Path, out: Path, *settings: str) -> Contours:
    job = run(source, out, *settings, until="pitch")
    for part in range(corpus.part_count(job)):
        tracks = corpus.load_tracks(job, part)
        for track, frames in zip(tracks, pitch.load_frames(job, part), strict=True):
            yield track.file, frames.time, np.where(frames.weight > 0, frames.f0_hz, 0)


def by_praat(source: Path) -> Contours:
    for path in sorted(source.glob("*.flac")):
        found = parselmouth.Sound(str(path)).to_pitch()
        yield path.stem, found.xs(), found.selected_array["frequency"]


def score(contours: Contours) -> str:
    voiced = kept = gross = 0
    try:
        for name, time, f0_hz in contours:
            truth = np.loadtxt(FDA / f"{name}.f0ref")
            place = (REFERENCE_STEP * np.arange(len(truth)) - time[0]) / (time[1] - time[0])
            found = f0_hz[np.rint(place.round(6)).astype(int).clip(0, len(time) - 1)]
            both = (truth > 0) & (found > 0)
            voiced, kept = voiced + (truth > 0).sum(), kept + both.sum()
            gross += (abs(found[both] / truth[both] - 1) > 0.2).sum()
    except TrocheeError as error:
        return str(error)
    return f"gross {gross / max(kept, 1):.2%}, kept {kept / voiced:.1%}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / "out"
        sources = FDA, knocked(Path(scratch) / "knocked")
        swift = "pitch.tracker=swiftf0"
        rows = [
            ["trochee", *(score(by_trochee(each, out)) for each in sources)],
            [swift, *(score(by_trochee(each, out, swift)) for each in sources)],
            ["Praat's raw autocorrelation", *(score(by_praat(each)) for each in sources)],
        ]
    print_table(["Tracker", "As recorded", "With a knock"], rows)
