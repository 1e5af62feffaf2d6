"""A whole survey's results, from which the section of any one spread is quickly made."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from shapely.geometry import LineString, Point

from ...base.arrays import Floats
from ...base.feedback import SILENT, Feedback
from ...base.polyline import azimuth_of, nearest_places, steps_m
from ...base.table import Table
from ...mapping.products.ties import line_ties, share_an_origin
from ...model.boreholes import NO_HOLES, Boreholes, holes_in, stored_boreholes
from ...model.extra_schemas import CELLS
from ...model.map_schemas import BOREHOLE_TIES, FAULTS
from ...model.result_tables import ResultTables
from ...model.schemas import CONTROL, FIT, LAYERS, SET_ASIDE, SPREADS, STATIONS
from ...model.shear_schemas import VS_PROFILES
from ..options import LookOptions, SectionOptions
from ..presentation import Presentation
from ..units import compass
from .interfaces import INTERFACES, lines_in_3d
from .section import Crossing, CrossSection, Hole

_USUAL_RANGE_M_S = (300.0, 5000.0)
# Shear velocities run on this far, so that the stiffest soil is still paler than rock.
_ROOM_FOR_ROCK = 1.4
# A hole further than this share of the spread beyond its end is not on its section.
_HOLE_OVERHANG = 0.1


@dataclass(frozen=True, eq=False)
class SiteResults:
    """Results, with boreholes and fault lines if they are not those stored with the results.

    `stale` says, in sentences, why the results are known to be out of date. `presentation` is
    from their survey document, and goes with every section that is made here.
    """

    results: ResultTables
    given_boreholes: Boreholes | None = None
    given_faults: tuple[Floats, ...] = ()
    stale: tuple[str, ...] = ()
    presentation: Presentation = field(default_factory=Presentation)

    @property
    def stale_notice(self) -> str:
        """What every report and drawing of stale results must say; "" if they are current."""
        return f"Out of date: do not rely on these results. {' '.join(self.stale)}" * bool(
            self.stale
        )

    @cached_property
    def names(self) -> list[str]:
        """Every spread, failed ones included, even where only the stations are to hand."""
        return list(self.results[SPREADS].rows_by_spread or self.results[STATIONS].rows_by_spread)

    @cached_property
    def boreholes(self) -> Boreholes:
        """Those given; or else the inversion's, unless a later map was given others."""
        stored, ties = stored_boreholes(self.results), self.results[BOREHOLE_TIES]
        holes = self.given_boreholes or stored or NO_HOLES
        if not self.given_boreholes and not set(ties["borehole"]) <= set(holes.ids):
            holes = holes_in(ties)
        return replace(holes, outcrops=() if stored is None else stored.outcrops)

    @property
    def faults(self) -> list[Floats]:
        return [
            line for line in self.given_faults or self.results[FAULTS].geometry if len(line) > 1
        ]

    @cached_property
    def range_m_s(self) -> tuple[float, float]:
        """The velocities that the colour scale must span, but for a stray per cent."""
        cells = self.results[CELLS]
        sampled_m_s = cells["velocity_m_s"][cells["coverage_m"] > 0]
        return _range_of(np.r_[self.results[LAYERS]["velocity_m_s"], sampled_m_s])

    @cached_property
    def shear_range_m_s(self) -> tuple[float, float]:
        """The same for the measured shear velocities. Rock's would leave soil all one colour."""
        layers = self.results[VS_PROFILES]
        measured_m_s = layers["vs_m_s"][layers["measured"]]
        low_m_s, high_m_s = _range_of(measured_m_s if len(measured_m_s) else layers["vs_m_s"], 95)
        return low_m_s, _ROOM_FOR_ROCK * high_m_s

    @cached_property
    def lines(self) -> dict[str, Floats]:
        """The geophones' places on each spread that has any, in order of chainage."""
        stations, spreads = self.results[STATIONS], self.results[SPREADS]
        lines = dict(zip(spreads["spread"], spreads.geometry, strict=True))
        points = stations.points()
        for name, rows in stations.rows_by_spread.items():
            lines[name] = points[rows[np.argsort(stations["chainage_m"][rows], kind="stable")]]
        placed = {name: line[np.isfinite(line).all(axis=1), :2] for name, line in lines.items()}
        return {name: line for name, line in placed.items() if len(line)}

    @cached_property
    def has_map(self) -> bool:
        """False for bare profiles, each laid along its own x axis."""
        lines = list(self.lines.values())
        if self.results.crs or not lines:
            return bool(lines)
        return not share_an_origin(lines) and any(line[:, 1].any() for line in lines)

    @cached_property
    def _bounds(self) -> Floats:
        """West, south, east and north of each line, widened by its longest step."""
        bounds = []
        for line in self.lines.values():
            step_m = steps_m(line).max(initial=0)
            bounds.append([*(line.min(axis=0) - step_m), *(line.max(axis=0) + step_m)])
        return np.array(bounds).reshape(-1, 4)

    def prepare(self) -> None:
        """Do now, in the background, the work that would otherwise delay the first section."""
        _ = self.names, self.range_m_s, self.has_map, self._bounds, self.boreholes
        for table in self.results.tables.values():
            if "spread" in table.columns:
                _ = table.rows_by_spread

    def section(
        self, name: str, options: SectionOptions, own: ResultTables | None = None
    ) -> CrossSection:
        """A spread's section among its neighbours; from `own` if it has been solved anew."""
        own = own or self.results.of_spread(name)
        section = self.surround(CrossSection.of_spread(own, name), options)
        if options.rays and section.is_drawable and len(own[FIT]):
            return replace(section, rays=_rays(own, name, section.summary.get("method", "")))
        return section

    def surround(self, section: CrossSection, options: SectionOptions) -> CrossSection:
        """Add its presentation, and the boreholes, outcrops, faults and spreads on or near it."""
        spread = section.name if len(section.stations) else ""
        section = replace(section, presentation=self.presentation.on_section(spread, options.look))
        if not section.is_drawable or not self.has_map or np.isnan(section.points).any():
            return section
        verdicts = {
            name: verdict
            for control in (self.results[CONTROL], section.results[CONTROL])
            for name, verdict in zip(control["borehole"], control["verdict"], strict=True)
        }
        return replace(
            section,
            holes=tuple(
                hole._replace(is_set_aside=verdicts.get(hole.name) == SET_ASIDE)
                for hole in _holes(section, self.boreholes, options.borehole_reach_m)
            ),
            outcrops_m=tuple(_outcrops_m(section, self.boreholes)),
            crossings=self._crossings(section),
            faults_m=tuple(
                at_m
                for line in self.faults
                for at_m, _ in _cuts_m(section, LineString(line[:, :2]))
            ),
        )

    def interface_lines(self, feedback: Feedback = SILENT) -> Table:
        """Every spread's lines in three dimensions."""
        tables = []
        for done, name in enumerate(self.names):
            feedback.step(done / len(self.names))
            section = CrossSection.of_spread(self.results.of_spread(name), name)
            own = self.presentation.on_section(name, LookOptions())
            tables.append(lines_in_3d(replace(section, presentation=own)))
        return Table.concatenate(INTERFACES, tables)

    def nearest(self, point: Floats, reach_m: float) -> str | None:
        """The spread that passes nearest to a point, if any comes within reach."""
        gaps_m = {
            name: LineString(np.repeat(self.lines[name], 2, axis=0)).distance(Point(point))
            for name in self._near(point - reach_m, point + reach_m)
        }
        name = min(gaps_m, key=gaps_m.__getitem__, default=None)
        return name if name is not None and gaps_m[name] <= reach_m else None

    def _near(self, low: Floats, high: Floats) -> list[str]:
        near = (self._bounds[:, :2] <= high).all(axis=1) & (self._bounds[:, 2:] >= low).all(axis=1)
        return [name for name, is_near in zip(self.lines, near, strict=True) if is_near]

    def _crossings(self, section: CrossSection) -> tuple[Crossing, ...]:
        """Spreads of the section's own line were made to agree with it, so are no check."""
        stations, crossings = self.results[STATIONS], []
        own_line = set(filter(None, section.stations["line"]))
        for name in self._near(section.points.min(axis=0), section.points.max(axis=0)):
            other = stations.of_spread(name)
            if (name == section.name and len(section.stations)) or len(other) < 2:
                continue
            if other["line"][0] in own_line:
                continue
            other = other.sorted_by("chainage_m")
            for here_m, there_m in _meetings_m(section, other):
                depths_m = [
                    float(np.interp(there_m, other["chainage_m"], other[column]))
                    for column in ("depth_m", "depth_lo_m", "depth_hi_m")
                ]
                if np.isfinite(depths_m[0]):
                    filled_m = np.nan_to_num(depths_m, nan=depths_m[0]).tolist()
                    crossings.append(Crossing(name, here_m, *filled_m))
        return tuple(crossings)


def _range_of(velocity_m_s: Floats, top_percent: float = 99) -> tuple[float, float]:
    velocity_m_s = velocity_m_s[velocity_m_s > 0]
    if not len(velocity_m_s):
        return _USUAL_RANGE_M_S
    low_m_s, high_m_s = np.percentile(velocity_m_s, [1, top_percent])
    return float(low_m_s), float(high_m_s)


def _meetings_m(section: CrossSection, other: Table) -> list[tuple[float, float]]:
    """Chainage on the section and on another spread, wherever the line ties have them meet."""
    values = {"spread": "", "chainage_m": section.chainage_m}
    own = Table.build(STATIONS, len(section.points), values, section.points)
    both = Table.concatenate(STATIONS, [own, other])
    ties = line_ties(ResultTables({STATIONS.name: both}, section.results.crs))
    return list(zip(ties["chainage_a_m"].tolist(), ties["chainage_b_m"].tolist(), strict=True))


def _rays(own: ResultTables, name: str, method: str) -> tuple[Floats, ...]:
    """The rays of the picks that are turned on. The classical methods trace none."""
    if method == "layered" and len(own[LAYERS]):
        from ...inversion.layered.tracing.rays import trace_rays
    elif method == "tomography" and len(own[CELLS]):
        from ...inversion.tomography.rays import trace_rays
    else:
        return ()
    rays = trace_rays(own, name)
    return tuple(ray for ray, used in zip(rays, own[FIT]["used"], strict=True) if used)


def _holes(section: CrossSection, boreholes: Boreholes, reach_m: float) -> tuple[Hole, ...]:
    places = boreholes.points
    range_top_m = np.where(boreholes.is_measured, np.nan, boreholes.bounds_m[0])
    # Run the line on a little, so that a hole just beyond its end stands at its true chainage.
    overhang_m = min(reach_m, _HOLE_OVERHANG * float(np.ptp(section.chainage_m)))
    heading = section.points[-1] - section.points[0]
    beyond = heading * overhang_m / max(float(np.hypot(*heading)), 1e-9)
    line = np.vstack([section.points[0] - beyond, section.points, section.points[-1] + beyond])
    first_m, last_m = section.chainage_m[[0, -1]]
    along_m = np.r_[first_m - overhang_m, section.chainage_m, last_m + overhang_m]
    near = (places >= line.min(axis=0) - reach_m) & (places <= line.max(axis=0) + reach_m)
    rows, holes = np.flatnonzero(near.all(axis=1) & np.isfinite(boreholes.bedrock_depth_m)), []
    for row, at_m, gap in zip(rows, *nearest_places(line, along_m, places[rows]), strict=True):
        offset_m = float(np.hypot(*gap))
        if offset_m <= reach_m and along_m[0] < at_m < along_m[-1] - 1e-9:
            side = compass(azimuth_of(gap)) if section.results.crs else ""
            depth_m, reached = float(boreholes.bedrock_depth_m[row]), bool(boreholes.reached[row])
            logged = boreholes.log(int(row)), boreholes.water_m(int(row))
            hole = Hole(boreholes.ids[row], at_m, offset_m, side, depth_m, reached, *logged)
            holes.append(hole._replace(range_top_m=float(range_top_m[row])))
    return tuple(sorted(holes, key=lambda hole: hole.offset_m))


def _outcrops_m(section: CrossSection, boreholes: Boreholes) -> Iterator[tuple[float, float]]:
    """The stretches that cross an outcrop, or pass within half a spacing of one."""
    line, reach_m = LineString(section.points), float(np.median(np.diff(section.chainage_m))) / 2
    for outcrop in (each for each in boreholes.outcrops if each.distance(line) < reach_m):
        is_crossed = outcrop.area and outcrop.intersection(line).length
        yield from _cuts_m(section, outcrop if is_crossed else outcrop.buffer(reach_m))


def _cuts_m(section: CrossSection, shape: Any) -> list[tuple[float, float]]:
    """First and last chainage of each place where a shape on the map cuts the section."""
    cut = LineString(section.points).intersection(shape)
    parts = [] if cut.is_empty else getattr(cut, "geoms", [cut])
    ends = np.reshape([part.coords[at] for part in parts for at in (0, -1)], (-1, 2))
    ends_m = nearest_places(section.points, section.chainage_m, ends)[0].reshape(-1, 2)
    return [(min(pair), max(pair)) for pair in ends_m.tolist()]
