"""Installed fonts for the characters that matplotlib's own font lacks."""

import unicodedata
from collections.abc import Iterable
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from ssaflow.base.caveats import Caveat, caveat

_OWN = "DejaVu Sans"
_EAST_ASIAN = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "IDEOGRAPHIC", "FULLWIDTH", "HALFWIDTH", "BOPOMOFO")


def fit_fonts(figure: Figure) -> None:
    """Give each text that needs them further fonts to fall back on."""
    for text in figure.findobj(Text):
        files = dict.fromkeys(filter(None, map(_font_with, _lacking(text.get_text()))))
        if files:
            text.set_fontfamily([_OWN, *map(_registered, files)])


def has_other_scripts(names: Iterable[str]) -> bool:
    return any(map(_lacking, names))


def font_advice(names: Iterable[str]) -> Caveat | None:
    """A warning if no installed font can draw some of these names; else nothing."""
    undrawn = {c: name for name in names for c in _lacking(name) if not _font_with(c)}
    if not undrawn:
        return None
    scripts = {unicodedata.name(character, "symbols").replace("-", " ").split()[0] for character in undrawn}
    fonts = sorted({"Noto Sans CJK" if script in _EAST_ASIAN else f"Noto Sans {script.title()}" for script in scripts})
    return caveat("missing_font", name=next(iter(undrawn.values())), fonts=" and ".join(fonts[:4]))


def _lacking(text: str) -> list[str]:
    return [] if text.isascii() else [c for c in text if c.isprintable() and not _own_font().get_char_index(ord(c))]


@cache
def _own_font() -> FT2Font:
    return FT2Font(font_manager.findfont(_OWN))


@cache
def _font_with(character: str) -> str | None:
    return next((file for file, characters in _installed().items() if ord(character) in characters), None)


@cache
def _installed() -> dict[str, frozenset[int]]:
    """From the system, since matplotlib's own list misses a font that was installed later. Plain sans-serif first."""
    fonts = {}
    for file in sorted(font_manager.findSystemFonts(), key=lambda file: ("Sans" not in file, "Bold" in file, file)):
        try:
            font = FT2Font(file)
        except (RuntimeError, OSError):
            continue
        # Colour emoji cannot be drawn, and a font of last resort has only boxes.
        if font.scalable and not font.num_fixed_sizes and "LastResort" not in font.family_name.replace(" ", ""):
            fonts[file] = frozenset(font.get_charmap())
    return fonts


@cache
def _registered(file: str) -> str:
    font_manager.fontManager.addfont(file)
    return FT2Font(file).family_name
