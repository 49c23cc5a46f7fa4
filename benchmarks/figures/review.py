"""The screenshots of the review page, taken by following its tutorial and its guide.

    python benchmarks/figures/review.py [WORK]

The tutorial's labels are typed from the ToDI course's own. It needs Chromium.
"""

import io
import shutil
import sys
import tempfile
from pathlib import Path

import pandas as pd
from PIL import Image

REPO = Path(__file__).resolve().parents[2]
sys.path += [str(REPO / "tests"), str(REPO / "benchmarks")]
from common import CORPORA, run  # noqa: E402

from review_support import chromium, serving, type_label  # noqa: E402
from trochee.formats.edits import Edit  # noqa: E402
from trochee_stages.steps.teach.teacher import load_teacher  # noqa: E402

LABELS = 60
SENTENCES = 200  # of arctic-slt
VIEWPORT = {"width": 1280, "height": 780}


def save(tab, name: str, **options) -> None:
    tab.wait_for_timeout(4000)
    image = Image.open(io.BytesIO(tab.screenshot(**options))).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3).save(
        REPO / "docs/images" / name, optimize=True
    )


def follow_tutorial(work: Path, browser) -> None:
    finder = load_teacher(run(CORPORA / "todi", work / "results", until="export")).finder
    accents = {}
    for row in pd.read_csv(CORPORA / "keys" / "todi.csv", dtype={"file": str}).itertuples():
        middle = (row.start + row.end) / 2
        accents[finder.find(Edit(row.file, middle, middle))] = row.label.split()[0]
    with serving("results", cwd=work) as served:
        tab = browser.new_page(viewport=VIEWPORT)
        tab.goto(served.address)
        save(tab, "review-start.png")
        for done in range(1, LABELS + 1):
            while (unit := int(tab.url.partition("#")[2])) not in accents:
                tab.keyboard.press("ArrowDown")
            type_label(tab, accents[unit])
            tab.get_by_text(f"{done} unit{'s' * (done > 1)} edited").wait_for()
        tab.keyboard.press("p")
        print(tab.get_by_role("dialog").inner_text())
        save(tab, "review-taught.png")
        tab.keyboard.press("Enter")
        state = served.state_when(lambda state: state["predicting"])
    key = pd.Series(accents).drop([-1, *state["edited"]], errors="ignore")
    names = [*(each["name"] for each in state["classes"]), ""]
    right = (key == [names[state["class"][unit]] for unit in key.index]).mean()
    commonest = key.value_counts(normalize=True).iloc[0]
    print(f"Right in {right:.0%} of the other units; the commonest accent is {commonest:.0%}.")


def correct_a_head(work: Path, browser) -> None:
    (corpus := work / "arctic-slt").mkdir(exist_ok=True)
    for sound in sorted((CORPORA / "arctic-slt").glob("*.flac"))[:SENTENCES]:
        for suffix in (".flac", ".TextGrid", ".txt"):
            shutil.copy(sound.with_suffix(suffix), corpus)
    units = load_teacher(run(corpus, work / "slt", until="export")).units
    unit = units.index[units["label"] == "always"][1]
    with serving("slt", cwd=work) as served:
        tab = browser.new_page(viewport=VIEWPORT)
        tab.goto(f"{served.address}#{unit}")
        tab.locator(f"#curves[data-unit='{unit}']").wait_for()
        for key in ("e", "f"):
            tab.keyboard.press(key)
        tab.locator("#curves .note").wait_for()
        save(tab, "review-correct.png", clip=tab.locator("#unit").bounding_box())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary, chromium() as browser:
        folder = Path(sys.argv[1] if sys.argv[1:] else temporary).resolve()
        follow_tutorial(folder, browser)
        correct_a_head(folder, browser)
