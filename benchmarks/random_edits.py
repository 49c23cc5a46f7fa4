"""Seeded random sequences of edits and DVC commands, and how much of the user's work survives.

python benchmarks/random_edits.py [--seeds N] [--commands N]
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

from common import print_table

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from project_user import COMMANDS, User, random_actions

RESTORE_EVERY = 10  # commands


def run_sequence(seed: int, commands: int) -> tuple[int, ...]:
    actions: Counter[str] = Counter()
    taken = lost = 0
    with tempfile.TemporaryDirectory() as folder:
        user = User(Path(folder), seed)
        user.act(
            ["label", "correct_pitch", "commit", "experiment"]
        )  # so that there is one to apply
        for done in range(0, commands, RESTORE_EVERY):
            names = random_actions(f"{seed} {done}", min(RESTORE_EVERY, commands - done))
            user.act(names)
            actions.update(names)
            taken += len(user.missing())
            user.restore()
            lost += len(missing := user.missing())
            print(seed, *names, *(f"\nLOST: {each}" for each in missing), file=sys.stderr)
        user.repro()
        lost += len(user.missing())
    edits = sum(count for name, count in actions.items() if name not in COMMANDS)
    return seed, edits, commands, actions["apply"], taken, lost


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--commands", type=int, default=20)
    asked = parser.parse_args()
    rows = [run_sequence(seed, asked.commands) for seed in range(asked.seeds)]
    header = ["Seed", "Edits", "Commands", "Of them `exp apply`", "Taken back by DVC", "Lost"]
    print_table(header, [tuple(map(str, row)) for row in rows])
    sys.exit(any(row[-1] for row in rows))
