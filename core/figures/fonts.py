"""The house font, and installed fonts for the characters that it lacks."""

from __future__ import annotations

from functools import cache

from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font

# Ships with matplotlib, so that a page breaks its lines alike on every machine.
FONT = "DejaVu Sans"
# Tried first: the Chinese, Japanese and Korean faces of Windows, macOS and Linux.
_PREFERRED = (
    "Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Arial Unicode MS", "WenQuanYi Micro Hei",
    "Droid Sans Fallback", "NanumGothic", "Noto Sans CJK JP",
)  # fmt: skip


def font_for(text: str, size: float, bold: bool) -> FontProperties:
    """The house font, followed by any others that this text needs."""
    families = dict.fromkeys([FONT, *(_family_with(each) for each in text if not each.isascii())])
    return FontProperties(family=list(families), size=size, weight="bold" if bold else "normal")


@cache
def _family_with(character: str) -> str:
    """The first family that has this character; the house font, and so a box, if none has."""
    return next((name for name, path in _installed() if ord(character) in _codes(path)), FONT)


@cache
def _installed() -> list[tuple[str, str]]:
    """A file of each family, in the order in which to try them."""
    # A "last resort" font has every character, and draws each as a box.
    paths = {
        each.name: each.fname
        for each in sorted(font_manager.fontManager.ttflist, key=lambda each: -_oddness(each))
        if "lastresort" not in each.name.lower().replace(" ", "")
    }
    names = dict.fromkeys([FONT, *_PREFERRED, *sorted(paths)])
    return [(name, paths[name]) for name in names if name in paths]


def _oddness(entry: font_manager.FontEntry) -> int:
    return (entry.style != "normal") + (entry.weight not in (400, "normal"))


@cache
def _codes(path: str) -> frozenset[int]:
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(font.get_charmap() if font.scalable else ())
