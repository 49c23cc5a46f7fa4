"""How often content alone gives a tier the role that its name gives it.

python benchmarks/tier_roles.py

Every tier of every grid gets a meaningless name. Each recording is judged by itself, whereas a run
also lets the recordings of a corpus vote.
"""

from collections import Counter
from dataclasses import replace

from common import CORPORA, print_table

from trochee.formats.grids import read_grid
from trochee.structure.description import SpeakerTiers
from trochee.structure.tiers import assign_tiers

NAMES = (
    *("arctic-slt", "bestiary", "derry", "todi", "hiatus", "aishell", "mboshi"),
    *("formats/ljspeech", "formats/spanish-ipa", "formats/emu-sampa-tobi", "limbu"),
)
ROLES = ("phones", "words", "accents", "utterances")


def spans(tiers: SpeakerTiers, role: str) -> list[tuple]:
    """Two tiers of accents that mark the same places give the same feet, whatever their labels."""
    labelled = [item for item in tiers.intervals(role) if item.label]
    return [item[:2] if role == "accents" else item for item in labelled]


def outcomes(corpus: str) -> Counter[tuple[str, str]]:
    counts = Counter[tuple[str, str]]()
    paths = (CORPORA / corpus).rglob("*")
    for path in (path for path in paths if path.suffix in (".TextGrid", ".eaf")):
        tiers = read_grid(path)[::-1]  # so that coming first is no help
        hidden = [
            replace(tier, name=f"x{at}@{tier.participant}".rstrip("@"))
            for at, tier in enumerate(tiers)
        ]
        for named, guessed in zip(assign_tiers(tiers), assign_tiers(hidden), strict=True):
            for role in ROLES:
                if role in guessed.roles:
                    right = spans(guessed, role) == spans(named, role)
                    counts[role, "right" if right else "wrong"] += 1
                elif role in named.roles:
                    counts[role, "missed"] += 1
    return counts


def main() -> None:
    rows = []
    for corpus in NAMES:
        counts = outcomes(corpus)
        cells = (
            ", ".join(
                f"{n} {outcome}" for (each, outcome), n in counts.most_common() if each == role
            )
            for role in ROLES
        )
        rows.append([corpus, *cells])
    print_table(["Corpus", *ROLES], rows)


if __name__ == "__main__":
    main()
