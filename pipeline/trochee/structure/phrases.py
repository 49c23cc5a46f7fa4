"""Phrases, from a tier or from pauses and punctuation."""

import re
from collections.abc import Mapping, Sequence
from unicodedata import normalize

from trochee.formats.text import Warn, fold, ignore
from trochee.records import Interval, Phrase, Seconds, Syllable
from trochee.structure.syllables import middles, owners, within
from trochee.structure.word_match import match_words

MIN_PAUSE: Seconds = 0.1
UTTERANCE_PAUSE: Seconds = 0.5

_SENTENCE_END = frozenset(".?!…。？！؟।")
_PHRASE_END = frozenset(",;:—–，、；：،") | _SENTENCE_END
_TITLES = frozenset(["mr", "mrs", "ms", "dr", "st", "prof", "sr", "sra", "jr", "mt", "vs", "mme"])
# Chinese and Japanese have no spaces, so each of their characters is matched on its own.
_IDEOGRAPH = "\u3040-\u30ff\u3400-\u9fff"
_ACCENT = re.compile("[\u0300-\u036f]")
_TOKEN = re.compile(rf"([{_IDEOGRAPH}]|[^\W{_IDEOGRAPH}]+(?:['’.,:][^\W{_IDEOGRAPH}]+)*)(\W*)")


def punctuation(words: Sequence[Interval], transcript: str, warn: Warn = ignore) -> dict[int, bool]:
    """The words after which punctuation ends a phrase, and whether it ends a sentence too.

    The punctuation may be in the words' labels or in a transcript.
    """
    spoken = [(index, *token) for index, word in enumerate(words) for token in _tokens(word.label)]
    marks = {index: mark for index, _, mark in spoken if mark is not None}
    written = _tokens(transcript)
    if not written or not spoken:
        return marks
    in_tier, in_text = [token[1] for token in spoken], [token[0] for token in written]
    blocks = [("equal", 0, len(in_tier), 0, len(in_text))]
    if in_tier != in_text:
        blocks = match_words(in_tier, in_text)
        if sum(block[2] - block[1] for block in blocks if block[0] == "equal") < len(in_tier) / 2:
            warn(
                "the transcript does not match the word tier, so its punctuation was not used. "
                "Check that the two belong together."
            )
            return marks
    for _, first, stop, written_first, written_stop in blocks:
        if stop - first == written_stop - written_first:
            pairs = list(zip(range(first, stop), range(written_first, written_stop), strict=True))
        else:  # such as "1908," for "nineteen oh eight": only the ends correspond
            pairs = [(stop - 1, written_stop - 1)] if stop and written_stop > written_first else []
        for said, wrote in pairs:
            if (mark := written[wrote][1]) is not None:
                marks[spoken[said][0]] = mark
    return marks


def written_words(text: str) -> list[str]:
    """The words of a text, without case, accents or punctuation."""
    return [word for word, _ in _tokens(text)]


def utterance_punctuation(
    words: Sequence[Interval], utterances: Sequence[Interval]
) -> dict[int, bool]:
    """As `punctuation`, with each timed utterance as the transcript of the words in it."""
    times, marks = middles(words), {}
    for start, end, text in utterances:
        held = within(times, start, end)
        found = punctuation(words[held.start : held.stop], text)
        marks.update({held.start + at: mark for at, mark in found.items()})
    return marks


def utterance_ends(
    spans: Sequence[Syllable | Interval], utterances: Sequence[Interval]
) -> dict[int, bool]:
    """The last span of each utterance that ends a phrase, and whether it ends a sentence too.

    Where the text has punctuation, an utterance without any at its end runs on, as a line of
    subtitles does. Where it has none, every utterance is a sentence.
    """
    marks = [tokens[-1][1] if (tokens := _tokens(item.label)) else None for item in utterances]
    punctuated = sum(mark is not None for mark in marks) > len(marks) / 10
    times = middles(spans)
    return {
        held[-1]: mark is not False
        for (start, end, _), mark in zip(utterances, marks, strict=True)
        if (held := within(times, start, end)) and (mark is not None or not punctuated)
    }


def _tokens(text: str) -> list[tuple[str, bool | None]]:
    """Each word, with what follows it: True ends a sentence, False a phrase, None neither."""
    if text.isascii() and text.isalpha():
        return [(text.lower(), None)]
    initials = {letter.lower() for letter in re.findall(r"\b([A-HJ-Z])\. ", text)}
    tokens = []
    # A word tier often lacks the accents of the transcript, above all those that mark tone.
    text = normalize("NFC", _ACCENT.sub("", normalize("NFD", text)))
    for word, after in _TOKEN.findall(fold(text).replace("--", "—").replace(" - ", "—")):
        if (
            word in _TITLES
            or word in initials
            or (len(word) < 6 and word[1:2] == "." and word[0].isalpha())
        ):
            after = after.removeprefix(".")
        ends = None if _PHRASE_END.isdisjoint(after) else not _SENTENCE_END.isdisjoint(after)
        tokens.append((word.replace("’", "'"), ends))
    return tokens


def find_phrases(
    spans: Sequence[Syllable | Interval],
    marks: Mapping[int, bool],
    *,
    tier: Sequence[Interval] = (),
    utterances: Sequence[Interval] = (),
    pause: Seconds = MIN_PAUSE,
) -> tuple[Phrase, ...]:
    """Group syllables (or words) into phrases.

    `marks` holds the spans that punctuation follows, as `punctuation` gives them. With a `tier`,
    only its intervals divide phrases; otherwise pauses and punctuation do. A phrase ends an
    utterance if it is the last, ends a sentence, or comes before a long pause with no comma.
    A pause inside one of the transcribed `utterances` is only a hesitation, however long.
    """
    times = middles(spans)
    owner, sentence = owners(times, tier), owners(times, [u for u in utterances if u.label])
    phrases, first = [], 0
    for index, span in enumerate(spans):
        last = index + 1 == len(spans)
        gap = 0.0 if last else spans[index + 1].start - span.end + 1e-6
        if last or owner[index] != owner[index + 1]:
            ends = True
        else:
            ends = owner[index] < 0 and (gap >= pause or index in marks)
        if ends:
            inside = not last and sentence[index] == sentence[index + 1] >= 0
            final = last or marks.get(index, gap >= UTTERANCE_PAUSE and not inside)
            phrases.append(Phrase(spans[first].start, span.end, final))
            first = index + 1
    return tuple(phrases)
