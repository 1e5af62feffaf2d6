"""An alignment and its design levels, from the user's layers and tables."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.arrays import Floats
from ..base.chainage import chainage_text
from ..base.errors import RockheadError
from ..base.feedback import Feedback, some_of
from ..base.polyline import cumulative_m, steps_m
from ..reading.formats.names import read_heading
from ..reading.formats.sheet import Sheet, part_of
from ..reading.georeferencing.crs import WGS84, Geo, reproject
from ..reading.tables import route_design
from .alignment import Alignment, DesignLevels, span_text
from .options import ALIGNMENT, DESIGN, CorridorOptions

# The pieces of a line that was drawn in parts may miss one another by this much.
_JOIN_M = 1.0
SAME_PLACE_M = 1e-3


def read_alignment(
    sheet: Sheet, crs: str, geo: Geo, options: CorridorOptions, feedback: Feedback
) -> Alignment:
    """From lines that join end to end, or points in order. Without a CRS, it is taken as `crs`."""
    vertices = _vertices(sheet, crs, geo)
    stated_m = route_design.stated_chainages_m(sheet)
    # Points with their own chainages say which way the route runs.
    runs_backwards = sheet.kind != "line" and len(stated_m) > 1 and stated_m[-1] < stated_m[0]
    if options.reverse_alignment or runs_backwards:
        vertices = vertices[::-1]
    vertices = vertices[np.r_[True, steps_m(vertices) > SAME_PLACE_M]]
    if len(vertices) < 2:
        raise RockheadError(f"{sheet.name} has no length. Give a line as {ALIGNMENT}.")
    start_m = options.start_m
    if start_m is None:
        start_m = float(stated_m.min()) if len(stated_m) else 0.0
    chainage_m = start_m + cumulative_m(vertices)
    feedback.info(
        f"The alignment {sheet.name} runs from {span_text(chainage_m[0], chainage_m[-1])}."
    )
    return Alignment(sheet.name, vertices[:, :2], chainage_m, vertices[:, 2])


def _vertices(sheet: Sheet, crs: str, geo: Geo) -> Floats:
    """(vertices, 3) in the working CRS, as one line."""
    if sheet.kind == "none":
        sheet = _with_points(sheet)
    if sheet.kind == "polygon":
        raise RockheadError(f"{sheet.name} holds polygons. Give the route's centreline.")
    parts = [part for shape in reproject(sheet, crs, geo, crs).shapes for part in shape]
    if not parts or not all(np.isfinite(part[:, :2]).all() for part in parts):
        raise RockheadError(
            f"{sheet.name} has no line that can be put on the survey's map. Draw or select one, "
            "and check its CRS."
        )
    return np.vstack(parts) if sheet.kind == "point" else _joined(parts, sheet.name)


def _with_points(sheet: Sheet) -> Sheet:
    roles = [read_heading(name).role for name in sheet.headers]
    pairs = [pair for pair in (("x", "y"), ("longitude", "latitude")) if set(pair) <= set(roles)]
    if not pairs:
        raise RockheadError(
            f"{sheet.name} has neither a line nor columns of x and y; its headings are "
            f"{some_of(sheet.headers)}. Give the route's centreline as {ALIGNMENT}, and a table "
            f"of levels as {DESIGN}."
        )
    east, north = (route_design.numbers_in(sheet, roles.index(role)) for role in pairs[0])
    if (is_bad := np.isnan(east + north)).any():
        raise RockheadError(
            f"{sheet.where(int(is_bad.argmax()))} has no {' or no '.join(pairs[0])}, and the "
            "chainages beyond it would be wrong. Correct the row, or delete it."
        )
    column = route_design.level_column(sheet)
    level_m = np.nan * east if column is None else route_design.metres_in(sheet, column)
    shapes = [(part_of(each),) for each in np.column_stack([east, north, level_m])]
    crs = sheet.crs or (WGS84 if pairs[0][0] == "longitude" else "")
    return replace(sheet, kind="point", shapes=shapes, crs=crs)


def _joined(parts: list[Floats], name: str) -> Floats:
    """Pieces in any order and direction as one line, which runs the way that the first does."""
    line, rest = parts[0], parts[1:]
    while rest:
        ends = np.array([part[[0, -1], :2] for part in rest])
        # (end of the line, piece, end of the piece)
        gaps_m = np.linalg.norm(ends - line[[-1, 0], None, None, :2], axis=-1)
        is_before, piece, is_last = np.unravel_index(gaps_m.argmin(), gaps_m.shape)
        if gaps_m.min() > _JOIN_M:
            raise RockheadError(
                f"{name} has {len(parts)} lines that do not join end to end: the narrowest gap "
                f"that is left is {gaps_m.min():,.1f} m. Select the centreline alone, or close "
                "the gap."
            )
        part = rest.pop(int(piece))
        part = part if is_last == is_before else part[::-1]
        line = np.vstack([part, line] if is_before else [line, part])
    return line


def read_design(
    sheet: Sheet, alignment: Alignment, crs: str, geo: Geo, reach_m: float, feedback: Feedback
) -> DesignLevels:
    """From a table of chainage and level, or from a line or points with Z."""
    if not len(sheet):
        raise RockheadError(f"{sheet.name} has no rows. Give a table of levels as {DESIGN}.")
    columns = route_design.design_columns(sheet) if sheet.kind != "line" else None
    if columns is not None:
        return _listed_levels(sheet, columns, feedback)
    roles = {read_heading(name).role for name in sheet.headers}
    if sheet.kind == "none" and not roles & {"y", "latitude"}:
        raise RockheadError(
            f"{sheet.name} has no columns of chainage and design level that can be told; its "
            f"headings are {some_of(sheet.headers)}. Head them 'chainage' and 'design_level'."
        )
    vertices = _vertices(sheet, crs, geo)
    if not has_levels(vertices[:, 2]):
        raise RockheadError(
            f"{sheet.name} has no levels: its Z is missing or 0. Give a line with Z as {DESIGN}, "
            "or a table of chainage and level."
        )
    chainage_m, offset_m = alignment.project(vertices[:, :2])
    is_usable = (np.abs(offset_m) <= reach_m) & np.isfinite(vertices[:, 2])
    if is_usable.sum() < 2:
        raise RockheadError(
            f"{sheet.name} does not follow the alignment: it is typically "
            f"{np.median(np.abs(offset_m)):,.0f} m from it. Check its CRS, or give the route's "
            "own design line."
        )
    if not is_usable.all():
        feedback.warning(
            f"{(~is_usable).sum()} of the {len(vertices)} points of {sheet.name} have no Z, or are "
            f"over {reach_m:g} m from the alignment, and are left out."
        )
    return _in_order(sheet.name, chainage_m[is_usable], vertices[is_usable, 2])


def has_levels(level_m: Floats) -> bool:
    """A flat drawing that was saved in three dimensions has a Z of 0 throughout."""
    return bool(np.isfinite(level_m).sum() > 1 and np.nan_to_num(level_m).any())


def _listed_levels(sheet: Sheet, columns: tuple[int, int], feedback: Feedback) -> DesignLevels:
    chainage_m, level_m = route_design.levels_m(sheet, columns)
    is_usable = np.isfinite(chainage_m + level_m)
    if len(set(chainage_m[is_usable])) < 2:
        raise RockheadError(
            f"{sheet.name} has a level at fewer than two chainages. Give one at each end of the "
            "cut, at least."
        )
    for row in np.flatnonzero(~is_usable)[:5]:
        cells = ", ".join(repr(str(sheet.cells[column][row])[:30]) for column in columns)
        feedback.warning(
            f"{sheet.where(row)}: {cells} is not a chainage and a level, so the design does "
            "without it. Correct the row."
        )
    if (more := int((~is_usable).sum()) - 5) > 0:
        feedback.warning(f"{more} more rows of {sheet.name} are left out in the same way.")
    design = _in_order(sheet.name, chainage_m[is_usable], level_m[is_usable])
    heading = sheet.as_written(columns[1]) or "the second column"
    feedback.info(
        f"The design levels are those of '{heading}' in {sheet.name}: {design.level_m.min():.2f} "
        f"to {design.level_m.max():.2f} m, from {span_text(*design.span_m)}."
    )
    _warn_of_spike(design, feedback)
    return design


def _in_order(name: str, chainage_m: Floats, level_m: Floats) -> DesignLevels:
    """Two levels at one chainage are a step, so their order is kept."""
    way = 1 if chainage_m[-1] >= chainage_m[0] else -1
    order = np.argsort(chainage_m[::way], kind="stable")
    return DesignLevels(name, chainage_m[::way][order], level_m[::way][order])


def _warn_of_spike(design: DesignLevels, feedback: Feedback) -> None:
    """No road or pipe climbs at 1 in 5 and at once falls as steeply: a digit has slipped."""
    grade = np.diff(design.level_m) / np.maximum(np.diff(design.chainage_m), 5.0)
    is_spike = (grade[:-1] * grade[1:] < 0) & (np.minimum(abs(grade[:-1]), abs(grade[1:])) > 0.2)
    for at in np.flatnonzero(is_spike)[:3] + 1:
        feedback.warning(
            f"{design.name} has a level of {design.level_m[at]:.2f} m at "
            f"{chainage_text(design.chainage_m[at])}, between {design.level_m[at - 1]:.2f} and "
            f"{design.level_m[at + 1]:.2f} m. It is used; check it for a slip."
        )
