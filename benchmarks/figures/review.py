"""The screenshots of the tutorial on your own labels, taken by following it.

    python benchmarks/figures/review.py

The labels are typed from the demo's key. It needs Chromium.
"""

import io
import sys
import tempfile
from pathlib import Path

import pandas as pd
from PIL import Image

REPO = Path(__file__).resolve().parents[2]
sys.path.append(str(REPO / "tests"))
from review_support import chromium, serving, type_label  # noqa: E402
from support import shell  # noqa: E402

NAMES = {"early-peak": "H*", "late-peak": "L+H*", "valley": "L*", "rise": "L*+H", "fall": "H+L*"}
LABELS = 30


def save(tab, name: str) -> None:
    tab.wait_for_timeout(2000)
    image = Image.open(io.BytesIO(tab.screenshot())).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3).save(
        REPO / "docs/images" / name, optimize=True
    )


def follow_tutorial(folder: Path) -> None:
    for words in ("demo speech --set demo.utterances=48", "run speech -o results --until export"):
        shell("trochee", *words.split(), cwd=folder).check_returncode()
    truth = pd.read_csv(folder / "speech" / "truth.csv")
    key = truth.sort_values(["file", "start"], ignore_index=True)["class"].map(NAMES)
    with serving("results", cwd=folder) as served, chromium() as browser:
        assert served.api("units")["count"] == len(key)
        tab = browser.new_page(viewport={"width": 1280, "height": 740})
        tab.goto(served.address)
        tab.get_by_role("button", name="OK").click()
        save(tab, "review-start.png")
        for done in range(1, LABELS + 1):
            type_label(tab, key[int(tab.url.partition("#")[2])])
            tab.get_by_text(f"{done} unit{'s' * (done > 1)} edited").wait_for()
        save(tab, "review-taught.png")
        state = served.api("state")
    shown = pd.Series([state["classes"][code]["name"] for code in state["class"]])
    print(f"Right in {(shown == key).drop(state['edited']).mean():.0%} of the other units.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        follow_tutorial(Path(temporary))
