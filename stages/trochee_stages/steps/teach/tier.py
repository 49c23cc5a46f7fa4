"""The user's labels on the tier that `edits.tier` names."""

from collections.abc import Iterable, Sequence

from trochee.classes.status import FITS_NO_CLASS
from trochee.errors import SettingsError
from trochee.formats.edits import Edit, tidy_name
from trochee.formats.text import fold
from trochee.teaching.lesson import EXCLUDED
from trochee.teaching.matching import UnitFinder
from trochee_stages.runner.job import Job
from trochee_stages.steps import corpus


def read_tier(job: Job, finder: UnitFinder, statuses: Iterable[str]) -> list[Edit]:
    """Give the labels as rows of an edits file."""
    wanted, seen = job.settings.edits.tier, set()
    offsets = corpus.load_offsets(job)
    # As the tier trochee-class marks units without a class, since users correct that tier.
    no_class = {f"({status})" for status in (*statuses, FITS_NO_CLASS, EXCLUDED)}
    rows: list[Edit] = []
    for part in range(corpus.part_count(job)):
        for track in corpus.load_tracks(job, part):
            for tier in track.speech.tiers:
                seen.add(tier.name)
                if fold(tier.name) == fold(wanted):
                    # A point on a boundary, as an edge tone is, is in the unit that ends there.
                    shift = offsets.get(track.file, 0.0) - 1e-6 * tier.is_points
                    rows += (
                        Edit(track.file, a + shift, b + shift, name, speaker=track.speaker)
                        for a, b, label in tier.intervals
                        if (name := tidy_name(label)) and name not in no_class
                    )
    if fold(wanted) not in map(fold, seen):
        raise SettingsError(
            f'edits.tier: no recording has a tier "{wanted}" that could hold classes. '
            + (f"Choose from {', '.join(sorted(seen))}." if seen else "Add it in Praat.")
        )
    return _join_points(rows, finder)


def _join_points(rows: Sequence[Edit], finder: UnitFinder) -> list[Edit]:
    """Make one label, such as `H* L-L%`, of the points in a unit."""
    joined: dict[int, Edit] = {}
    others = []
    for row in rows:
        if row.start < row.end or (unit := finder.find(row)) < 0:
            others.append(row)
        elif unit in joined:
            joined[unit] = row._replace(name=f"{joined[unit].name} {row.name}")
        else:
            joined[unit] = row
    return [*others, *joined.values()]
