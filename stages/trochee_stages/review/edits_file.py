"""Saving to the edits file, which the user or another review may be changing too."""

import os
import shutil
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from trochee.errors import InputError
from trochee.formats.edits import Edits, read_edits
from trochee.formats.text import read_bytes
from trochee_stages.review.sheet import EMPTY, Sheet
from trochee_stages.runner.store import atomic

UNDO_STEPS = 1000
LOCK_SECONDS = 10
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers")


class Done(NamedTuple):
    """A change in words, and the unit that it was about."""

    said: str
    unit: int | None = None


class _Step(NamedTuple):
    done: Done
    packed: bytes  # the file on the other side of the change


class EditsFile:
    """Every change starts from the file as it is now, and is on the disk before it returns.

    `adopt` is called once there is a file, to make later runs read it.
    """

    def __init__(
        self, path: Path, lock: Path, *, encoding: str = "", adopt: Callable[[], None]
    ) -> None:
        self.path, self._lock, self._encoding, self._adopt = path, lock, encoding, adopt
        self.undos: deque[_Step] = deque(maxlen=UNDO_STEPS)
        self.redos: deque[_Step] = deque(maxlen=UNDO_STEPS)
        self._written = b""

    def stamp(self) -> tuple[int, ...]:
        """Changes whenever the file does."""
        try:
            status = self.path.stat()
        except OSError:
            return ()
        return status.st_ino, status.st_size, status.st_mtime_ns

    def read(self) -> Edits:
        return read_edits(self.path, encoding=self._encoding) if self.path.exists() else Edits()

    def change(self, alter: Callable[[Sheet, Edits], Done]) -> Done:
        if self.path.suffix.lower() in WORKBOOKS:
            raise InputError(
                f"{self.path}: trochee does not write to a workbook. Save the sheet as CSV, and "
                "start the review again with --edits and that file."
            )
        with self._held() as before:
            edits = self.read()  # first, since it explains what is wrong with a broken file
            sheet = Sheet(before, self.path, encoding=self._encoding)
            untouched = sheet.to_bytes()
            done = alter(sheet, edits)
            if (after := sheet.to_bytes()) != untouched:
                self._write(after, over=before)
                self.undos.append(_Step(done, zlib.compress(before, 1)))
                self.redos.clear()
                self._adopt()
        return done

    def retrace(self, *, forward: bool) -> Done:
        """Undo the last change or, with `forward`, redo it."""
        source, target = (self.redos, self.undos) if forward else (self.undos, self.redos)
        had_steps = bool(source)
        with self._held() as now:
            if not source:
                why = f": {self.path.name} has been changed elsewhere since" if had_steps else ""
                return Done(f"Nothing to {'redo' if forward else 'undo'}{why}.")
            self._write(zlib.decompress(source[-1].packed), over=now)
            done = source.pop().done
            target.append(_Step(done, zlib.compress(now, 1)))
        return done._replace(said=f"{'Redone' if forward else 'Undone'}: {done.said}")

    def make_sure(self) -> None:
        """Have the file exist and be read by a run, even if nothing has been edited yet."""
        with self._held() as now:
            if not self.path.exists():
                self._write(now, over=now)
            self._adopt()

    @contextmanager
    def _held(self) -> Iterator[bytes]:
        try:
            lock = FileLock(self._lock).acquire(timeout=LOCK_SECONDS)
        except Timeout:
            raise InputError(f"{self.path}: another review is writing to it. Try again.") from None
        with lock:
            now = self._content()
            if now != self._written:  # to go back past someone else's change would lose it
                self.undos.clear()
                self.redos.clear()
            yield now

    def _content(self) -> bytes:
        return read_bytes(self.path) if self.path.exists() else EMPTY

    def _write(self, content: bytes, *, over: bytes) -> None:
        target = self.path.resolve()  # a link stays a link
        try:
            with atomic(target) as temporary:
                with temporary.open("wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
                if target.exists():
                    target.open("ab").close()  # replacing it would pass over its permissions
                    shutil.copymode(target, temporary)
                if self._content() != over:
                    raise InputError(f"{self.path}: it was changed just now. Try again.")
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot be written ({error.strerror}). If a spreadsheet has it "
                "open, close it there; otherwise check your permissions and the free space."
            ) from None
        self._written = content
