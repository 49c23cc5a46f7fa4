"""Small recordings whose sound follows their labels, and what `check` makes of them."""

import re
import shlex

import numpy as np
import soundfile

from trochee.formats.textgrid import write_textgrid
from trochee.records import Interval, Tier
from trochee.structure.agreement import move
from trochee_stages.commands.check.run import check_corpus, check_text
from trochee_stages.runner.start import start_job

RATE = 8000
VOWELS, SONORANTS, VOICELESS = ("AA1", "IY1", "OW1"), ("M", "L"), ("S", "T", "K")


def sentence(seed=0, words=8, start=0.25):
    """Word and phone tiers of one-syllable nonsense, with phones of uneven lengths."""
    rng = np.random.default_rng(seed)
    phones, said, now = [], [], start
    for _ in range(words):
        labels = [rng.choice(VOICELESS), rng.choice(VOWELS), rng.choice(SONORANTS + VOICELESS)]
        first = now
        for label in labels:
            phones.append(Interval(now, now := round(now + rng.uniform(0.05, 0.14), 3), str(label)))
        said.append(Interval(first, now, "".join(label[0] for label in labels).lower() + "a"))
    return [Tier("words", tuple(said)), Tier("phones", tuple(phones))]


def voice(tiers, seconds=3.0, hz=120, rate=RATE):
    """A buzz for each vowel and sonorant, and a hiss for each other phone."""
    time = np.arange(round(seconds * rate)) / rate
    phase = 2 * np.pi * np.cumsum(hz * (1 + 0.08 * np.sin(5 * time))) / rate
    buzz = sum(np.sin(harmonic * phase) / harmonic for harmonic in range(1, 9))
    hiss = np.random.default_rng(1).standard_normal(len(time))
    samples = 2e-4 * hiss
    for start, end, label in tiers[-1].intervals:
        span = slice(max(round(start * rate), 0), round(end * rate))
        sound = 0.01 * hiss if label in VOICELESS else buzz * (0.3 if label in VOWELS else 0.12)
        samples[span] = sound[span]
    return samples


def write_spoken(folder, name, seed=0, *, hz=120, grid=None, labels_late=0.0):
    """A recording of `sentence(seed)`, with its own labels or with those of `grid`."""
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    tiers = sentence(seed)
    soundfile.write(folder / f"{name}.wav", voice(tiers, hz=hz), RATE)
    if grid != []:
        moved = [move(tier, labels_late) for tier in grid or tiers]
        write_textgrid(folder / f"{name}.TextGrid", moved, 3.0)
    return tiers


def renamed(tiers, *names):
    return [Tier(name, tier.intervals) for name, tier in zip(names, tiers, strict=True)]


class Checked:
    """What `trochee check` finds in a folder of up to 60 recordings."""

    def __init__(self, folder, *settings):
        job, _ = start_job(folder, folder / "unused", assignments=settings)
        self.found = check_corpus(job)
        self.tally = self.found.tally
        self.text = check_text(job, self.found, everything=True)
        self.tracks = self.tally.sample
        self.is_clean = "No problems found" in self.text

    def advice(self):
        """Each `--set` in the text, as a shell would hand it on."""
        flags = re.findall(r"""--set ("[^"]*"|'[^']*'|\S+)""", self.text)
        return list(dict.fromkeys(shlex.split(flag)[0] for flag in flags))
