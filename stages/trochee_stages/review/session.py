"""One review: the results, the edits file, and the state that every open tab follows."""

import asyncio
import importlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from trochee.errors import InputError, TrocheeError
from trochee.formats.edits import Edits
from trochee_stages.review import classes
from trochee_stages.review.changes import Change
from trochee_stages.review.edits_file import EditsFile
from trochee_stages.review.label_queue import LabelQueue
from trochee_stages.review.requests import Request
from trochee_stages.review.results import Results, results_stamp
from trochee_stages.review.updating import Updater
from trochee_stages.runner import journal, saved
from trochee_stages.runner.job import Job
from trochee_stages.runner.saved import shown
from trochee_stages.settings.command_line import command

LOOK_SECONDS = 0.5  # between looks at the files, which others may change
POLL_SECONDS = 20.0  # after which a waiting page is told that nothing has changed


@dataclass(frozen=True)
class Study:
    """Where a review's edits go, and how its results are brought up to date."""

    open_job: Callable[[], Job]
    edits: Path
    folder: Path  # in which `update` runs
    update: Sequence[str]
    by_hand: str  # the same, as the user would do it
    adopt: Callable[[], None] = lambda: None  # makes later runs read the edits file
    notes: Sequence[str] = ()
    environment: Mapping[str, str] = field(default_factory=dict)  # added to that of `update`


class Session:
    """An edit is saved before it is answered. The predictions follow, worked out in a thread."""

    def __init__(self, study: Study) -> None:
        # Now, or the first predictions would wait for it.
        importlib.import_module("sklearn.kernel_approximation")
        self._study = study
        self.results = Results(job := study.open_job())
        self.file = EditsFile(study.edits, self._journalled, encoding=job.settings.input.encoding)
        self._seen, self._error = (self.file.stamp(), self.results.stamp), ""
        self._losses = saved.notices(job)
        self._updater = Updater(study.update, study.folder, study.environment, self._announce)
        self._saving, self._news, self._edited = asyncio.Lock(), asyncio.Event(), asyncio.Event()
        self._version = self._revision = 0
        self._queue = LabelQueue()
        self.edits = self.file.read()
        self._state = self._work_out(self.results, self.edits, 0)

    @property
    def is_behind(self) -> bool:
        """Whether a run would change the results."""
        return bool(self._state["behind"] or self._state["correctionsBehind"])

    def pitch_command(self, file: str) -> str:
        """What to type to correct a recording's pitch in Praat."""
        names = (shown(self.results.job.out), file)
        dashed = any(name.startswith("-") for name in names)
        return command("trochee", "pitch", *["--"] * dashed, *names)

    async def state_after(self, version: str, tab: str) -> dict[str, Any] | None:
        if version == str(self._version):
            await _wait(self._news, POLL_SECONDS)
        if version == str(self._version):
            return None
        return self._state | {
            "version": str(self._version),
            "path": shown(self.file.path),
            "notices": [*self._study.notes, *self._losses, *self._state["notices"]],
            "error": self._error,
            "canUndo": bool(self.file.undos.get(tab)),
            "canRedo": bool(self.file.redos.get(tab)),
            "update": self._updater.describe(),
        }

    async def change(self, request: Request) -> dict[str, Any]:
        async with self._saving:
            if request.action in ("undo", "redo"):
                forward = request.action == "redo"
                done = await asyncio.to_thread(self.file.retrace, forward=forward, tab=request.tab)
            else:
                names = [each["name"] for each in self._state["classes"]]
                change = Change(request, self.results, names, predicting=self._state["predicting"])
                done = await asyncio.to_thread(
                    self.file.change, change.carry_out, prepare=change.prepare, tab=request.tab
                )
            self._revision += 1
            self._edited.set()
            return done._asdict() | {"revision": self._revision}

    async def preview(self) -> dict[str, Any]:
        async with self._saving:
            edits = await asyncio.to_thread(self.file.read)
        return await asyncio.to_thread(classes.preview, self.results.teacher, edits)

    async def start_update(self) -> None:
        if not self.results.corpus_at_hand():
            raise InputError(
                f"{self.results.job.corpus}: the recordings are not here, and a run needs them. "
                f"Your edits are saved: pass {shown(self.file.path)} to someone who has them."
            )
        async with self._saving:
            if self.file.path.exists():
                await asyncio.to_thread(self._adopt)
        self._updater.start()

    async def watch(self) -> None:
        """Keep the state in step with the edits file and the results, until cancelled."""
        while True:
            if self._edited.is_set() or self._stamps() != self._seen:
                await self._refresh()
            await _wait(self._edited, LOOK_SECONDS)

    async def close(self) -> None:
        self._announce()
        await self._updater.stop()

    @contextmanager
    def _journalled(self) -> Iterator[None]:
        """What is written in here is in the journal, and is read by later runs."""
        with journal.saving(self.results.job, saved.EDITS, self.file.path):
            yield
            if self.file.path.exists():
                self._study.adopt()

    def _adopt(self) -> None:
        with self._journalled():
            pass

    def _announce(self) -> None:
        self._version += 1
        self._news.set()
        self._news = asyncio.Event()

    async def _refresh(self) -> None:
        """If the files cannot be read, say why and keep the state until they change again."""
        results = self.results
        try:
            async with self._saving:
                self._edited.clear()
                self._losses = await asyncio.to_thread(saved.notices, results.job)
                self._seen, revision = self._stamps(), self._revision
                edits = await asyncio.to_thread(self.file.read)
            if self._seen[1] not in (None, results.stamp):
                results = await asyncio.to_thread(lambda: Results(self._study.open_job()))
                self._queue = LabelQueue()
            state = await asyncio.to_thread(self._work_out, results, edits, revision)
        except (TrocheeError, OSError) as error:
            self._error = str(error)
        else:
            self.results, self.edits, self._state, self._error = results, edits, state, ""
        self._announce()

    def _stamps(self) -> tuple[tuple[int, ...], int | None]:
        return self.file.stamp(), results_stamp(self.results.job)

    def _work_out(self, results: Results, edits: Edits, revision: int) -> dict[str, Any]:
        taught = results.teacher.label(edits)
        state = classes.describe(results, taught, classes.shown_classes(results, taught, edits))
        return state | {
            "edition": results.edition,
            "revision": revision,
            "queue": self._queue.follow(results.teacher, taught),
            "notices": classes.notices(results.teacher, taught),
            "corrections": len(edits.corrections),
            "correctionsBehind": results.corrections_behind(edits.corrections),
            # The page fetches its sentence again when this changes.
            "corrected": str(hash(tuple(each._replace(line=0) for each in edits.corrections))),
        }


async def _wait(event: asyncio.Event, seconds: float) -> None:
    """Python 3.11's `wait_for` would swallow a Ctrl+C that comes together with the event."""
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
