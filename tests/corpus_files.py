"""Small corpus files for the readers' tests."""

import numpy as np
import soundfile

from trochee.formats.textgrid import write_textgrid
from trochee.records import Interval, Tier

STEP = 0.1
SENTENCE = "the:DH AH0 | lemon:L EH1 M AH0 N | is:IH1 Z | green:G R IY1 N"


def spell(text, start=STEP):
    """Phones and words from "word:P H O N E S | ...". Each phone, and each "_", lasts STEP."""
    phones, words, count = [], [], 0
    for part in text.split("|"):
        word, _, labels = part.strip().partition(":")
        first = count
        for label in labels.split() or [""]:
            phones.append(Interval(_time(start, count), _time(start, count + 1), label))
            count += 1
        words.append(Interval(_time(start, first), _time(start, count), word.strip("_")))
    return phones, words


def _time(start, count):
    return round(start + count * STEP, 6)


def tiers_of(text=SENTENCE, words="words", phones="phones", start=STEP):
    phone_items, word_items = spell(text, start)
    return [Tier(words, tuple(word_items)), Tier(phones, tuple(phone_items))]


def tone(seconds=1.5, rate=8000, hz=150):
    return 0.3 * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)


def write_audio(path, seconds=1.5, rate=8000, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, tone(seconds, rate), rate, **options)
    return path


def write_recording(folder, name, tiers=None, seconds=1.5):
    """A tone with a TextGrid, by default of SENTENCE."""
    write_audio(folder / f"{name}.wav", seconds)
    write_textgrid(folder / f"{name}.TextGrid", tiers or tiers_of(), seconds)
