"""The small frozen records that pass between the methods.

Times are in seconds from the start of the recording, unless a field says otherwise.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Seconds = float

FRAME_STEP: Seconds = 0.01
CONTOUR_POINTS = 41

PhoneKind = Literal["vowel", "sonorant", "voiced", "voiceless", "unknown"]
UnitKind = Literal["foot", "syllable", "phrase", "file", "tier"]


class Interval(NamedTuple):
    """A labelled stretch of time. A point has `start == end`."""

    start: Seconds
    end: Seconds
    label: str


@dataclass(frozen=True, slots=True)
class Tier:
    """A tier of a TextGrid, or of any other annotation file."""

    name: str
    intervals: tuple[Interval, ...]
    is_points: bool = False
    # What the file says of the tier, where its format can. Empty if it says nothing.
    participant: str = ""
    parent: str = ""  # the name of the tier that it depends on
    linguistic_type: str = ""  # ELAN's name for it, or "transcription" or "translation"
    language: str = ""  # as the file writes it, such as "lif" or "en-GB"


class Utterance(NamedTuple):
    """A stretch of one speaker's talk, with its transcription as the user wrote it."""

    speaker: str  # empty where the annotation names nobody
    start: Seconds
    end: Seconds
    text: str
    language: str = ""  # as its tier gives it
    timed: bool = True  # false for a transcript of the whole recording, which has no times


class Phone(NamedTuple):
    """A speech sound; never a silence. `voiced` and `voiceless` are obstruents."""

    start: Seconds
    end: Seconds
    label: str
    kind: PhoneKind
    nasal: bool = False
    height: str = ""  # high, mid or low, for vowels


class Syllable(NamedTuple):
    """A syllable. Its phones are those of its `Speech` that lie between `start` and `end`."""

    start: Seconds
    end: Seconds
    nucleus_start: Seconds
    nucleus_end: Seconds
    word: int = -1  # index into Speech.words, or -1
    stressed: bool | None = None  # None where stress is not marked
    head: bool | None = None  # heads a foot; None until that is decided


class Phrase(NamedTuple):
    """A stretch of syllables under one phrase curve."""

    start: Seconds
    end: Seconds
    utterance_final: bool


@dataclass(frozen=True, slots=True)
class HeadCues:
    """What an annotation says about foot heads, apart from its stress marks."""

    feet: tuple[Interval, ...] = ()
    accents: Tier | None = None
    function_words: tuple[str, ...] = ()  # those that occur


@dataclass(frozen=True, slots=True)
class Speech:
    """What is known of the structure of one speaker's speech in one recording.

    Every sequence is in time order, and may be empty.
    """

    phones: tuple[Phone, ...] = ()
    words: tuple[Interval, ...] = ()
    syllables: tuple[Syllable, ...] = ()
    phrases: tuple[Phrase, ...] = ()
    tiers: tuple[Tier, ...] = ()  # this speaker's other tiers, without the speaker prefix
    heads_from: str = ""  # how foot heads were chosen, in a word or two
    utterances: tuple[Interval, ...] = ()  # the timed sentences or turns, with any text
    head_cues: HeadCues | None = None  # kept only while the syllables are still to be found


@dataclass(frozen=True, slots=True)
class F0Points:
    """F0 that the user supplied, at any times. An unvoiced point is 0.

    Values that are not in Hz are held as if they were semitones above 100 Hz, with
    `in_hz` false, and no output may show them as Hz.
    """

    time: tuple[Seconds, ...]
    f0_hz: tuple[float, ...]
    in_hz: bool = True


@dataclass(frozen=True, slots=True)
class Track:
    """One speaker in one recording, or one token of an F0 table."""

    file: str
    speaker: str
    duration: Seconds
    speech: Speech = Speech()
    audio: str | None = None  # path inside the corpus
    audio_hash: str = ""
    channel: int | None = None  # None mixes the channels
    points: F0Points | None = None  # takes the place of tracking
    token: Interval | None = None  # the span and label of a table's token
    transcript: str = ""
    metadata: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Frames:
    """A track's pitch, every `FRAME_STEP` seconds from `start`. The arrays are (frames,)."""

    start: Seconds
    f0_hz: NDArray  # NaN where unvoiced
    weight: NDArray  # trust, from 0 to 1; 0 wherever f0_hz is NaN
    intensity_db: NDArray  # NaN without audio

    @property
    def time(self) -> NDArray:
        return self.start + FRAME_STEP * np.arange(len(self.f0_hz))


@dataclass(frozen=True, slots=True)
class Unit:
    """A stretch of speech that gets one class. Fields that do not apply are NaN or empty."""

    start: Seconds
    end: Seconds
    label: str = ""  # the words, or the tier's label
    phrase: int = -1  # index into Speech.phrases
    syllables: int = 0
    position: str = ""  # medial, phrase-final or utterance-final
    clash: bool = False  # the syllable before the head, in the same phrase, is a head too
    # Bell Labs 2.2, in seconds, for a foot or a syllable with phones.
    onset: Seconds = np.nan
    rhyme: Seconds = np.nan
    rest: Seconds = np.nan
    onset_class: str = ""  # sonorant, voiced or voiceless
    coda_class: str = ""  # likewise
    structure: str = ""  # polysyllabic, or the coda class
    vowel_height: str = ""
    all_sonorant: bool = False
    # The nucleus of the head syllable; in a longer unit, that of its last foot.
    nucleus_start: Seconds = np.nan
    nucleus_end: Seconds = np.nan
    head_start: Seconds = np.nan  # the syllable that holds that nucleus
    head_end: Seconds = np.nan
    # The word that holds the unit's first syllable or, with no syllables, the unit's first word.
    word: str = ""
    word_place: int = 0  # that syllable's number in the word, from 1; 0 if it is not known
    word_end_s: Seconds = np.nan
    utterance_text: str = ""  # all the words of the utterance that the unit starts in
    tags: dict[str, str] = field(default_factory=dict)  # labels on the user's other tiers


@dataclass(frozen=True, slots=True)
class Contours:
    """Units sampled evenly in warped time. The arrays are (units, CONTOUR_POINTS), float32."""

    time: NDArray  # real seconds from the unit's start
    accent_st: NDArray  # filled F0 minus the phrase curve; NaN in a unit with no F0
    phrase_st: NDArray  # semitones above 100 Hz
    weight: NDArray
