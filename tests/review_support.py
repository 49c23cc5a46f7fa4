"""Ways for tests and benchmarks to start a review and open it in Chromium."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]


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
