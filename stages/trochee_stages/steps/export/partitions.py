"""The files that have rows for each unit, written a partition at a time."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from numpy.typing import NDArray

from trochee.teaching.lesson import IDLE_LABEL
from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.steps.clock import on_users_clock
from trochee_stages.steps.export.contours import write_contours
from trochee_stages.steps.export.stored import units_path
from trochee_stages.steps.export.textgrids import GRID_COLUMNS, write_textgrids

DECIMALS = 6
_INTERNAL = ["part", "track"]


class PartitionRows(NamedTuple):
    part: int
    group: int  # its row group in the stored table of units
    offset: int  # its first row in that group
    compound_end: NDArray  # for each of its units, the end of the compound that it starts, or NaN


def write_partition(job: Job, rows: PartitionRows) -> None:
    """Write its TextGrids, and its pieces of `units.csv` and `contours.csv`."""
    table = store.read_table(units_path(job), group=rows.group)
    table = table[rows.offset : rows.offset + len(rows.compound_end)].reset_index(drop=True)
    first = rows.group == rows.offset == 0
    if IDLE_LABEL in table:  # the user's label stands, even on a unit that cannot be analysed
        given = table.pop(IDLE_LABEL)
        table["class"] = table["class"].mask(given != "", given)
    if job.settings.export.contours:
        write_contours(job, rows.part, table, _piece(job, rows, "contours.csv"), header=first)
    table = on_users_clock(job, table)
    shown = table.drop(columns=_INTERNAL).round(DECIMALS)
    store.write_csv(_piece(job, rows, "units.csv"), shown, header=first)
    labelled = table.reindex(columns=GRID_COLUMNS).assign(compound_end=rows.compound_end)
    write_textgrids(job, (rows.part, labelled))


def join_pieces(job: Job, parts: Sequence[PartitionRows], name: str) -> int:
    """Join the partitions' pieces of a file, and give its size in bytes."""
    with (job.outbox("export") / name).open("wb") as whole:
        for rows in parts:
            with _piece(job, rows, name).open("rb") as piece:
                shutil.copyfileobj(piece, whole)
            _piece(job, rows, name).unlink()
        return whole.tell()


def _piece(job: Job, rows: PartitionRows, name: str) -> Path:
    return job.work("export") / f"{rows.part:05d}-{name}"
