"""What a run says at its end: the classes, what was left out, and what to do next."""

from pathlib import Path

from trochee_stages.report.facts import Facts
from trochee_stages.report.methods import set_options, setting_rows
from trochee_stages.report.next_steps import NextStep, next_steps
from trochee_stages.report.overview import class_table
from trochee_stages.runner.job import Job
from trochee_stages.settings.command_line import as_argument, command
from trochee_stages.steps import apm_metrics, export, final_classes, merge

COMPOUNDS_SHOWN = 5
FILES_SHOWN = 3


def closing_text(job: Job, out: Path) -> str:
    """`out` is the output folder as the user would type it."""
    metrics, classes = export.load_metrics(job), final_classes.load_classes(job)
    facts = Facts.of(metrics)
    lines = ["", class_table(facts, classes), ""]
    if facts.unselected:
        lines.append(f"units.where leaves out another {facts.unselected:,}.")
    if facts.corpus.synthetic:
        lines.append("This corpus is synthetic.")
    lines.append(" ".join(facts.finding()).strip())
    lines += [remark.text for remark in facts.remarks(classes)]
    if not facts.applied and metrics["apm"].get("accents"):
        lines.append(apm_metrics.verdict(metrics["apm"]))
    patterns = merge.load_patterns(job).nlargest(COMPOUNDS_SHOWN, "n")
    if len(patterns):
        shown = (f"{name} ({n:,})" for name, n in patterns[["class", "n"]].itertuples(index=False))
        lines.append(f"Commonest compounds: {', '.join(shown)}.")
    lines += [*_skipped(job, out), "", "Next:"]
    for step in next_steps(job, facts):
        lines.append(f"  {step.title}. {step.reason}")
        if step.command or step.setting:
            lines.append(f"    {_how(job, out, step)}")
    written = f"Labels: {out / 'units.csv'}" if job.model else f"Report: {out / 'report.html'}"
    return "\n".join([*lines, "", written])


def _how(job: Job, out: Path, step: NextStep) -> str:
    if step.command:
        return command("trochee", step.command, as_argument(out), *step.options)
    name, _, value = step.setting.partition("=")
    if job.registered:
        return (
            f"In params.yaml, put `{name}: {value}` under {job.out.name}, then: trochee dvc repro"
        )
    kept = set_options([row for row in setting_rows(job.settings) if row.name != name])
    kept += [word for setting in job.turned_off for word in ("--set", f"{setting}=none")]
    corpus = job.corpus.relative_to(job.home) if job.corpus.is_relative_to(job.home) else job.corpus
    words = (as_argument(corpus), "-o", as_argument(out), *kept, "--set", step.setting)
    return command("trochee", "run", *words)


def _skipped(job: Job, out: Path) -> list[str]:
    files = export.load_files(job)
    skipped = files[files["status"] == "skipped"]
    if skipped.empty:
        return []
    first = skipped[["file", "reason"]].head(FILES_SHOWN).itertuples(index=False)
    return [
        f"{len(skipped):,} of {len(files):,} recordings skipped; {out / 'files.csv'} lists them.",
        *(
            f"  {reason if reason.startswith(file) else f'{file}: {reason}'}"
            for file, reason in first
        ),
    ]
