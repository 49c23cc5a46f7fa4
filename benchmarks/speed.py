"""trochee and CoPaSul side by side, on the same feet of arctic-slt; then `dvc repro`.

    python benchmarks/speed.py [--peer-env FOLDER] [--alone]

CoPaSul is installed into an environment of its own, which is kept if you name its folder.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import soundfile
from common import CORPORA, print_table
from dvc_overhead import print_overhead
from meter import Measured, measure, measure_run

from trochee.formats.textgrid import write_textgrid
from trochee.records import Interval, Tier
from trochee_stages.commands.options import open_job
from trochee_stages.steps import corpus, units

ARCTIC = CORPORA / "arctic-slt"
RUNS = 5


def peer_python(folder: Path) -> Path:
    python = folder / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        packages = ["copasul==1.5.3", "numpy<2.3"]
        subprocess.run([python, "-m", "pip", "install", "--quiet", *packages], check=True)
    return python


def prepare_peer(out: Path, folder: Path) -> None:
    """Give CoPaSul WAV files, and the phrases and feet that trochee cut. This is not timed."""
    job = open_job(out)
    for name in ("wav", "annot"):
        (folder / name).mkdir(parents=True)
    for part in range(corpus.part_count(job)):
        tracks = units.load_tracks(job, part)
        for number, feet in units.load_part_units(job, part).groupby("track"):
            track = tracks[number]
            soundfile.write(
                folder / "wav" / f"{track.file}.wav", *soundfile.read(job.root / track.audio)
            )
            spans = {
                "phrases": [phrase[:2] for phrase in track.speech.phrases],
                "feet": feet[["start", "end"]].to_numpy().tolist(),
            }
            tiers = [
                Tier(name, tuple(Interval(start, end, "x") for start, end in times))
                for name, times in spans.items()
            ]
            write_textgrid(folder / "annot" / f"{track.file}.TextGrid", tiers, track.duration)


def median_run(runs: list[Measured]) -> Measured:
    return sorted(runs)[len(runs) // 2]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-env", type=Path)
    parser.add_argument("--alone", action="store_true", help="leave CoPaSul out")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        outs = [scratch / f"out{number}" for number in range(RUNS)]
        # In turn, so that a drift in the machine's speed falls on both alike.
        pairs = [
            (measure_run(ARCTIC, out), measure_run(ARCTIC, out, "--set", "cluster.k=5"))
            for out in outs
        ]
        cold, again = (median_run(list(runs)) for runs in zip(*pairs, strict=True))
        shares = sorted(second.seconds / first.seconds for first, second in pairs)
        print(f"A rerun takes {shares[0]:.2f} to {shares[-1]:.2f} of the cold run before it.\n")
        feet = len((outs[0] / "units.csv").read_text().splitlines()) - 1
        rows = [("trochee, cold", feet, cold), ("trochee, after `cluster.k=5`", feet, again)]
        if not arguments.alone:
            python = peer_python(arguments.peer_env or scratch / "env")
            prepare_peer(outs[0], scratch / "peer")
            peer = measure(python, Path(__file__).with_name("peer.py"), scratch / "peer")
            rows.append(("CoPaSul 1.5.3", int((scratch / "peer" / "feet.txt").read_text()), peer))
    print_table(
        ["Run", "Feet", "Wall time (s)", "Times trochee's cold run", "Peak memory (MB)"],
        [
            (
                title,
                n,
                f"{run.seconds:.1f}",
                f"{run.seconds / cold.seconds:.2f}",
                f"{run.peak_mb:.0f}",
            )
            for title, n, run in rows
        ],
    )
    print_table(
        ["Stage", "Cold (s)", "After the change (s)"],
        [(title, seconds, again.stages.get(title, "")) for title, seconds in cold.stages.items()],
    )
    print_overhead(RUNS)


if __name__ == "__main__":
    main()
