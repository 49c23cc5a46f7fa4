"""Which language the transcripts are read in, and the user's own pronunciations."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import lru_cache
from pathlib import Path

from trochee.errors import SettingsError
from trochee.formats.phone_table import read_phone_table
from trochee.formats.text import fold
from trochee.pronunciation.espeak import voices
from trochee.pronunciation.files import read_dictionary, read_letter_table
from trochee.pronunciation.language import is_english, is_foreign, likely_language
from trochee.pronunciation.lexicon import ENGLISH, LETTERS, NO_RULES, Lexicon
from trochee.structure.phones import PhoneSet, detect_phone_set, with_tones
from trochee_stages.runner.job import Job
from trochee_stages.steps.corpus.aligning.passages import Passage

SAMPLED_TEXTS = 200
SAMPLED_CHARACTERS = 2000  # of each
FILE_SETTINGS = ("dictionary", "letters", "phone_table")


def asked_language(job: Job) -> str:
    """`input.language` as a `Lexicon` takes it, or nothing if it is not set."""
    asked = fold(job.settings.input.language).replace("_", "-")
    if asked in ("en", "en-us", "eng", "english"):
        return ENGLISH
    if asked == LETTERS or (job.settings.input.letters and not asked):
        return LETTERS
    if job.settings.input.letters:
        raise SettingsError(
            f"input.letters is a table for input.language=letters, but the language is {asked}. "
            "To change some of its words, list them in input.dictionary."
        )
    if not asked or asked in voices():
        return asked
    names = {language_name(code).lower(): code for code in sorted(voices(), key=len, reverse=True)}
    if found := names.get(asked) or (
        asked.partition("-")[0] in voices() and asked.partition("-")[0]
    ):
        return ENGLISH if found == "en" else found
    close = [
        code for name, code in names.items() if name.startswith(asked) or asked in name.split()
    ]
    close = close or [names[name] for name in get_close_matches(asked, names, 3, 0.75)]
    hint = ", or ".join(f"{code} for {language_name(code)}" for code in close[:3])
    raise SettingsError(
        f"input.language: eSpeak NG has no language {job.settings.input.language}. "
        f"Give a code such as {hint or 'de for German, or cmn for Mandarin'}. "
        "For a language that it lacks, use --set input.language=letters"
    )


def language_name(code: str) -> str:
    """A language's name in English, without its dialect."""
    voice = voices()[code]
    chinese = {"cmn": "Mandarin", "yue": "Cantonese"}
    return chinese.get(voice.family) or voice.name.partition(" (")[0]


def settle_language(job: Job, recordings: list[list[Passage]]) -> tuple[str, list[list[Passage]]]:
    """The language to read in, and the passages, with an error on those that are not in it."""
    asked = asked_language(job)
    lexicon = load_lexicon(job, asked or ENGLISH)
    if asked and asked.partition("-")[0] != ENGLISH:
        return asked, recordings
    passages = [passage for each in recordings for passage in each]
    texts = sample_texts(passages)
    if not asked and lexicon.dictionary and is_foreign(" ".join(texts)):
        return NO_RULES, recordings
    mostly_foreign = is_foreign(" ".join(texts), lexicon.dictionary)

    def refused(passage: Passage) -> bool:
        text = passage.utterance.text[:SAMPLED_CHARACTERS]
        return not is_english(text) if mostly_foreign else is_foreign(text, lexicon.dictionary)

    foreign = set(filter(refused, passages))
    error = _not_english([each for each in passages if each in foreign]) if foreign else ""
    return asked or ENGLISH, [
        [replace(each, error=error) if each in foreign else each for each in recording]
        for recording in recordings
    ]


def sample_texts(passages: Sequence[Passage]) -> list[str]:
    step = len(passages) // SAMPLED_TEXTS + 1
    return [passage.utterance.text[:SAMPLED_CHARACTERS] for passage in passages[::step]]


def _not_english(passages: Sequence[Passage]) -> str:
    declared = Counter(fold(passage.utterance.language) for passage in passages).most_common(1)[0][
        0
    ]
    code = declared if declared in voices() and not declared.startswith("en") else ""
    if code := code or likely_language(sample_texts(passages)):
        return (
            f"the text is not English, and looks like {language_name(code)}. If it is, add "
            f"--set input.language={code}"
        )
    return (
        "the text is not English, and looks like no language that trochee knows. Give its code "
        "as input.language or, to read its spelling as phones, add --set input.language=letters"
    )


def named_files(job: Job) -> dict[str, Path]:
    """The files of the settings that bear on pronunciation."""
    found = {}
    for setting in FILE_SETTINGS:
        if name := getattr(job.settings.input, setting):
            if (path := job.locate(name)) is None or not path.is_file():
                raise SettingsError(
                    f"input.{setting}: there is no file {name}, here or in the corpus."
                )
            found[setting] = path
    return found


def load_lexicon(job: Job, language: str) -> Lexicon:
    """The lexicon of a language under the user's files, which a process reads only once."""
    files = tuple((name, path, path.stat().st_mtime_ns) for name, path in named_files(job).items())
    return _load_lexicon(language, files, job.settings.input.encoding, job.settings.input.phone_set)


@lru_cache(maxsize=2)
def _load_lexicon(
    language: str, files: tuple[tuple[str, Path, int], ...], encoding: str, set_name: str
) -> Lexicon:
    paths = {name: path for name, path, _ in files}
    letters = read_letter_table(paths["letters"], encoding=encoding) if "letters" in paths else {}
    by_rule = PhoneSet("arpabet" if language == ENGLISH else "ipa")
    if "dictionary" not in paths:
        return Lexicon(language, {}, by_rule, letters)
    dictionary = read_dictionary(paths["dictionary"], encoding=encoding)
    table = (
        read_phone_table(paths["phone_table"], encoding=encoding) if "phone_table" in paths else {}
    )
    counts = Counter(phone for entries in dictionary.values() for each in entries for phone in each)
    if set_name == "auto":
        phone_set = detect_phone_set(counts, table, expect_ipa=language != ENGLISH)
    else:
        phone_set = PhoneSet(set_name, table)
    if phone_set.name != by_rule.name:
        # A tier has one alphabet, so the rules must write the dictionary's or be left out.
        language = "en-us" if language == ENGLISH and phone_set.name == "ipa" else NO_RULES
    return Lexicon(language, dictionary, with_tones(phone_set, counts), letters)
