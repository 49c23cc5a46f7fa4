"""Which recording a file belongs to: by its name, or by a name with a constant part added."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from trochee.formats.text import fold

# A name comes apart at separators, between letters and digits, and before a capital.
_JOINT = re.compile(r"(?<=[\W_])|(?=[\W_])|(?<=\d)(?=\D)|(?<=\D)(?=\d)|(?<=[a-z])(?=[A-Z])")
_MOST_JOINTS = 6  # in an affix, as in "_16k_mono"
_MOST_SHARING = 20  # a part that more names share does not tell them apart

_Affixes = tuple[str, str]


class Renaming(NamedTuple):
    """Names that match once the files lose one prefix and suffix, and the recordings another."""

    of_file: _Affixes
    of_recording: _Affixes
    stems: dict[str, str]  # the recording's name for each file's

    def __str__(self) -> str:
        of_file, of_recording = (
            f'"{before}NAME{after}"' for before, after in (self.of_file, self.of_recording)
        )
        return f"{of_file} goes with {of_recording}"


class Index:
    """Finds the recordings that a name may stand for."""

    def __init__(self, ids: Iterable[str]) -> None:
        self.ids = set(ids)
        self.by_stem: dict[str, dict[str, list[str]]] = defaultdict(dict)
        self.folders_with: dict[str, set[str]] = defaultdict(set)
        self.folders = set()
        for name in sorted(self.ids):
            folder, _, stem = fold(name).rpartition("/")
            self.by_stem[stem].setdefault(folder, []).append(name)
            self.folders.add(folder)
        for folder in self.folders:
            for part in filter(None, folder.split("/")):
                self.folders_with[part].add(folder)

    def find(self, name: str) -> tuple[int, list[str]]:
        """How far from a path without its extension the recordings are (0 beside it), and which."""
        if name in self.ids:
            return 0, [name]
        folder, _, stem = fold(name).rpartition("/")
        holders = self.by_stem.get(stem, {})
        if folder in self.folders:
            return 1, holders.get(folder, [])
        # "grids/anna" pairs with "wav/anna": every name that the audio also uses must agree.
        shared = [part for part in folder.split("/") if part in self.folders_with]
        groups = sorted((holders.keys(), *map(self.folders_with.__getitem__, shared)), key=len)
        places = sorted(place for place in groups[0] if all(place in g for g in groups[1:]))
        places = ["/".join(shared)] if "/".join(shared) in places else places
        distance = 2 + folder.count("/") - len(shared) + 1
        return distance, [name for place in places for name in holders[place]]


def find_renamings(
    files: Collection[str], recordings: Collection[str], *, throughout: bool
) -> list[Renaming]:
    """The constant affixes that turn files' names into recordings' names, the commonest first.

    `take1_2` is likelier another take than the labels of `take1`, and `bo_1` another speaker than
    the labels of `anna_1`. So an affix without a letter, or one on each side, counts only if it
    holds for every file, and `throughout` says that no file was paired without it.
    """
    sharing: dict[str, list[tuple[_Affixes, str]]] = {
        core: [] for name in files for _, core in _cuts(name)
    }
    for name in recordings:
        for affixes, core in _cuts(name):
            if core in sharing:
                sharing[core].append((affixes, name))
    rules: dict[tuple[_Affixes, _Affixes], dict[str, str]] = defaultdict(dict)
    for name in files:
        for of_file, core in _cuts(name):
            found = sharing[core]
            if len(found) > _MOST_SHARING or not throughout:
                found = [each for each in found if not any(each[0])] if any(of_file) else found
            for of_recording, other in found:
                rules[of_file, of_recording][name] = other

    def merit(rule: tuple[_Affixes, _Affixes]) -> tuple:
        return -len(rules[rule]), any(rule[0]) and any(rule[1]), len(str(rule)), rule

    chosen, taken = [], set[str]()
    claims = Counter(
        name for rule, stems in rules.items() if not all(map(any, rule)) for name in stems
    )
    for rule in sorted(rules, key=merit):
        stems, added = rules[rule], "".join((*rule[0], *rule[1]))
        if not added or not taken.isdisjoint(stems):
            continue
        if all(map(any, rule)) or not re.search(r"[^\W\d_]", added):
            sure = throughout and len(stems) == len(files) > 1
            sure = sure and not re.fullmatch(r"\d+", added)
        else:  # one pair shows nothing constant, so it must be the only reading
            apart = bool(re.search(r"[\W_]", added))
            sure = len(stems) > 1 or (apart and all(claims[name] == 1 for name in stems))
        if sure:
            chosen.append(Renaming(*rule, stems))
            taken.update(stems)
    return chosen


def _cuts(name: str) -> Iterator[tuple[_Affixes, str]]:
    """Each way to take a prefix and a suffix off a name, with what is left."""
    joints = sorted({0, len(name), *(found.start() for found in _JOINT.finditer(name))})
    for first in joints[: _MOST_JOINTS + 1]:
        for stop in joints[-_MOST_JOINTS - 1 :]:
            core = name[first:stop]
            if core == name or (core[:1].isalnum() and core[-1:].isalnum()):
                yield (name[:first], name[stop:]), fold(core)
