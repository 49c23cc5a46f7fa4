"""How well alignment and segmental effects are measured and compared.

    python benchmarks/alignment.py [peaks] [coverage] [segmental] [compare] [arctic] [scale]

Generated corpora go through the real stages. Those of PitchTiers bypass pitch tracking only.
"""

import argparse
import resource
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from common import CORPORA, print_table, run

from trochee.alignment.anchors import take_contours
from trochee.alignment.apm import fit_accent
from trochee.alignment.comparison import compare_alignment
from trochee.alignment.feet import Feet
from trochee.alignment.model import PARTS, STRUCTURES, WEIGHTS
from trochee.alignment.segmental_model import SegmentalModel
from trochee.formats.results import read_results
from trochee.simulation.corpus import Condition, generate_utterances, truth_table, write_corpus
from trochee.simulation.inventory import ACCENTS
from trochee_stages.steps import apm, cluster, segmental, stylise

PLANTED = SegmentalModel(
    perturbation_st={"voiceless": 2.0, "voiced": 0.7},
    decay=0.025,
    nasal_st=-0.4,
    vowel_height={"high": 1.15, "low": 0.88},
    slope=20.0,
    location=dict.fromkeys(STRUCTURES, 0.08),
)


def analyse(folder, count, *settings, audio=False, until="apm", **options):
    """Generate a corpus and run it. Return the job, and its units beside the true feet."""
    utterances = generate_utterances(count, **options)
    if not (folder / "corpus").exists():
        write_corpus(folder / "corpus", utterances, audio=audio)
    job = run(folder / "corpus", folder / "out", *settings, until=until)
    units = cluster.load_units(job).reset_index(names="row")
    truth = truth_table(utterances)[["file", "start", "class", "peak"]]
    truth = truth.rename(columns={"class": "accent"}).astype({"file": units["file"].dtype})
    both = (table.sort_values("start") for table in (units, truth))
    units = pd.merge_asof(*both, on="start", by="file", tolerance=0.005, direction="nearest")
    units = units[(units["class"] != "") & units["peak"].notna()]
    return job, units.sort_values("row").set_index("row")


def peaks(folder):
    """Predict each true peak from apm.csv, as a user would."""
    rows = []
    for classes, model, audio in (
        (3, "bell-labs", True),
        (8, "bell-labs", True),
        (3, "bell-labs", False),
        (5, "bell-labs", False),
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


def coverage(folder):
    """Fit disjoint groups of speakers from one large run, and count the intervals that hold."""
    job, units = analyse(folder, 2400, speakers=96, speaker_shift=0.008, until="cluster")
    contours, speaker = stylise.load_contours(job), pd.factorize(units["speaker"])[0]
    rows = []
    for size in (1, 4, 16):
        found = []
        for _, feet in units.groupby([speaker // size, "class"]):
            true = ACCENTS[feet["accent"].mode()[0]]
            table = fit_accent(take_contours(contours, feet.index.to_numpy()), feet).table
            for row in table.query("anchor == 'peak' and fitted_on == 'structure'").itertuples():
                for name, weight in zip(WEIGHTS, true.apm[row.structure][true.peak], strict=True):
                    low, high = getattr(row, f"{name}_low"), getattr(row, f"{name}_high")
                    if name in PARTS and low < high:
                        found.append(
                            (low <= weight <= high, abs(getattr(row, name) - weight), row.n)
                        )
        covered, error, tokens = np.transpose(found)
        figures = (f"{np.median(tokens):.0f}", f"{covered.mean():.1%}", f"{np.median(error):.3f}")
        rows.append((size, len(found), *figures))
    print_table(("Speakers", "Intervals", "Feet an APM", "Covered", "Median error"), rows)


def segmental_effects(folder):
    planted = {
        ("perturbation", "voiceless"): PLANTED.perturbation_st["voiceless"],
        ("perturbation", "voiced"): PLANTED.perturbation_st["voiced"],
        ("perturbation decay", "all"): PLANTED.decay,
        ("nasal", "all"): PLANTED.nasal_st,
        ("vowel height", "high / mid"): PLANTED.vowel_height["high"],
        ("vowel height", "low / mid"): PLANTED.vowel_height["low"],
        ("sigmoid slope", "all"): PLANTED.slope,
        ("sigmoid location", "all"): PLANTED.location["voiced"],
    }
    columns = []
    for audio in (False, True):
        job, _ = analyse(folder / str(audio), 500, effects=PLANTED, audio=audio, until="segmental")
        found = {
            (row.effect, row.level): f"{row.estimate:.3g} [{row.low:.3g}, {row.high:.3g}]"
            for row in segmental.load_segmental(job).itertuples()
        }
        columns.append([found.get(key, "not given") for key in planted])
    names = [f"{effect}, {level}".removesuffix(", all") for effect, level in planted]
    rows = zip(names, planted.values(), *columns, strict=True)
    print_table(("Effect", "Planted", "From PitchTiers", "From audio"), rows)


def compare(folder, draws=200):
    """From one large run, draw 100 feet a condition, by whole recordings, and compare them."""
    conditions = {"a": Condition(), "late": Condition(shift=0.02), "fast": Condition(rate=1.25)}
    conditions["mix"] = Condition()
    titles = {"late": "20 ms later", "fast": "25% faster", "mix": "Another mix of accents"}
    rows = []
    for classes in (1, 3):
        options = {"classes": classes, "conditions": conditions, "until": "cluster"}
        job, units = analyse(folder / str(classes), 1600, **options)
        contours, rng = stylise.load_contours(job), np.random.default_rng(0)
        rare = (units["condition"] == "mix") & (units["accent"] == "early-peak")
        units = units[~rare | (rng.random(len(units)) < 0.3)]
        for other in list(titles)[: 2 + (classes > 1)]:
            found = []
            for _ in range(draws):
                feet = pd.concat(_draw(units, name, rng) for name in ("a", other))
                result = compare_alignment(
                    take_contours(contours, feet.index.to_numpy()),
                    Feet.from_table(feet),
                    feet["class"].to_numpy(dtype=str),
                    feet["condition"].to_numpy(dtype=str),
                )
                shift = result.shared.query("anchor == 'peak'")["difference_ms"].mean()
                found.append((result.p_value < 0.05, shift, result.peak_delay_p_value < 0.05))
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


def arctic(folder):
    job = run(CORPORA / "arctic-slt", folder / "out", until="segmental")
    table = apm.load_apm(job).query("anchor == 'peak' and structure == 'polysyllabic'")
    columns = ["class", "foot", "shape", "n", *WEIGHTS, "r", "error_ms", "status"]
    largest = table.loc[table["n"][table["shape"] == "peak"].idxmax(), "class"]
    for shown in (
        table[columns].round(2),
        apm.load_rules(job).query(f"`class` == {largest!r}").round(3),
        segmental.load_segmental(job).round(3),
        segmental.load_fit(job),
    ):
        print_table(list(shown.columns), shown.itertuples(index=False))


def scale(folder, count=1_000_000):
    """The APMs of a million feet, drawn again and again from a generated corpus."""
    job, units = analyse(folder, 400, classes=5, until="cluster")
    units = units[["class", "structure", "speaker", "file", *PARTS]]
    units = units.sample(count, replace=True, random_state=0)
    contours = take_contours(stylise.load_contours(job), units.index.to_numpy())
    feet, started = Feet.from_table(units), time.process_time()
    for rows in units.groupby("class").indices.values():
        fit_accent(take_contours(contours, rows), feet.take(rows))
    seconds = time.process_time() - started
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print_table(
        ("Feet", "CPU (s)", "Peak memory (MB)"), [(count, f"{seconds:.0f}", f"{peak_mb:.0f}")]
    )


SECTIONS = {
    "peaks": peaks,
    "coverage": coverage,
    "segmental": segmental_effects,
    "compare": compare,
    "arctic": arctic,
    "scale": scale,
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
            SECTIONS[section]((arguments.keep or Path(scratch)) / section)
