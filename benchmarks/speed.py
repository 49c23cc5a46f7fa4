"""trochee on arctic-slt, beside an earlier release, beside CoPaSul, and under DVC.

    python benchmarks/speed.py [release] [peer] [dvc] [--runs N] [--peer-env FOLDER]

With no name, all three. CoPaSul is installed into an environment of its own, which is kept if you
name its folder.
"""

import argparse
import compileall
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import soundfile
from common import CORPORA, print_table
from dvc_overhead import print_overhead
from meter import Measured, measure, measure_run

from trochee.formats.textgrid import write_textgrid
from trochee.records import Interval, Tier
from trochee_stages.runner.start import open_job
from trochee_stages.steps import corpus, units

ARCTIC = CORPORA / "arctic-slt"
REPO = Path(__file__).resolve().parents[1]
RELEASE = "4bdbad6"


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


def unpack_release(folder: Path) -> dict[str, str]:
    """The environment in which `trochee` is the earlier release."""
    archive = subprocess.run(
        ["git", "archive", RELEASE, "pipeline", "stages"], cwd=REPO, capture_output=True, check=True
    )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    compileall.compile_dir(folder, quiet=1)
    paths = os.pathsep.join(str(folder / name) for name in ("pipeline", "stages"))
    return os.environ | {"PYTHONPATH": paths}


def against_release(scratch: Path, runs: int) -> None:
    """The runs take turns, so that a drift in the machine's speed falls on all alike."""
    earlier = unpack_release(scratch / "release")
    rounds = [
        (
            measure_run(ARCTIC, scratch / f"earlier{number}", environment=earlier),
            measure_run(ARCTIC, scratch / f"out{number}"),
            measure_run(ARCTIC, scratch / f"out{number}", "--set", "cluster.k=5"),
        )
        for number in range(runs)
    ]
    ratios = sorted(now.seconds / then.seconds for then, now, _ in rounds)
    print(f"Time over that of {RELEASE}: {', '.join(f'{each:.2f}' for each in ratios)}\n")
    then, now, again = (median_run(list(each)) for each in zip(*rounds, strict=True))
    print_runs({RELEASE: then, "trochee": now, "trochee, after `cluster.k=5`": again})
    print_table(
        ["Step", f"{RELEASE} (s)", "Now (s)", "After the change (s)"],
        [
            (title, then.stages.get(title, ""), seconds, again.stages.get(title, ""))
            for title, seconds in now.stages.items()
        ],
    )


def against_peer(scratch: Path, python: Path) -> None:
    ours = measure_run(ARCTIC, scratch / "feet")
    prepare_peer(scratch / "feet", scratch / "peer")
    peer = measure(python, Path(__file__).with_name("peer.py"), scratch / "peer")
    print(f"CoPaSul clustered {(scratch / 'peer' / 'feet.txt').read_text()} feet.\n")
    print_runs({"trochee": ours, "CoPaSul 1.5.3": peer})


def print_runs(runs: dict[str, Measured]) -> None:
    print_table(
        ["Run", "Wall time (s)", "Peak memory (MB)"],
        [(title, f"{run.seconds:.1f}", f"{run.peak_mb:.0f}") for title, run in runs.items()],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=["release", "peer", "dvc"])
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--peer-env", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        if "release" in arguments.names:
            against_release(scratch, arguments.runs)
        if "peer" in arguments.names:
            against_peer(scratch, peer_python(arguments.peer_env or scratch / "env"))
    if "dvc" in arguments.names:
        print_overhead(arguments.runs)


if __name__ == "__main__":
    main()
