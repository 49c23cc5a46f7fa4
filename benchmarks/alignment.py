"""How well alignment is measured and compared.

    python benchmarks/alignment.py [accents] [delays] [skill] [peaks] [derry] [hiatus] [tunes]
        [compare] [scale] [--keep FOLDER]

Generated corpora go through the real stages. Those of PitchTiers bypass pitch tracking only.
"""

import argparse
import resource
import shutil
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from common import CORPORA, print_table, run

from trochee.alignment.apm import SKILL, fit_accent
from trochee.alignment.comparison import compare_alignment
from trochee.alignment.differences import TIME_ALLOWANCE, compare_measure, turn_delays
from trochee.alignment.feet import Feet
from trochee.alignment.model import PARTS
from trochee.alignment.turn_models import ANCHORS, Turns, fit_turns
from trochee.formats.pitchtier import write_pitchtier
from trochee.formats.results import read_results
from trochee.numerics import select_rows
from trochee.scales import to_hertz, to_semitones
from trochee.simulation.corpus import Condition, generate_utterances, truth_table, write_corpus
from trochee.simulation.inventory import ACCENTS
from trochee_stages.commands.compare.run import measure
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import apm, export, final_classes, stylise, turning_points
from trochee_stages.steps.items import find_items

ONE = ACCENTS["early-peak"]
# Sentences of the Derry corpus that differ in one respect, the reference first.
DERRY_SETS = {
    "Prenuclear foot size": ("prenuclear", "A0221", "A0131", "A0321", "A0423"),
    "Prenuclear anacrusis": ("prenuclear", "A0423", "A1422", "A2422", "A3422"),
    "Nuclear foot size": ("nuclear", "A0221", "A1211", "A1231", "A1241"),
    "Syllables before the nucleus": ("nuclear", "A1111", "A0221", "A0321", "A0423"),
}


def analyse(folder, count, *settings, audio=False, until="apm", **options):
    """Generate a corpus and run it. Return the job, and its units beside the true feet."""
    utterances = generate_utterances(count, **options)
    if not (folder / "corpus").exists():
        write_corpus(folder / "corpus", utterances, audio=audio)
    job = run(folder / "corpus", folder / "out", *settings, until=until)
    units = final_classes.load_units(job).reset_index(names="row")
    truth = truth_table(utterances)[["file", "start", "class", "peak"]]
    truth = truth.rename(columns={"class": "accent"}).astype({"file": units["file"].dtype})
    both = (table.sort_values("start") for table in (units, truth))
    units = pd.merge_asof(*both, on="start", by="file", tolerance=0.005, direction="nearest")
    units = units[(units["class"] != "") & units["peak"].notna()]
    return job, units.sort_values("row").set_index("row")


def accents(folder, corpora=12):
    """One planted accent: do its weights come back, and do their intervals cover?"""
    found, counts = {False: [], True: []}, []
    for seed in range(corpora):
        job, _ = analyse(
            folder / f"accents-{seed}", 120, classes=1, speakers=1 + seed % 4, seed=seed
        )
        counts.append(final_classes.load_classes(job)[["class", "accent"]].nunique())
        for by_accent, weights in found.items():
            table = apm.load_apm(job, accents=by_accent).query("anchor == 'peak' and foot == 1")
            for row in table.query("status in ('ok', 'slice')").to_dict("records"):
                true = ONE.apm[row["structure"]][ONE.peak]
                for name, weight in zip(PARTS, true, strict=False):
                    if (low := row[f"{name}_low"]) < (high := row[f"{name}_high"]):
                        error = abs(row[name] - weight)
                        weights.append((row["structure"], low <= weight <= high, error))
    print_table(("Classes", "Accents"), [np.array(counts).T.tolist()])
    rows = []
    for by_accent, weights in found.items():
        table = pd.DataFrame(weights, columns=["structure", "covered", "error"])
        errors = table.query("structure == 'polysyllabic'")["error"]
        figures = (
            f"{table['covered'].mean():.1%}",
            f"{errors.median():.3f}",
            f"{errors.max():.3f}",
        )
        rows.append(("apm_accents.csv" if by_accent else "apm.csv", len(table), *figures))
    print_table(("Table", "Intervals", "Covered", "Median error, polysyllables", "Worst"), rows)


def deal(job, folder, within=None):
    """Copy a corpus, with its accent curves dealt to feet at random and stretched evenly.

    The phrase curves and the voicing stay, so the copy has gaps where the original does.
    Dealing `within` a class keeps whatever the class says about its feet's durations.
    """
    units, frames = export.load_units(job), pd.read_parquet(job.out / "frames.parquet")
    rng, donor = np.random.default_rng(0), np.arange(len(units))
    for rows in units.groupby(within or np.zeros(len(units))).indices.values():
        donor[rows] = rng.permutation(rows)
    phrase_st = to_semitones(frames["phrase_hz"])
    accent_st, at = to_semitones(frames["filled_hz"]) - phrase_st, frames["time"].to_numpy()
    files = frames.groupby("file").indices
    spans = [
        files[file][slice(*np.searchsorted(at[files[file]], (start, end)))]
        for file, start, end in units[["file", "start", "end"]].itertuples(index=False)
    ]
    dealt = accent_st.copy()
    for frames_of, other in zip(spans, (spans[row] for row in donor), strict=True):
        places = np.linspace(0, len(other) - 1, len(frames_of))
        dealt[frames_of] = np.interp(places, np.arange(len(other)), accent_st[other])
    f0_hz = np.where(frames["f0_hz"].notna(), to_hertz(phrase_st + dealt), np.nan)
    without = shutil.ignore_patterns("*.flac", "*.wav", "*.Pitch", "*.PitchTier", ".trochee")
    shutil.copytree(job.corpus, folder, ignore=without, dirs_exist_ok=True)
    for file, rows in files.items():
        write_pitchtier(folder / f"{file}.PitchTier", at[rows], f0_hz[rows], at[rows[-1]] + 0.01)
    return folder


def delays(folder):
    """Peaks planted with no regard for the segments must not be called aligned; others must."""
    offsets = np.interp(
        np.arange(len(ONE.anchors)), [0, ONE.peak, len(ONE.anchors) - 1], [-0.1, 0, 0.12]
    )
    planted = {"Segmental weights": ONE}
    for delay, share in (
        (0.08, 0.25),
        (0.04, 0.4),
        (0.0, 0.3),
        (0.08, 0.0),
        (0.12, 0.0),
        (0.18, 0.0),
    ):
        matrix = np.column_stack([np.full((len(offsets), 3), share), delay + offsets])
        name = f"{1000 * delay:.0f} ms and {share:.0%} of the foot"
        planted[name] = replace(ONE, apm=dict.fromkeys(ONE.apm, matrix))
    rows = []
    for number, (name, accent) in enumerate(planted.items()):
        options = {"classes": {"peak": accent}, "speakers": 1 + number % 2 * 3, "seed": number}
        metrics = read_summary(
            analyse(folder / f"delays-{number}", 150, **options)[0], "apm"
        ).metrics
        rows.append((name, *(metrics[key] for key in (*SKILL, "alignment_shown"))))
    print_table(("Planted", "Skill", "Low", "High", "Called alignment"), rows)


def skill(folder):
    """The headline skill on real speech, beside that of the same curves dealt out at random."""
    jobs = {}
    for name in ("derry", "arctic-slt"):
        jobs[name] = run(CORPORA / name, folder / name, until="export")
    for name in list(jobs):
        corpus = deal(jobs[name], folder / f"{name}-dealt")
        jobs[f"{name}, dealt"] = run(corpus, folder / f"{name}-dealt-out", until="apm")
    corpus = deal(jobs["arctic-slt"], folder / "by-class", within="class")
    jobs["arctic-slt, dealt within classes"] = run(corpus, folder / "by-class-out", until="apm")
    rows = []
    for name, job in jobs.items():
        metrics = read_summary(job, "apm").metrics
        rows.append(
            (name, *(metrics.get(key) for key in ("skill", "skill_low", "skill_high", "peak_r")))
        )
        table = apm.load_apm(job, accents=True).query(
            "anchor == 'peak' and structure == 'polysyllabic'"
        )
        shown = table[["accent", "n", *PARTS, "r", "skill", "skill_low", "skill_high", "status"]]
        print_table([name, *shown.columns[1:]], shown.round(2).itertuples(index=False))
    print_table(("Corpus", "Skill", "Low", "High", "peak_r"), rows)


def derry(folder):
    """Turning points and peak delays against Antoin Rodgers's marks."""
    job = run(CORPORA / "derry", folder / "derry", until="export")
    units = export.load_units(job).query("tier_accent == 'L*H'")
    marks = units[["tier_l_s", "tier_h_s"]].astype(float)
    rows = []
    for column, mark in (
        ("rise_start_s", "tier_l_s"),
        ("rise_end_s", "tier_h_s"),
        ("peak_s", "tier_h_s"),
    ):
        error = (units[column] - marks[mark]).abs()
        rows.append(
            (
                column,
                len(units),
                f"{1 - (error <= 0.05).mean():.1%}",
                f"{1000 * error.median():.0f}",
            )
        )
    print_table(("Column", "Feet", "Over 50 ms off, or missing", "Median error (ms)"), rows)

    rows = []
    for title, (place, *sentences) in DERRY_SETS.items():
        names = [f"{place}-{sentence}" for sentence in sentences]
        found = measure(job, "tier_design", conditions=names).content["peak_delay"]["differences"]
        some = units[units["tier_design"].isin(names)]
        delay = marks["tier_h_s"][some.index] - some["start"]
        condition = pd.Index(names).get_indexer(some["tier_design"])
        marked = compare_measure(
            "", delay.to_numpy(), Feet.from_table(some), condition, names, allowance=0
        ).pairs
        means = 1000 * delay.groupby(condition).mean()
        ours = [row["difference_ms"] for row in found if row["from_start_of"] == "foot"]
        columns = (ours, [1000 * pair.value for pair in marked[: len(ours)]], means[1:] - means[0])
        rows.append((title, *(", ".join(f"{ms:+.0f}" for ms in column) for column in columns)))
    print_table(("Peak delay (ms)", "`compare`", "His marks", "His marks, speakers ignored"), rows)
    _derry_weights(job)


def _derry_weights(job):
    """The APM of `rise_end` in nuclear L*H feet, and the same fit to the author's marks of H."""
    units = export.load_units(job)
    chosen = (units["tier_accent"] == "L*H") & (units["tier_place"] == "nuclear")
    chosen = (chosen & (units["structure"] == "polysyllabic")).to_numpy()
    feet = Feet.from_table(units[chosen], find_items(job, units).codes[chosen])
    units, rows = units[chosen], []
    for title, column in (("`rise_end_s`", "rise_end_s"), ("His marks of H", "tier_h_s")):
        times = units[[f"{anchor}_s" for anchor in ANCHORS]].assign(rise_end_s=units[column])
        turns = Turns(
            times.to_numpy(dtype=float) - units[["start"]].to_numpy(),
            units[["rise_st", "fall_st"]].to_numpy(),
            feet,
            np.full(len(units), "nuclear"),
        )
        fit = fit_turns(turns)
        row = fit.apms.set_index("anchor").loc["rise_end"]
        cells = [
            f"{row[x]:.2f} ({row[f'{x}_low']:.2f}, {row[f'{x}_high']:.2f})"
            for x in (*PARTS, "skill")
        ]
        rows.append((title, row["n"], *cells))
    print_table(("Nuclear L*H", "Feet", *PARTS, "skill"), rows)
    print_table(fit.accounts.columns, fit.accounts.round(2).itertuples(index=False))


def hiatus(folder):
    """Gubian, Torreira and Boves's contrast between hiatus and diphthong."""
    job = run(CORPORA / "hiatus", folder / "hiatus", until="export")
    print(*measure(job, "sequence").sentences, "", sep="\n")


def tunes(folder):
    """Which accents the last feet of the Bestiary's tunes are in."""
    units = export.load_units(run(CORPORA / "bestiary", folder / "bestiary", until="export"))
    units = units[(units["position"] == "utterance-final") & (units["class"] != "")]
    table = pd.crosstab([units["class_accent"], units["class"]], units["tune"]).reset_index()
    print_table(table.columns, table.itertuples(index=False))


def peaks(folder):
    """Predict each true peak from apm.csv, as a user would."""
    rows = []
    for classes, model, audio in (
        (3, "bell-labs", True),
        (8, "bell-labs", True),
        (3, "fujisaki", False),
    ):
        place = folder / f"{classes}-{model}-{audio}"
        job, units = analyse(place, 40 * classes, classes=classes, model=model, audio=audio)
        table = read_results(job.out / "apm.csv").query("anchor == 'peak' and foot == 1")
        feet = units.merge(table, on=["class", "structure"], suffixes=("", "_weight"))
        predicted = sum(feet[part] * feet[f"{part}_weight"] for part in PARTS) + feet["intercept"]
        error = 1000 * (predicted - (feet["peak"] - feet["start"])).abs()
        worst = error.groupby(feet["accent"]).median()
        source = f"{classes} classes, {model}, {'audio' if audio else 'PitchTiers'}"
        rows.append(
            (source, len(feet), f"{error.median():.1f}", f"{worst.max():.1f} ({worst.idxmax()})")
        )
    print_table(("Corpus", "Feet", "Median error (ms)", "In the worst class"), rows)


def compare(folder, draws=100):
    """From one large run, draw 100 feet a condition, by whole recordings, and compare them."""
    conditions = {"a": Condition(), "late": Condition(shift=0.02), "fast": Condition(rate=1.25)}
    conditions["mix"] = Condition()
    titles = {"late": "20 ms later", "fast": "25% faster", "mix": "Another mix of accents"}
    rows = []
    for classes in (1, 3):
        options = {"classes": classes, "conditions": conditions, "until": "cluster"}
        job, units = analyse(folder / f"compare-{classes}", 800, **options)
        turns = turning_points.measure_units(job)
        contours, rng = stylise.load_contours(job), np.random.default_rng(0)
        rare = (units["condition"] == "mix") & (units["accent"] == "early-peak")
        units = units[~rare | (rng.random(len(units)) < 0.3)]
        for other in list(titles)[: 2 + (classes > 1)]:
            found = []
            for _ in range(draws):
                feet = pd.concat(_draw(units, name, rng) for name in ("a", other))
                result = compare_alignment(
                    select_rows(contours, feet.index.to_numpy()),
                    Feet.from_table(feet),
                    feet["class"].to_numpy(dtype=str),
                    feet["condition"].to_numpy(dtype=str),
                    accents=feet["class_accent"].to_numpy(dtype=str),
                )
                shift = result.shared.query("anchor == 'peak'")["difference_ms"].mean()
                parts, second = Feet.from_table(feet), (feet["condition"] == other).to_numpy(int)
                peak, _ = turn_delays(turns.loc[feet.index], feet["start"].to_numpy(), parts.length)
                delay = compare_measure("", peak, parts, second, "ab", allowance=TIME_ALLOWANCE)
                found.append((result.p_value < 0.05, shift, delay.p_value < 0.05))
            rejects, shift, delay = np.nanmean(found, axis=0)
            figures = (f"{rejects:.1%}", f"{shift:+.1f}", f"{delay:.1%}")
            rows.append((titles[other], classes, units["class"].nunique(), *figures))
    header = ("Planted", "Accents", "Classes found", "`compare` rejects", "Mean shift (ms)")
    print_table((*header, "Peak delay rejects"), rows)


def _draw(units, condition, rng):
    """100 units of a condition, from its recordings in random order."""
    units = units[units["condition"] == condition]
    codes = pd.factorize(units["file"])[0]
    return units.iloc[np.argsort(rng.permutation(codes.max() + 1)[codes], kind="stable")[:100]]


def scale(folder, count=1_000_000):
    """The APMs of a million feet, drawn again and again from a generated corpus."""
    job, units = analyse(folder / "scale", 400, classes=5, until="cluster")
    units = units[["class", "structure", "speaker", "file", *PARTS]]
    units = units.sample(count, replace=True, random_state=0)
    contours = select_rows(stylise.load_contours(job), units.index.to_numpy())
    feet, started = Feet.from_table(units), time.process_time()
    for rows in units.groupby("class").indices.values():
        fit_accent(select_rows(contours, rows), feet.take(rows))
    seconds = time.process_time() - started
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print_table(
        ("Feet", "CPU (s)", "Peak memory (MB)"), [(count, f"{seconds:.0f}", f"{peak_mb:.0f}")]
    )


SECTIONS = {
    section.__name__: section
    for section in (accents, delays, skill, peaks, derry, hiatus, tunes, compare, scale)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="|".join(SECTIONS))
    parser.add_argument("--keep", type=Path, help="keep corpora and results in this folder")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no section {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        for section in arguments.sections or SECTIONS:
            SECTIONS[section](arguments.keep or Path(scratch))
