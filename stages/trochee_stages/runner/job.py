"""One analysis of one corpus: what a stage needs to know, and where it keeps things."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from trochee_stages.settings.schema import Settings

PRIVATE = ".trochee"
ORIGINALS = f"{PRIVATE}/originals"  # see copies.py


@dataclass(frozen=True)
class Job:
    """Paths are absolute, so that workers on other machines find them on shared storage."""

    corpus: Path
    out: Path
    settings: Settings
    model: dict[str, Any] | None = None
    home: Path = field(default_factory=Path.cwd)  # where the paths in the settings start
    registered: str = ""  # in a project, the corpus's path as params.yaml has it
    workspace: Path | None = None  # the project, when `home` is DVC's copy for an experiment
    # Of the settings that name the user's saved work, those that were filled in and those that
    # were `none`. See `saved.py`.
    found: dict[str, str] = field(default_factory=dict)
    turned_off: tuple[str, ...] = ()

    @property
    def project(self) -> Path | None:
        """The project in which the user works, if the corpus is registered in one."""
        return (self.workspace or self.home) if self.registered else None

    @cached_property
    def needs_upgrade(self) -> bool:
        """Whether the job is in a project whose `dvc.yaml` is of the first or second release."""
        path = self.home / "dvc.yaml"
        return (
            bool(self.registered) and path.is_file() and ORIGINALS.encode() not in path.read_bytes()
        )

    @property
    def root(self) -> Path:
        """The folder that paths inside the corpus start from."""
        return self.corpus if self.corpus.is_dir() else self.corpus.parent

    @property
    def private(self) -> Path:
        return self.out / PRIVATE

    @property
    def cache(self) -> Path:
        """Results kept by content, which outlive a change of corpus or settings."""
        if self.workspace:
            return self.workspace / self.private.relative_to(self.home) / "cache"
        return self.private / "cache"

    def locate(self, name: str) -> Path | None:
        """The file or folder that a setting names: from `home`, or else from the corpus.

        DVC's copy of a project holds only what git tracks, which may be part of a folder. So a
        folder comes from the workspace, and so does a file that the copy lacks.
        """
        if not name:
            return None
        name = os.path.expanduser(name)
        places = [self.home / name, self.root / name]
        if self.workspace:
            places.insert(0 if os.path.isdir(self.workspace / name) else 1, self.workspace / name)
        return next((path for path in places if os.path.exists(path)), None)

    def work(self, stage: str) -> Path:
        """What a stage hands on to later ones."""
        return self.private / "work" / stage

    def outbox(self, stage: str) -> Path:
        """Where a stage's files for the user wait until all of them are whole."""
        return self.private / "outbox" / stage
