"""Bring the files of a project that an earlier trochee made up to this one."""

import os
import re
import stat
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, CommentedMap, YAMLError

from trochee.errors import InputError
from trochee.formats.text import read_text
from trochee_stages.project import inputs, keeping, recordings
from trochee_stages.project.create import add_ignore_rules
from trochee_stages.project.dvc_file import HEADER, dump_yaml, dvc_stages
from trochee_stages.project.layout import DEMO, EDITABLE, OUTPUTS, RESULTS
from trochee_stages.runner import earlier, manifest
from trochee_stages.runner.job import ORIGINALS, PRIVATE, Job
from trochee_stages.runner.journal import files_at, read_if_there
from trochee_stages.runner.store import write_bytes
from trochee_stages.runner.versioning import git
from trochee_stages.settings.load import Params, parse_yaml, read_params
from trochee_stages.settings.template import render_params
from trochee_stages.steps.order import STAGES

OUR_COMMAND = re.compile(rf"trochee (stage|demo {DEMO})\b")
OLD_RULES = {
    ".dvcignore": re.compile(rb"# Among the results, DVC|!?/outputs/\*/(plots|textgrids)/"),
    f"{OUTPUTS}/.dvcignore": re.compile(rb"/[\w-]+/(plots|textgrids)/"),
}
BACKUP = ".dvc/tmp/dvc.yaml.old"


def upgrade_project(folder: Path) -> list[str]:
    """Return a sentence for each change. Settings, results and the user's stages are kept."""
    for name in ("dvc.yaml", "params.yaml"):
        if not (folder / name).is_file():
            raise InputError(
                f"{folder / name}: no such file, so this is not a project. Run `trochee upgrade` "
                "in the folder that `trochee init` made."
            )
    params = read_params(folder / "params.yaml")
    dvc_file = _new_dvc_file(folder / "dvc.yaml")
    changes = []
    for job in _jobs(folder, params):
        changes += earlier.keep_results(job, STAGES)
        keeping.result_losses(job)
    if dvc_file != (old := read_text(folder / "dvc.yaml")):
        for job in _jobs(folder, params):  # DVC may not have the tables yet, and could undo an edit
            keeping.refuse_changed_tables(job)
            _take_back_from_dvc(job)
        write_bytes(folder / BACKUP, old.encode())
        _forget_runs(folder / "dvc.lock")
        write_bytes((folder / "dvc.yaml").resolve(), dvc_file.encode())
        changes.append(f"dvc.yaml: renewed trochee's stages. The old file is {BACKUP}.")
    if added := _add_settings(folder / "params.yaml", params):
        changes.append(f"params.yaml: added {', '.join(added)}, with their defaults.")
    renewed = {*_drop_old_rules(folder), *add_ignore_rules(folder)}
    changes += [f"{name}: renewed trochee's rules." for name in sorted(renewed)]
    for job in _jobs(folder, params):
        manifest.migrate(job)
        changes += [*_take_out_of_git(folder, job), *recordings.store_corpus(job)]
        keeping.guard(job)
    return changes


def _jobs(folder: Path, params: Params) -> list[Job]:
    """A job goes by the `dvc.yaml` of the moment at which it is made."""
    return [inputs.project_job(folder.resolve(), name, params) for name in params.corpora]


def _take_back_from_dvc(job: Job) -> None:
    """`dvc checkout` deletes a former output, whole, if none of its files' times has changed."""
    known = manifest.read_all(job)
    for path in (path for name in EDITABLE for path in files_at(job.out / name)):
        ours = manifest.holds(path, known.get(path.relative_to(job.out).as_posix(), []))
        if ours and not path.is_symlink() and path.stat().st_nlink == 1:  # or it is DVC's cache
            path.chmod(path.stat().st_mode | stat.S_IWUSR)
            os.utime(path)


def _drop_old_rules(folder: Path) -> list[str]:
    """Hiding the user's files from DVC let it take a folder that held them for unchanged."""
    changed = []
    for name, rule in OLD_RULES.items():
        lines = (read_if_there(folder / name) or b"").splitlines(keepends=True)
        if (kept := [line for line in lines if not rule.match(line)]) != lines:
            write_bytes((folder / name).resolve(), b"".join(kept))
            changed.append(name)
    return changed


def _new_dvc_file(path: Path) -> str:
    content = _read_dvc_yaml(path)
    stages = content.get("stages") if isinstance(content, dict) else None
    if not isinstance(stages, dict) or not any(map(_is_ours, stages.values())):
        raise InputError(
            f"{path}: no stage here is trochee's. `trochee init DIR` starts a project."
        )
    ours = dvc_stages()
    theirs = {name: stage for name, stage in stages.items() if not _is_ours(stage)}
    if taken := sorted(ours.keys() & theirs.keys()):
        raise InputError(
            f"{path}: your stage {taken[0]} has the name of one of trochee's. Rename yours."
        )
    for stage in theirs.values():
        _wait_for_originals(stage)
    # The user's come first, in case one of them makes a corpus.
    return HEADER + dump_yaml({**content, "stages": theirs | ours})


def _wait_for_originals(stage: Any) -> None:
    """A stage that reads the TextGrids must still run after ours, though they are now copies."""
    deps = stage.get("do", stage).get("deps") if isinstance(stage, dict) else None
    if not isinstance(deps, list):
        return
    names = "|".join(re.escape(name.rstrip("/")) for name in EDITABLE)
    for dep in list(deps):
        if found := re.fullmatch(rf"((?:.*/)?{OUTPUTS}/[^/]+)/({names})(/.*)?", str(dep)):
            original = f"{found[1]}/{ORIGINALS}/{found[2]}"
            if original not in deps:
                deps.append(original)


def _read_dvc_yaml(path: Path) -> Any:
    try:
        return YAML().load(read_text(path))
    except YAMLError as error:
        raise InputError(
            f"{path}: not YAML ({getattr(error, 'problem', error)}). Mend it, or bring it back "
            f"with `git checkout {path.name}`."
        ) from None


def _is_ours(stage: Any) -> bool:
    command = stage.get("do", stage).get("cmd") if isinstance(stage, dict) else None
    return isinstance(command, str) and bool(OUR_COMMAND.match(command))


def _forget_runs(path: Path) -> None:
    """The lock names results that were never cached, which DVC would fail to restore."""
    if path.is_file():
        lock = _read_dvc_yaml(path) or {"schema": "2.0"}
        stages = {name: run for name, run in lock.get("stages", {}).items() if not _is_ours(run)}
        write_bytes(path, dump_yaml(lock | {"stages": stages}).encode())


def _add_settings(path: Path, params: Params) -> list[str]:
    """Put in the lines of the settings that are missing, since `dvc exp run -S` needs them."""
    template = render_params()
    wanted, source = YAML().load(template), template.splitlines()
    present, lines = parse_yaml(path, YAML()) or {}, read_text(path).splitlines()
    insertions: list[tuple[int, list[str]]] = []
    added = []
    for section, defaults in wanted.items():
        if section == "corpora":
            continue
        if section not in params.values and section not in present:
            insertions.append((len(lines), ["", *_entry(source, wanted, section)]))
            added.append(section)
        elif isinstance(defaults, dict) and _is_block(present.get(section)):
            indent = " " * present[section].lc.col
            for key in (key for key in defaults if key not in params.values.get(section, {})):
                entry = [indent + line[2:] for line in _entry(source, defaults, key)]
                insertions.append((_end(lines, present, section), entry))
                added.append(f"{section}.{key}")
    for position, entry in sorted(insertions, key=lambda each: each[0])[::-1]:
        lines[position:position] = entry
    if added:
        write_bytes(path.resolve(), "".join(f"{line}\n" for line in lines).encode())
    return added


def _is_block(section: Any) -> bool:
    return isinstance(section, CommentedMap) and bool(section) and not section.fa.flow_style()


def _entry(lines: list[str], mapping: Any, key: str) -> list[str]:
    """The lines of a key, with the comment above it."""
    start = mapping.lc.key(key)[0]
    while lines[start - 1].lstrip().startswith("#"):
        start -= 1
    return lines[start : _end(lines, mapping, key)]


def _end(lines: list[str], mapping: Any, key: str) -> int:
    """The number of the line after the last that belongs to a key's value."""
    first, column = mapping.lc.key(key)
    end = first + 1
    for number in range(first + 1, len(lines)):
        content = lines[number].lstrip()
        if content and not content.startswith("#"):
            if len(lines[number]) - len(content) <= column:
                break
            end = number + 1
    return end


def _take_out_of_git(folder: Path, job: Job) -> list[str]:
    """DVC refuses an output that git tracks, as metrics.json often is."""
    out = f"{OUTPUTS}/{job.out.name}"
    paths = [f"{out}/{name}" for name in (*RESULTS, PRIVATE) if name not in EDITABLE]
    tracked = (git(folder, "ls-files", "-z", "--", *paths) or "").split("\0")[:-1]
    if not tracked:
        return []
    ours = manifest.read_all(job)
    for name in tracked:
        # A clone has the file without its manifest. Git removes it only if it is as committed.
        if name.removeprefix(f"{out}/") not in ours and PRIVATE not in name:
            git(folder, "rm", "--quiet", "--", f":(literal){name}")
    git(folder, "rm", "-r", "--quiet", "--cached", "--force", "--ignore-unmatch", "--", *paths)
    more = f" and {len(tracked) - 1:,} more" if len(tracked) > 1 else ""
    return [f"{tracked[0]}{more}: kept by DVC from now on, and no longer by git."]
