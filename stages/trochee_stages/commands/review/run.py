"""Serve a review until the user ends it."""

import asyncio
import gc
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

from trochee_stages.commands.review.study import open_study
from trochee_stages.review.server import serve
from trochee_stages.review.session import Session
from trochee_stages.runner.saved import shown


def review(out: Path, edits: Path | None, *, port: int, browser: bool) -> None:
    study = open_study(out, edits)
    session = Session(study)
    gc.freeze()  # or a collection would look through every unit while the user waits

    def announce(address: str) -> None:
        lines = (f"Review: {address}", f"Edits are saved in {shown(study.edits)}", *study.notes)
        print(*lines, "To stop, press Ctrl+C.", sep="\n", flush=True)
        if browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    with suppress(KeyboardInterrupt):
        asyncio.run(serve(session, port, announce))
    if session.is_behind:
        print(
            f"\nYour edits are saved, but {out} does not show all of them yet. "
            f"To bring it up to date, use Update results in trochee review, or {study.by_hand}"
        )
