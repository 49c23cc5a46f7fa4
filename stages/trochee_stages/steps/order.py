"""The stages in order: the settings that each reads, and the files that it writes."""

from trochee_stages.runner.stage import Stage

STAGES = (
    Stage(
        "corpus",
        "Reading the corpus",
        ("input", "tiers", "units", "edits.tier", "cluster.same"),
        home="steps.corpus.step",
        ignores=("units.where",),
        files=("input.phone_table", "input.function_words", "input.dictionary", "input.letters"),
    ),
    Stage(
        "pitch",
        "Tracking pitch",
        ("pitch",),
        files=("pitch.corrected",),
        home="steps.pitch.step",
        edit_kinds=("pitch",),
    ),
    Stage(
        "units", "Cutting units", ("units",), ignores=("units.where",), edit_kinds=("structure",)
    ),
    Stage("phrase", "Estimating phrase curves", ("phrase", "seed"), home="steps.phrase.step"),
    Stage("fill", "Filling gaps", ("fill", "seed"), home="steps.fill.step"),
    Stage(
        "stylise",
        "Stylising contours",
        ("stylise", "units.where", "cluster.flat_st", "seed"),
        home="steps.stylise.step",
    ),
    Stage(
        "cluster",
        "Finding classes",
        ("cluster", "seed"),
        ("k.csv", "k_shapes.csv", "tree.csv", "phrases.csv"),
        home="steps.cluster.step",
        ignores=("cluster.names",),
    ),
    Stage(
        "teach",
        "Applying your labels",
        ("cluster.names", "edits", "seed"),
        ("classes.csv", "to_label.csv"),
        home="steps.teach.step",
        files=("edits.file",),
    ),
    Stage("merge", "Merging neighbours", ("merge", "seed"), ("patterns.csv",)),
    Stage(
        "apm",
        "Measuring alignment",
        ("apm", "seed"),
        (
            *("apm.csv", "apm_rules.csv", "apm_accents.csv", "apm_accents_rules.csv"),
            *(
                "apm_sqrt.csv",
                "apm_by.csv",
                "apm_turns.csv",
                "apm_turns_by.csv",
                "apm_accounts.csv",
            ),
        ),
    ),
    Stage(
        "segmental",
        "Measuring segmental effects",
        ("apm", "seed"),
        ("segmental.csv", "segmental_fit.csv"),
    ),
    Stage("generator", "Fitting the generator", ("seed",)),
    Stage(
        "export",
        "Writing tables and TextGrids",
        ("preset", "export"),
        (
            *("units.csv", "compounds.csv", "contours.csv", "files.csv", "frames.parquet"),
            *("metrics.json", "model.json", "lexicon.csv", "utterances.csv", "textgrids/"),
        ),
        home="steps.export.step",
    ),
    Stage(
        "tagging",
        "Comparing tagging schemes",
        ("tagging", "apm.item", "seed"),
        (
            *("tagging.csv", "tagging_differences.csv", "tagging_syllables.csv"),
            *("crossings.csv", "crossing_cells.csv"),
        ),
        home="steps.tagging.step",
    ),
    Stage(
        "report", "Drawing the report", ("report", "seed"), ("report.html", "plots/"), "report.step"
    ),
)
STAGE_NAMES = tuple(stage.name for stage in STAGES)

# Names that are accepted for a step whose work another now does, each with the step before it.
RETIRED = {"draft": "stylise"}
# The last step that `--until` or an older dvc.yaml means by these names.
STOPS = RETIRED | {"cluster": "teach"}

# With a saved model, nothing is fitted and nothing compared.
APPLY_STAGES = (*STAGE_NAMES[: STAGE_NAMES.index("merge") + 1], "export")
