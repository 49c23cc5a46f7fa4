"""Start a DVC project, and register corpora in it."""

import io
import os
import re
from pathlib import Path

from ruamel.yaml import YAML

from trochee.errors import InputError, SettingsError
from trochee_stages.project.dvc_file import render_dvc
from trochee_stages.project.layout import CORPORA, DEMO, DVCIGNORE, OUTPUTS
from trochee_stages.project.tools import run_dvc
from trochee_stages.runner.store import write_bytes
from trochee_stages.runner.versioning import git
from trochee_stages.settings.load import check_corpus_name, parse_yaml, read_params
from trochee_stages.settings.template import render_params


def _corpus_rules(folder: str) -> tuple[str, ...]:
    """Git is to ignore all in a folder but the files that `dvc add` writes."""
    top = "/" + re.sub(r"[\\*?\[\]]", r"\\\g<0>", folder)
    return f"{top}/**", f"!{top}/**/", f"!{top}/**/*.dvc", f"!{top}/**/.gitignore"


GITIGNORE = (f"/{OUTPUTS}/", *_corpus_rules(CORPORA), f"/{DEMO}/", "/dvc_plots/")


def init_project(folder: Path) -> None:
    """Write `params.yaml` and `dvc.yaml`, and set DVC up with its analytics off."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file. Give a folder for the project.")
    files = {"params.yaml": render_params(), "dvc.yaml": render_dvc()}
    for name in files:
        if os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name}: already there, and will not be overwritten. Choose another "
                "folder, or go on with this project."
            )
    (folder / "corpora").mkdir(parents=True, exist_ok=True)
    if not (folder / ".dvc").is_dir():
        _start_dvc(folder)
    for option in ("core.analytics", "core.check_update"):
        _dvc(folder, "config", option, "false")
    add_ignore_rules(folder)
    for name, text in files.items():
        write_bytes(folder / name, text.encode())


def add_ignore_rules(folder: Path) -> list[str]:
    """Add our lines to `.gitignore` and `.dvcignore`, and return the names of those changed."""
    files = {".gitignore": GITIGNORE, ".dvcignore": DVCIGNORE}
    return [name for name, rules in files.items() if _add_lines(folder / name, rules)]


def ignore_corpus(project: Path, corpus: Path) -> list[str]:
    """Keep `git add --all` from taking a folder of recordings. Return a sentence if it would have.

    Git never forgets a file, so a corpus that it has once been given swells every clone for good.
    """
    if not (corpus.is_dir() and corpus.is_relative_to(project)):
        return []
    name = corpus.relative_to(project).as_posix()
    listing = ("--literal-pathspecs", "ls-files", "-z", "--others", "--exclude-standard", "--")
    exposed = (git(project, *listing, name) or "").split("\0")[:-1]
    if all(each.endswith((".dvc", ".gitignore")) for each in exposed):
        return []
    if not _add_lines(project / ".gitignore", _corpus_rules(name)):
        return []
    return [f".gitignore now keeps new files in {name} out of git, which is no place for audio."]


def _add_lines(path: Path, rules: tuple[str, ...]) -> bool:
    text = path.read_bytes() if path.exists() else b""
    present = {line.strip() for line in text.splitlines()}
    if missing := [os.fsencode(rule) for rule in rules if os.fsencode(rule) not in present]:
        lines = [text.removesuffix(b"\n")] if text else []
        write_bytes(path.resolve(), b"\n".join([*lines, *missing, b""]))
    return bool(missing)


def add_corpus(name: str, path: Path, params: Path) -> None:
    """Add a corpus to `params.yaml`, keeping the file's comments and order."""
    check_corpus_name(name, "trochee add")
    registered = read_params(params).corpora
    if not path.exists():
        raise InputError(f"{path}: no such folder or file. Check the path of the corpus.")
    project = params.resolve().parent
    if project.is_relative_to(path.resolve()):
        raise InputError(
            f"{path}: this holds the project, and so its results too. Put the recordings in a "
            "folder of their own, such as corpora/NAME."
        )
    for other, entry in registered.items():
        if other == name and entry.path.resolve() == path.resolve():
            return
        if other.lower() == name.lower():
            raise SettingsError(
                f"{params}: {other} is registered already, as {entry.path}. Choose another name, "
                "or change its path in that file."
            )
    yaml = YAML()
    yaml.preserve_quotes = True
    yaml.width = 4096
    content = parse_yaml(params, yaml) or yaml.map()
    key = next((key for key in content if str(key).lower() == "corpora"), "corpora")
    if not content.get(key):
        content[key] = yaml.map()
    # First in the list, since the comment that follows the last entry belongs to what comes next.
    content[key].insert(0, name, {"path": _as_written(path, project)})
    text = io.StringIO()
    yaml.dump(content, text)
    write_bytes(params.resolve(), text.getvalue().encode())


def _as_written(path: Path, project: Path) -> str:
    """A relative path is kept relative, to the project; an absolute one outside it stays so."""
    full = Path(os.path.abspath(path))
    if path.is_absolute() and not full.is_relative_to(project):
        return full.as_posix()
    return Path(os.path.relpath(full, project)).as_posix()


def _start_dvc(folder: Path) -> None:
    """DVC's experiments and diffs need git, but `dvc repro` does not."""
    if (folder / ".git").exists():
        _dvc(folder, "init")
    elif not any((parent / ".git").exists() for parent in folder.resolve().parents):
        started = git(folder, "init", "--quiet") is not None
        _dvc(folder, "init", *(() if started else ("--no-scm",)))
    else:
        ignored = git(folder, "check-ignore", ".dvc/config", "dvc.yaml", "dvc.lock")
        _dvc(folder, "init", "--no-scm" if ignored else "--subdir")


def _dvc(folder: Path, *words: str) -> None:
    run_dvc(folder, *words, remedy="`trochee run` does the same work without DVC.")
