"""Whether a text is English, and if not, which language it looks like."""

from collections.abc import Container, Sequence

import py3langid

from trochee.pronunciation.english import pronunciations
from trochee.pronunciation.espeak import voices
from trochee.pronunciation.tokens import spoken_text, tokens

# Log odds for another language. No English sentence of CMU ARCTIC or Asterisk's prompts passes 18.
PLAIN_MARGIN = 20.0
FEW_WORDS = 10  # a foreign text this short may consist of names that CMUdict lists
USUAL_UNKNOWN = 0.1  # the share of an English text's words that CMUdict may lack
AGREEMENT = 0.7  # of sentences, which scatter over many languages if theirs is not known

_ESPEAK_CODES = {"zh": "cmn", "no": "nb", "nn": "nb"}


def is_foreign(text: str, listed: Container[str] = ()) -> bool:
    """Whether a text is plainly not English. `listed` words are not held against it."""
    words, unknown = _unknown_words(text, listed)
    if len(unknown) > len(words) / 2 and (len(words) > 3 or not "".join(unknown).isascii()):
        return True
    if len(words) < 3 or (len(words) >= FEW_WORDS and len(unknown) <= USUAL_UNKNOWN * len(words)):
        return False
    ranked = py3langid.rank(" ".join(words))
    return ranked[0][1] - dict(ranked)["en"] > PLAIN_MARGIN


def is_english(text: str) -> bool:
    """Whether a text is plainly English. A short one may be neither that nor foreign."""
    words, unknown = _unknown_words(text, ())
    usual = len(words) > 3 and len(unknown) <= USUAL_UNKNOWN * len(words)
    return usual and py3langid.classify(" ".join(words))[0] == "en"


def likely_language(texts: Sequence[str]) -> str:
    """eSpeak's code for the language that most of some sentences look like, or nothing."""
    texts = [spoken_text(text).lower() for text in texts]
    code = py3langid.classify(" ".join(texts))[0]
    # A word or two say little, so short texts are judged several at a time.
    passages = [""]
    for text in texts:
        if len(passages[-1].encode()) < 40:
            passages[-1] += f" {text}"
        else:
            passages.append(text)
    agreeing = sum(py3langid.classify(passage)[0] == code for passage in passages)
    code = _ESPEAK_CODES.get(code, code)
    known = code in voices() and code != "en"
    return code if known and agreeing >= AGREEMENT * len(passages) else ""


def _unknown_words(text: str, listed: Container[str]) -> tuple[list[str], list[str]]:
    spelt = (token.lower().replace("’", "'") for token in tokens(spoken_text(text)))
    words = [part for word in spelt for part in word.split("-") if part[:1].isalpha()]
    return words, [word for word in words if word not in listed and not pronunciations(word)]
