"""What a run says at its end: the classes, what was left out, and where to look."""

from pathlib import Path
from typing import Any

from trochee.classes.status import UNSTABLE
from trochee_stages.runner.job import Job
from trochee_stages.steps import apm, export, final_classes, merge
from trochee_stages.steps.selection import NOT_SELECTED

VERDICTS = {
    "separated": "The classes are well separated.",
    "overlapping": "The classes overlap, so some units lie between two.",
    "continuum": "The contours form a continuum: these classes divide it, but are no categories.",
}
OWN_CLASSES = {
    "taught": "These classes were taught, not discovered: they are no evidence of categories.",
    "edited": "These classes were edited by hand: they are no evidence of categories.",
}
ONE_CLASS = "No distinct kinds of contour were found. To cut them anyway, set cluster.k."
FILES_SHOWN = 5


def closing_text(job: Job, out: Path) -> str:
    metrics = export.load_metrics(job)
    classes = final_classes.load_classes(job)
    unselected = metrics["stylise"]["left_out"].get(NOT_SELECTED, 0)
    total = metrics["units"]["n"] - unselected
    rows = [
        (str(name), f"{n:,}", _share(n, total), str(description))
        for name, n, description in classes[["class", "n", "description"]].itertuples(index=False)
    ]
    if left_out := total - int(classes["n"].sum()):
        rows.append(("(none)", f"{left_out:,}", _share(left_out, total), "see status in units.csv"))
    shape = "shape in the model" if job.model else "shape"
    lines = ["", *_table([("class", "units", "share", shape), *rows]), ""]
    if unselected:
        lines.append(f"units.where leaves out another {unselected:,}.")
    if metrics["corpus"].get("synthetic"):
        lines.append("This corpus is synthetic.")
    lines += _edits(metrics)
    if job.model is None and metrics["k"] > 1 and metrics["separation"] in VERDICTS:
        lines.append(VERDICTS[metrics["separation"]])
        if len(unstable := classes["class"][classes["stability"] < UNSTABLE]):
            lines.append(f"Do not rely on {', '.join(unstable)}: unstable under resampling.")
    if job.model is None and metrics["k"] == 1 and metrics["cluster"]["select"] != "given":
        lines += [ONE_CLASS] * (metrics["separation"] not in OWN_CLASSES)
    if job.model is None and metrics["apm"].get("accents"):
        for accent, names in classes.groupby("accent", sort=False)["class"]:
            if len(names) > 1:
                lines.append(f"{', '.join(names)} are slices of one accent, {accent}.")
        lines.append(apm.skill_sentence(metrics["apm"]))
    patterns = merge.load_patterns(job).nlargest(FILES_SHOWN, "n")
    if len(patterns):
        shown = (f"{name} ({n:,})" for name, n in patterns[["class", "n"]].itertuples(index=False))
        lines.append(f"Commonest compounds: {', '.join(shown)}.")
    lines += _skipped(job, out)
    lines.append(f"Labels: {out / 'units.csv'}" if job.model else f"Report: {out / 'report.html'}")
    return "\n".join(lines)


def _edits(metrics: dict[str, Any]) -> list[str]:
    if not (edits := metrics["cluster"].get("edits")):
        return []
    lines = [OWN_CLASSES[metrics["separation"]]] if metrics["separation"] in OWN_CLASSES else []
    if checked := edits["cross_validation"]:
        lines.append(
            f"{edits['given']:,} units are labelled by you and {edits['predicted']:,} predicted. "
            f"Cross-validated agreement with your labels: {checked['agreement']:.0%} "
            f"(95% interval {checked['agreement_low']:.0%} to {checked['agreement_high']:.0%}; "
            f"guessing the commonest class, {checked['baseline']:.0%})."
        )
        if checked["agreement_low"] <= checked["baseline"]:
            lines.append("That is not clearly better than guessing, so label more.")
    elif edits["given"]:
        lines.append(f"Units labelled by you: {edits['given']:,}.")
    if edits["unmatched"]:
        lines.append(f"Edits that found no unit, and were not used: {edits['unmatched']:,}.")
    return lines


def _share(n: int, total: int) -> str:
    return "<1%" if 0 < n / total <= 0.005 else f"{n / total:.0%}"


def _table(rows: list[tuple[str, str, str, str]]) -> list[str]:
    name, count, share = (max(len(row[column]) for row in rows) for column in range(3))
    return [f"{a:<{name}}  {b:>{count}}  {c:>{share}}  {d}" for a, b, c, d in rows]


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
