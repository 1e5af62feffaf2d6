"""The report's tables, as columns of text with the rows that need a second look."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.table import Table
from ...inversion.options import UNKNOWN_COVER, InversionOptions
from ...mapping.options import MapOptions
from ...model import schemas
from ...model.boreholes import Boreholes, holes_in
from ...model.interpretation import NORMAL_90
from ...model.map_schemas import NOT_COMPARED
from ...model.result_tables import ResultTables
from ...model.tabulated import stationing_of
from ..sections.site import SiteResults
from ..units import MISSING, Units, compass, number
from .blocks import Column

_DECLARED = {**InversionOptions.by_name(), **MapOptions.by_name()}
_ALWAYS_LISTED = (
    "method",
    "cover",
    "layer_count",
    "bedrock_layer",
    "bedrock_velocity_m_s",
    "fixed_velocities",
    "interpolation",
    "velocity_law",
    "borehole_use",
)


def lengths_column(name: str, values_m: Iterable[float], units: Units, decimals: int = 1) -> Column:
    """Lengths in the reader's unit, which the heading names."""
    return Column(f"{name} ({units.symbol})", [units.figure(each, decimals) for each in values_m])


def _chainages(
    name: str, spreads: Iterable[str], chainage_m: Floats, stations: Table, units: Units
) -> Column:
    """Chainages on some spreads, as their lines have them."""
    cells = [
        units.chainage(at_m, stationing_of(stations.of_spread(spread)))
        for spread, at_m in zip(spreads, chainage_m, strict=True)
    ]
    bare = [each.removesuffix(f" {units.symbol}") for each in cells]
    return Column(f"{name} ({units.symbol})", bare)


def _drilled(holes: Boreholes, units: Units) -> Column:
    cells = [holes.depth_text(hole, units.figure) for hole in range(len(holes))]
    return Column(f"Drilled depth ({units.symbol})", cells)


def intervals_column(
    name: str, lows_m: Iterable[float], highs_m: Iterable[float], units: Units
) -> Column:
    """The two ends of each, likewise."""
    ends = [list(map(units.figure, pair)) for pair in zip(lows_m, highs_m, strict=True)]
    cells = [MISSING if MISSING in pair else " to ".join(pair) for pair in ends]
    return Column(f"{name} ({units.symbol})", cells)


def _dip(dip_deg: float, towards_deg: float) -> str:
    if not np.isfinite(towards_deg):
        return number(dip_deg)
    return f"{number(abs(dip_deg))} {compass(towards_deg + 180 * (dip_deg < 0))}"


def _depths(stations: Table, units: Units) -> str:
    depth_m, least_m = stations["depth_m"], stations["depth_lo_m"]
    if np.isfinite(depth_m).any():
        return f"{units.figure(np.nanmin(depth_m))} to {units.figure(np.nanmax(depth_m))}"
    return f"over {units.figure(np.nanmin(least_m))}" if np.isfinite(least_m).any() else MISSING


def _stretch(stations: Table, units: Units, has_plus: bool) -> str:
    if not len(stations):
        return MISSING
    stationing = replace(stationing_of(stations), has_plus=has_plus)
    along_m = stations["chainage_m"]
    first, last = (units.chainage(at_m, stationing) for at_m in (along_m.min(), along_m.max()))
    return f"{first.removesuffix(f' {units.symbol}')} to {last}"


def _mean(values: Floats) -> float:
    return float(np.nanmean(values)) if np.isfinite(values).any() else np.nan


def spreads_table(site: SiteResults, units: Units) -> tuple[list[Column], list[bool]]:
    """A row a spread."""
    spreads = site.results[schemas.SPREADS]
    stations = [site.results[schemas.STATIONS].of_spread(name) for name in spreads["spread"]]
    length_m = [np.ptp(each["chainage_m"]) if len(each) else np.nan for each in stations]
    low_m, high_m = ([_mean(each[f"depth_{end}_m"]) for each in stations] for end in ("lo", "hi"))
    towards_deg = (
        spreads["azimuth_deg"] + (0 if site.results.crs else np.nan) + 0 * spreads["dip_deg"]
    )
    columns = [
        Column("Spread", list(spreads["spread"]), is_text=True),
        Column("Status", list(spreads["status"]), is_text=True),
        lengths_column("Length", length_m, units, 0),
        Column("Layers", [str(count) if count > 0 else MISSING for count in spreads["layers"]]),
        Column(f"Depth range ({units.symbol})", [_depths(each, units) for each in stations]),
        lengths_column("Mean depth", spreads["depth_m"], units),
        intervals_column("Mean 90 % interval", low_m, high_m, units),
        Column(
            f"Velocity ({units.symbol}/s)",
            [units.figure(each, -1) for each in spreads["velocity_m_s"]],
        ),
        Column("Dip (°)", list(map(_dip, spreads["dip_deg"], towards_deg))),
        Column("Misfit (ms)", [number(each, 2) for each in spreads["rms_ms"]]),
    ]
    if any(stationing_of(each).origin_m for each in stations):
        has_plus = any(stationing_of(each).has_plus for each in stations)
        columns[2] = Column("Chainage", [_stretch(each, units, has_plus) for each in stations])
    return columns, [status != schemas.OK for status in spreads["status"]]


def boreholes_table(holes: Table, units: Units, is_mapped: bool) -> tuple[list[Column], list[bool]]:
    """Seismic against drilled depth."""
    verdicts = list(holes["verdict"])
    half_m = NORMAL_90 * holes["seismic_sd_m"]
    columns = [
        Column("Borehole", list(holes["borehole"]), is_text=True),
        lengths_column("Distance to a geophone", holes["distance_m"], units, 0),
        _drilled(holes_in(holes), units),
        lengths_column("Seismic depth", holes["seismic_m"], units),
        Column(f"90 % interval (±\u00a0{units.symbol})", [units.figure(each) for each in half_m]),
        lengths_column("Seismic less drilled", holes["difference_m"], units),
        Column("Verdict", verdicts, is_text=True),
    ]
    if np.isfinite(holes["predicted_m"]).any() and len(holes) > 1:
        columns.append(lengths_column("From the others", holes["predicted_m"], units))
    if is_mapped and np.isfinite(holes["tied_m"]).any():
        columns.append(lengths_column("Depth on the map", holes["tied_m"], units))
    return columns, [each not in (schemas.AGREES, NOT_COMPARED) for each in verdicts]


def tied_holes(results: ResultTables) -> Table:
    """Each borehole's row of `control` on the spread that it is nearest to."""
    holes = results[schemas.CONTROL].where("kind", schemas.BOREHOLE)
    nearest = {holes["borehole"][row]: row for row in np.argsort(-holes["distance_m"])}
    return holes.take(np.array([nearest[name] for name in sorted(nearest)], dtype=int))


def bearing_holes(results: ResultTables) -> set[str]:
    """The boreholes that moved or narrowed any section."""
    holes = results[schemas.CONTROL].where("kind", schemas.BOREHOLE)
    # Earlier releases stored neither `least_depth_m` nor `bears`, and used all that they kept.
    is_earlier = np.isnan(holes["least_depth_m"]) & (holes["verdict"] != schemas.SET_ASIDE)
    return set(holes["borehole"][holes["bears"] | is_earlier])


def control_table(known: Table, stations: Table, units: Units) -> tuple[list[Column], list[bool]]:
    """Boreholes, or else the interpreter's depths, beside what the sections make of them."""
    place = [
        Column("Spread", list(known["spread"]), is_text=True),
        _chainages("Chainage", known["spread"], known["chainage_m"], stations, units),
    ]
    if known["kind"][0] == schemas.BOREHOLE:
        columns = [
            Column("Borehole", list(known["borehole"]), is_text=True),
            *place,
            lengths_column("Off the line", known["distance_m"], units, 0),
            _drilled(holes_in(known, "known_m"), units),
        ]
    else:
        columns = [
            *place,
            lengths_column("Interpreter's depth", known["known_m"], units),
            lengths_column("Tolerance", known["tolerance_m"], units),
        ]
    columns += [
        lengths_column("Before ties", known["seismic_m"], units),
        lengths_column("From the others", known["predicted_m"], units),
        intervals_column(
            "Its 90 % interval", known["predicted_lo_m"], known["predicted_hi_m"], units
        ),
        lengths_column("On the section", known["tied_m"], units),
        Column("Verdict", list(known["verdict"]), is_text=True),
    ]
    return columns, [verdict != schemas.AGREES for verdict in known["verdict"]]


def ties_table(ties: Table, stations: Table, units: Units) -> tuple[list[Column], list[bool]]:
    """A row a crossing."""
    columns = []
    for side in "ab":
        columns += [
            Column(f"Spread {side.upper()}", list(ties[f"spread_{side}"]), is_text=True),
            _chainages("At", ties[f"spread_{side}"], ties[f"chainage_{side}_m"], stations, units),
            lengths_column("Depth", ties[f"depth_{side}_m"], units),
        ]
    columns += [
        lengths_column("Mis-tie", ties["mistie_m"], units),
        lengths_column("Allowed", ties["allowed_m"], units),
        Column("Agree", ["yes" if agree else "no" for agree in ties["agree"]], is_text=True),
        Column("True dip (°)", list(map(_dip, ties["dip_deg"], ties["dip_direction_deg"]))),
    ]
    return columns, [not agree for agree in ties["agree"]]


def setting_texts(values: Mapping[str, Any]) -> dict[str, tuple[str, str]]:
    """The label and value in words of each stored setting, by name."""

    texts = {}
    for name, value in values.items():
        if isinstance(value, bool):
            text = "yes" if value else "no"
        elif value is None or value == "":
            text = UNKNOWN_COVER if name == "cover" else "not set"
        else:
            text = f"{value:g}" if isinstance(value, float) else str(value)
            text += f" {_DECLARED[name].unit}" if name in _DECLARED else ""
        texts[name] = _DECLARED[name].label if name in _DECLARED else name, text.strip()
    return texts


def settings_table(values: Mapping[str, Any]) -> list[Column]:
    """The main settings, and any other that is not at its default."""
    defaults = {name: option.default for name, option in _DECLARED.items()}
    listed = {name: values[name] for name in _ALWAYS_LISTED if name in values}
    listed |= {name: value for name, value in values.items() if value != defaults.get(name)}
    rows = list(setting_texts(listed).values()) or [("Settings", "not recorded")]
    labels, texts = zip(*rows, strict=True)
    return [Column("Setting", labels, is_text=True), Column("Value", texts, is_text=True)]
