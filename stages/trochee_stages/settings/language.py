"""Settings for aligning transcripts with their audio."""

from pydantic import Field

from trochee_stages.settings.section import Section


class LanguageSettings(Section):
    """The part of `input` that says how transcripts are pronounced."""

    language: str = Field(
        "",
        description="The language of the transcripts: a code such as de or cmn, or letters to read "
        "the spelling as phones. If empty, only English is aligned.",
    )
    dictionary: str = Field(
        "",
        description="A pronouncing dictionary in the Montreal Forced Aligner's form, whose words "
        "override the built-in pronunciations.",
    )
    letters: str = Field(
        "",
        description="For input.language=letters, a CSV file with the columns letters and ipa, for "
        "the spellings that are not IPA.",
    )
