"""DXF release 12, which every CAD program opens: its entities, its tables and its text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from .theme import printable

ENCODING = "cp1252"
LEFT, CENTRE, RIGHT = 0, 1, 2
Groups = list[tuple[int, Any]]
# The colour number and the line type, CONTINUOUS or DASHED, of each layer.
Layers = Mapping[str, tuple[int, str]]
_LONGEST_TEXT = 120


def dxf_text(
    entities: Groups, layers: Layers, extent: tuple[float, float, float, float], dash: float
) -> str:
    """A whole file, to be written in ENCODING. `extent` is left, bottom, right and top."""
    version = [(9, "$ACADVER"), (1, "AC1009"), (9, "$DWGCODEPAGE"), (3, "ANSI_1252")]
    header = [*version, (9, "$EXTMIN"), *_point(*extent[:2]), (9, "$EXTMAX"), *_point(*extent[2:])]
    groups: Groups = []
    for name, body in (
        ("HEADER", header),
        ("TABLES", _tables(layers, dash)),
        ("ENTITIES", entities),
    ):
        groups += [(0, "SECTION"), (2, name), *body, (0, "ENDSEC")]
    return "".join(
        f"{code:3d}\r\n{f'{value:.4f}' if isinstance(value, float) else value}\r\n"
        for code, value in [*groups, (0, "EOF")]
    )


def polyline(layer: str, x: Iterable[float], y: Iterable[float], is_closed: bool = False) -> Groups:
    """Its dashes run on through its vertices."""
    groups: Groups = [(0, "POLYLINE"), (8, layer), (66, 1), *_point(0, 0), (70, 128 + is_closed)]
    for vertex in zip(x, y, strict=True):
        groups += [(0, "VERTEX"), (8, layer), *_point(*vertex)]
    return [*groups, (0, "SEQEND"), (8, layer)]


def circle(layer: str, x: float, y: float, radius: float) -> Groups:
    """About its centre."""
    return [(0, "CIRCLE"), (8, layer), *_point(x, y), (40, float(radius))]


def words(
    layer: str, x: float, y: float, text: str, height: float, align: int, turn_deg: float = 0
) -> Groups:
    """One line of text, placed by its baseline."""
    start = [(0, "TEXT"), (8, layer), *_point(x, y), (40, float(height)), (1, _escaped(text))]
    return [*start, (50, float(turn_deg)), (72, align), *_point(x, y, 11)]


def _point(x: float, y: float, code: int = 10) -> Groups:
    return [(code, float(x)), (code + 10, float(y)), (code + 20, 0.0)]


def _tables(layers: Layers, dash: float) -> Groups:
    def line_type(name: str, dashes: list[float]) -> Groups:
        total = float(sum(map(abs, dashes)))
        head = [(0, "LTYPE"), (2, name), (70, 0), (3, name.lower()), (72, 65), (73, len(dashes))]
        return [*head, (40, total), *((49, each) for each in dashes)]

    types = [line_type("CONTINUOUS", []), line_type("DASHED", [dash, -dash / 2])]
    listed: list[Groups] = [
        [(0, "LAYER"), (2, name), (70, 0), (62, colour), (6, kind)]
        for name, (colour, kind) in layers.items()
    ]
    groups: Groups = []
    for name, entries in (("LTYPE", types), ("LAYER", listed)):
        body = [group for entry in entries for group in entry]
        groups += [(0, "TABLE"), (2, name), (70, len(entries)), *body, (0, "ENDTAB")]
    return groups


def _escaped(text: str) -> str:
    """Text with no character that CAD would take for a code, and escapes beyond Latin-1."""
    text = printable(text)[:_LONGEST_TEXT].replace("^", "^ ")
    if "%%" in text:
        text = text.replace("%", "%%%")
    return re.sub(r"[^ -~\xa0-\xff]|\\(?=[UuMm]\+)", _code_point, text)


def _code_point(match: re.Match[str]) -> str:
    return f"\\U+{ord(match[0]):04X}" if ord(match[0]) <= 0xFFFF else "?"
