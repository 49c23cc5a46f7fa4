"""How large an input may be. Past these limits a file is refused before it is read."""

MAX_TEXT_BYTES = 256 * 2**20  # an annotation, transcript or Pitch file
MAX_TABLE_BYTES = 1024 * 2**20
MAX_WORKBOOK_BYTES = 128 * 2**20  # unpacked; reading it takes ten times as much memory
MAX_TABLE_COLUMNS = 2000
MAX_AUDIO_HOURS = 24
MAX_FOLDER_DEPTH = 32


def over_limit(size: int, limit: int) -> str:
    """Say that `size` bytes are too many, in a unit in which the two figures differ."""
    given, most = (f"{count / 2**20:,.0f} MB" for count in (size, limit))
    if given == most or limit < 2**20:
        given, most = f"{size:,} bytes", f"{limit:,} bytes"
    return f"{given} is over the limit of {most}"
