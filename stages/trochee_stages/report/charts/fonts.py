"""Find fonts for the scripts that Matplotlib's own font lacks, such as Chinese and Thai."""

from functools import cache

from matplotlib import font_manager

USUAL = "DejaVu Sans"


def families_for(text: str) -> list[str]:
    """The installed families that `text` needs besides the usual one."""
    found = (family_with(character) for character in text)
    return [family for family in dict.fromkeys(found) if family not in (USUAL, "")]


@cache
def family_with(character: str) -> str:
    """The first family that has the character, or "" if none has."""
    if character.isascii():
        return USUAL
    fonts = sorted(
        font_manager.fontManager.ttflist, key=lambda f: (f.name != USUAL, f.name, f.fname)
    )
    for font in fonts:
        plain = font.style == "normal" and "lastresort" not in font.name.lower().replace(" ", "")
        if plain and font.weight in (400, 500, "normal") and ord(character) in _letters(font.fname):
            return font.name
    return ""


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):  # a font that has been removed, or cannot be read
        return frozenset()
