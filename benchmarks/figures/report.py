"""Make docs/images/report.png from a run on the Bestiary. It needs Chromium.

python benchmarks/figures/report.py OUT
"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

IMAGE = Path(__file__).resolve().parents[2] / "docs" / "images" / "report.png"

with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    tab = browser.new_page(viewport={"width": 1100, "height": 800})
    # Given as text, the page does not know its folder, and so shows none of this machine's.
    tab.set_content(Path(sys.argv[1], "report.html").read_text(encoding="utf-8"))
    tab.screenshot(path=IMAGE)
