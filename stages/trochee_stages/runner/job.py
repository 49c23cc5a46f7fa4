"""One analysis of one corpus: what a stage needs to know, and where it keeps things."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from trochee_stages.settings.schema import Settings

PRIVATE = ".trochee"


@dataclass(frozen=True)
class Job:
    """Paths are absolute, so that workers on other machines find them on shared storage."""

    corpus: Path
    out: Path
    settings: Settings
    model: dict[str, Any] | None = None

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
        return self.private / "cache"

    def work(self, stage: str) -> Path:
        """What a stage hands on to later ones."""
        return self.private / "work" / stage

    def outbox(self, stage: str) -> Path:
        """Where a stage's files for the user wait until all of them are whole."""
        return self.private / "outbox" / stage
