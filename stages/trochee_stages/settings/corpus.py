"""Settings for reading a corpus."""

from typing import Literal

from pydantic import Field, field_validator

from trochee_stages.settings.language import LanguageSettings
from trochee_stages.settings.section import Section
from trochee_stages.settings.tables import TableSettings


class InputSettings(LanguageSettings, TableSettings):
    """How files are read."""

    encoding: str = Field(
        "", description="Encoding of text that is not Unicode, such as cp1250; empty guesses."
    )
    channel: int = Field(
        0,
        ge=0,
        description="The audio channel to use, from 1; 0 mixes them, or finds each speaker's own.",
    )
    phone_set: Literal[
        "auto", "arpabet", "ipa", "sampa", "japanese", "pinyin", "disc", "lexique", "cv", "table"
    ] = Field(
        "auto",
        description="The alphabet of the phones; sampa includes X-SAMPA, disc is CELEX's, lexique "
        "is French, cv is labels such as C1 and V1, and table uses input.phone_table "
        "alone.",
    )
    phone_table: str = Field(
        "", description="A CSV file with the columns phone and class, to add to the phone set."
    )
    function_words: str = Field(
        "auto",
        description="Words that head no foot: auto, none, a language (en, de, es, fr, it, nl, pt) "
        "or a text file that lists them.",
    )
    label_shift: float = Field(
        0.0,
        description="Seconds by which to move all labels later (or, if negative, earlier) against "
        "the sound. Results keep the labels' own times.",
    )
    speaker_folders: bool = Field(
        True,
        description="Take each folder for a speaker, where neither metadata nor tiers name one.",
    )
    align: bool = Field(True, description="Align audio that has a transcript but no phone labels.")

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            b"text".decode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError("no such encoding; try cp1252, cp1250, gbk or shift_jis") from None
        return name


class TierSettings(Section):
    """Which tier holds what: names with commas between, empty to work it out, or none."""

    phones: str = Field("", description="The tier of phones.")
    words: str = Field("", description="The tier of words.")
    syllables: str = Field("", description="The tier of syllables, if you have one.")
    accents: str = Field("", description="The tier that marks accents, as intervals or points.")
    feet: str = Field("", description="The tier of feet, if you have one.")
    phrases: str = Field("", description="The tier of phrases, if you have one.")
    utterances: str = Field(
        "", description="The tier with the transcription of each sentence, not its translation."
    )
    speakers: str = Field(
        "",
        description="The tier that names each turn's speaker; or the tiers that are each one "
        "speaker's talk; or turns for all that take turns.",
    )

    @field_validator("*", mode="before")
    @classmethod
    def _join_list(cls, value: object) -> object:
        return ",".join(map(str, value)) if isinstance(value, list) else value

    def roles(self) -> dict[str, str]:
        """The settings that name the tier for a role."""
        return self.model_dump(exclude={"speakers"})
