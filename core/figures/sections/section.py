"""What one section shows, as arrays along its chainage and in words."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Booleans, Floats
from ...base.chainage import Stationing
from ...base.options import reword
from ...base.polyline import azimuth_of
from ...base.table import Table
from ...model import schemas
from ...model.annotations import Note
from ...model.boreholes import KnownDepth, Stratum
from ...model.extra_schemas import CELLS
from ...model.result_tables import ResultTables
from ...model.tabulated import stationing_of
from ...model.water_table import saturated_layer, water_table_doubt
from ...reading.boreholes import strata, vocabulary
from ..presentation import Presentation
from ..theme import POSSIBLE_WATER_TABLE_LABEL, WATER_TABLE_LABEL
from ..units import Units, counted, crs_name, number
from .interfaces import FROM_PICKS, UNTIED
from .shear import Sounding, investigation_m, soundings_of

_SLIVER_RELIEF = 3.0
_VISIBLE_SHARE = 0.02


class Crossing(NamedTuple):
    """Another spread's depth where it crosses this one."""

    name: str
    chainage_m: float
    depth_m: float
    depth_lo_m: float
    depth_hi_m: float


class Shot(NamedTuple):
    """A shot's place along the section."""

    chainage_m: float
    ground_m: float
    buried_m: float


@dataclass(frozen=True, eq=False)
class CrossSection:
    """A spread, or a line drawn through the rasters, ready to draw.

    The first arrays have a value for each station; `top_m`, `layer_m_s` and `gradient_per_s` are
    (layer, station). `results` holds the spread's rows, and is empty for a drawn line.
    `pattern` names a column of the cells to draw in place of their velocity, and `shows_shear`
    draws the shear velocity. `presentation` is as much of the interpreter's as bears on this
    section.
    """

    name: str
    results: ResultTables
    points: Floats
    chainage_m: Floats
    ground_m: Floats
    depth_m: Floats
    depth_lo_m: Floats
    depth_hi_m: Floats
    velocity_m_s: Floats
    constrained: Booleans
    top_m: Floats
    layer_m_s: Floats
    gradient_per_s: Floats
    holes: tuple[Hole, ...] = ()
    crossings: tuple[Crossing, ...] = ()
    faults_m: tuple[float, ...] = ()
    outcrops_m: tuple[tuple[float, float], ...] = ()
    rays: tuple[Floats, ...] = ()
    pattern: str = ""
    shows_shear: bool = False
    presentation: Presentation = field(default_factory=Presentation)

    @classmethod
    def of_spread(cls, own: ResultTables, name: str) -> CrossSection:
        """The section of a spread, from its own rows. A failed one has no layers."""
        stations = own[schemas.STATIONS].sorted_by("chainage_m")
        stations = stations.take(np.isfinite(stations["chainage_m"] + stations["ground_m"]))
        cells = own[CELLS].take((own[CELLS]["column"] >= 0) & (own[CELLS]["row"] >= 0))
        along = ("chainage_m", "ground_m", "depth_m", "depth_lo_m", "depth_hi_m", "velocity_m_s")
        arrays: dict[str, Any] = {column: stations[column] for column in along}
        return cls(
            name=name,
            results=own.including([stations, cells]),
            points=stations.points(),
            constrained=stations["quality"] != schemas.UNCONSTRAINED,
            **arrays,
            **_layer_arrays(own[schemas.LAYERS], stations),
        )

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The spread's row of `spreads`; empty for a drawn line."""
        table = self.results[schemas.SPREADS]
        return {name: column[0] for name, column in table.columns.items()} if len(table) else {}

    @property
    def stations(self) -> Table:
        """The spread's rows of `stations`, in the order of the arrays."""
        return self.results[schemas.STATIONS]

    @cached_property
    def stationing(self) -> Stationing:
        """How its chainages are shown: as those of its line."""
        return stationing_of(self.stations)

    @cached_property
    def known(self) -> list[KnownDepth]:
        """The depths that the interpreter set."""
        own = self.results[schemas.CONTROL].where("kind", schemas.INTERPRETER)
        return list(map(KnownDepth, own["chainage_m"], own["known_m"], own["tolerance_m"]))

    @cached_property
    def seismic_m(self) -> Floats:
        """Depth before ties, if anything known has moved bedrock visibly; else NaN."""
        return _if_apart(self._of_stations("seismic_depth_m"), self.depth_m)

    @cached_property
    def earlier_depths_m(self) -> dict[str, Floats]:
        """Bedrock FROM_PICKS alone, and UNTIED but with surface waves. NaN where it adds nothing.

        Where surface waves have moved nothing, the depth before ties is that from the picks alone.
        """
        picks_m = self._of_stations("picks_depth_m")
        picks_m = np.where(np.isnan(picks_m), self._of_stations("seismic_depth_m"), picks_m)
        return {
            FROM_PICKS: _if_apart(picks_m, self.depth_m),
            UNTIED: _if_apart(self.seismic_m, picks_m),
        }

    @cached_property
    def soft_layer_m(self) -> tuple[Floats, Floats]:
        """Depth to the top and the base of a soft layer, as far as it is over bedrock; else NaN."""
        top_m, base_m = self._of_stations("soft_top_m"), self._of_stations("soft_base_m")
        is_known = top_m <= base_m
        top_m, base_m = np.where(is_known, np.fmin([top_m, base_m], self.depth_m), np.nan)
        return top_m, base_m

    @property
    def has_soft_layer(self) -> bool:
        top_m, base_m = self.soft_layer_m
        return bool((base_m > top_m).any())

    @cached_property
    def soundings(self) -> list[Sounding]:
        """The profiles of shear velocity that its section of that is drawn from."""
        return soundings_of(self.results)

    @property
    def has_shear(self) -> bool:
        return self.is_drawable and bool(self.soundings)

    @cached_property
    def investigation_m(self) -> Floats:
        """Depth down to which shear velocity is measured, if it `has_shear`."""
        return investigation_m(self.soundings, self.chainage_m)

    def of_shear(self) -> CrossSection:
        """The section of shear velocity, without the marks that concern first arrivals alone."""
        return replace(self, shows_shear=True, rays=(), crossings=(), faults_m=())

    def _of_stations(self, column: str) -> Floats:
        if not len(self.stations):
            return np.full(len(self.chainage_m), np.nan)
        return np.asarray(self.stations[column], dtype=float)

    @cached_property
    def water_table_m(self) -> Floats:
        """Depth to the top of the layer that is as fast as saturated soil; NaN if none is."""
        layer = saturated_layer(self.results[schemas.LAYERS])
        if not 1 < layer <= len(self.top_m) or self.presentation.look.hide_water_table:
            return np.full(len(self.chainage_m), np.nan)
        return self.top_m[layer - 1]

    @cached_property
    def water_table_doubt(self) -> str:
        """Why the ground under the water table may well be dry, if anything says so."""
        if np.isnan(self.water_table_m).all():
            return ""
        return water_table_doubt(self.results[schemas.LAYERS], self.summary.get("bedrock_layer", 0))

    @property
    def water_table_label(self) -> str:
        return POSSIBLE_WATER_TABLE_LABEL if self.water_table_doubt else WATER_TABLE_LABEL

    @cached_property
    def notes(self) -> list[Note]:
        """The interpreter's. One that a change of geometry has left beyond an end stands there."""
        first_m, last_m = self.chainage_m[[0, -1]].tolist()
        return [
            replace(note, chainage_m=min(max(note.chainage_m, first_m), last_m))
            for note in self.presentation.notes
        ]

    def is_bedrock(self, layer: int) -> bool:
        """Whether the top of a layer, counted from 0, is the bedrock surface."""
        if not 0 <= layer < len(self.top_m):
            return False
        return bool(
            np.allclose(self.top_m[layer], self.depth_m, rtol=0.02, atol=0.01, equal_nan=True)
        )

    @property
    def has_ground(self) -> bool:
        """Whether there is any length of ground to draw, as there may be for a failed spread."""
        return len(self.chainage_m) > 1 and bool(np.ptp(self.chainage_m) > 0)

    @property
    def is_drawable(self) -> bool:
        """Whether there is a model of the ground to draw."""
        return self.has_ground and self.summary.get("status") != schemas.FAILED

    @property
    def has_thin_cover(self) -> bool:
        """Whether the relief is so great that, against elevation, the cover is a sliver."""
        depth_m = np.fmax(self.depth_m, self.depth_lo_m)
        if not np.isfinite(depth_m).any():
            return False
        return bool(np.ptp(self.ground_m) > _SLIVER_RELIEF * np.nanmedian(depth_m))

    @property
    def has_own_layers(self) -> bool:
        """False where the cover is drawn as one, at its average velocity, as along a drawn line."""
        return len(self.results[schemas.LAYERS]) > 0

    @property
    def has_tomogram(self) -> bool:
        return len(self.results[CELLS]) > 0

    @property
    def has_checkerboard(self) -> bool:
        return bool(np.isfinite(self.results[CELLS]["checker_found_percent"]).any())

    def checkerboard(self) -> tuple[CrossSection, CrossSection]:
        """The tomogram's test: the pattern that was put in, and the one found again."""
        true, found = (
            replace(self, pattern=f"checker_{each}_percent") for each in ("true", "found")
        )
        return true, found

    @property
    def not_reached(self) -> Booleans:
        """Stations where only a least depth is known."""
        return np.isnan(self.depth_m) & np.isfinite(self.depth_lo_m)

    @cached_property
    def shots(self) -> list[Shot]:
        """Each place where a shot was fired, by chainage."""
        fit = self.results[schemas.FIT]
        columns = [fit[name] for name in ("shot_chainage_m", "shot_ground_m", "shot_depth_m")]
        places = np.nan_to_num(np.column_stack(columns)[np.isfinite(columns[0] + columns[1])])
        return [Shot(*place) for place in np.unique(places, axis=0).tolist()]

    @property
    def azimuth_deg(self) -> float:
        """Direction of rising chainage; NaN in local coordinates, which have no north."""
        if not self.results.crs or not self.has_ground:
            return np.nan
        return azimuth_of(self.points[-1] - self.points[0])

    def at(self, values: Floats, chainage_m: Any) -> Any:
        """Values of the stations, interpolated at other chainages."""
        return np.interp(chainage_m, self.chainage_m, values)

    def ground_at(self, chainage_m: Any) -> Any:
        """Ground elevation, which beyond the geophones runs out to the shots."""
        return np.interp(chainage_m, *self.ground_profile)

    @cached_property
    def ground_profile(self) -> tuple[Floats, Floats]:
        """Chainage and elevation of the geophones and of the shots beyond them."""
        before = [shot[:2] for shot in self.shots if shot.chainage_m < self.chainage_m[0]]
        after = [shot[:2] for shot in self.shots if shot.chainage_m > self.chainage_m[-1]]
        profile = np.array([*before, *zip(self.chainage_m, self.ground_m, strict=True), *after])
        return profile[:, 0], profile[:, 1]

    def point_at(self, chainage_m: float) -> tuple[float, float]:
        """Easting and northing of a chainage between the end stations."""
        east_m, north_m = (float(self.at(axis, chainage_m)) for axis in self.points.T)
        return east_m, north_m

    def layer_velocity(self, layer: int, depth_m: Floats) -> Floats:
        """Velocity in a layer (from 0) at depths given for each station.

        Head waves run along the top of bedrock, so its gradient is not drawn on below it.
        """
        if layer + 1 < len(self.top_m):
            anchor_m = (self.top_m[layer] + self.top_m[layer + 1]) / 2
        else:
            anchor_m = self.top_m[layer]
            seen_m = np.where(self.not_reached, np.fmax(self.depth_lo_m, anchor_m), anchor_m)
            depth_m = np.minimum(depth_m, seen_m)
        rise_m_s = np.nan_to_num(self.gradient_per_s[layer]) * (depth_m - anchor_m)
        return np.maximum(self.layer_m_s[layer] + rise_m_s, 0.3 * self.layer_m_s[layer])

    def read_out(self, chainage_m: float, units: Units) -> str:
        """Depth, interval and velocity at a chainage, in words."""
        columns = self.depth_m, self.depth_lo_m, self.depth_hi_m, self.velocity_m_s
        depth_m, low_m, high_m, velocity_m_s = (self.at(column, chainage_m) for column in columns)
        place = f"At {units.chainage(chainage_m, self.stationing, 1)}: "
        if np.isnan(depth_m):
            if np.isnan(low_m):
                return place + "no depth"
            return f"{place}bedrock not reached, deeper than {units.length(low_m)}"
        parts = [f"{place}depth {units.length(depth_m)}"]
        if np.isfinite(low_m + high_m):
            parts[0] += f" (90 %: {units.span(low_m, high_m)})"
        if np.isfinite(velocity_m_s):
            parts.append(units.velocity(velocity_m_s))
        if self.at(self.constrained.astype(float), chainage_m) < 1:
            parts.append("unconstrained")
        return ", ".join(parts)


def _if_apart(depth_m: Floats, other_m: Floats) -> Floats:
    """A line, if it can anywhere be told from another."""
    is_apart = (np.abs(depth_m - other_m) > _VISIBLE_SHARE * depth_m).any()
    return np.where(is_apart, depth_m, np.nan)


def headline(section: CrossSection, units: Units) -> str:
    """Depth, velocity, method and misfit."""
    if section.shows_shear:
        return _shear_headline(section, units)
    summary, parts = section.summary, []
    if np.isfinite(section.depth_m).any():
        depths = units.span(np.nanmin(section.depth_m), np.nanmax(section.depth_m))
        parts.append(f"Bedrock {depths} deep")
    elif section.not_reached.any():
        parts.append(
            f"Bedrock not reached, deeper than {units.length(np.nanmin(section.depth_lo_m))}"
        )
    if np.isfinite(summary.get("velocity_m_s", np.nan)):
        parts.append(f"median {units.velocity(summary['velocity_m_s'])}")
    if summary.get("method"):
        layers = summary["layers"] > 0 and not section.has_tomogram
        parts.append(
            f"{summary['method']}, {counted(summary['layers'], 'layer')}"
            if layers
            else summary["method"]
        )
    if np.isfinite(summary.get("rms_ms", np.nan)):
        parts.append(f"misfit {number(summary['rms_ms'], 2)} ms RMS")
    return " · ".join(parts)


def _shear_headline(section: CrossSection, units: Units) -> str:
    seen_m = [each.investigation_m for each in section.soundings]
    return (
        f"Shear velocity from surface waves · {counted(len(seen_m), 'sounding')} · "
        f"measured down to {units.span(min(seen_m), max(seen_m))}"
    )


def describe_ends(section: CrossSection, chainages_m: tuple[float, float] | None = None) -> str:
    """Where on the map the section, or a stretch of it, starts and ends."""
    if not section.results.crs:
        return "Local coordinates."
    places = map(section.point_at, chainages_m or section.chainage_m[[0, -1]])
    first, last = (f"{east:.0f} E {north:.0f} N" for east, north in places)
    return f"From {first} to {last}, {crs_name(section.results.crs)}."


def status_message(section: CrossSection) -> str:
    """The spread's message, led by its status unless that is ok."""
    if section.is_drawable and not len(section.stations):
        return "Interpolated from the maps. The overburden is drawn at its average velocity."
    status, message = section.summary.get("status"), reword(section.summary.get("message", ""))
    return (
        f"{status.capitalize()}. {message}".strip()
        if status in (schemas.DOUBTFUL, schemas.FAILED)
        else message
    )


def _layer_arrays(layers: Table, stations: Table) -> dict[str, Any]:
    """Rows of `layers` as (layer, station) arrays, in whatever order they are stored."""
    place = {geophone: index for index, geophone in enumerate(stations["geophone"])}
    station = np.array([place.get(geophone, -1) for geophone in layers["geophone"]], dtype=int)
    kept = (station >= 0) & (layers["layer"] > 0)
    shape = (int(layers["layer"][kept].max(initial=0)), len(stations))
    arrays = {}
    columns = {"top_m": "top_m", "layer_m_s": "velocity_m_s", "gradient_per_s": "gradient_per_s"}
    for name, column in columns.items():
        arrays[name] = np.full(shape, np.nan)
        arrays[name][layers["layer"][kept] - 1, station[kept]] = layers[column][kept]
    return arrays


def stratum_family(stratum: Stratum) -> str:
    """Which of `theme.LOG_COLOURS` it has: one for each family of soil, and two for rock."""
    if stratum.is_rock:
        return "weathered rock" if "weathered" in stratum.name else "rock"
    kind = strata.name_stratum(stratum.name)[1]
    if kind == vocabulary.ROCK:
        return vocabulary.MIXED
    return kind if kind in vocabulary.SOILS else "other"


class Hole(NamedTuple):
    """A borehole projected onto a section. `side` is its compass direction from the line.

    Where its log gives only a range for rockhead, that runs from `range_top_m` to `depth_m`.
    """

    name: str
    chainage_m: float
    offset_m: float
    side: str
    depth_m: float
    reached: bool
    log: tuple[Stratum, ...] = ()
    water_m: float = float("nan")
    is_set_aside: bool = False
    range_top_m: float = float("nan")

    @property
    def is_range(self) -> bool:
        """Whether rockhead is only known to lie in a range."""
        return self.range_top_m < self.depth_m

    @property
    def foot_m(self) -> float:
        """How deep it is drawn: to bedrock, to its water level or to the end of its log."""
        return max(self.depth_m, self.water_m, *(each.base_m for each in self.log))

    def label(self, name: str, units: Units) -> str:
        """A form of its name, with its offset from the line."""
        is_on_line = self.offset_m * units.per_metre < 0.5
        place = (
            "on line" if is_on_line else f"{units.length(self.offset_m, 0)} {self.side or 'off'}"
        )
        return f"{name} ({place}{', set aside' * self.is_set_aside})"
