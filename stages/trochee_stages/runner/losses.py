"""Work out from the journal what a file has lost by going backwards, and put it back."""

from dataclasses import dataclass
from pathlib import Path

from trochee_stages.runner.journal import Entry, Journal, checksum, read_if_there, write_durably
from trochee_stages.runner.rows import Rows, merge_rows, read_rows, write_rows


@dataclass(frozen=True)
class Loss:
    path: Path
    time: str  # when the journal entered the last version that had the work
    content: bytes | None  # what the file should hold
    rows: int  # how many come back, if it is an edits file
    conflicting: tuple[bytes, ...]  # lost versions that cannot be merged with newer work


def find_losses(journal: Journal, top: Path) -> list[Loss]:
    """What is missing at or under `top`. The journal must be open, and have caught up."""
    pending: dict[str, list[int]] = {}  # for each file, which of its versions went backwards
    counts: dict[str, int] = {}
    for entry in journal.entries:
        if entry.event == "settled":
            pending.pop(entry.path, None)
        elif entry.is_version:
            if entry.event == "rewound":
                pending.setdefault(entry.path, []).append(counts[entry.path])
            counts[entry.path] = counts.get(entry.path, 0) + 1
    losses = []
    for name, places in pending.items():
        if (path := journal.path_of(name)).is_relative_to(top):
            if loss := _undo_all(journal, path, places):
                losses.append(loss)
            else:  # it has come back by itself, as when git returns to the latest commit
                settle(journal, path)
    return losses


def restore(journal: Journal, loss: Loss) -> list[Path]:
    """Put the work back. Return the files made beside it for versions that cannot be merged."""
    if loss.content is not None and loss.content != read_if_there(loss.path):
        write_durably(loss.path.resolve(), loss.content)
        journal.record("saved", loss.path, loss.content)
    beside = []
    for content in loss.conflicting:
        path = restored_name(loss.path, checksum(content))
        write_durably(path, content)
        beside.append(path)
    settle(journal, loss.path)
    return beside


def restored_name(path: Path, version: str) -> Path:
    return path.with_stem(f"{path.stem}-restored-{version[:6]}")


def settle(journal: Journal, path: Path) -> None:
    journal.append(Entry("settled", journal.name_of(path)))


def _undo_all(journal: Journal, path: Path, places: list[int]) -> Loss | None:
    """Undo each step backwards, the latest first, keeping what has been done since."""
    versions = journal.versions(path)
    now = content = read_if_there(path)
    conflicting = []
    for place in reversed(places):
        lost = journal.content(versions[place - 1].version)
        merged = _merge(journal, path, versions[: place + 1], content)
        if merged is not None:
            content = merged
        elif checksum(content) in {"", *(entry.version for entry in versions[: place + 1])}:
            content = lost
        elif lost is not None:
            conflicting.append(lost)
    old, new = (read_rows(each, path, journal.encoding) for each in (now, content))
    rows = len(new.cells.keys() - old.cells.keys()) if old and new else 0
    conflicting = [each for each in dict.fromkeys(conflicting) if each not in (now, content)]
    if not (conflicting or (rows if old and new else content != now)):
        return None
    return Loss(path, versions[places[0] - 1].time, content, rows, tuple(conflicting))


def _merge(journal: Journal, path: Path, versions: list[Entry], now: bytes | None) -> bytes | None:
    """A three-way merge of the lost version with the file as it is, if all are tables.

    The last of `versions` is the one that the file went back to, and the one before was lost.
    """

    def rows_of(entry: Entry) -> Rows | None:
        return read_rows(journal.content(entry.version), path, journal.encoding)

    lost, base = rows_of(versions[-2]), rows_of(versions[-1])
    current = read_rows(now, path, journal.encoding)
    if lost is None or base is None or current is None:
        return None
    withdrawn = base.cells.keys() - current.cells.keys()
    for entry in reversed(versions[:-1]):
        if entry.version == versions[-1].version:
            # The user went from that version to the lost one, and took these rows out on the way.
            withdrawn |= base.cells.keys() - lost.cells.keys()
        if entry.version == versions[-1].version or entry.event == "rewound":
            break
    merged = merge_rows(lost, current, withdrawn)
    if list(merged.cells) == list(lost.cells):
        return journal.content(versions[-2].version)
    return now if list(merged.cells) == list(current.cells) else write_rows(merged)
