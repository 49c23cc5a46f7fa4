"""How the steps are grouped into DVC's stages, and where a project keeps things."""

from dataclasses import dataclass
from itertools import pairwise

from trochee_stages.runner.copies import is_editable
from trochee_stages.runner.job import PRIVATE
from trochee_stages.runner.stage import Stage
from trochee_stages.steps.order import STAGE_NAMES, STAGES


@dataclass(frozen=True)
class Group:
    """Steps that share a process, since one takes a second to start. Fresh steps are skipped."""

    name: str
    description: str
    steps: tuple[Stage, ...]

    @property
    def first(self) -> str:
        return self.steps[0].name

    @property
    def last(self) -> str:
        return self.steps[-1].name


def _group(*starts: tuple[str, str, str]) -> tuple[Group, ...]:
    """Each group has the steps from the one that it names up to the next group's."""
    cuts = [STAGE_NAMES.index(first) for _, first, _ in starts]
    return tuple(
        Group(name, description, STAGES[start:stop])
        for (name, _, description), (start, stop) in zip(
            starts, pairwise([*cuts, None]), strict=True
        )
    )


GROUPS = _group(
    ("pitch", STAGE_NAMES[0], "Read the corpus, and track pitch"),
    ("stylise", "units", "Cut units, remove phrase curves, fill gaps and stylise"),
    ("cluster", "cluster", "Find the classes and their compounds"),
    ("alignment", "apm", "Measure alignment, and write the tables and TextGrids"),
    ("report", "tagging", "Compare tagging schemes, and draw the report"),
)

CORPORA = "corpora"
DEMO = f"{CORPORA}/demo"
OUTPUTS = "outputs"
# In a corpus's output folder:
INPUTS = f"{PRIVATE}/inputs"
PLOT_DATA = f"{PRIVATE}/plots"
RESULTS = tuple(name for stage in STAGES for name in stage.outputs)
EDITABLE = tuple(filter(is_editable, RESULTS))

DVCIGNORE = (f"/{DEMO}/{PRIVATE}/lock",)
