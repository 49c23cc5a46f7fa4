"""Finding the recordings in a folder, and the files that belong to each."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from trochee.errors import InputError
from trochee.formats.limits import MAX_FOLDER_DEPTH
from trochee.formats.pairing import Index, find_renamings
from trochee.formats.sniff import (
    GRIDS,
    TIMED_TRANSCRIPTS,
    content_of,
    has_labels_in_cells,
    linked_media,
)
from trochee.formats.text import fold

# What each extension holds, unless the content says otherwise. Where a recording has two files of
# a role, the earlier is used.
_ROLES = {
    "audio": ".wav .wave .flac .aiff .aif .aifc .sph .nist .w64 .rf64 .caf .au .ogg .oga .opus"
    " .mp3",
    "foreign": ".m4a .aac .wma .amr .mp4 .m4v .mov .webm .mkv .mka .avi .wmv .mpg .mpeg .mts .3gp",
    "pitch": ".pitchtier .pitch",
    "textgrid": ".textgrid .eaf .cha .vtt .srt",
    "labels": ".lab .phn .phones",
    "word_labels": ".wrd .words",
    "transcript": ".txt",
}
SUFFIXES = {suffix: role for role, suffixes in _ROLES.items() for suffix in suffixes.split()}
_RANKS: dict[str, float] = {suffix: rank for rank, suffix in enumerate(SUFFIXES)}
_RANKS[".json"] = _RANKS[".vtt"] - 0.5  # Whisper writes both, and only this has its words
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_METADATA = (".csv", ".tsv", ".xlsx")
_OTHER_ANNOTATIONS = (
    *(".mlf", ".ctm", ".stm", ".rttm", ".trs", ".exb", ".par", ".ass", ".sbv", ".xra"),
    *(".antx", ".flextext", ".anvil", ".label", ".labels", ".seg"),
)
_ABOUT_THE_CORPUS = re.compile(r"read.?me|licen[cs]e|copying|notice|changelog|synthetic")
_SIDE_FILES = (".pfsx", ".dvc", ".pkf", ".reapeaks", ".sfk")  # that programs keep for themselves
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
    notes: list[str] = field(default_factory=list)  # on how files were paired
    unread: list[str] = field(default_factory=list)  # paths of files that are part of no recording


def scan_folder(root: Path, *, is_aligned: Callable[[str], bool] = lambda _: False) -> Listing:
    """List the recordings under a folder, leaving out hidden files and trochee's own results.

    A file belongs to the audio of the same name beside it or, if its folder has no audio, in a
    parallel folder. A Pitch or annotation file with no audio is a recording by itself. Of two
    grids for one recording, one that `is_aligned` comes first.
    """
    problems: list[Problem] = []
    by_role: dict[str, list[str]] = defaultdict(list)
    for path in _walk(root, problems):
        by_role[_role(root, path)].append(path)
    problems += [
        Problem(
            path, "is in a format that is not read. Convert it to a TextGrid for each recording."
        )
        for path in by_role["annotation"]
    ]
    gathered = _Gathering(root, is_aligned, problems)
    for role in _ROLES:
        gathered.add(role, by_role)

    named = [path for path in by_role["table"] if fold(Path(path).stem) == "metadata"]
    usable = [path for path in named if "/" not in path and _suffix(path) in _METADATA]
    usable.sort(key=lambda path: _METADATA.index(_suffix(path)))
    advice = "was not read. Metadata goes in one metadata.csv or .xlsx at the top of the corpus."
    # A workbook beside metadata.csv is most likely where that came from.
    problems += [
        Problem(path, advice)
        for path in named
        if path not in usable[:1] and not (usable and _suffix(path) not in (".csv", ".tsv"))
    ]
    unread = [*gathered.unread, *by_role["table"], *by_role["praat"], *by_role[""]]
    advice = (
        "seems to hold labels, but was not read. Save it as a .txt with no header or quotes, and "
        "with tabs between the start, the end and the label."
    )
    problems += [
        Problem(path, advice)
        for path in sorted(unread)
        if (recording := gathered.recordings.get(_name(path)))
        and not recording.files.keys() & {"textgrid", "labels"}
        and has_labels_in_cells(root / path)
    ]
    reported = {*usable[:1], *(problem.path for problem in problems)}
    return Listing(
        [gathered.recordings[name] for name in sorted(gathered.recordings)],
        usable[0] if usable else None,
        [path for path in by_role["table"] if path not in named],
        problems,
        gathered.notes(),
        sorted(
            path
            for path in unread
            if path not in reported
            and _suffix(path) not in _SIDE_FILES
            and not _ABOUT_THE_CORPUS.match(fold(Path(path).name))
        ),
    )


def _role(root: Path, path: str) -> str:
    suffix = _suffix(path)
    usual = SUFFIXES.get(suffix, "annotation" if suffix in _OTHER_ANNOTATIONS else "")
    if suffix in _TABLES or usual == "audio":  # the audio reader goes by content itself
        return usual or "table"
    if suffix in (".bak", ".old", ".orig", ".tmp") or re.search(r"~$|\.eaf\.\d+$", path):
        return ""  # a backup
    content = content_of(root / path)
    if content == "labels" and usual in ("word_labels", "pitch"):
        return usual
    if content in ("listing", "json"):
        return "" if usual == "transcript" else usual
    if content == "praat" and usual in ("textgrid", "pitch"):
        return usual  # for its reader to refuse
    return "textgrid" if content in GRIDS else content or usual


class _Gathering:
    """Gives files to recordings, a role at a time."""

    def __init__(
        self, root: Path, is_aligned: Callable[[str], bool], problems: list[Problem]
    ) -> None:
        self.root, self.is_aligned, self.problems = root, is_aligned, problems
        self.recordings: dict[str, Recording] = {}
        self.unread: list[str] = []
        self.renamed: Counter[str] = Counter()
        self.passed_over: list[tuple[str, str]] = []

    def add(self, role: str, by_role: dict[str, list[str]]) -> None:
        index = Index(self.recordings)
        found = {path: self._find(index, path, role) for path in by_role[role]}
        if role not in ("audio", "foreign"):
            found |= self._find_renamed(index, role, found, by_role)
        for path in sorted(found, key=lambda p: (found[p][0], _RANKS.get(_suffix(p), 99), p)):
            owners = found[path][1]
            if len(owners) == 1:
                self._give(self.recordings[owners[0]], role, path)
                continue
            if owners:
                advice = f'could belong to "{owners[0]}" or "{owners[1]}". Put it beside its audio.'
                self.problems.append(Problem(path, advice))
            if role == "transcript":
                self.unread.append(path)
            else:
                self._found_recording(role, path)

    def notes(self) -> list[str]:
        notes = [f"Files were paired by name: {how} ({n:,})." for how, n in self.renamed.items()]
        if self.passed_over:
            used, other = self.passed_over[0]
            notes.append(
                f"Of two grids of one name, the one with phones is used: {used}, not {other} "
                f"({len(self.passed_over):,} in all)."
            )
        return notes

    def _find(self, index: Index, path: str, role: str) -> tuple[int, list[str]]:
        found = index.find(_without_suffix(path))
        if not found[1] and role != "audio":
            found = index.find(_name(path))
        if not found[1] and _suffix(path) in (".eaf", ".cha"):
            linked = (index.find(_beside(path, stem)) for stem in linked_media(self.root / path))
            found = next((each for each in linked if each[1]), found)
            if found[1]:
                self.renamed["an ELAN or CHAT file goes with the media that it names"] += 1
        return found

    def _find_renamed(
        self,
        index: Index,
        role: str,
        found: dict[str, tuple[int, list[str]]],
        by_role: dict[str, list[str]],
    ) -> dict[str, tuple[int, list[str]]]:
        """The recordings of files whose names differ from theirs by a constant prefix or suffix."""
        lone = [path for path, (_, owners) in found.items() if not owners]
        if not lone or not self.recordings:
            return {}
        served = {owner for _, owners in found.values() for owner in owners}
        # A Pitch file with labels of its own name may be a whole recording.
        labelled = {_stem(path) for each in ("textgrid", "labels") for path in by_role[each]}
        whole = role == "pitch" and any(_stem(path) in labelled for path in lone)
        renamings = find_renamings(
            {_stem(path) for path in lone if not _ABOUT_THE_CORPUS.match(fold(_stem(path)))},
            {
                name.rpartition("/")[2]
                for name in self.recordings
                if role in ("textgrid", "labels") or name not in served
            },
            throughout=not served and not whole,
        )
        rule_of = {stem: renaming for renaming in renamings for stem in renaming.stems}
        paired = {}
        for path in lone:
            if renaming := rule_of.get(_stem(path)):
                distance, owners = index.find(_beside(path, renaming.stems[_stem(path)]))
                if owners:
                    paired[path] = distance + MAX_FOLDER_DEPTH + 4, owners  # after any exact name
                    self.renamed[f"for {_suffix(path) or role} files, {renaming}"] += 1
        return paired

    def _found_recording(self, role: str, path: str) -> None:
        name = _without_suffix(path) if role in ("audio", "foreign") else _name(path)
        self._give(self.recordings.setdefault(name, Recording(name, {})), role, path)

    def _give(self, recording: Recording, role: str, path: str) -> None:
        files = recording.files
        # Sound that cannot be read is a recording, to be refused, unless it has been converted.
        slot = "audio" if role == "foreign" else role
        if role == "labels" and slot in files and _folder(path) == _folder(files[slot]):
            slot = "word_labels"  # what a label file holds is told by its content
        kept = files.setdefault(slot, path)
        if kept == path:
            return
        if role in ("foreign", "transcript") or self._are_timed_transcripts(kept, path):
            self.unread.append(path)
        elif role == "textgrid" and self.is_aligned(kept) != (better := self.is_aligned(path)):
            files[slot] = path if better else kept
            self.passed_over.append((path, kept) if better else (kept, path))
        elif role in ("audio", "pitch") and _folder(path) not in map(_folder, (kept, recording.id)):
            self._found_recording(role, path)  # perhaps another speaker's
        else:
            advice = f'was not used, since "{kept}" has the same name. Rename or remove one.'
            if _folder(path) != _folder(kept):
                advice = advice.removesuffix(".") + ", or put it beside its own audio."
            self.problems.append(Problem(path, advice))

    def _are_timed_transcripts(self, *paths: str) -> bool:
        """A recogniser writes one transcript in several formats, under one name."""
        return len(set(map(_without_suffix, paths))) == 1 and all(
            content_of(self.root / path) in TIMED_TRANSCRIPTS for path in paths
        )


def folder_speakers(ids: Iterable[str], top: str) -> dict[str, str]:
    """The speaker that each recording's folder stands for: its name, or its path if names repeat.

    `top` is the name of the corpus's own folder. An emuDB has a folder for each recording, so
    there the folder of its session stands for the speaker.
    """
    folders = {name: re.sub(r"(?:^|/)[^/]*_bndl$", "", _folder(name)) for name in ids}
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


def _without_suffix(path: str) -> str:
    return os.path.splitext(path)[0]


def _name(path: str) -> str:
    """A path without all its extensions, as `a.TextGrid.txt` and `a.wav.lab` have two."""
    name = _without_suffix(path.replace("_annot.json", ".json"))  # as an emuDB names its labels
    while _suffix(name) in SUFFIXES:
        name = _without_suffix(name)
    return name


def _stem(path: str) -> str:
    return _name(path).rpartition("/")[2]


def _beside(path: str, stem: str) -> str:
    return f"{_folder(path)}/{stem}".removeprefix("/")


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
