"""How large an input may be. Past these limits a file is refused before it is read."""

MAX_TEXT_BYTES = 256 * 2**20  # an annotation, transcript, Pitch or settings file
MAX_TABLE_BYTES = 1024 * 2**20
MAX_TABLE_COLUMNS = 2000
MAX_AUDIO_HOURS = 24
MAX_FOLDER_DEPTH = 32
