"""Run the DVC that was installed with trochee, even if neither is on the PATH."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from trochee.errors import TrocheeError

DVC = (sys.executable, "-P", "-m", "dvc")  # -P keeps the user's folder off the import path


def dvc_command() -> str:
    """What the user types for DVC. `uv tool` and `pipx` put only `trochee` on the PATH."""
    return "dvc" if shutil.which("dvc") else "trochee dvc"


def dvc_environment() -> dict[str, str]:
    """DVC's stages call `trochee`, which must be this one."""
    path = os.pathsep.join((sysconfig.get_path("scripts"), os.environ.get("PATH", "")))
    return os.environ | {"PATH": path, "DVC_NO_ANALYTICS": "1"}


def run_dvc(folder: Path, *words: str, remedy: str) -> str:
    """Run a DVC command, and return what it prints."""
    done = subprocess.run(
        [*DVC, *words],
        cwd=folder,
        env=dvc_environment(),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )
    if done.returncode:
        name = next(word for word in words if not word.startswith("-"))
        raise TrocheeError(f"{folder}: `dvc {name}` failed: {done.stderr.strip()} {remedy}")
    return done.stdout
