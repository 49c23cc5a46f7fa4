"""How a corpus is cut into the partitions that workers take."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from trochee.records import Seconds, Tier, Track
from trochee_stages.runner.job import Job

PART_SECONDS: Seconds = 240.0
SMALL_CORPUS_PARTS = 4  # so that a small corpus still gives every worker something
SMALLEST_PART: Seconds = 20.0

Save = Callable[[Job, int, list[Track], dict[str, tuple[Tier, ...]]], None]


class Map(Protocol):
    """`Engine.map`."""

    def __call__(
        self, function: Callable[[Job, Any], Any], job: Job, items: Any, *, label: str = ""
    ) -> list[Any]: ...


def partition(durations: Sequence[Seconds]) -> list[slice]:
    """Runs of whole recordings, of about equal length."""
    total = sum(durations)
    count = max(round(total / PART_SECONDS), min(SMALL_CORPUS_PARTS, int(total / SMALLEST_PART)), 1)
    groups: list[slice] = []
    first, held = 0, 0.0
    for index, duration in enumerate(durations):
        full = held + duration / 2 > total / count and len(groups) + 1 != count
        if held and (full or held > 2 * PART_SECONDS):
            groups.append(slice(first, index))
            first, held = index, 0.0
        held += duration
    return [*groups, slice(first, len(durations))]
