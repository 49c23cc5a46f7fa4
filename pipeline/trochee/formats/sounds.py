"""What label files and phone tables share: the classes of sound, and the spellings of silence."""

from functools import lru_cache
from typing import NamedTuple

from trochee.records import PhoneKind

# Labels that are not speech, in any letter case.
_NOT_PHONES = {
    # A pause is one on any tier.
    "pause": "sil sp sp1 sp2 pau pause silence silent silb sile sils silv ssil !sil h# epi # ## _"
    " __ _: ... … <p:> <p> <sil> <sp> <s> </s> <eps> <pause> <silence> [sil] [sp] [pause] [silence]"
    " (pause) (sil) <nib> <noise> [noise] [laughter] {sl} {ns} {lg} {br} {cg} {ls} {sil} {b_trans}"
    " {e_trans} ****",
    # These count only among phones and words: on another tier they may be the user's own marks.
    "filler": "noise vocnoise laugh iver brth breath nsn ns br lg cg ls - -- + * . ..",
    # What aligners write for a word that they cannot spell in phones.
    "unspelt": "spn <spn> [spn] <unk> [unk] unk <usb> <oov> oov unknown <spoken_noise>",
}
NOT_PHONES = {label: group for group, labels in _NOT_PHONES.items() for label in labels.split()}


class Sound(NamedTuple):
    """What a phone label says. A syllabic consonant counts as a vowel with no height."""

    kind: PhoneKind
    manner: str = ""  # nasal, liquid, glide, stop or fricative
    height: str = ""
    stress: int | None = None  # 1 primary, 2 secondary, 0 none; None where it is not marked
    symbol: str = ""  # without stress marks and diacritics


@lru_cache(maxsize=2**14)
def is_silence(label: str) -> bool:
    """Whether a label on any tier marks a pause or a noise."""
    label = label.strip().lower()
    return not label or NOT_PHONES.get(label) == "pause"


def sound_of_class(name: str, symbol: str = "") -> Sound:
    """The sound that a class such as "high vowel", "nasal" or "voiced stop" describes."""
    first, _, second = name.partition(" ")
    if name.endswith("vowel"):
        return Sound("vowel", height=first if second else "", symbol=symbol)
    if first == "syllabic":
        return Sound("vowel", second, symbol=symbol)
    if first in ("voiced", "voiceless"):
        return Sound("voiced" if first == "voiced" else "voiceless", second, symbol=symbol)
    return Sound("sonorant", "" if name == "sonorant" else name, symbol=symbol)
