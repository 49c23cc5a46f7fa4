"""What each of one speaker's tiers holds: by a setting, by a usual name, or by its content."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from trochee.formats.text import Warn, fold
from trochee.records import Seconds, Tier
from trochee.structure import guess
from trochee.structure.description import (
    BY_NAME,
    BY_SETTING,
    BY_SPEAKER,
    NO_TIER,
    SEGMENT_ROLES,
    SPEECH_ROLES,
    Advice,
    Hints,
    SpeakerTiers,
    quoted,
    tier_names,
)
from trochee.structure.heads import count_pitch_accents, has_pitch_accents
from trochee.structure.speaker_tier import is_speaker_tier
from trochee.structure.transcription import (
    find_transcription,
    is_commentary,
    is_translation,
    spells,
)
from trochee.structure.turns import seconds_spoken, spoken

# The names that we, the Montreal Forced Aligner, WebMAUS, FAVE, EMU and DoReCo use, the best first.
# In EMU "Text" holds the words and "Word" their class, and "Phonetic" splits phonemes.
TIER_NAMES = {
    "phones": (
        *("aligned phones", "phones", "phone", "mau", "phoneme", "phonemes"),
        *("segments", "segment", "phon", "phonetic", "ph"),
    ),
    "words": (
        "aligned words",
        "words",
        "word",
        "ort-mau",
        "ort",
        "wrd",
        "tokensalign",
        "wd",
        "text",
    ),
    "syllables": ("aligned syllables", "syllables", "syllable", "syll", "syl", "mas", "syllalign"),
    "accents": ("accents", "accent", "pitch accents", "pitch accent", "tones", "tone", "tobi"),
    "feet": ("feet", "foot"),
    "phrases": ("phrases", "phrase", "intonational", "intonation phrase", "ip", "intermediate"),
    "utterances": (),  # transcription.py knows their names
}
# Speech has a pitch accent every second or so. A tier with far fewer marks only some of them.
SPARSEST_ACCENTS: Seconds = 4.0


def assign_roles(
    speaker: str, tiers: Sequence[Tier], hints: Hints, warn: Warn, *, has_owner: bool = False
) -> SpeakerTiers:
    """Describe one speaker's tiers. Each rule in turn chooses among the tiers that are left."""
    draft = _Draft(speaker, tiers, hints, warn, has_owner)
    for rule in _RULES:
        rule(draft)
    others = _numbered_if_repeated(draft.free)
    return SpeakerTiers(speaker, draft.roles, others, draft.reasons, advice=tuple(draft.advice))


class _Draft:
    """A description in the making."""

    def __init__(
        self, speaker: str, tiers: Sequence[Tier], hints: Hints, warn: Warn, has_owner: bool
    ) -> None:
        self.speaker, self.hints, self.warn, self.has_owner = speaker, hints, warn, has_owner
        self.named = {role: tier_names(name) for role, name in hints.names.items() if name.strip()}
        self.free = list(tiers)
        self.roles: dict[str, Tier] = {}
        self.reasons: dict[str, str] = {}
        self.advice: list[Advice] = []

    def give(self, role: str, tier: Tier, reason: str) -> None:
        self.roles[role], self.reasons[role] = tier, reason
        self.free = [each for each in self.free if each != tier]  # and any copy of it

    def is_open(self, role: str) -> bool:
        return bool(self.free) and role not in self.roles and role not in self.named

    def unclaimed(self) -> list[Tier]:
        """The free tiers that no setting speaks of, apart from speakers' names and our results."""
        claimed = {*map(fold, tier_names(self.hints.unit_tier)), fold(self.hints.class_tier)} - {""}
        claimed.update(map(fold, tier_names(self.hints.speaker_tiers)))
        claimed.update(name for role in self.named for name in TIER_NAMES[role] if name != "text")
        return [
            tier
            for tier in self.free
            if fold(tier.name) not in claimed
            and not (tier.name.startswith("trochee-") or is_speaker_tier(tier))
        ]

    def give_by_content(
        self, role: str, reason: str, choose: Callable[[list[Tier]], Tier | None]
    ) -> None:
        """Follow the rest of the corpus where it has tiers of the same names, or else `choose`."""
        if self.is_open(role):
            tiers, agreed = self.unclaimed(), self.hints.agreed
            found = next((tier for tier in tiers if agreed.get(fold(tier.name)) == role), None)
            if found := found or choose([tier for tier in tiers if fold(tier.name) not in agreed]):
                self.give(role, found, reason)


def _by_setting(draft: _Draft) -> None:
    for role, names in draft.named.items():
        for name in (name for name in names if fold(name) != NO_TIER):
            found = [tier for tier in draft.free if fold(tier.name) == fold(name)]
            found = [tier for tier in found if role == "accents" or not tier.is_points]
            if found := [tier for tier in found if tier.name in names] or found:
                draft.give(role, _first_of(found, role, draft.warn), BY_SETTING)
                break


def _by_usual_name(draft: _Draft) -> None:
    present = {fold(tier.name) for tier in (*draft.free, *draft.roles.values())}
    for role, names in TIER_NAMES.items():
        if role == "words" and {"text", "word", "phoneme"} <= present:
            names = ("text",)
        for name in (name for name in names if name in present and role not in draft.named):
            if found := [t for t in draft.free if fold(t.name) == name and _suits(draft, t, role)]:
                draft.give(role, _first_of(found, role, draft.warn), BY_NAME)
                break


def _suits(draft: _Draft, tier: Tier, role: str) -> bool:
    """Whether a tier's content bears its name out."""
    if role == "accents":
        return "accent" in fold(tier.name) or has_pitch_accents(tier)  # not lexical tones
    if role == "words":
        return not tier.is_points and not _is_transcript(tier)
    if role == "phones" and not tier.is_points:
        if guess.is_only_numbered(tier, draft.hints.phone_table) and len(spoken(tier)) > 1:
            text = (
                f'the labels of the tier "{tier.name}" only number its intervals, so they are not '
                "read as phones. If each stands for a phone, give their classes with"
            )
            draft.advice.append(Advice(text, "input.phone_table", "FILE"))
            return False
        return not _is_transcript(tier)  # "phonetic" and "ph" may hold whole sentences
    return not tier.is_points


def _is_transcript(tier: Tier) -> bool:
    if fold(tier.name) == "text":
        return guess.words_per_label(tier) > 1.5
    return any(" " in item.label for item in tier.intervals) and guess.holds_sentences(tier)


def _the_speakers_own_tier(draft: _Draft) -> None:
    """A tier that is named after its speaker holds their talk, in pieces of some size."""
    namesakes = [tier for tier in draft.free if tier.name.strip() == draft.speaker and spoken(tier)]
    for tier in namesakes[:1]:
        role = "utterances" if guess.holds_text(tier) else "turns"
        if guess.looks_like_phones(tier, draft.hints.phone_table):
            role = "phones"
        elif guess.holds_words(tier) and "words" not in draft.roles:
            role = "words"
        if role not in draft.roles and draft.named.get(role) != [NO_TIER]:
            draft.give(role, tier, BY_SPEAKER)
            # Every speaker's sentences go to one column of the results, tier_phrases.
            draft.roles[role] = replace(
                tier, name=role if role in ("phones", "words") else "phrases"
            )


def _phones_by_content(draft: _Draft) -> None:
    table = draft.hints.phone_table
    draft.give_by_content(
        "phones",
        "its labels are short, and of a known phone set",
        lambda tiers: next((tier for tier in tiers if guess.looks_like_phones(tier, table)), None),
    )


def _words_over_phones(draft: _Draft) -> None:
    if phones := draft.roles.get("phones"):
        draft.give_by_content(
            "words",
            "its labels cover the phones, a few to each",
            lambda tiers: guess.likely_words(phones, [t for t in tiers if not is_commentary(t)]),
        )


def _pinyin_syllables(draft: _Draft) -> None:
    """`ni3 hao3` are syllables, though their tier be called phones, words or pinyin."""
    roles, reason = draft.roles, "its labels are syllables of pinyin"
    if "syllables" in roles or "syllables" in draft.named:
        return
    if "phones" in roles and guess.holds_pinyin_syllables(roles["phones"], with_initial=True):
        roles["syllables"], draft.reasons["syllables"] = roles.pop("phones"), reason
        del draft.reasons["phones"]
        return
    for tier in (*(t for t in draft.free if fold(t.name) == "pinyin"), roles.get("words")):
        if tier and guess.holds_pinyin_syllables(tier):
            roles["syllables"], draft.reasons["syllables"] = tier, reason  # and still a column
            return


def _blank_tiers_beside_text(draft: _Draft) -> None:
    """Tiers of words and phones that wait to be filled in must not keep the text from aligning."""
    blank = [
        role for role in SEGMENT_ROLES if role in draft.roles and not spoken(draft.roles[role])
    ]
    if blank and (
        "utterances" in draft.roles
        or find_transcription(draft.unclaimed(), has_owner=draft.has_owner)
    ):
        for role in blank:
            draft.free.append(draft.roles.pop(role))
            del draft.reasons[role]


def _transcription(draft: _Draft) -> None:
    if "utterances" in draft.roles or "utterances" in draft.named:
        return
    phrases, words = draft.roles.get("phrases"), draft.roles.get("words")
    language, has_owner = draft.hints.language, draft.has_owner
    if found := find_transcription(
        draft.unclaimed(), words, has_owner=has_owner, language=language
    ):
        draft.give("utterances", found.tier, found.reason)
        if found.rivals:
            text = (
                f'the tier "{found.tier.name}" was taken for the transcription, and not '
                f"{quoted(found.rivals)}, since {found.reason}. If that is wrong, name the right "
                "one; if it is right, confirm it with"
            )
            draft.advice.append(Advice(text, "tiers.utterances", found.tier.name))
    elif phrases and not words and guess.holds_prose(phrases):
        draft.give("utterances", phrases, "it holds sentences")


def _words_of_the_transcription(draft: _Draft) -> None:
    if sentences := draft.roles.get("utterances"):
        draft.give_by_content(
            "words",
            "its labels are the words of the transcription",
            lambda tiers: next((tier for tier in tiers if _divides(tier, sentences)), None),
        )


def _divides(words: Tier, sentences: Tier) -> bool:
    fills = seconds_spoken(words) > seconds_spoken(sentences) / 2
    finer = len(spoken(words)) > len(spoken(sentences))
    return fills and finer and guess.holds_words(words) and spells(sentences, words)


def _accents_by_content(draft: _Draft) -> None:
    talk = next((draft.roles[role] for role in SPEECH_ROLES if role in draft.roles), None)

    def choose(tiers: list[Tier]) -> Tier | None:
        best = max(tiers, key=count_pitch_accents, default=None)
        if not (talk and best and (count := count_pitch_accents(best))):
            return None
        if count >= seconds_spoken(talk) / SPARSEST_ACCENTS:
            return best
        text = (
            f'the tier "{best.name}" holds starred tones, but too few to be every accent, so it '
            "does not give the foot heads. If it should, add"
        )
        draft.advice.append(Advice(text, "tiers.accents", best.name))
        return None

    if talk:
        draft.give_by_content("accents", "it holds starred tones", choose)


def _turns_of_a_translation(draft: _Draft) -> None:
    """A translation alone still says when the speaker talks."""
    if draft.roles or "utterances" in draft.named:
        return
    for tier in draft.unclaimed():
        if is_translation(tier) and guess.holds_prose(tier):
            draft.give("turns", tier, BY_NAME)
            text = (
                f'the tier "{tier.name}" seems to be a translation, and no tier has the '
                "transcription, so nothing can be aligned. If it is what was said, add"
            )
            draft.advice.append(Advice(text, "tiers.utterances", tier.name))
            return


_RULES = (
    _by_setting,
    _by_usual_name,
    _the_speakers_own_tier,
    _phones_by_content,
    _words_over_phones,
    _pinyin_syllables,
    _blank_tiers_beside_text,
    _transcription,
    _words_of_the_transcription,
    _accents_by_content,
    _turns_of_a_translation,
)


def _first_of(tiers: list[Tier], role: str, warn: Warn) -> Tier:
    """The first tier of a name that has any labels."""
    filled = [tier for tier in tiers if any(item.label.strip() for item in tier.intervals)]
    if any(tier.intervals != filled[0].intervals for tier in filled[1:]):
        name = filled[0].name
        warn(
            f'{len(filled)} different tiers are called "{name}", and the first gave the {role}. '
            f'If they are different speakers, rename them like "Anna - {name}".'
        )
    return (filled or tiers)[0]


def _numbered_if_repeated(tiers: Sequence[Tier]) -> tuple[Tier, ...]:
    """Number the repeats of a name, since each tier becomes a column."""
    seen: Counter[str] = Counter()
    renamed = []
    for tier in tiers:
        name = tier.name.strip() or "unnamed"
        seen[name] += 1
        renamed.append(replace(tier, name=f"{name}_{seen[name]}" if seen[name] > 1 else name))
    return tuple(renamed)
