"""Draw docs/images/pitch.png: the candidates of a generated voice, and what is made of them."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from trochee.pitch.candidates import find_candidates
from trochee.pitch.track import track_pitch

IMAGE = Path(__file__).resolve().parents[2] / "docs" / "images" / "pitch.png"
RATE = 16000


def sound():
    """A knock, and then a quiet rise and fall with period doubling in it."""
    time = np.arange(int(1.4 * RATE)) / RATE
    f0_hz = 170 + 70 * np.exp(-(((time - 0.7) / 0.17) ** 2)) - 15 * time
    phase = 2 * np.pi * np.cumsum(f0_hz) / RATE
    voice = sum(np.sin(n * phase) / n for n in range(1, 12))
    voice *= 1 + 0.8 * np.sin(phase / 2) * ((time > 0.92) & (time < 1.07))
    voice *= np.interp(time, [0.35, 0.42, 1.12, 1.32], [0, 1, 1, 0])
    knock = np.sin(2 * np.pi * 130 * time) * np.exp(-abs(time - 0.08) / 0.025) * (time > 0.08)
    return time, 0.04 * voice + knock + np.random.default_rng(0).normal(0, 0.001, len(time))


def main():
    time, samples = sound()
    found, frames = find_candidates(samples, RATE), track_pitch(samples, RATE)
    figure = Figure(figsize=(7, 3), layout="constrained")
    wave, axes = figure.subplots(2, sharex=True, height_ratios=(1, 3))
    wave.plot(time, samples, color="0.3", linewidth=0.5)
    wave.set_axis_off()
    wave.text(0.15, 0.45, "a knock")
    wave.text(0.995, 0.3, "period doubling", ha="center")
    clear = found.strength > 0.6
    at = np.broadcast_to(frames.time[:, None], clear.shape)
    axes.scatter(at[clear], found.f0_hz[clear], 5, "0.7", label="candidates")
    axes.scatter(frames.time, frames.f0_hz, 16 * frames.weight, "C0", label="F0; size shows trust")
    axes.set(xlabel="Time (s)", ylabel="Hz", ylim=(40, 280))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="upper left")
    figure.savefig(IMAGE, dpi=100)


if __name__ == "__main__":
    main()
