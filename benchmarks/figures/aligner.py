"""Draw docs/images/aligner.png from the tutorial's files.

python benchmarks/figures/aligner.py story/NUPPA.mp3 results/textgrids/NUPPA.TextGrid
"""

import sys
from pathlib import Path

import numpy as np
import soxr
from matplotlib.figure import Figure

from trochee.formats.audio import read_audio
from trochee.formats.textgrid import read_textgrid

IMAGE = Path(__file__).resolve().parents[2] / "docs" / "images" / "aligner.png"
START, END, RATE = 5.85, 7.35, 12000
TIERS = ("words", "syllables", "phones")


def main() -> None:
    samples, rate = read_audio(sys.argv[1], start=START, end=END)
    tiers = {tier.name.rpartition(" - ")[2]: tier for tier in read_textgrid(Path(sys.argv[2]))}
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    sound, labels = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    power, *_, image = sound.specgram(
        np.diff(soxr.resample(samples, rate, RATE)),
        Fs=RATE,
        NFFT=72,
        noverlap=60,
        pad_to=512,
        cmap="Greys",
        xextent=(START, END),
    )
    image.set_clim(10 * np.log10(power.max()) + np.array([-45, 0]))
    for row, name in enumerate(TIERS):
        labels.axhline(row, color="0.6", linewidth=0.5)
        for start, end, label in tiers[name].intervals:
            if label and start >= START and end <= END:
                labels.vlines([start, end], row, row + 1, color="C0")
                labels.text((start + end) / 2, row + 0.5, label, ha="center", va="center")
                sound.vlines([start, end], 0, RATE / 2, color="C0", linewidth=0.5)
    sound.set_ylabel("Hz")
    labels.set(xlabel="Time (s)", ylim=(3, 0), yticks=[0.5, 1.5, 2.5], yticklabels=TIERS)
    figure.savefig(IMAGE, dpi=100)


if __name__ == "__main__":
    main()
