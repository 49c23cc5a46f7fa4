"""Write commands for the user to copy into a terminal."""

import re
import shlex
import sys
from os import PathLike

_PLAIN_ON_WINDOWS = re.compile(r"[\w.:/\\=+-]+")


def quote(word: str | PathLike[str]) -> str:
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


def command(*words: str | PathLike[str]) -> str:
    return " ".join(map(quote, words))
