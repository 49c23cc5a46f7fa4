"""One review: the results, the edits file, and the state that every open tab follows."""

import asyncio
import importlib
import shlex
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from trochee.errors import InputError, TrocheeError
from trochee.formats.edits import Edits, tidy_name
from trochee_stages.review import classes
from trochee_stages.review.changes import Editor, Request
from trochee_stages.review.edits_file import EditsFile
from trochee_stages.review.label_queue import LabelQueue
from trochee_stages.review.results import Results, results_stamp
from trochee_stages.review.updating import Updater
from trochee_stages.runner.job import Job
from trochee_stages.steps import final_classes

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


def shown(path: Path, folder: Path | None = None) -> str:
    """A path as the user would type it in a folder, by default the current one."""
    folder = folder or Path.cwd()
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


class Session:
    """An edit is saved before it is answered. The predictions follow, worked out in a thread."""

    def __init__(self, study: Study) -> None:
        # Now, or the first predictions would wait for it.
        importlib.import_module("sklearn.linear_model")
        self._study = study
        self.results = Results(job := study.open_job())
        lock, encoding = job.cache / "review.lock", job.settings.input.encoding
        self.file = EditsFile(study.edits, lock, encoding=encoding, adopt=study.adopt)
        self._seen, self._error = (self.file.stamp(), self.results.stamp), ""
        edits = self.file.read()
        own = {row.name for row in edits.rows} - set(self.results.teacher.discovered)
        self._lineup = classes.Lineup(
            [n for n in final_classes.load_classes(job)["class"] if n not in own]
        )
        self._updater = Updater(study.update, study.folder, self._announce)
        self._saving, self._news, self._edited = asyncio.Lock(), asyncio.Event(), asyncio.Event()
        self._version = self._revision = 0
        self._queue = LabelQueue()
        self._renamed: list[tuple[str, list[str]]] = []
        self._state = self._work_out(self.results, edits, 0, [])

    @property
    def units_behind(self) -> int:
        return self._state["behind"]

    def pitch_command(self, file: str) -> str:
        """What to type to correct a recording's pitch in Praat."""
        names = (shown(self.results.job.out), file)
        dashed = any(name.startswith("-") for name in names)
        return shlex.join(("trochee", "pitch", *["--"] * dashed, *names))

    async def state_after(self, version: str) -> dict[str, Any] | None:
        if version == str(self._version):
            with suppress(TimeoutError):
                await asyncio.wait_for(self._news.wait(), POLL_SECONDS)
        if version == str(self._version):
            return None
        return self._state | {
            "version": str(self._version),
            "path": shown(self.file.path),
            "notices": [*self._study.notes, *self._state["notices"]],
            "error": self._error,
            "canUndo": bool(self.file.undos),
            "canRedo": bool(self.file.redos),
            "update": self._updater.describe(),
        }

    async def change(self, request: Request) -> dict[str, Any]:
        teacher = self.results.teacher
        async with self._saving:
            if request.action in ("undo", "redo"):
                done = await asyncio.to_thread(self.file.retrace, forward=request.action == "redo")
            else:
                done = await asyncio.to_thread(
                    self.file.change, lambda *read: Editor(teacher, *read).carry_out(request)
                )
            if request.action in ("rename", "split"):
                self._renamed.append((tidy_name(request.name), [*map(tidy_name, request.into)]))
            self._revision += 1
            self._edited.set()
            return done._asdict() | {"revision": self._revision}

    async def start_update(self) -> None:
        if not self.results.corpus_at_hand():
            raise InputError(
                f"{self.results.job.corpus}: the recordings are not here, and a run needs them. "
                f"Your edits are saved: pass {shown(self.file.path)} to someone who has them."
            )
        async with self._saving:
            await asyncio.to_thread(self.file.make_sure)
        self._updater.start()

    async def watch(self) -> None:
        """Keep the state in step with the edits file and the results, until cancelled."""
        while True:
            if self._edited.is_set() or self._stamps() != self._seen:
                await self._refresh()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._edited.wait(), LOOK_SECONDS)

    async def close(self) -> None:
        self._announce()
        await self._updater.stop()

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
                self._seen, revision = self._stamps(), self._revision
                renamed, self._renamed = self._renamed, []
                edits = await asyncio.to_thread(self.file.read)
            if self._seen[1] not in (None, results.stamp):
                results = await asyncio.to_thread(lambda: Results(self._study.open_job()))
                self._queue = LabelQueue()
            state = await asyncio.to_thread(self._work_out, results, edits, revision, renamed)
        except (TrocheeError, OSError) as error:
            self._error = str(error)
        else:
            self.results, self._state, self._error = results, state, ""
        self._announce()

    def _stamps(self) -> tuple[tuple[int, ...], int | None]:
        return self.file.stamp(), results_stamp(self.results.job)

    def _work_out(
        self, results: Results, edits: Edits, revision: int, renamed: list[tuple[str, list[str]]]
    ) -> dict[str, Any]:
        taught = results.teacher.label(edits)
        queue = self._queue.follow(results.teacher, taught)
        for old, new in renamed:
            self._lineup.rename(old, new)
        state = classes.describe(
            results, taught, self._lineup.arrange(classes.names_present(taught, edits))
        )
        return state | {
            "edition": results.edition,
            "revision": revision,
            "queue": queue,
            "notices": classes.notices(results.teacher, taught, edits),
        }
