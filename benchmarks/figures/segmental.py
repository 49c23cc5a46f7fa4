"""Draw docs/images/segmental.png: the four segmental effects, as generated corpora hold them."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from trochee.alignment.segmental_model import SegmentalModel
from trochee.records import Phone
from trochee.simulation.corpus import EFFECTS
from trochee.simulation.inventory import ACCENTS

IMAGE = Path(__file__).resolve().parents[2] / "docs" / "images" / "segmental.png"
ACCENT = ACCENTS["early-peak"]
PHONES = (
    Phone(0.0, 0.08, "t", "voiceless"),
    Phone(0.08, 0.22, "a", "vowel"),
    Phone(0.22, 0.3, "n", "sonorant", nasal=True),
    Phone(0.3, 0.46, "a", "vowel"),
)


def accent(time, rhyme=0.14, vowel="mid", structure="polysyllabic"):
    durations = (0.08, rhyme, 0.24 * (structure == "polysyllabic"))
    return EFFECTS.scale(rhyme, structure, vowel) * ACCENT.curve(time, durations, structure)


def main():
    figure = Figure(figsize=(8, 2.5), layout="constrained")
    consonants, vowels, lengths = figure.subplots(1, 3, sharey=True)
    time = np.arange(0, 0.46, 0.002)
    added = SegmentalModel({"voiceless": 2.0}, nasal_st=-0.5).curve(time, PHONES)
    consonants.plot(time, accent(time), ":", color="grey")
    consonants.plot(time, np.where(time >= 0.08, accent(time) + added, np.nan), color="black")
    for phone in PHONES:
        consonants.axvline(phone.end, color="lightgrey", linewidth=0.7)
        consonants.text((phone.start + phone.end) / 2, -0.6, phone.label, ha="center")
    consonants.annotate("perturbation", (0.082, 3.25), (0.0, 5.6), arrowprops={"arrowstyle": "-"})
    consonants.annotate("nasal dip", (0.26, 1.6), (0.31, 3.2), arrowprops={"arrowstyle": "-"})
    for vowel in ("high", "mid", "low"):
        vowels.plot(time, accent(time, vowel=vowel), label=vowel)
    for rhyme in (0.3, 0.15, 0.07):
        lengths.plot(
            time, accent(time, rhyme, structure="sonorant"), label=f"{1000 * rhyme:.0f} ms"
        )
    titles = ("Consonants", "Vowel height", "Length of the s-rhyme")
    for axes, title in zip(figure.axes, titles, strict=True):
        axes.set(title=title, xlabel="Seconds into the foot", ylim=(-0.9, 6.3))
        axes.spines[["top", "right"]].set_visible(False)
    consonants.set_ylabel("Semitones")
    vowels.legend(frameon=False)
    lengths.legend(frameon=False)
    figure.savefig(IMAGE, dpi=90)


if __name__ == "__main__":
    main()
