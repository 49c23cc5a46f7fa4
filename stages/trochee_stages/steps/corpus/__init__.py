"""The corpus step, and what later steps may read of its work."""

from trochee_stages.steps.corpus.stored import (
    load_bare_tracks,
    load_files,
    load_grids,
    load_offsets,
    load_tracks,
    load_utterances,
    load_warnings,
    part_count,
    unit_kind,
    unit_tier,
)

__all__ = [
    "load_bare_tracks",
    "load_files",
    "load_grids",
    "load_offsets",
    "load_tracks",
    "load_utterances",
    "load_warnings",
    "part_count",
    "unit_kind",
    "unit_tier",
]
