"""Ways for tests and benchmarks to start a review and open it in Chromium."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager, nullcontext
from functools import cache
from http.client import HTTPConnection
from urllib.parse import urlsplit

import numpy as np

from support import run
from trochee_stages.commands.demo.run import write_demo
from trochee_stages.review.changes import Change
from trochee_stages.review.classes import shown_classes
from trochee_stages.review.edits_file import EditsFile
from trochee_stages.review.requests import Request
from trochee_stages.runner.start import load_settings

QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]


@cache
def demo_job(folder):
    """The analysis that the review's tests share. They change only copies of it."""
    settings = load_settings(assignments=["demo.utterances=24", "demo.speakers=2"])
    write_demo(folder / "speech", settings.for_results())
    return run(folder / "speech", folder / "results", "cluster.k=4", until="export")


class Desk:
    """An edits file, and the requests that a page would make of it."""

    def __init__(self, results, path):
        self.results, self.teacher, self.path = results, results.teacher, path
        self.file = EditsFile(path, nullcontext)
        self.units = np.flatnonzero(self.teacher.discovered != "").tolist()
        self.found = sorted(set(self.teacher.discovered) - {""})

    def do(self, action, unit=0, **fields):
        file, start = self.teacher.places[["file", "start"]].iloc[unit]
        request = Request(**{"action": action, "unit": unit, "file": file, "start": start} | fields)
        predicting = self.taught.lesson.classifier is not None
        change = Change(request, self.results, list(self.styles), predicting=predicting)
        return self.file.change(change.carry_out, prepare=change.prepare, tab=request.tab)

    def place(self, unit):
        return self.teacher.places[["file", "start", "end"]].iloc[unit].tolist()

    def members(self, name):
        return np.flatnonzero(self.teacher.discovered == name).tolist()

    @property
    def taught(self):
        return self.teacher.label(self.file.read())

    @property
    def verdicts(self):
        return self.taught.verdicts

    @property
    def styles(self):
        return shown_classes(self.results, self.taught, self.file.read())


class Served:
    """A running `trochee review`, and a client that sends paths exactly as they are given."""

    def __init__(self, process):
        self.process = process
        first = process.stdout.readline()
        assert first.startswith("Review: "), first
        self.address = first.split()[-1]
        parts = urlsplit(self.address)
        self.port, self.prefix, self.origin = parts.port, parts.path, f"http://{parts.netloc}"

    def request(self, path, body=None, **headers):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            method, data = ("GET", None) if body is None else ("POST", json.dumps(body))
            connection.request(method, path, data, headers)
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()

    def api(self, path, body=None):
        status, content = self.request(f"{self.prefix}api/{path}", body, Origin=self.origin)
        assert status == 200, content
        return json.loads(content)

    def state_when(self, condition):
        state = self.api("state")
        for _ in range(100):
            if condition(state):
                return state
            newer = self.api(f"state?after={state['version']}")
            assert newer or state["update"]["running"], "the state never met the condition"
            state = newer or state
        raise AssertionError("the state never met the condition")


@contextmanager
def serving(out, *options, cwd=None):
    words = [sys.executable, "-m", "trochee_stages", "review", str(out), "--no-browser", *options]
    with subprocess.Popen(words, cwd=cwd, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Served(process)
        finally:
            process.send_signal(signal.SIGTERM if os.name == "nt" else signal.SIGINT)
            try:
                process.communicate(timeout=30)
            finally:
                process.kill()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        try:
            yield browser
        finally:
            browser.close()


def type_label(tab, name):
    tab.keyboard.press("l")
    tab.keyboard.type(name)
    tab.keyboard.press("Enter")
    if tab.evaluate("document.getElementById('dialog').open"):  # the class is new
        tab.keyboard.press("Enter")
