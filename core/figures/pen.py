"""Drawing on a figure in points from its lower left corner, with text that can be measured."""

from __future__ import annotations

import math
import re
from functools import cache
from typing import Any, NamedTuple

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from .theme import Theme, plain, printable

POINTS_PER_INCH = 72.0
POINTS_PER_MM = POINTS_PER_INCH / 25.4
# A space, unless it parts a number from its unit.
_BREAK = re.compile(r"(?<!\d) | (?!(?:m|ms|ft)\b|%)")
TEXT_PT = 8.0
SMALL_PT = 7.0
_SPARE = 1.03
# Ships with matplotlib, so that a page breaks its lines alike on every machine.
FONT = "DejaVu Sans"
# Tried first: the Chinese, Japanese and Korean faces of Windows, macOS and Linux.
_PREFERRED = (
    "Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Arial Unicode MS", "WenQuanYi Micro Hei",
    "Droid Sans Fallback", "NanumGothic", "Noto Sans CJK JP",
)  # fmt: skip


class Box(NamedTuple):
    """A rectangle in points."""

    left: float
    bottom: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def top(self) -> float:
        return self.bottom + self.height

    def overlaps(self, other: Box) -> bool:
        """Whether the two share any area."""
        across = self.left < other.right and other.left < self.right
        return across and self.bottom < other.top and other.bottom < self.top

    def holds(self, other: Box) -> bool:
        """Whether the other lies wholly inside."""
        across = self.left <= other.left and other.right <= self.right
        return across and self.bottom <= other.bottom and other.top <= self.top

    def fractions(self, figure: Figure) -> tuple[float, float, float, float]:
        """The rectangle as matplotlib places axes."""
        _, _, width, height = page_box(figure)
        return self.left / width, self.bottom / height, self.width / width, self.height / height


def page_box(figure: Figure) -> Box:
    """The whole of a figure."""
    width, height = figure.get_size_inches() * POINTS_PER_INCH
    return Box(0.0, 0.0, float(width), float(height))


def new_figure(width_pt: float, height_pt: float) -> Figure:
    """A blank sheet, whatever layout the user's matplotlib settings ask for."""
    size = (width_pt / POINTS_PER_INCH, height_pt / POINTS_PER_INCH)
    return Figure(figsize=size, facecolor="white", layout="none")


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


@cache
def _advance(character: str, bold: bool) -> float:
    """Width of a character as a share of the font size."""
    font = font_for(character, 100, bold)
    widths = [
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{character}|", "||")
    ]
    return (widths[0] - widths[1]) / 100


def text_width(text: str, size: float = TEXT_PT, bold: bool = False) -> float:
    """Width in points, with a little to spare: hinting widens text on a screen."""
    return _SPARE * size * sum(_advance(character, bold) for character in printable(text))


def shorten(text: str, width: float, size: float = TEXT_PT, bold: bool = False) -> str:
    """The text, cut with an ellipsis if it is too wide."""
    if text_width(text, size, bold) <= width:
        return text
    return text[: _fitting(text, width - text_width("…", size, bold), size, bold)] + "…"


def _fitting(text: str, width: float, size: float, bold: bool) -> int:
    """How many characters fit; at least one."""
    for count, character in enumerate(printable(text)):
        width -= _SPARE * size * _advance(character, bold)
        if width < -1e-6:
            return max(count, 1)
    return len(text)


def wrap(text: str, width: float, size: float = TEXT_PT, bold: bool = False) -> list[str]:
    """Lines no wider than `width`, broken at spaces, or inside a word that is wider."""
    lines, rest = [], printable(text).strip()
    while rest:
        count = _fitting(rest, width, size, bold)
        if count < len(rest):
            gaps = [
                gap.start() for gap in _BREAK.finditer(rest, 0, count + 6) if gap.start() <= count
            ]
            count = max(gaps, default=count)
        lines.append(rest[:count])
        rest = rest[count:].lstrip()
    return lines


class _Words(Text):
    """One line of plain text. matplotlib's own layout of it would cost more than drawing it."""

    def draw(self, renderer: Any) -> None:
        font, text = self.get_fontproperties(), self.get_text().replace(r"\$", "$")
        (x, y), angle = self.get_position(), math.radians(self.get_rotation())
        if share := {"left": 0, "center": 0.5, "right": 1}[self.get_horizontalalignment()]:
            back = share * text_width(text, font.get_size(), font.get_weight() == "bold") / _SPARE
            x, y = x - back * math.cos(angle), y - back * math.sin(angle)
        x, y = self.get_transform().transform((x, y))
        y = renderer.get_canvas_width_height()[1] - y if renderer.flipy() else y
        context = renderer.new_gc()
        context.set_foreground(self.get_color())
        renderer.draw_text(context, x, y, text, font, self.get_rotation())
        context.restore()


class Pen:
    """Adds artists to a figure and can take them all off again. All its text stays plain text."""

    def __init__(self, figure: Figure, theme: Theme) -> None:
        self.figure = figure
        self.theme = theme
        self.transform = Affine2D().scale(1 / POINTS_PER_INCH) + figure.dpi_scale_trans
        self._artists: list[Artist] = []

    def clear(self) -> None:
        """Remove everything that this pen has drawn."""
        while self._artists:
            self._artists.pop().remove()

    def add(self, artist: Artist) -> None:
        """Draw an artist whose coordinates are points."""
        artist.set_transform(self.transform)
        self._artists.append(self.figure.add_artist(artist))

    def text(
        self, x: float, y: float, text: str, size: float = TEXT_PT, bold: bool = False, **style: Any
    ) -> None:
        """Write one line, with the middle of its capitals at this place."""
        if not text.strip():
            return
        angle, font = math.radians(style.get("rotation", 0)), font_for(text, size, bold)
        style = {"color": self.theme.ink, "zorder": 6, "rotation_mode": "anchor"} | style
        x, y = x + 0.36 * size * math.sin(angle), y - 0.36 * size * math.cos(angle)
        self.add(_Words(x, y, plain(text), fontproperties=font, usetex=False, **style))

    def line(self, x: Any, y: Any, **style: Any) -> None:
        """Draw a line or markers."""
        self.add(Line2D(x, y, **({"color": self.theme.ink, "linewidth": 0.6} | style)))

    def strokes(self, ends: list[tuple[float, float, float, float]], **style: Any) -> None:
        """Draw straight lines, each from one x and y to another."""
        x, y = ([at for each in ends for at in (*each[axis::2], math.nan)] for axis in (0, 1))
        self.line(x, y, solid_capstyle="butt", **style)

    def box(self, box: Box, **style: Any) -> None:
        """Draw a rectangle."""
        self.add(Rectangle((box.left, box.bottom), box.width, box.height, **style))
