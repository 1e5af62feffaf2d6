"""A corridor's long section as one CAD drawing, with the chainage along x and the level along y."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...corridor import summary
from ...corridor.route import Corridor
from .. import dxf_file
from .long_section import LongSection, RouteFacts, View
from .marks import AREAS, LINES, Marks
from .options import LongSectionOptions

# Words are sized for plotting at 1:1000, or on a short route, for about this length of paper.
_SCALE, _LEAST_PAPER_MM = 1000.0, 300.0
# The height of capitals, as a share of a font's size.
_CAPITALS = 0.72
_WORDS_LAYER = "LABELS"


def write_dxf(
    corridor: Corridor, path: Path, options: LongSectionOptions, notice: str = ""
) -> None:
    """To a staged path. `notice` says that the results are out of date, if they are."""
    facts, stretch = RouteFacts(corridor, options.words), options.dxf_exaggeration or 1.0
    from_m, to_m = corridor.surveyed_m
    scale = min(_SCALE, 1000 * (to_m - from_m) / _LEAST_PAPER_MM)
    height_mm = (
        np.ptp(facts.levels_m(from_m, to_m)) * stretch * 1000 / scale + facts.spare_mm(1) + 10
    )
    view = View(from_m=from_m, to_m=to_m, scale=scale, exaggeration=stretch, height_mm=height_mm)
    marks = Marks()
    section = LongSection(facts, view, marks)
    unit = options.words.length_unit
    notes = [
        notice,
        f"Long section on {corridor.alignment.name}",
        f"1 unit = 1 {unit} of chainage; vertical exaggeration {stretch:g}x",
        summary.shape_of_cut(corridor, options.words),
    ]
    for row, text in enumerate(reversed(notes), 1):
        marks.write(text, 0, height_mm + 1.6 * row * marks.text_mm, dxf_file.LEFT)
    per_mm = scale / 1000 * options.words.per_metre
    origin = np.array([from_m, section.datum_m * stretch]) * options.words.per_metre
    text = _as_dxf(marks, origin - [0, section.base_mm * per_mm], per_mm)
    path.write_text(text, encoding=dxf_file.ENCODING, newline="")


def _as_dxf(marks: Marks, origin: np.ndarray, per_mm: float) -> str:
    entities: dxf_file.Groups = []
    for shapes, is_closed in ((marks.areas, True), (marks.lines, False)):
        for kind, points in shapes:
            x, y = (origin + per_mm * points).T
            entities += dxf_file.polyline(kind.upper(), x, y, is_closed)
    for each in marks.words:
        height, turn = _CAPITALS * each.size_mm * per_mm, np.radians(each.turn_deg)
        to_baseline = height / 2 * np.array([np.sin(turn), -np.cos(turn)])
        x, y = origin + per_mm * np.array([each.x, each.y]) + to_baseline
        entities += dxf_file.words(_WORDS_LAYER, x, y, each.text, height, each.align, each.turn_deg)
    layers = {
        kind.upper(): (look.cad, "CONTINUOUS" if look.dash == "solid" else "DASHED")
        for kind, look in (AREAS | LINES).items()
    }
    layers |= dict.fromkeys(("0", _WORDS_LAYER), (7, "CONTINUOUS"))
    corners = np.vstack(
        [*(each.points for each in marks.lines), [each[1:3] for each in marks.words]]
    )
    (left, bottom), (right, top) = origin + per_mm * np.array(
        [corners.min(0) - 5, corners.max(0) + 5]
    )
    return dxf_file.dxf_text(entities, layers, (left, bottom, right, top), 2 * per_mm)
