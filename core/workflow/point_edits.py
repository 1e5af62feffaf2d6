"""Edits against a spread's dispersion points as they were measured: making and applying them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from ..base.arrays import Booleans
from ..base.errors import RockheadError
from ..model.dispersion import TURNED_OFF, WHOLE_SPREAD, DispersionPoints
from ..model.spread import Spread
from ..reading.formats.cells import natural_key
from .work import PointEdit, SpreadWork

HIGHEST_MODE = 5
VELOCITY_LIMITS_M_S = (20.0, 5000.0)
# A point is still the same if measuring it again, as with one more blow, moves it by this share.
_SAME_POINT_SHARE = 0.03


@dataclass(frozen=True, eq=False)
class EditedPoints:
    """The points with their edits, or None if there are none; and the edits that found no point."""

    points: DispersionPoints | None
    unmatched: tuple[PointEdit, ...]


def with_point_edits(
    work: SpreadWork, spread: Spread, changes: Mapping[int, Mapping[str, Any] | None]
) -> SpreadWork:
    """The work, with `used`, `velocity_m_s` or `mode` set on some points. None undoes all three.

    `spread` is as it was read, and the keys are as in the field `point` of `dispersion_points`.
    A point that is moved or given a mode is turned on, unless `used` says otherwise. It then
    stands in for any other that is used for the same window, mode and frequency.
    """
    points = spread.dispersion
    for number in changes:
        if points is None or number not in range(1, len(points) + 1):
            raise RockheadError(
                f"Spread {spread.name} has no dispersion point {number!r}. Give a number from the "
                "field 'point' of the table 'dispersion_points'."
            )
    if points is None:
        return work
    found, _ = _located(work, spread)
    edits = dict(found)
    for number, values in changes.items():
        row = int(number) - 1
        earlier = edits.pop(row, None)
        if values is not None:
            edits[row] = _changed(spread, points, row, earlier, _checked(values))
            edits |= _making_way(_applied(points, edits), row, edits)
    changed = {row for row in {*found, *edits} if found.get(row) != edits.get(row)}
    kept = [each for each in work.points.values() if _find(each, spread) not in changed]
    new = [edits[row] for row in sorted(changed & edits.keys()) if edits[row].changes]
    return replace(work, points={each.key: each for each in (*kept, *new)})


def apply_point_edits(work: SpreadWork, spread: Spread) -> EditedPoints:
    """The points of a spread as it was read, with the work's edits in them."""
    found, unmatched = _located(work, spread)
    points = spread.dispersion
    return EditedPoints(_applied(points, found) if points and found else points, tuple(unmatched))


def _checked(values: Mapping[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in values.items() if value is not None}
    if not given or given.keys() - {"used", "velocity_m_s", "mode"}:
        raise RockheadError("Say what is to be changed of the point: used, velocity_m_s or mode.")
    checked: dict[str, Any] = {"used": given.get("used", True)}
    if checked["used"] not in (True, False):
        raise RockheadError(f"used is {checked['used']!r}. Give True or False.")
    if (mode := given.get("mode")) is not None:
        if mode not in range(HIGHEST_MODE + 1):
            raise RockheadError(
                f"The mode is {mode!r}. Give 0 for the fundamental, or 1 to {HIGHEST_MODE} for a "
                "higher one."
            )
        checked["mode"] = int(mode)
    if (velocity_m_s := given.get("velocity_m_s")) is not None:
        low, high = VELOCITY_LIMITS_M_S
        if not (isinstance(velocity_m_s, Real) and low <= float(velocity_m_s) <= high):
            raise RockheadError(
                f"The phase velocity is {velocity_m_s!r}. Give {low:g} to {high:g}, in m/s."
            )
        checked["velocity_m_s"] = round(float(velocity_m_s), 2)
    return checked | {"used": bool(checked["used"])}


def _changed(
    spread: Spread,
    points: DispersionPoints,
    row: int,
    earlier: PointEdit | None,
    values: Mapping[str, Any],
) -> PointEdit:
    """What is set back to its measured value follows the measurement again."""
    wanted = {**(earlier.changes if earlier else {}), **values}
    own: dict[str, Any] = {
        name: wanted[name]
        for name in ("velocity_m_s", "mode")
        if name in wanted and wanted[name] != getattr(points, name)[row]
    }
    if own or wanted["used"] != points.used[row]:
        own["used"] = wanted["used"]
    return PointEdit(
        geophones=_end_geophones(spread, points, row),
        frequency_hz=float(points.frequency_hz[row]),
        measured_m_s=float(points.velocity_m_s[row]),
        **own,
    )


def _making_way(
    points: DispersionPoints, row: int, edits: Mapping[int, PointEdit]
) -> dict[int, PointEdit]:
    """Edits that turned on the rivals of this point now turn them off."""
    rivals = np.flatnonzero(_rivals(points, row)).tolist() if edits[row].used is not False else []
    return {
        each: replace(edits[each], used=False)
        for each in rivals
        if each in edits and edits[each].used
    }


def _rivals(points: DispersionPoints, row: int) -> Booleans:
    """A mode has one velocity at a frequency."""
    alike = [own == own[row] for own in (points.window, points.mode, points.frequency_hz)]
    return np.logical_and.reduce([*alike, np.arange(len(points)) != row])


def _applied(points: DispersionPoints, edits: Mapping[int, PointEdit]) -> DispersionPoints:
    edited = points.take(np.arange(len(points)))
    for row, edit in edits.items():
        for name in edit.changes.keys() - {"used"}:
            getattr(edited, name)[row] = getattr(edit, name)
        if edit.used is not None:
            edited.doubt[row] = "" if edit.used else TURNED_OFF
    for row in sorted(edits):
        if edits[row].used and edited.used[row]:
            edited.doubt[_rivals(edited, row) & edited.used] = TURNED_OFF
    return edited


def _located(work: SpreadWork, spread: Spread) -> tuple[dict[int, PointEdit], list[PointEdit]]:
    """The edit of each edited row, and those that have no point or share it with a nearer one."""
    found: dict[int, PointEdit] = {}
    unmatched = []
    for edit in sorted(work.points.values(), key=lambda each: each.key):
        if (row := _find(edit, spread)) is None or spread.dispersion is None:
            unmatched.append(edit)
            continue
        now_m_s = spread.dispersion.velocity_m_s[row]
        claims = [each for each in (found.get(row), edit) if each]
        found[row], *others = sorted(claims, key=lambda each: abs(each.measured_m_s - now_m_s))
        unmatched += others
    return found, unmatched


def _find(edit: PointEdit, spread: Spread) -> int | None:
    if (points := spread.dispersion) is None:
        return None
    misses = np.abs(points.velocity_m_s / edit.measured_m_s - 1)
    is_near = np.isclose(points.frequency_hz, edit.frequency_hz, rtol=1e-3)
    rows = np.flatnonzero(is_near & (misses <= _SAME_POINT_SHARE)).tolist()
    rows = [row for row in rows if _end_geophones(spread, points, row) == edit.geophones]
    return min(rows, key=misses.__getitem__, default=None)


def _end_geophones(spread: Spread, points: DispersionPoints, row: int) -> tuple[str, ...]:
    if points.window[row] == WHOLE_SPREAD:
        return ()
    geophones, ends_m = spread.geophones, (points.from_m[row], points.to_m[row])
    ids = (geophones.ids[np.abs(geophones.chainage_m - at_m).argmin()] for at_m in ends_m)
    return tuple(sorted(ids, key=natural_key))
