"""Write commands for the user to copy into a terminal."""

import ntpath
import os
import re
import shlex
import sys

_PLAIN_ON_WINDOWS = re.compile(r"[\w.:/\\=+-]+")


def quote(word: str | os.PathLike[str]) -> str:
    """One word of a command, quoted for this machine's shell: cmd on Windows, and otherwise sh.

    cmd gives single quotes no meaning, and expands %NAME% even between double quotes. There a
    percent sign is escaped outside the quotes.
    """
    text = str(word)
    if sys.platform != "win32":
        return shlex.quote(text)
    if _PLAIN_ON_WINDOWS.fullmatch(text):
        return text
    # A program reads backslashes before a quote as escapes, so they are doubled.
    pieces = (re.sub(r'(\\+)(?="|$)', r"\1\1", piece) for piece in text.split("%"))
    return "^%".join('"' + piece.replace('"', '""') + '"' for piece in pieces)


def command(*words: str | os.PathLike[str]) -> str:
    return " ".join(map(quote, words))


def as_argument(path: str | os.PathLike[str]) -> str:
    """A path that starts with a hyphen would be read as an option."""
    return os.path.join(os.curdir, path) if str(path).startswith("-") else str(path)


def change_folder(path: str | os.PathLike[str]) -> str:
    """The command that enters a folder. In cmd, `cd` does not change drive, and `pushd` does."""
    has_drive = sys.platform == "win32" and ntpath.splitdrive(path)[0]
    return command("pushd" if has_drive else "cd", as_argument(path))
