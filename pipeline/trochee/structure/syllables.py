"""Syllables from phones: one for each vowel, with the longest onset that is allowed."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise

from trochee.records import Interval, Phone, Phrase, Seconds, Syllable
from trochee.structure.phones import Sound
from trochee.structure.resources import DATA, data_lines

TOUCHING: Seconds = 0.03  # phones this close are in one stretch of speech

_ENGLISH_ONSETS = frozenset(" ".join(data_lines(DATA / "english_onsets.txt")).split())


def middles(spans: Sequence[Interval | Phone | Syllable | Phrase]) -> list[Seconds]:
    """The middle of each span. Tiers are matched by these, as their edges seldom agree exactly."""
    return [(span[0] + span[1]) / 2 for span in spans]


def within(times: Sequence[Seconds], start: Seconds, end: Seconds) -> range:
    """The indices of the sorted `times` from `start` up to `end`."""
    return range(bisect_left(times, start), bisect_left(times, end))


def owners(times: Sequence[Seconds], spans: Sequence[Interval]) -> list[int]:
    """For each of the sorted `times`, the index of the span that holds it, or -1."""
    found = [-1] * len(times)
    for index, span in enumerate(spans):
        held = within(times, span.start, span.end)
        found[held.start : held.stop] = [index] * len(held)
    return found


def syllabify(
    phones: Sequence[Phone], sounds: Sequence[Sound], words: Sequence[Interval], *, english: bool
) -> tuple[list[Syllable], list[int | None]]:
    """Divide phones into syllables, and give the stress mark of each.

    Syllables keep within words, except that a word with no vowel joins a neighbour. A word that
    the aligner could not spell is one syllable.
    """
    word_of = owners(middles(phones), words)
    syllables, marks = [], []
    for stretch in _stretches(phones, word_of):
        nuclei = _nuclei(stretch, sounds, word_of)
        cuts = [stretch.start]
        cuts += [_cut(left, right, sounds, word_of, english) for left, right in pairwise(nuclei)]
        cuts.append(stretch.stop)
        for nucleus, first, stop in zip(nuclei, cuts, cuts[1:], strict=False):
            vowel = phones[nucleus]
            span = phones[first].start, phones[stop - 1].end
            syllables.append(Syllable(*span, vowel.start, vowel.end, word_of[nucleus]))
            marks.append(_stress(sounds[first : nucleus + 1]))
    return syllables, marks


def from_tier(
    spans: Sequence[Interval],
    phones: Sequence[Phone],
    sounds: Sequence[Sound],
    words: Sequence[Interval],
) -> tuple[list[Syllable], list[int | None]]:
    """Take syllables from a tier, with the stress that its labels or its phones show.

    The nucleus is the first run of vowels, or else a sonorant, or else the whole syllable.
    """
    times = middles(phones)
    syllables, marks = [], []
    numbered = _are_numbered([span.label.strip() for span in spans])
    for (start, end, label), word in zip(spans, owners(middles(spans), words), strict=True):
        held = within(times, start, end)
        nucleus, mark = (start, end), None if numbered else _label_stress(label)
        if held:
            start, end = phones[held[0]].start, phones[held[-1]].end
            first = last = min(held, key=lambda i: _NUCLEUS_RANK[sounds[i].kind])
            while last + 1 in held and sounds[last + 1].kind == "vowel":
                last += 1
            nucleus = phones[first].start, phones[last].end
            mark = _stress(sounds[held.start : last + 1]) if mark is None else mark
        elif phones:
            continue  # a label on what the phone tier calls a pause
        syllables.append(Syllable(start, end, *nucleus, word))
        marks.append(mark)
    return syllables, marks


_NUCLEUS_RANK = {"vowel": 0, "unknown": 1, "sonorant": 2, "voiced": 3, "voiceless": 4}
_STRESS_LABELS = {"S": 1, "W": 0, "1": 1, "2": 2, "0": 0, "stressed": 1, "unstressed": 0}


def _are_numbered(labels: Sequence[str]) -> bool:
    """Whether digits count the syllables, or name their tones, where 0, 1 and 2 could be stress."""
    return labels == ["1", "2"] or any(label.isdecimal() and int(label) > 2 for label in labels)


def _label_stress(label: str) -> int | None:
    label = label.strip()
    if "ˈ" in label or label[:1] in ("'", '"'):
        return 1
    return 2 if "ˌ" in label else _STRESS_LABELS.get(label.upper() if len(label) < 2 else label)


def _stress(sounds: Sequence[Sound]) -> int | None:
    """IPA may put the mark on the onset, ARPAbet puts it on the vowel."""
    for sound in reversed(sounds):
        if sound.stress is not None:
            return sound.stress
    return None


def _stretches(phones: Sequence[Phone], word_of: Sequence[int]) -> list[range]:
    """Runs of phones without a pause. A short gap inside a word is a closure, not a pause."""
    breaks = [
        index
        for index in range(1, len(phones))
        if (gap := phones[index].start - phones[index - 1].end) > 1e-3
        and gap > (0.1 if word_of[index] == word_of[index - 1] >= 0 else TOUCHING)
    ]
    return [range(*ends) for ends in pairwise([0, *breaks, len(phones)])] if phones else []


def _nuclei(stretch: range, sounds: Sequence[Sound], word_of: Sequence[int]) -> list[int]:
    """The vowels; in a word with none, an unknown phone; in a stretch with none, a sonorant."""
    nuclei = [index for index in stretch if sounds[index].kind == "vowel"]
    voweled = {word_of[index] for index in nuclei}
    for index in stretch:
        if sounds[index].kind == "unknown" and (
            word_of[index] not in voweled or sounds[index].symbol == "spn"
        ):
            nuclei.append(index)
            voweled.add(word_of[index])
    return sorted(nuclei) or [index for index in stretch if sounds[index].kind == "sonorant"][:1]


def _cut(
    left: int, right: int, sounds: Sequence[Sound], word_of: Sequence[int], english: bool
) -> int:
    """The first phone of the syllable whose nucleus is `right`."""
    if sounds[right].symbol == "spn":
        return right
    if sounds[left].symbol == "spn":
        return left + 1
    if word_of[left] != word_of[right]:
        first = left + 1
        # English clitics lean left ('s); elsewhere they mostly lean right (l', v).
        while word_of[first] != word_of[right] and (english or word_of[first] == word_of[left]):
            first += 1
        return first
    for first in range(left + 1, right):
        if sounds[first].stress:
            return first
    for first in range(max(left + 1, right - 3), right):
        if _can_start(sounds[first:right], english):
            return first
    return right


def _can_start(cluster: Sequence[Sound], english: bool) -> bool:
    first = cluster[0]
    if len(cluster) == 1:
        return first.symbol not in ("ng", "ŋ", "N")
    if english:
        if first.symbol[1:] == "cl":  # TIMIT labels a stop's closure apart from its release
            return _can_start(cluster[1:], english)
        return "-".join(sound.symbol for sound in cluster) in _ENGLISH_ONSETS
    if cluster[-1].manner == "glide":
        return cluster[-2].manner != "glide" and _can_start(cluster[:-1], english)
    if len(cluster) > 2 or not (cluster[1].manner == "liquid" or cluster[1].symbol == "ʁ"):
        return False
    if first.symbol in ("t", "d", "θ", "ð"):
        return cluster[1].symbol not in ("l", "ɫ")
    return first.manner == "stop" or first.symbol in ("f", "v", "β", "ɣ")
