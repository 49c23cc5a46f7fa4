"""Draw the figures of the pages on classes and merging: python benchmarks/figures/classes.py"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import trochee
from trochee.classes.space import Space
from trochee.classes.stylise import MAX_ORDER, orthonormal_basis

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"
COLOURS = np.array(["#0072b2", "#d55e00", "#009e73", "#cc79a7"])
TIME = np.linspace(0, 1, 41)
RISE = 1 / (1 + np.exp(-(TIME - 0.5) / 0.1))


def shapes() -> None:
    rng = np.random.default_rng(0)
    kinds = np.array([RISE, 1 - RISE, np.sin(np.pi * TIME) ** 2])
    contours = kinds[np.arange(150) % 3] * rng.uniform(3, 12, (150, 1))
    contours += rng.normal(0, 0.2, (150, 4)) @ orthonormal_basis(3).T
    features = trochee.contour_features(contours)
    labels = trochee.ContourClusterer(shapes=True).fit_predict(features)
    points = Space(features, features.shape[1]).points
    figure = Figure((8, 2.3), layout="constrained")
    raw, sized, classes = figure.subplots(1, 3)
    raw.plot(100 * TIME, contours[:45].T, color="grey", linewidth=0.6)
    raw.set(xlabel="Time (% of the foot)", ylabel="Semitones")
    curves = points[:45, 1:] @ orthonormal_basis(MAX_ORDER)[:, 1:].T
    sized.plot(100 * TIME, curves.T, color="grey", linewidth=0.6)
    sized.set(xlabel="Time (% of the foot)", ylabel="Shape", yticks=[])
    classes.scatter(points[:, 1], points[:, 2], s=6, c=COLOURS[labels])
    classes.set(xlabel="Slope", ylabel="Curvature", xticks=[], yticks=[])
    figure.savefig(IMAGES / "shapes.png", dpi=90)


def compound() -> None:
    figure = Figure((5, 1.8), layout="constrained")
    axes = figure.subplots()
    for foot, (name, contour) in enumerate({"rise": RISE, "fall": 1 - RISE}.items()):
        axes.plot(0.4 * (foot + TIME), 5 * contour, color=COLOURS[foot], linewidth=2)
        axes.text(0.4 * foot + 0.2, 5.4, name, color=COLOURS[foot], ha="center")
    axes.axvline(0.4, color="grey", linewidth=0.6)
    axes.set(title="rise+fall", xlabel="Time (s)", ylabel="Semitones", ylim=(-0.5, 6.8))
    figure.savefig(IMAGES / "compound.png", dpi=90)


if __name__ == "__main__":
    shapes()
    compound()
