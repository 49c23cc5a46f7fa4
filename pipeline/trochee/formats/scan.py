"""Finding the recordings in a folder, and the files that belong to each."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from trochee.errors import InputError
from trochee.formats.limits import MAX_FOLDER_DEPTH
from trochee.formats.text import fold

# What each extension holds. Where a recording has two files of a role, the earlier is used.
_ROLES = {
    "audio": ".wav .wave .flac .aiff .aif .aifc .sph .nist .w64 .rf64 .caf .au .ogg .oga .opus .mp3"
    " .m4a .aac .wma",
    "pitch": ".pitchtier .pitch",
    "textgrid": ".textgrid",
    "labels": ".lab .phn .phones",
    "word_labels": ".wrd .words",
    "transcript": ".txt",
}
SUFFIXES = {suffix: role for role, suffixes in _ROLES.items() for suffix in suffixes.split()}
_RANKS = {suffix: rank for rank, suffix in enumerate(SUFFIXES)}
_OTHER_ANNOTATIONS = (".mlf", ".eaf", ".ctm", ".trs", ".exb")
_RESULTS_MARK = ".trochee"


class Problem(NamedTuple):
    """Something wrong with a file, or assumed about it. The message gives the remedy."""

    path: str  # in the corpus
    message: str


@dataclass(frozen=True)
class Recording:
    id: str
    files: dict[str, str]  # paths in the corpus, by role: audio, pitch, textgrid, labels, ...


@dataclass(frozen=True)
class Listing:
    recordings: list[Recording]  # in order of id
    metadata: str | None = None
    tables: list[str] = field(default_factory=list)  # any other CSV files
    problems: list[Problem] = field(default_factory=list)


def scan_folder(root: Path) -> Listing:
    """List the recordings under a folder, leaving out hidden files and trochee's own results.

    A file belongs to the audio of the same name beside it or, if its folder has no audio, in a
    parallel folder. A Pitch or annotation file with no audio is a recording by itself.
    """
    problems: list[Problem] = []
    by_role: dict[str, list[str]] = defaultdict(list)
    tables = []
    for path in _walk(root, problems):
        suffix = _suffix(path)
        if suffix in SUFFIXES:
            by_role[SUFFIXES[suffix]].append(path)
        elif suffix in (".csv", ".tsv", ".xlsx", ".xls", ".ods"):
            tables.append(path)
        elif suffix in _OTHER_ANNOTATIONS:
            advice = "is in a format that is not read. Convert it to a TextGrid for each recording."
            problems.append(Problem(path, advice))

    recordings: dict[str, Recording] = {}
    for role in _ROLES:
        index = _Index(recordings)
        placed = [(*index.find(path, problems), path) for path in by_role[role]]
        for _, owner, path in sorted(placed, key=lambda p: (p[0], _RANKS[_suffix(p[2])], p[2])):
            if owner is not None and (kept := recordings[owner].files.get(role)):
                if _folder(path) != _folder(owner) and role != "transcript":
                    owner = None  # perhaps another speaker's, whose audio is missing
                else:
                    problems += [_unused(path, kept)] * (role != "transcript")
                    continue
            if owner is None:
                if role == "transcript":
                    continue
                owner = path.rpartition(".")[0]
                recordings.setdefault(owner, Recording(owner, {}))
            if (kept := recordings[owner].files.setdefault(role, path)) != path:
                problems.append(_unused(path, kept))

    named = [path for path in tables if fold(Path(path).stem) == "metadata"]
    usable = [path for path in named if "/" not in path and _suffix(path) in (".csv", ".tsv")]
    advice = "was not read. Metadata goes in one metadata.csv at the top of the corpus."
    problems += [
        Problem(path, advice)
        for path in named
        if path not in usable[:1] and not (usable and _suffix(path) not in (".csv", ".tsv"))
    ]
    return Listing(
        [recordings[name] for name in sorted(recordings)],
        usable[0] if usable else None,
        [path for path in tables if path not in named],
        problems,
    )


def folder_speakers(ids: Iterable[str], top: str) -> dict[str, str]:
    """The speaker that each recording's folder stands for: its name, or its path if names repeat.

    `top` is the name of the corpus's own folder.
    """
    folders = {name: _folder(name) for name in ids}
    last = {folder: folder.rpartition("/")[2] or top for folder in set(folders.values())}
    uses = Counter(last.values())
    return {
        name: last[folder] if uses[last[folder]] == 1 else folder or top
        for name, folder in folders.items()
    }


def _suffix(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def _folder(path: str) -> str:
    return path.rpartition("/")[0]


def _unused(path: str, kept: str) -> Problem:
    return Problem(path, f'was not used, since "{kept}" has the same name. Rename or remove one.')


def _walk(root: Path, problems: list[Problem]) -> Iterator[str]:
    """Every file's path from `root`. Links to folders come last, so that real paths win."""
    seen = set()
    pending, links = [""], list[str]()
    while pending or links:
        folder = pending.pop() if pending else links.pop(0)
        if folder.count("/") > MAX_FOLDER_DEPTH:
            raise InputError(
                f"{root}: folders are nested over the limit of {MAX_FOLDER_DEPTH} deep, under "
                f"{folder.split('/')[0]}. Move the recordings up."
            )
        real = Path(os.path.realpath(root / folder))
        if real in seen or (folder and root.resolve().is_relative_to(real)):
            problems.append(
                Problem(folder[:-1], "links to a folder of the corpus, and was not followed.")
            )
            continue
        seen.add(real)
        try:
            with os.scandir(root / folder) as found:
                entries = sorted(found, key=lambda entry: entry.name)
        except OSError as error:
            problems.append(
                Problem(
                    folder or ".", f"cannot be listed ({error.strerror}). Check its permissions."
                )
            )
            continue
        if folder and any(entry.name == _RESULTS_MARK for entry in entries):
            advice = (
                "was given to trochee for its results, so nothing in it is read. If it holds "
                f"recordings of yours, delete its hidden {_RESULTS_MARK} folder."
            )
            problems.append(Problem(folder.rstrip("/"), advice))
            continue
        for entry in entries:
            name, path = entry.name, folder + entry.name
            if name.startswith((".", "~$")) or name in ("__MACOSX", "@eaDir", "$RECYCLE.BIN"):
                continue
            if not name.isascii() and (shown := path.encode(errors="replace").decode()) != path:
                problems.append(
                    Problem(shown, "was left out, as its name is not UTF-8. Rename it.")
                )
            elif os.path.isdir(entry.path) if entry.is_symlink() else entry.is_dir():
                (links if entry.is_symlink() else pending).append(path + "/")
            # A broken link is listed, to be reported. A pipe or device would block its reader.
            elif os.path.isfile(entry.path) or not os.path.exists(entry.path):
                yield path


class _Index:
    """Finds the recording that a file belongs to."""

    def __init__(self, recordings: Mapping[str, Recording]) -> None:
        self.ids = set(recordings)
        self.by_stem: dict[str, dict[str, list[str]]] = defaultdict(dict)
        self.folders_with: dict[str, set[str]] = defaultdict(set)
        self.folders = set()
        for name in recordings:
            folder, _, stem = fold(name).rpartition("/")
            self.by_stem[stem].setdefault(folder, []).append(name)
            self.folders.add(folder)
        for folder in self.folders:
            for part in filter(None, folder.split("/")):
                self.folders_with[part].add(folder)

    def find(self, path: str, problems: list[Problem]) -> tuple[int, str | None]:
        """How far away the recording is (0 for beside the file), and its id."""
        name = path.rpartition(".")[0]
        if name in self.ids:
            return 0, name
        folder, _, stem = fold(name).rpartition("/")
        holders = self.by_stem.get(stem, {})
        if folder in self.folders:
            distance, found = 1, holders.get(folder, [])
        else:
            # "grids/anna" pairs with "wav/anna": every name that the audio also uses must agree.
            shared = [part for part in folder.split("/") if part in self.folders_with]
            groups = sorted((holders.keys(), *map(self.folders_with.__getitem__, shared)), key=len)
            places = sorted(place for place in groups[0] if all(place in g for g in groups[1:]))
            places = ["/".join(shared)] if "/".join(shared) in places else places
            distance = 2 + folder.count("/") - len(shared) + 1
            found = [name for place in places for name in holders[place]]
        if len(found) > 1:
            problems.append(
                Problem(
                    path, f'could belong to "{found[0]}" or "{found[1]}". Put it beside its audio.'
                )
            )
        return distance, found[0] if len(found) == 1 else None
