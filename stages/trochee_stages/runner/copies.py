"""Keep the results that people edit out of DVC's hands.

`dvc exp run`, `dvc exp apply` and `dvc checkout` replace DVC's outputs without asking. So in a
project DVC has hidden originals of the TextGrids, the figures and `to_label.csv`. What the user
sees are copies, which only trochee replaces, and only while they are as it wrote them.
"""

import shutil
from collections.abc import Iterable

from trochee_stages.runner import manifest, publish
from trochee_stages.runner.job import ORIGINALS, Job
from trochee_stages.runner.store import atomic

OWNER = "copies"
TO_LABEL = "to_label.csv"


def is_editable(output: str) -> bool:
    """A folder always is, since people save files of their own in it."""
    return output.endswith("/") or output == TO_LABEL


def stored_as(output: str) -> str:
    """Where DVC has one of a step's outputs, from the output folder."""
    return f"{ORIGINALS}/{output}" if is_editable(output) else output


def has_originals(job: Job) -> bool:
    return bool(job.registered) and not job.needs_upgrade


def set_originals_aside(job: Job, owner: str, outputs: Iterable[str]) -> None:
    """Have the editable files in the owner's outbox published as originals."""
    outbox = job.outbox(owner)
    for name in filter(is_editable, outputs):
        if (outbox / name).exists():
            (outbox / stored_as(name)).parent.mkdir(parents=True, exist_ok=True)
            (outbox / name).rename(outbox / stored_as(name))


def refresh(job: Job) -> list[str]:
    """Bring the copies into line with the originals. Return those that the user has changed."""
    if job.workspace or not has_originals(job):
        return []
    known, old = manifest.read_all(job), manifest.read(job, OWNER)
    wanted = {
        name.removeprefix(f"{ORIGINALS}/"): checksums[-1]
        for name, checksums in known.items()
        if name.startswith(f"{ORIGINALS}/")
        and publish.is_inside(name)
        and (job.out / name).is_file()
    }
    outdated = [name for name in wanted if not manifest.holds(job.out / name, [wanted[name]])]
    changed = [name for name in outdated if manifest.is_users(job.out / name, known.get(name, []))]
    ours = {name: [wanted[name]] for name in sorted(wanted.keys() - changed)}
    if ours == old and len(outdated) == len(changed):
        return sorted(changed)
    # Entered first, so that a run killed halfway still knows both versions as its own.
    manifest.write(job, OWNER, old | {name: [*known.get(name, []), *ours[name]] for name in ours})
    publish.remove(job, {name: old[name] for name in old.keys() - wanted.keys()})
    for name in ours.keys() & outdated:
        publish.unlock(job.out / name)
        with atomic(job.out / name) as temporary:
            shutil.copyfile(job.out / ORIGINALS / name, temporary)
    manifest.write(job, OWNER, ours)
    return sorted(changed)
