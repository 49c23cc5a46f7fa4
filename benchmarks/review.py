"""How quickly the review page answers, with 50,000 units.

    python benchmarks/review.py [FOLDER]

The units are the syllables of copies of the demo corpus, with audio and tiers. A folder that is
given keeps the run for the next time. It needs Chromium.
"""

import math
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import print_table, run

from trochee_stages.commands.demo.run import write_demo
from trochee_stages.runner.start import load_settings
from trochee_stages.steps import export

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from review_support import chromium, serving, type_label

UNITS = 50_000
SETTINGS = ("units.kind=syllable", "cluster.k=5", "export.contours=false")
OPENINGS, SHOWINGS, LABELS = 3, 30, 30
UNPREDICTED = 12  # the labels that are given before prediction is asked for
# Each resolves once the browser has painted what was waited for.
PAINTED = """async (condition) => {
  const frame = () => new Promise(requestAnimationFrame);
  const { store, select } = await import("./store.js");
  const shown = () => document.getElementById("curves").dataset.unit === `${store.current}`;
  const began = condition.unit === undefined ? 0 : performance.now();
  select(condition.unit);
  while (!shown() || store.answered.size) await frame();
  await frame();
  await frame();
  return (performance.now() - began) / 1000;
}"""


def make_results(folder: Path) -> Path:
    if not (folder / "out" / "units.csv").exists():
        if not (demo := folder / "demo").exists():
            write_demo(demo, load_settings().for_results())
        each = len(export.load_units(run(demo, folder / "out", *SETTINGS, until="export")))
        (folder / "out" / "units.csv").unlink()
        for copy in range(math.ceil(UNITS / each)):
            for path in demo.glob("speaker*/*"):
                link = folder / "corpus" / path.parent.name / f"{copy}-{path.name}"
                link.parent.mkdir(parents=True, exist_ok=True)
                if not link.exists():
                    os.link(path, link)
        run(folder / "corpus", folder / "out", *SETTINGS, until="export")
    return folder / "out"


def measure(out: Path, edits: Path) -> None:
    began = time.perf_counter()
    with serving(out, "--edits", str(edits)) as served:
        times = {"Start the server": [time.perf_counter() - began]}
        with chromium() as browser:
            for _ in range(OPENINGS):
                tab = browser.new_page(viewport={"width": 1366, "height": 768})
                tab.goto(served.address)
                times.setdefault("Open the page", []).append(tab.evaluate(PAINTED, {}))
                if len(times["Open the page"]) < OPENINGS:
                    tab.close()
            count = served.api("units")["count"]
            tab.get_by_role("tab", name="All").click()
            drawn = np.random.default_rng(0).choice(count, SHOWINGS).tolist()
            times["Show a unit drawn at random"] = [
                tab.evaluate(PAINTED, {"unit": unit}) for unit in drawn
            ]
            tab.get_by_role("tab", name="To label").click()
            for number in range(LABELS):
                if number == UNPREDICTED:
                    tab.keyboard.press("p")
                    tab.get_by_role("dialog").get_by_role("button", name="Predict").click()
                    tab.get_by_role("button", name="Stop predicting").wait_for()
                began = time.perf_counter()
                type_label(tab, "ABC"[number % 3])
                tab.evaluate(PAINTED, {})
                action = "Label" if number < UNPREDICTED else "Label, and predict the rest"
                times.setdefault(action, []).append(time.perf_counter() - began)
            assert "predicted" in served.api("state")["source"]["levels"]
    print_table(
        (f"{count:,} units", "Median (s)", "Slowest (s)"),
        [(name, f"{np.median(each):.2f}", f"{max(each):.2f}") for name, each in times.items()],
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        results = make_results(Path(sys.argv[1] if sys.argv[1:] else temporary).resolve())
        measure(results, Path(temporary, "edits.csv"))
