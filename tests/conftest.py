import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

# A shell's background job ignores Ctrl-C, and so would the servers that tests stop with it.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "trochee", derandomize=True, deadline=None, max_examples=40, database=None
)
settings.load_profile("trochee")


@pytest.fixture(scope="session")
def corpora():
    """The folder of real speech, which is not part of the repository."""
    default = Path(__file__).resolve().parents[2] / "shared" / "corpora"
    folder = Path(os.environ.get("TROCHEE_CORPORA", default))
    if not folder.is_dir():
        pytest.skip("needs the real corpora; name their folder in TROCHEE_CORPORA")
    return folder
