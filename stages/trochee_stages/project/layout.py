"""How the steps are grouped into DVC's stages, and where a project keeps things."""

from dataclasses import dataclass

from trochee_stages.runner.job import PRIVATE
from trochee_stages.runner.stage import Stage
from trochee_stages.steps.order import STAGE_NAMES, STAGES


@dataclass(frozen=True)
class Group:
    """Steps that share a process, since one takes a second to start. Fresh steps are skipped."""

    name: str
    first: str
    last: str
    description: str

    @property
    def steps(self) -> tuple[Stage, ...]:
        return STAGES[STAGE_NAMES.index(self.first) : STAGE_NAMES.index(self.last) + 1]


GROUPS = (
    Group("pitch", "corpus", "pitch", "Read the corpus, and track pitch"),
    Group("stylise", "units", "stylise", "Cut units, remove phrase curves, fill gaps and stylise"),
    Group("cluster", "cluster", "merge", "Find the classes and their compounds"),
    Group("alignment", "apm", "export", "Measure alignment, and write the tables and TextGrids"),
    Group("report", "tagging", "report", "Compare tagging schemes, and draw the report"),
)

DEMO = "corpora/demo"
OUTPUTS = "outputs"
# In a corpus's output folder:
INPUTS = f"{PRIVATE}/inputs"
PLOT_DATA = f"{PRIVATE}/plots"
RESULTS = tuple(name for stage in STAGES for name in stage.outputs)
RESULT_FILES = tuple(name for name in RESULTS if not name.endswith("/"))
RESULT_FOLDERS = tuple(name.rstrip("/") for name in RESULTS if name.endswith("/"))

DVCIGNORE = (
    "# Among the results, DVC is to keep and restore only the kinds of file that trochee writes.",
    f"/{OUTPUTS}/*/plots/*",
    *(f"!/{OUTPUTS}/*/plots/*.{suffix}" for suffix in ("png", "pdf", "svg")),
    f"/{OUTPUTS}/*/textgrids/**/*",
    f"!/{OUTPUTS}/*/textgrids/**/",
    f"!/{OUTPUTS}/*/textgrids/**/*.TextGrid",
    f"/{DEMO}/{PRIVATE}/lock",
)
