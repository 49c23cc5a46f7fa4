"""Check that trochee installs with no compiler on each system. It needs uv and a network.

An installer takes the newest version of each package, and builds it if it has no wheel. So the
versions that it would take are set beside those that it would take if it were held to wheels.

    python benchmarks/wheels.py
"""

import subprocess
import sys
from itertools import product
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1] / "pyproject.toml"
PLATFORMS = (
    "x86_64-pc-windows-msvc",
    "aarch64-apple-darwin",
    "x86_64-apple-darwin",
    "x86_64-manylinux_2_28",
)
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
# These have no wheels, but hold only Python and so need no compiler.
PURE_PYTHON = ("antlr4-python3-runtime", "docopt")


def resolve(platform: str, python: str, *options: str) -> set[str]:
    """The pinned packages, or uv's complaint."""
    words = ["uv", "pip", "compile", "-q", "--no-header", "--no-annotate", str(PROJECT)]
    words += ["--python-platform", platform, "--python-version", python, *options]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    if done.returncode:
        raise ValueError(" ".join(done.stderr.split()))
    return set(done.stdout.split())


def main() -> None:
    wheels_only = ["--only-binary=:all:", *(f"--no-binary={name}" for name in PURE_PYTHON)]
    failed = False
    for platform, python in product(PLATFORMS, PYTHONS):
        try:
            built = resolve(platform, python) - resolve(platform, python, *wheels_only)
            problem = f"no wheel for {', '.join(sorted(built))}" if built else ""
        except ValueError as error:
            problem = str(error)
        print(f"{platform}, Python {python}: {problem or 'wheels'}", flush=True)
        failed |= bool(problem)
    sys.exit(failed)


if __name__ == "__main__":
    main()
