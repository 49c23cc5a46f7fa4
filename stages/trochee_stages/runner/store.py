"""Read and write the files that stages hand on. A file is either whole or absent."""

import json
import os
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, TypeAdapter

from trochee_stages.runner.serialise import plain

if TYPE_CHECKING:
    import pandas as pd

Record = TypeVar("Record")

UNFINISHED = ".unfinished-"


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Give a path to write to, and move the file to `path` once it is whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f"{UNFINISHED}{uuid.uuid4().hex}{path.suffix}")
    try:
        yield temporary
        os.replace(temporary, path)
    except BaseException:
        temporary.unlink(missing_ok=True)
        raise


def write_bytes(path: Path, content: bytes) -> None:
    with atomic(path) as temporary:
        temporary.write_bytes(content)


def write_json(path: Path, value: Any) -> None:
    text = json.dumps(plain(value), indent=1, ensure_ascii=False, allow_nan=False)
    write_bytes(path, (text + "\n").encode())


def read_json(path: Path) -> Any:
    return json.loads(path.read_bytes())


def write_table(path: Path, table: "pd.DataFrame", *, group_starts: Sequence[int] = (0,)) -> None:
    """`group_starts` gives the first row of each group that can then be read alone."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    arrow = pa.Table.from_pandas(table, preserve_index=False, nthreads=1)
    with atomic(path) as temporary, pq.ParquetWriter(temporary, arrow.schema) as writer:
        for first, stop in pairwise([*group_starts, len(table)]):
            writer.write_table(arrow[first:stop], row_group_size=max(stop - first, 1))


def read_table(
    path: Path, columns: Sequence[str] | None = None, *, group: int | None = None
) -> "pd.DataFrame":
    """The whole table or one group of its rows, with those of `columns` that it has."""
    import pyarrow.parquet as pq

    with pq.ParquetFile(path) as file:
        if columns is not None:
            names = set(file.schema_arrow.names)
            columns = [name for name in dict.fromkeys(columns) if name in names]
        groups = range(file.num_row_groups) if group is None else [group]
        arrow = file.read_row_groups(groups, columns=columns, use_threads=False)
    return arrow.to_pandas(use_threads=False)


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    with atomic(path) as temporary, temporary.open("wb") as file:
        np.savez(file, **arrays)


def read_arrays(path: Path, names: Sequence[str] | None = None) -> dict[str, NDArray]:
    with np.load(path, allow_pickle=False) as archive:
        return {name: archive[name] for name in names or archive.files}


def write_ragged(path: Path, arrays: Sequence[NDArray]) -> None:
    """Store arrays whose first dimensions differ."""
    values = np.concatenate(arrays) if len(arrays) else np.empty(0)
    ends = np.cumsum([len(array) for array in arrays], dtype=np.int64)
    write_arrays(path, {"values": values, "ends": ends})


def read_ragged(path: Path) -> list[NDArray]:
    stored = read_arrays(path)
    return np.split(stored["values"], stored["ends"])[:-1]


@cache
def _adapter(kind: Any) -> TypeAdapter:
    return TypeAdapter(list[kind], config=ConfigDict(ser_json_inf_nan="constants"))


def write_records(path: Path, records: Sequence[Any], kind: Any) -> None:
    """Store records, each of the type `kind`, as JSON."""
    write_bytes(path, _adapter(kind).dump_json(list(records), warnings=False))


def read_records(path: Path, kind: type[Record]) -> list[Record]:
    return _adapter(kind).validate_json(path.read_bytes())  # type: ignore[arg-type]


def write_csv(path: Path, table: "pd.DataFrame", *, header: bool = True) -> None:
    """Write a table for users: UTF-8, with no cell that a spreadsheet would run."""
    from trochee.formats.results import guard_formulas

    table = guard_formulas(table)
    with atomic(path) as temporary:
        # Rows that end in CR LF make the writer quote a cell that holds either character.
        table.to_csv(temporary, index=False, header=header, lineterminator="\r\n")
