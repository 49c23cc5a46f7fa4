"""Draw docs/images/tagging.png: the feet of derry (Antoin Rodgers), sorted by two schemes."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from common import CORPORA, run

from trochee_stages.steps import export, stylise, tagging

IMAGE = Path(__file__).resolve().parents[2] / "docs" / "images" / "tagging.png"
SCHEMES = {"accent": "tier_accent", "structure": "structure"}
SHOWN = 12  # contours of each cell


def main(out):
    settings = [f"tagging.schemes.{name}={column}" for name, column in SCHEMES.items()]
    job = run(CORPORA / "derry", out, *settings, until="tagging")
    units = export.load_units(job).query("`class` != ''")
    contours_st = stylise.load_shapes(job, units.index.to_numpy())
    contours_st -= contours_st.mean(axis=1, keepdims=True)
    share = np.linspace(0, 1, contours_st.shape[1])
    scores = tagging.load_table(job, "tagging").set_index("scheme")["explained"]

    figure, rng = Figure(figsize=(8, 3), layout="constrained"), np.random.default_rng(0)
    for axes, name in zip(figure.subplots(1, 2, sharey=True), SCHEMES, strict=True):
        tag = pd.Series(units[SCHEMES[name]].to_numpy())
        for number, (cell, rows) in enumerate(tag.groupby(tag).indices.items()):
            some = contours_st[rng.permutation(rows)[:SHOWN]]
            axes.plot(share, some.T, f"C{number}", alpha=0.25, linewidth=0.7)
            axes.plot(share, contours_st[rows].mean(axis=0), f"C{number}", label=cell, zorder=3)
        axes.set_title(f"By {name}: {scores[name]:z.0%} explained")
        axes.set(xlabel="Share of the foot, in warped time", ylim=(-5, 6))
        axes.legend(frameon=False, ncols=5, loc="upper center", fontsize=8, columnspacing=1)
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_ylabel("Semitones from the foot's mean")
    figure.savefig(IMAGE, dpi=80)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else temporary))
