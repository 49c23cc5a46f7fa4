"""Whether planted segmental effects come back, and what is found in real speech.

    python benchmarks/segmental.py [planted] [arctic] [--seeds 6] [--audio] [--keep FOLDER]

Generated corpora go through the real steps. Without --audio they bypass pitch tracking only.
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd
from common import CORPORA, print_table, run

from trochee.alignment.model import STRUCTURES
from trochee.alignment.segmental_model import SegmentalModel
from trochee.simulation.corpus import generate_utterances, write_corpus
from trochee_stages.steps import segmental

UTTERANCES = 500
PLANTED = SegmentalModel(
    perturbation_st={"voiceless": 2.0, "voiced": 0.7},
    decay=0.025,
    nasal_st=-0.4,
    vowel_height={"high": 1.15, "low": 0.88},
    slope=20.0,
    location=dict.fromkeys(STRUCTURES, 0.08),
)
TRUTH = {
    ("perturbation", "voiceless"): PLANTED.perturbation_st["voiceless"],
    ("perturbation", "voiced"): PLANTED.perturbation_st["voiced"],
    ("perturbation decay", "all"): PLANTED.decay,
    ("nasal", "all"): PLANTED.nasal_st,
    ("vowel height", "high / mid"): PLANTED.vowel_height["high"],
    ("vowel height", "low / mid"): PLANTED.vowel_height["low"],
    ("sigmoid slope", "all"): PLANTED.slope,
    ("sigmoid location", "all"): PLANTED.location["voiced"],
}


def measure(folder: Path, seed: int, *, audio: bool) -> pd.DataFrame:
    if not (folder / "corpus").exists():
        utterances = generate_utterances(UTTERANCES, effects=PLANTED, seed=seed)
        write_corpus(folder / "corpus", utterances, audio=audio)
    job = run(folder / "corpus", folder / "out", until="segmental")
    return segmental.load_segmental(job).set_index(["effect", "level"]).reindex(list(TRUTH))


def planted(folder: Path, seeds: int, *, audio: bool) -> None:
    """An effect that is not given counts as a miss."""
    runs = [measure(folder / f"{seed}-{audio}", seed, audio=audio) for seed in range(seeds)]
    rows = []
    for key, truth in TRUTH.items():
        found = pd.DataFrame([one.loc[key] for one in runs])
        first, covered = found.iloc[0], (found["low"] <= truth) & (truth <= found["high"])
        rows.append(
            (
                ", ".join(key).removesuffix(", all"),
                truth,
                "{:.3g} [{:.3g}, {:.3g}]".format(*first[["estimate", "low", "high"]]),
                f"{found['estimate'].mean():.3g}",
                f"{covered.sum()} of {seeds}",
            )
        )
    print_table(("Effect", "Planted", "Seed 0", "Mean over seeds", "Intervals that hold it"), rows)


def arctic(folder: Path) -> None:
    job = run(CORPORA / "arctic-slt", folder, until="segmental")
    for shown in (segmental.load_segmental(job).round(3), segmental.load_fit(job)):
        print_table(list(shown.columns), shown.itertuples(index=False))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="planted|arctic")
    parser.add_argument("--seeds", type=int, default=6, help="how many corpora to generate")
    parser.add_argument("--audio", action="store_true", help="generate sound, and track its pitch")
    parser.add_argument("--keep", type=Path, help="keep corpora and results in this folder")
    arguments = parser.parse_args()
    sections = arguments.sections or ["planted", "arctic"]
    if unknown := set(sections) - {"planted", "arctic"}:
        parser.error(f"no section {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        work = arguments.keep or Path(scratch)
        if "planted" in sections:
            planted(work / "planted", arguments.seeds, audio=arguments.audio)
        if "arctic" in sections:
            arctic(work / "arctic")
