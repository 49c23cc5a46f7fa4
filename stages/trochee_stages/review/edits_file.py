"""Saving to the edits file, which the user, another tab or another review may be changing too."""

import os
import shutil
import zlib
from collections import defaultdict, deque
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NamedTuple

from trochee.errors import InputError
from trochee.formats.edits import Edits, read_edits
from trochee.formats.text import read_bytes
from trochee_stages.review.sheet import EMPTY, Sheet
from trochee_stages.runner.store import atomic

UNDO_STEPS = 1000
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers")


class Done(NamedTuple):
    """A change in words, and the unit that it was about."""

    said: str
    unit: int | None = None


class _Step(NamedTuple):
    """The file, compressed: before a change, once it was prepared for it, and after it."""

    done: Done
    before: bytes
    prepared: bytes
    after: bytes


class EditsFile:
    """Every change starts from the file as it is now, and is on the disk before it returns.

    Each is made inside `saving()`, which keeps others out and enters it in the journal. Each tab
    has its own steps to undo and redo.
    """

    def __init__(
        self, path: Path, saving: Callable[[], AbstractContextManager], *, encoding: str = ""
    ) -> None:
        self.path, self._saving, self._encoding = path, saving, encoding
        self.undos: dict[str, deque[_Step]] = defaultdict(lambda: deque(maxlen=UNDO_STEPS))
        self.redos: dict[str, deque[_Step]] = defaultdict(lambda: deque(maxlen=UNDO_STEPS))

    def stamp(self) -> tuple[int, ...]:
        """Changes whenever the file does."""
        try:
            status = self.path.stat()
        except OSError:
            return ()
        return status.st_ino, status.st_size, status.st_mtime_ns

    def read(self) -> Edits:
        return read_edits(self.path, encoding=self._encoding) if self.path.exists() else Edits()

    def change(
        self,
        alter: Callable[[Sheet, Edits], Done],
        *,
        prepare: Callable[[Sheet, Edits], None] = lambda *_: None,
        tab: str = "",
    ) -> Done:
        """`prepare` adds rows that later changes rely on, which undoing this one may leave."""
        if self.path.suffix.lower() in WORKBOOKS:
            raise InputError(
                f"{self.path}: trochee does not write to a workbook. Save the sheet as CSV, and "
                "start the review again with --edits and that file."
            )
        with self._saving():
            before = self._content()
            edits = self.read()  # first, since it explains what is wrong with a broken file
            sheet = self._sheet(before)
            untouched = sheet.to_bytes()
            prepare(sheet, edits)
            prepared = sheet.to_bytes()
            done = alter(sheet, edits)
            if (after := sheet.to_bytes()) == untouched:
                return done
            self._write(after, over=before)
        self.undos[tab].append(
            _Step(done, *(zlib.compress(b, 1) for b in (before, prepared, after)))
        )
        self.redos[tab].clear()
        return done

    def retrace(self, *, forward: bool, tab: str = "") -> Done:
        """Undo the tab's last change or, with `forward`, redo it. Others' changes stay."""
        source, target = (self.redos, self.undos) if forward else (self.undos, self.redos)
        if not source[tab]:
            return Done(f"Nothing to {'redo' if forward else 'undo'} in this tab.")
        done, *packed = source[tab][-1]
        before, prepared, after = map(zlib.decompress, packed)
        with self._saving():
            now = self._content()
            if now == (before if forward else after):
                self._write(after if forward else before, over=now)
            else:
                sheet, old, new = map(self._sheet, (now, prepared, after))
                if not (sheet.patch(old, new) if forward else sheet.patch(new, old)):
                    source[tab].pop()
                    return Done(f"This has been changed elsewhere since, and stays so: {done.said}")
                self._write(sheet.to_bytes(), over=now)
        target[tab].append(source[tab].pop())
        return done._replace(said=f"{'Redone' if forward else 'Undone'}: {done.said}")

    def _sheet(self, content: bytes) -> Sheet:
        return Sheet(content, self.path, encoding=self._encoding)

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
