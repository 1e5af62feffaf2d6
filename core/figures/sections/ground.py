"""The ground of a section as numbers: velocities, contours, units and the bars of the interval.

Pictures, CAD drawings and GIS layers are all made from these, so that they cannot disagree.
"""

from __future__ import annotations

from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.rounding import round_number
from ...mapping.products.contours import isolines
from ...model.annotations import UnitName
from ...model.extra_schemas import CELLS
from ..units import Units
from .section import CrossSection

_ROUND_CONTOURS = 8
_MOST_BARS, _HATCH_STROKES = 48, 70
# A layer's name is offered for velocities within this factor of its own.
_NAMING_FACTOR = 1.3


class Grid(NamedTuple):
    """Values on a curved grid of (row, column) nodes, linear between them."""

    chainage_m: Floats
    depth_m: Floats
    values: Floats


class Contour(NamedTuple):
    """An unbroken line of one velocity."""

    velocity_m_s: float
    chainage_m: Floats
    depth_m: Floats


class Unit(NamedTuple):
    """A layer, counted from 1; or on a tomogram, with `layer` 0, a named range of velocity.

    `name` is the interpreter's, or "". `base_m` is infinite where no base is seen.
    """

    layer: int
    name: str
    top_m: Floats
    base_m: Floats
    velocity_m_s: float
    is_bedrock: bool = False


class Tomogram:
    """A section's cells as a grid, with a rim on the outer faces so that it reaches the ground."""

    def __init__(self, section: CrossSection) -> None:
        self._cells = section.results[CELLS]
        self._centres_m, self._edges_m = _centres_and_edges(
            self._arranged("chainage_m"), self._arranged("width_m")
        )
        self._depths_m, self._levels_m = _centres_and_edges(
            self._arranged("depth_m").T, self._arranged("height_m").T
        )
        self._is_sampled = self._arranged("coverage_m") > 0

    def _arranged(self, column: str) -> Floats:
        cells = self._cells
        values = np.full((cells["row"].max() + 1, cells["column"].max() + 1), np.nan)
        values[cells["row"], cells["column"]] = cells[column]
        return values

    def grid(self, column: str = "velocity_m_s", only_sampled: bool = False) -> Grid:
        """One column of the cells; NaN in those that no ray samples, if `only_sampled`."""
        values = np.where(self._is_sampled | (not only_sampled), self._arranged(column), np.nan)
        chainage_m, depth_m = np.meshgrid(self._centres_m, self._depths_m)
        return Grid(chainage_m, depth_m, np.pad(values, 1, mode="edge"))

    def unsampled_corners(self) -> tuple[Floats, Floats]:
        """Chainage and depth of the four corners of each cell that no ray samples."""
        row, column = np.nonzero(~self._is_sampled)
        return (
            self._edges_m[column[:, None] + [0, 1, 1, 0]],
            self._levels_m[row[:, None] + [0, 0, 1, 1]],
        )

    def depth_reaching(self, velocity_m_s: float, chainage_m: Floats) -> Floats:
        """How deep the ground first is this fast, under some places; NaN where it never is."""
        values = self.grid().values
        is_reached = values >= velocity_m_s
        below, columns = is_reached.argmax(axis=0), np.arange(values.shape[1])
        above = np.maximum(below - 1, 0)
        rise_m_s = values[below, columns] - values[above, columns]
        share = (velocity_m_s - values[above, columns]) / np.where(rise_m_s > 0, rise_m_s, np.inf)
        depth_m = self._depths_m[above] + share * (self._depths_m[below] - self._depths_m[above])
        depth_m = np.where(is_reached.any(axis=0), depth_m, np.nan)
        return np.asarray(np.interp(chainage_m, self._centres_m, depth_m))


def _centres_and_edges(centres: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Along the second axis: cell centres between the two outer faces, and every face."""
    centre, size = np.fmax.reduce(centres), np.fmax.reduce(sizes)
    edges = np.r_[centre - size / 2, centre[-1] + size[-1] / 2]
    return np.r_[edges[0], centre, edges[-1]], edges


def layer_grids(section: CrossSection, floor_m: Floats | float) -> list[Grid]:
    """Each layer's velocity. The last runs to `floor_m`, or to where bedrock is known not to be.

    Velocity is linear in depth within a layer, so its top and its base say all.
    """
    unseen_m = np.where(section.not_reached, section.depth_lo_m, floor_m)
    bounds_m = np.vstack([section.top_m, np.fmax(unseen_m, section.top_m[-1:])])
    chainage_m = np.tile(section.chainage_m, (2, 1))
    return [
        Grid(chainage_m, depth_m, section.layer_velocity(layer, depth_m))
        for layer, depth_m in enumerate(np.stack([bounds_m[:-1], bounds_m[1:]], axis=1))
    ]


def chosen_contours(section: CrossSection, units: Units) -> list[Contour]:
    """Those that the interpreter asked for; unasked, round ones on a tomogram alone."""
    levels_m_s = section.presentation.look.contour_levels_m_s
    if levels_m_s is None:
        return round_contours(section, units) if section.has_tomogram else []
    return _traced(_contoured_grids(section), np.array(levels_m_s))


def round_contours(section: CrossSection, units: Units) -> list[Contour]:
    """A handful, at velocities that are round in these units."""
    grids = _contoured_grids(section)
    values = np.concatenate([np.empty(0), *(each.values.ravel() for each in grids)])
    values = values[np.isfinite(values)] * units.per_metre
    if not len(values) or np.ptp(values) < 0.05 * values.max():
        return []
    step = round_number(float(np.ptp(values)) / _ROUND_CONTOURS, up=True)
    levels = step * np.arange(values.min() // step + 1, values.max() / step)
    return _traced(grids, levels / units.per_metre)


def _contoured_grids(section: CrossSection) -> list[Grid]:
    """Only where velocity is measured: not in unsampled cells, nor below the last layer's top."""
    if section.pattern or not (section.has_own_layers or section.has_tomogram):
        return []
    if section.has_tomogram:
        return [Tomogram(section).grid(only_sampled=True)]
    grids = layer_grids(section, 0.0)
    return [
        each._replace(values=np.where(each.depth_m[1] > each.depth_m[0], each.values, np.nan))
        for each in grids
    ]


def _traced(grids: list[Grid], levels_m_s: Floats) -> list[Contour]:
    return [
        Contour(float(levels_m_s[level]), line[:, 0], line[:, 1])
        for grid in (grids if len(levels_m_s) else [])
        for level, line in isolines(*grid, levels_m_s)
        if np.ptp(line, axis=0).any()
    ]


def ground_units(section: CrossSection) -> list[Unit]:
    """From the top down."""
    if section.has_tomogram:
        names = sorted(section.presentation.unit_names, key=lambda each: each.from_m_s)
        return [unit for each in names if (unit := _unit_of_tomogram(section, each))]
    units = _layer_units(section)
    if np.isfinite(section.depth_m).any() and not any(each.is_bedrock for each in units):
        units = _parted_at_bedrock(section, units)
    named = [each._replace(name=section.presentation.name_for(each.velocity_m_s)) for each in units]
    # The cover's average velocity is that of no one unit.
    return named if section.has_own_layers else [each for each in named if each.is_bedrock]


def _layer_units(section: CrossSection) -> list[Unit]:
    unseen_m = np.where(section.not_reached, section.depth_lo_m, np.inf)
    bases_m = np.vstack([section.top_m[1:], np.fmax(unseen_m, section.top_m[-1:])])
    # Bedrock's velocity is the one that every heading and table gives for it.
    layers_m_s = [
        section.velocity_m_s if section.is_bedrock(layer) else velocity_m_s
        for layer, velocity_m_s in enumerate(section.layer_m_s)
    ]
    return [
        Unit(
            layer=layer + 1,
            name="",
            top_m=section.top_m[layer],
            base_m=bases_m[layer],
            velocity_m_s=float(np.nanmedian(velocity_m_s)),
            is_bedrock=section.is_bedrock(layer),
        )
        for layer, velocity_m_s in enumerate(layers_m_s)
        if np.isfinite(velocity_m_s).any()
    ]


def _parted_at_bedrock(section: CrossSection, layers: list[Unit]) -> list[Unit]:
    """Where bedrock is a velocity within a layer, no soil's name may stand under its line."""
    units = []
    for each in layers:
        top_m, base_m = (np.fmin(at_m, section.depth_m) for at_m in (each.top_m, each.base_m))
        velocity_m_s = section.layer_velocity(each.layer - 1, (top_m + base_m) / 2)
        if (is_present := (base_m > top_m) & np.isfinite(velocity_m_s + base_m)).any():
            median_m_s = float(np.median(velocity_m_s[is_present]))
            units.append(Unit(each.layer, "", top_m, base_m, median_m_s))
    if layers and np.isfinite(section.velocity_m_s).any():
        bounds_m = section.depth_m, np.full(len(section.depth_m), np.inf)
        median_m_s = float(np.nanmedian(section.velocity_m_s))
        units.append(Unit(layers[-1].layer, "", *bounds_m, median_m_s, is_bedrock=True))
    return units


def named_units(units: list[Unit]) -> list[Unit]:
    """Those that have names. Neighbours of one name are joined, with the thicker's velocity."""
    joined = []
    for name, run in groupby(units, key=lambda each: each.name):
        own = list(run)
        thickest = max(own, key=lambda each: np.nansum(each.base_m - each.top_m))
        if name:
            joined.append(thickest._replace(top_m=own[0].top_m, base_m=own[-1].base_m))
    return joined


def mapped_units(section: CrossSection) -> list[Unit]:
    """The units to draw as areas. A tomogram that has no names is parted at bedrock."""
    units = ground_units(section)
    if units or not section.has_tomogram or np.isnan(section.depth_m).all():
        return units
    ground_m = np.zeros(len(section.depth_m))
    cover_m_s, rock_m_s = (
        float(np.nanmedian(each))
        for each in (section.stations["overburden_m_s"], section.velocity_m_s)
    )
    return [
        Unit(0, "", ground_m, section.depth_m, cover_m_s),
        Unit(0, "", section.depth_m, ground_m + np.inf, rock_m_s, is_bedrock=True),
    ]


def _unit_of_tomogram(section: CrossSection, named: UnitName) -> Unit | None:
    cells, tomogram = section.results[CELLS], Tomogram(section)
    sampled_m_s = cells["velocity_m_s"][cells["coverage_m"] > 0]
    inside_m_s = sampled_m_s[(sampled_m_s >= named.from_m_s) & (sampled_m_s < named.to_m_s)]
    if not len(inside_m_s):
        return None
    median_m_s = float(np.median(inside_m_s))
    if section.presentation.name_for(median_m_s) != named.name:
        return None
    top_m = tomogram.depth_reaching(named.from_m_s, section.chainage_m)
    base_m = tomogram.depth_reaching(named.to_m_s, section.chainage_m)
    return Unit(0, named.name, top_m, np.where(np.isnan(base_m), np.inf, base_m), median_m_s)


def range_to_name(section: CrossSection, chainage_m: float, depth_m: float) -> tuple[float, float]:
    """Velocities that take in the ground at a place, and none of the section's other layers."""
    if section.has_tomogram:
        cells = section.results[CELLS]
        nearest = np.hypot(cells["chainage_m"] - chainage_m, cells["depth_m"] - depth_m).argmin()
        return _range_around(float(cells["velocity_m_s"][nearest]), [])
    units = ground_units(section)
    above = [each for each in units if section.at(each.top_m, chainage_m) <= depth_m] or units[:1]
    return _range_of(above[-1], units)


def range_of_layer(section: CrossSection, layer: int) -> tuple[float, float]:
    """The same for a layer, counted from 1."""
    units = _layer_units(section) if section.has_tomogram else ground_units(section)
    # A layer that lies wholly in bedrock is part of that unit.
    return _range_of(next((each for each in units if each.layer >= layer), units[-1]), units)


def _range_of(unit: Unit, units: list[Unit]) -> tuple[float, float]:
    return _range_around(unit.velocity_m_s, [each.velocity_m_s for each in units])


def _range_around(own_m_s: float, others_m_s: list[float]) -> tuple[float, float]:
    between_m_s = [float(np.sqrt(own_m_s * each)) for each in others_m_s if each != own_m_s]
    low_m_s = max([own_m_s / _NAMING_FACTOR, *(each for each in between_m_s if each < own_m_s)])
    high_m_s = min([own_m_s * _NAMING_FACTOR, *(each for each in between_m_s if each > own_m_s)])
    return float(np.floor(low_m_s)), float(np.floor(high_m_s) + (high_m_s < own_m_s + 1))


def soft_layer_hatch(section: CrossSection) -> tuple[Floats, Floats]:
    """Chainage and depth of both ends of each slanting stroke across a soft layer.

    They are lines of the section and no fill pattern, which QGIS's SVG and old CAD cannot draw.
    """
    top_m, base_m = section.soft_layer_m
    edges_m = np.linspace(section.chainage_m[0], section.chainage_m[-1], _HATCH_STROKES + 2)
    chainage_m = np.column_stack([edges_m[:-2], edges_m[2:]])
    depth_m = np.column_stack([section.at(base_m, edges_m[:-2]), section.at(top_m, edges_m[2:])])
    is_inside = np.isfinite(depth_m).all(axis=1)
    return chainage_m[is_inside], depth_m[is_inside]


def barred_stations(section: CrossSection) -> Integers:
    """The stations at which bedrock's interval is drawn as a bar. More would look like a fill."""
    stride = -(-len(section.chainage_m) // _MOST_BARS)
    stations = np.arange(stride // 2, len(section.chainage_m), stride)
    return stations[np.isfinite(section.depth_lo_m + section.depth_hi_m)[stations]]
