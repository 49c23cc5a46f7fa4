"""Bring the results up to date in another process, while the review goes on."""

import asyncio
import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

STOP_SECONDS = 5
LINES_KEPT = 6  # of a failed run, for the page
LONGEST_LINE = 2**24


class Updater:
    """Runs a command, one at a time. Its output goes to the terminal, and to `on_news`."""

    def __init__(
        self,
        words: Sequence[str],
        folder: Path,
        environment: Mapping[str, str],
        on_news: Callable[[], None],
    ) -> None:
        self._environment = {**os.environ, **environment, "PYTHONUNBUFFERED": "1"}
        self._words, self._folder, self._on_news = words, folder, on_news
        self._task: asyncio.Task | None = None
        self._running, self._progress, self._error = False, "", ""

    def describe(self) -> dict[str, Any]:
        return {"running": self._running, "progress": self._progress, "error": self._error}

    def start(self) -> None:
        if not self._running:
            self._running, self._progress, self._error = True, "", ""
            self._task = asyncio.create_task(self._update())
            self._on_news()

    async def stop(self) -> None:
        if self._task and self._task.cancel():
            with suppress(asyncio.CancelledError):
                await self._task

    async def _update(self) -> None:
        try:
            last_words = await self._run()
        except OSError as error:
            last_words = str(error)
        if last_words is not None:
            self._error = f"The results were not updated; your edits are safe.\n{last_words}"
        self._running = False
        self._on_news()

    async def _run(self) -> str | None:
        """Give the end of the command's output if it fails."""
        process = await asyncio.create_subprocess_exec(
            *self._words,
            cwd=self._folder,
            env=self._environment,
            stdin=asyncio.subprocess.DEVNULL,
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.STDOUT,
            limit=LONGEST_LINE,
        )
        assert process.stdout is not None
        lines: deque[str] = deque(maxlen=LINES_KEPT)
        try:
            async for data in process.stdout:
                print(line := data.decode(errors="replace").rstrip(), file=sys.stderr, flush=True)
                lines.append(line)
                if line.endswith(" s") and ": " in line:  # a step has finished
                    self._progress = f"{line.rpartition(': ')[0]}: done."
                    self._on_news()
        except asyncio.CancelledError:
            with suppress(ProcessLookupError):
                process.send_signal(signal.SIGTERM if os.name == "nt" else signal.SIGINT)
            try:
                await asyncio.wait_for(process.communicate(), STOP_SECONDS)
            except TimeoutError:  # a killed run leaves no partial files, and resumes next time
                with suppress(ProcessLookupError):
                    process.kill()
                await process.wait()
            raise
        errors = [line for line in lines if line.lower().startswith("error")]
        return "\n".join(errors or lines) if await process.wait() else None
