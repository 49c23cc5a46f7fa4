"""Phone sets: what kind of sound a label stands for, and which set a corpus uses."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from string import ascii_lowercase, digits

from trochee.formats.sounds import NOT_PHONES, Sound, sound_of_class
from trochee.formats.sounds import is_silence as is_silence
from trochee.records import PhoneKind
from trochee.structure.resources import data_groups
from trochee.structure.tones import (
    carry_tones,
    is_pinyin_syllable,
    split_pinyin,
    split_tone,
    syllables_carry_tones,
)

UNKNOWN = Sound("unknown")
UNSPELT = Sound("unknown", symbol="spn")
CONSONANT = Sound("unknown", symbol="C")  # of which no more is known
SET_NAMES = {
    "arpabet": "ARPAbet",
    "ipa": "IPA",
    "sampa": "SAMPA",
    "japanese": "Open JTalk",
    "pinyin": "pinyin",
    "disc": "CELEX DISC",
    "lexique": "Lexique",
    "cv": "consonants and vowels",
    "table": "your table gives them",
}

_TONELESS = ("arpabet", "japanese", "disc", "lexique", "cv")
_CV = re.compile(r"([CV])[-_ ]?(?:\d+[a-z]?|[a-z])?[:ː']?|([cv])[-_ ]?\d*")
_GERMAN_DIGITS = {"null": "0", "zwei": "2", "drei": "3", "sechs": "6"}
_ONLY_IN_LEXIQUE = ("§", "°", "deux", "neuf", "cinq", "huit")
_APICAL_INITIALS = ("z", "c", "s", "zh", "ch", "sh", "r")
_ALSO_WORDS = ("noise", "pause", "laugh", "breath", "silence", "silent")
_BRACKETED = re.compile(r"<.+>|\[.{3,}\]|\{\w{2,}\}|\+\+.+\+\+")
_WORD_POSITION = re.compile(r"_[BIES]$")  # as Kaldi marks its phones
_SAMPA_SYMBOL = re.compile(r"\|\\\|\\|_[=^~0v<>]|.\\|.", re.DOTALL)
# Where eSpeak NG has no IPA for a sound, it writes such as `kh`, `l#`, `ə-`, `t[` and `onɡ`.
_ESPEAK = (
    (re.compile(r"(?<=[ptkq])_?h$|(?<=t[sɕʃ])h$|(?<=ts\.)h$"), "ʰ"),
    (re.compile(r"(?<=\w)#$"), "\u0325"),
    (re.compile(r'(?<=\w)["+\[^-](?=ː?$)'), ""),
    (re.compile(r"(?<=.)nɡ$"), "ŋ"),
)
_SYLLABIC, _NON_SYLLABIC, _VOICELESS, _VOICED = (
    "\u0329\u030d",
    "\u032f\u0311",
    "\u0325\u030a",
    "\u032c",
)


@lru_cache(maxsize=2**14)
def is_spoken(word: str) -> bool:
    """Whether a label on a word tier is a word. There "noise" and "pause" are."""
    word = word.strip().lower()
    return word in _ALSO_WORDS or (bool(word) and NOT_PHONES.get(word, "unspelt") == "unspelt")


def is_unspelt(label: str) -> bool:
    """Whether a phone label is `spn` or another stand-in for a whole unknown word."""
    return _classify(label, "arpabet") == UNSPELT


@cache
def _table(name: str) -> dict[str, Sound]:
    return {symbol: sound_of_class(group, symbol) for symbol, group in data_groups(name).items()}


def _arpabet(label: str) -> Sound:
    label = _WORD_POSITION.sub("", label).lower()
    stress = int(label[-1]) if label[-1:] in ("0", "1", "2") else None
    sound = _table("arpabet").get(label if stress is None else label[:-1], UNKNOWN)
    if stress is None:
        return sound
    return sound._replace(stress=stress) if sound.kind == "vowel" else UNKNOWN


def _ipa(label: str) -> Sound:
    label = unicodedata.normalize("NFD", _WORD_POSITION.sub("", label)).replace("c\u0327", "ç")
    for pattern, ipa in _ESPEAK:
        label = pattern.sub(ipa, label)
    if label in ("ʰ", "ʲ", "ʷ", "ᵐ", "ⁿ", "ᵑ"):  # labelled as a segment of its own
        label = unicodedata.normalize("NFKC", label)
    stress = 1 if "ˈ" in label or label.startswith("'") else 2 if "ˌ" in label else None
    letters, marks = [], ""
    for character in label:
        if character in _table("ipa"):
            letters.append(_table("ipa")[character])
        elif unicodedata.category(character) in ("Mn", "Lm", "Sk") or character in ":'.‿":
            marks += character
        elif unicodedata.category(character) not in ("Nd", "No") or not letters:  # a tone number
            return UNKNOWN
    sound = _join(letters)
    if sound is UNKNOWN:
        return sound
    if sound.kind == "vowel":
        if len(letters) == 1 and any(mark in marks for mark in _NON_SYLLABIC):
            sound = Sound("sonorant", "glide", symbol=sound.symbol)
    elif any(mark in marks for mark in _SYLLABIC):
        sound = sound._replace(kind="vowel")
    elif any(mark in marks for mark in _VOICELESS):
        sound = sound._replace(kind="voiceless")
    elif _VOICED in marks and sound.kind == "voiceless":
        sound = sound._replace(kind="voiced")
    return sound._replace(stress=stress)


def _join(letters: list[Sound]) -> Sound:
    """The one sound that a run of letters spells: a diphthong, affricate, geminate or the like."""
    if len(set(letters)) == 1:
        return letters[0]
    if not 1 < len(letters) <= 4:
        return UNKNOWN
    if letters[0].symbol == "ʔ":  # a glottalised sound, or Danish stød
        return _join(letters[1:])
    first, last = letters[0], letters[-1]
    vowels = [letter for letter in letters if letter.kind == "vowel"]
    if vowels:
        spelt = first.kind == "vowel" or first.manner == "glide"
        sonorous = all(letter.kind in ("vowel", "sonorant") for letter in letters)
        short = len(letters) < 4 or (len(vowels) == 3 and last.symbol == "ɹ")
        return vowels[0] if spelt and sonorous and short else UNKNOWN
    symbol = "".join(letter.symbol for letter in letters)
    if last.symbol == "h" or symbol == "ng":  # spelling, not IPA: sh, ch, gh
        return UNKNOWN
    if first.manner == "nasal" and last.manner != "glide":
        # A prenasalised obstruent counts as that obstruent. ŋm is one nasal.
        rest = [letter for letter in letters if letter.manner != "nasal"]
        main = _join(rest) if rest else first
        return (
            UNKNOWN if main is UNKNOWN or main.manner == "liquid" else main._replace(symbol=symbol)
        )
    obstruents = first.kind != "sonorant" and last.kind == first.kind
    released = first.symbol in "tdʈɖc" and last.manner == "liquid"  # tl, tr, ɖɽ
    if last.manner == "glide" or obstruents or released:
        return first._replace(symbol=symbol)
    return UNKNOWN


_SAMPA = data_groups("sampa") | {"_<": "", "_>": ""}


def _sampa(label: str) -> Sound:
    if not label.isascii():
        return UNKNOWN
    stress = {'"': "ˈ", "'": "ˈ", "%": "ˌ"}.get(label[0], "")
    ipa, joined = stress, False
    for symbol in _SAMPA_SYMBOL.findall(label[len(stress) :]):
        # After an underscore comes a diacritic, or the second half of a merged phone.
        if not joined and symbol != "_":
            ipa += _SAMPA.get(symbol, symbol)
        joined = symbol == "_"
    return _ipa(ipa)


def _japanese(label: str) -> Sound:
    return _table("japanese").get(label, UNKNOWN)


def _pinyin(label: str) -> Sound:
    stem, tone = split_pinyin(_WORD_POSITION.sub("", label))
    sound = _table("pinyin").get(stem, UNKNOWN)
    if sound is UNKNOWN and stem.endswith("r"):  # a final with the suffix -r
        sound = _table("pinyin").get(stem[:-1], UNKNOWN)
        return sound if sound.kind == "vowel" else UNKNOWN
    if tone and sound.kind != "vowel":  # a syllabic nasal, or a vowel spelt like a zero initial
        return sound._replace(kind="vowel") if sound.manner in ("nasal", "glide") else UNKNOWN
    return sound


def _stem(label: str) -> str:
    return _WORD_POSITION.sub("", label.strip()).lower()


def _disc(label: str) -> Sound:
    stress = {"'": 1, '"': 2}.get(label[0])
    symbol = label[bool(stress) :]
    if not stress and len(label) > 1 and label[-1] in "012":  # as Prosodylab's German has it
        stress, symbol = int(label[-1]), _GERMAN_DIGITS.get(label[:-1], label[:-1])
        if _table("disc").get(symbol, UNKNOWN).kind != "vowel":
            return UNKNOWN
    sound = _table("disc").get(symbol, UNKNOWN)
    return sound if sound is UNKNOWN else sound._replace(stress=stress)


def _lexique(label: str) -> Sound:
    return _table("lexique").get(label, UNKNOWN)


def _cv(label: str) -> Sound:
    if not (found := _CV.fullmatch(label)):
        return UNKNOWN
    return Sound("vowel", symbol="V") if found[0][0] in "Vv" else CONSONANT


def is_numbering(labels: Collection[str]) -> bool:
    """Whether different labels only count, as `1 2 3`, `s1 s2 s3` and (in order) `a b c` do."""
    labels = [label.strip().lower() for label in labels]
    if len(labels) > 2 and "".join(labels) == ascii_lowercase[: len(labels)]:
        return True
    stems = {label.rstrip(digits) for label in labels}
    if len(stems) != 1 or not stems.isdisjoint(labels):
        return False
    if stems == {""} or len(labels) < 2:
        return stems == {""}
    # ma1 ma2 ma3 are one syllable on three tones, and AH0 AH1 one vowel under two stresses.
    is_vowel = "vowel" in (_ipa(stems.pop()).kind, _arpabet(labels[0]).kind)
    return not (is_vowel or is_pinyin_syllable(labels[0]))


def _only_classes(counts: Mapping[str, int]) -> bool:
    """Whether the labels mostly say no more than consonant or vowel, as `C1 V1 C2` do."""
    said = {
        label: n for label, n in counts.items() if _classify(label, "cv") not in (None, UNSPELT)
    }
    kinds = Counter[Sound | None]()
    for label, count in said.items():
        kinds[_classify(label, "cv")] += count
    return len(kinds.keys() - {UNKNOWN}) == 2 and kinds[UNKNOWN] < kinds.total() / 2


# Where two sets know as much of a corpus, the earlier is taken.
_READERS: dict[str, Callable[[str], Sound]] = {
    "arpabet": _arpabet,
    "ipa": _ipa,
    "sampa": _sampa,
    "japanese": _japanese,
    "pinyin": _pinyin,
    "disc": _disc,
    "lexique": _lexique,
    "cv": _cv,
    "table": lambda label: UNKNOWN,
}


@lru_cache(maxsize=2**14)
def _classify(label: str, name: str) -> Sound | None:
    label = label.strip()
    if name == "disc" and label in _table("disc"):  # where # and _ are no pauses
        return _disc(label)
    special = NOT_PHONES.get(_WORD_POSITION.sub("", label).lower())
    if special == "unspelt":
        return UNSPELT
    if special or not label or _BRACKETED.fullmatch(label):
        return None
    return _READERS[name](label)


@dataclass(frozen=True)
class PhoneSet:
    """A built-in set, under the entries of a user's own table (where None is a silence)."""

    name: str
    table: Mapping[str, Sound | None] = field(default_factory=dict)
    tonal: bool = False  # the labels carry lexical tones, so a digit is not stress

    def split(self, label: str) -> tuple[str, str]:
        """A phone's label without its tone, and the tone."""
        if not self.tonal or self.name in _TONELESS:
            return label.strip(), ""
        return (split_pinyin if self.name == "pinyin" else split_tone)(
            _WORD_POSITION.sub("", label)
        )

    def classify(self, label: str, *, after: str | None = None) -> Sound | None:
        """The sound of a label, `UNKNOWN` if it is not in the set, or None for a silence.

        `after` is the label before it. In pinyin `ii` is the vowel of `si` and `shi`, and elsewhere
        THCHS-30's empty initial.
        """
        if self.table:
            key = unicodedata.normalize("NFC", label.strip())
            if key in self.table:
                return self.table[key]
            if self.tonal and (key := self.split(key)[0]) in self.table:
                return self.table[key]
            if marked := re.fullmatch(r"([ˈˌ\"'])(.+)|(.+)([012])", key):
                mark = marked[1] or marked[4]
                sound = self.table.get(marked[2] or marked[3])
                if sound and sound.stress is None:
                    return sound._replace(stress={"0": 0, "2": 2, "ˌ": 2}.get(mark, 1))
        is_ii = self.name == "pinyin" and _stem(label) == "ii"
        if is_ii and after is not None and _stem(after) not in _APICAL_INITIALS:
            return Sound("sonorant", "glide", symbol="ii")
        sound = _classify(label, self.name)
        if sound and self.tonal and self.name in ("ipa", "sampa"):
            return _classify(self.split(label)[0], self.name)
        return sound

    def share(self, counts: Mapping[str, int], *kinds: PhoneKind) -> float:
        """The share of the phones counted that are of these kinds, apart from pauses and `spn`."""
        sounds = [(self.classify(label), count) for label, count in counts.items()]
        spelt = [(sound.kind, count) for sound, count in sounds if sound and sound != UNSPELT]
        total = sum(count for _, count in spelt)
        return sum(count for kind, count in spelt if kind in kinds) / total if total else 0.0


def detect_phone_set(
    counts: Mapping[str, int],
    table: Mapping[str, Sound | None] | None = None,
    words: Iterable[Sequence[str]] = (),
    *,
    expect_ipa: bool = False,
) -> PhoneSet:
    """The set that knows the most of the labels counted, or the table alone if it knows them all.

    `words` holds the phone labels of each word. They tell DISC from SAMPA, which has the same
    symbols: the wrong set leaves words without a vowel, or puts pauses inside them. Labels that
    only number the intervals are in no set. With `expect_ipa`, IPA is taken if it knows enough.
    """
    sets = {name: with_tones(PhoneSet(name, table or {}), counts) for name in _READERS}
    unknown = {name: each.share(counts, "unknown") for name, each in sets.items()}
    if table and not unknown["table"]:
        return sets["table"]
    if _only_classes(counts):
        return sets["cv"]
    if is_numbering([label for label in counts if not is_silence(label)]):
        return PhoneSet("table", table or {})
    if expect_ipa and unknown["ipa"] <= 0.2 and not any(map(_has_arpabet_stress, counts)):
        return sets["ipa"]
    # Much ARPAbet also spells something in SAMPA, so a few stray labels must not tip the choice.
    # It brings English syllables and function words, so it must fit without the table's help.
    bare = PhoneSet("arpabet")
    if bare.share(counts, "unknown") <= 0.2 and bare.share(counts, "vowel") >= 0.2:
        return sets["arpabet"]
    if unknown["lexique"] <= 0.05 and any(label in counts for label in _ONLY_IN_LEXIQUE):
        return sets["lexique"]
    names = (
        ["table", "ipa", "sampa", "japanese"] if table else ["arpabet", "ipa", "sampa", "japanese"]
    )
    if unknown["pinyin"] <= 0.2 and any(map(_is_plainly_pinyin, counts)):
        names.insert(0, "pinyin")  # IPA spells much of it too, but would make b, d and g voiced
    best = min(names, key=unknown.__getitem__)
    if unknown["disc"] > 0.2 or all(label.isalpha() for label in counts if _is_disc(label)):
        return sets[best]
    words, total = list(words), max(sum(counts.values()), 1)

    def misfit(name: str) -> float:
        return unknown[name] + sum(bool(word_fault(word, sets[name])) for word in words) / total

    return sets[min((best, "disc"), key=misfit)]


def _is_plainly_pinyin(label: str) -> bool:
    """Any Latin spelling shares letters with pinyin, but not finals in -ng, or tones 3 and 4."""
    stem, tone = split_pinyin(label)
    marked = tone == "3" or (tone == "4" and label.strip().endswith("4"))
    return _pinyin(label).kind == "vowel" and (marked or (stem.endswith("ng") and stem != "ng"))


def _has_arpabet_stress(label: str) -> bool:
    return _arpabet(label.strip()).stress is not None


def _is_disc(label: str) -> bool:
    return bool(label.strip()) and label.strip()[0] not in "'\"" and _disc(label.strip()) != UNKNOWN


def with_tones(
    phone_set: PhoneSet, phones: Mapping[str, int], syllables: Mapping[str, int] | None = None
) -> PhoneSet:
    """The same set, marked as tonal if the labels of these phones or syllables carry tones."""
    tonal = replace(phone_set, tonal=True)
    if syllables and syllables_carry_tones(syllables):
        return tonal
    if phone_set.name in _TONELESS or any(s and s.stress for s in phone_set.table.values()):
        return phone_set
    vowels = {
        _WORD_POSITION.sub("", label): count
        for label, count in phones.items()
        if (sound := tonal.classify(label)) and sound.kind == "vowel"
    }
    in_pinyin = phone_set.name == "pinyin" and any(split_tone(label)[1] for label in vowels)
    return tonal if in_pinyin or carry_tones(vowels) else phone_set


def word_fault(labels: Sequence[str], phone_set: PhoneSet) -> str:
    """What is wrong with a word of these phones: "no vowel", "a pause inside", or nothing."""
    sounds = [phone_set.classify(label) for label in labels]
    if not any(sound and sound.kind in ("vowel", "unknown") for sound in sounds):
        return "no vowel"
    said = [at for at, sound in enumerate(sounds) if sound]
    return "a pause inside" if said[-1] - said[0] >= len(said) else ""
