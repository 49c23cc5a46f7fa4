"""The stages in order: the settings that each reads, and the files that it always writes."""

from trochee_stages.runner.stage import Stage

STAGES = (
    Stage("corpus", "Reading the corpus", ("input", "tiers", "units")),
    Stage("pitch", "Tracking pitch", ("pitch",)),
    Stage("units", "Cutting units", ("units",)),
    Stage("phrase", "Estimating phrase curves", ("phrase", "seed")),
    Stage("fill", "Filling gaps", ("fill", "seed")),
    Stage("stylise", "Stylising contours", ("stylise", "seed")),
    Stage("cluster", "Finding classes", ("cluster", "edits", "seed"), ("classes.csv",)),
    Stage("merge", "Merging neighbours", ("merge", "seed"), ("patterns.csv",)),
    Stage("apm", "Measuring alignment", ("apm", "seed"), ("apm.csv",)),
    Stage("segmental", "Measuring segmental effects", ("apm", "seed")),
    Stage("generator", "Fitting the generator", ("seed",)),
    Stage(
        "export",
        "Writing tables and TextGrids",
        ("preset", "export"),
        ("units.csv", "compounds.csv", "files.csv", "frames.parquet", "metrics.json", "model.json"),
    ),
    Stage("tagging", "Comparing tagging schemes", ("tagging", "seed"), ("tagging.csv",)),
    Stage("report", "Drawing the report", ("report", "seed"), ("report.html",), "report.step"),
)
STAGE_NAMES = tuple(stage.name for stage in STAGES)

# Names that are accepted for a step whose work another now does, each with the step before it.
RETIRED = {"draft": "stylise"}

# With a saved model, nothing is fitted and nothing compared.
APPLY_STAGES = (*STAGE_NAMES[: STAGE_NAMES.index("merge") + 1], "export")
