"""Keep the results of another release before this one replaces them, and say what changed.

The methods improve between releases, so the same settings may give other classes.
"""

import json
import re
import shutil
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from trochee import __version__
from trochee.errors import InputError
from trochee_stages.runner import manifest, store
from trochee_stages.runner.job import PRIVATE, Job
from trochee_stages.runner.saved import shown
from trochee_stages.runner.stage import Stage
from trochee_stages.settings.command_line import command

if TYPE_CHECKING:
    import pandas as pd

EARLIER = "earlier"
COMPARISON = "classes_then_and_now.csv"
NO_CLASS = "(none)"
# The first two releases both called themselves 0.1.0, and differ in their models' format.
RELEASES = {("0.1.0", 2): "0.2.0"}


def keep_results(job: Job, stages: Sequence[Stage]) -> list[str]:
    """Copy another release's results to `earlier/VERSION`, once. Return a sentence if it did."""
    model = job.out / "model.json"
    release = _release(model)
    if release in (None, __version__) or job.workspace:
        return []
    for number in count(1):
        folder = job.out / EARLIER / (f"{release}-{number}" if number > 1 else str(release))
        if not folder.exists():
            break
        if manifest.holds(folder / "model.json", [manifest.checksum(model)]):
            return []
    names = (*manifest.read_all(job), *(name for stage in stages for name in stage.outputs))
    unfinished = folder.with_name(store.UNFINISHED + folder.name)
    shutil.rmtree(unfinished, ignore_errors=True)
    unfinished.mkdir(parents=True)
    for name in {name.partition("/")[0] for name in names} - {PRIVATE, "", ".."}:
        if (job.out / name).is_dir():
            shutil.copytree(
                job.out / name,
                unfinished / name,
                copy_function=shutil.copyfile,
                ignore_dangling_symlinks=True,
            )
        elif (job.out / name).is_file():
            shutil.copyfile(job.out / name, unfinished / name)
    unfinished.rename(folder)
    return [f"The results and the model of trochee {release} are kept in {shown(folder)}."]


def compare_classes(job: Job) -> list[str]:
    """After the first run that follows `keep_results`, say how the classes have changed."""
    if job.model or _release(job.out / "model.json") != __version__:
        return []
    kept = sorted(path.parent for path in job.out.glob(f"{EARLIER}/[!.]*/model.json"))
    new = [folder for folder in kept if not (folder / COMPARISON).exists()]
    return [line for folder in new for line in _compare(job, folder)]


def _compare(job: Job, folder: Path) -> list[str]:
    afresh = f"trochee {__version__} has found the classes afresh"
    try:
        table = _cross_classes(folder / "units.csv", job.out / "units.csv")
    except (InputError, KeyError, ValueError):  # the user has changed or removed the old table
        store.write_bytes(folder / COMPARISON, b"then,now,units\r\n")
        return [f"{afresh}. The earlier results are in {shown(folder)}."]
    store.write_csv(folder / COMPARISON, table)
    classed = table[table["then"] != NO_CLASS]
    same = classed["units"][classed["then"] == classed["now"]].sum()
    corpus = job.registered or shown(job.corpus)
    apply = command("trochee", "apply", shown(folder), corpus, "-o", "NEW-FOLDER")
    return [
        f"{afresh}: {same:,} of the {classed['units'].sum():,} units that had a class under "
        f"{folder.name} now have one of the same name. {shown(folder / COMPARISON)} shows where "
        "each class went.",
        "The earlier results are beside that file. To go on with their classes, use a copy of "
        f"their units.csv as your edits file, or run `{apply}`.",
    ]


def _release(model: Path) -> str | None:
    """Which trochee wrote a model. It says so in its first lines."""
    if not model.is_file():
        return None
    with model.open("rb") as file:
        head = file.read(300).decode(errors="replace")
    found = re.search(r'"format_version": (\d+),\s*"trochee_version": ("[\w.+-]+")', head)
    if found is None:
        return None
    version = json.loads(found[2])
    return RELEASES.get((version, int(found[1])), version)


def _cross_classes(then: Path, now: Path) -> "pd.DataFrame":
    """Count the units by their class then and now. A unit is followed by its midpoint."""
    import pandas as pd

    from trochee.formats.results import read_results

    keys = {"file": str, "speaker": str, "start": float, "end": float}
    old, new = (read_results(path)[[*keys, "class"]].astype(keys) for path in (then, now))
    old = old.assign(time=(old["start"] + old["end"]) / 2).sort_values("time")
    new = new.rename(columns={"class": "now", "start": "time", "end": "until"}).sort_values("time")
    # A speaker's name may change between releases, so it is used only where voices share a file.
    shared = (old.groupby("file")["speaker"].nunique() > 1).any()
    pairs = pd.merge_asof(old, new, on="time", by=["file", "speaker"] if shared else "file")
    pairs = pairs.assign(
        then=pairs["class"], now=pairs["now"].where(pairs["time"] < pairs["until"])
    )
    names = pairs[["then", "now"]].fillna("").replace("", NO_CLASS)
    table = names.value_counts().reset_index(name="units")
    return table.sort_values(["then", "units", "now"], ascending=[True, False, True])
