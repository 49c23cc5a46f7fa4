"""Keep an output folder of a released trochee as one text file, and make it a folder again.

`python stored_folders.py OUT FILE` writes the file. Figures, large tables and most frame-by-frame
work are left out, and arrays are rounded.
"""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd

LARGEST_TEXT = 60_000
# Of the steps' work, what `trochee compare` reads.
WORK = re.compile(
    r"export/|stylise/(units|0+.npz)|cluster/(units|classes)|corpus/[a-z]|units/.*(json|parquet)|/summary"
)
# The first release did not measure turning points, so `compare` needs its frames too.
FRAMES = re.compile(r"pitch/|units/|corpus/.*(bare|tracks)")


def pack(out, path):
    stored = {}
    for file in sorted(each for each in out.rglob("*") if each.is_file()):
        name = file.relative_to(out).as_posix()
        content, private = None, name.startswith(".trochee")
        needed = WORK.search(name) or (FRAMES.search(name) and not (out / "tree.csv").exists())
        if "/cache/" in name or ("/work/" in name and not needed):
            continue
        if file.suffix == ".parquet" and private:
            table = pd.read_parquet(file)
            content = {column: _pack_column(table[column]) for column in table}
        elif file.suffix == ".npz":
            content = {key: _pack_column(array) for key, array in np.load(file).items()}
        elif file.suffix in ("", ".json", ".csv", ".TextGrid"):
            content = file.read_bytes().decode().replace(str(out.resolve().parent), "FOLDER")
            content = content if len(content) <= LARGEST_TEXT else None
        if content is not None or not private:
            stored[name] = content
    lines = (json.dumps([name, content], separators=",:") for name, content in stored.items())
    path.write_text("".join(f"{line}\n" for line in lines))


def _pack_column(values):
    rounded = values.astype(float).round(3) if values.dtype.kind == "f" else values
    return [str(values.dtype), rounded.tolist()]


def unpack(path, out):
    """Return the names of the files that the user saw. The corpus is `speech`, beside `out`."""
    stored = dict(map(json.loads, path.read_text().splitlines()))
    for name, content in stored.items():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            folder = json.dumps(str(out.parent))[1:-1]
            (out / name).write_bytes(content.replace("FOLDER", folder).encode())
        elif content is not None and name.endswith(".npz"):
            np.savez(out / name, **{key: np.array(v, kind) for key, (kind, v) in content.items()})
        elif content is not None:
            columns = {key: pd.Series(v, dtype=kind) for key, (kind, v) in content.items()}
            pd.DataFrame(columns).to_parquet(out / name)
    return [name for name in stored if not name.startswith(".trochee")]


if __name__ == "__main__":
    pack(*map(Path, sys.argv[1:]))
