"""Settings for reading a survey. Each settles something that the data may leave in doubt."""

from dataclasses import dataclass
from typing import Any

from ..base.options import Options, group, mention, option
from .formats.limits import MOST_STATIONS_IN_SPREAD

AUTOMATIC = "automatic"
ALONG_LINE, FROM_SHOT = "along-line", "from-shot"
FOOT_M = 0.3048
METRES_PER_UNIT = {"m": 1.0, "ft": FOOT_M, "cm": 0.01, "km": 1000.0}
MILLISECONDS_PER_UNIT = {"ms": 1.0, "s": 1000.0, "us": 0.001}
SHOT_LAYOUTS = ("3", "5", "7")
LINES = mention("Lines or GPS table", "lines")


def _column(label: str, holds: str) -> Any:
    help_text = (
        f"Heading of the column that holds {holds}. Leave it empty to find the column by its "
        "name. Where tables differ, give each heading, with semicolons between."
    )
    return option(str, "", f"{label} column", help_text)


def _table_crs() -> Any:
    return option(
        str,
        "",
        "CRS of tables that have none",
        "The coordinate system of x and y columns, GPS tables and end points, such as EPSG:32632. "
        "Layers keep their own. Left empty, it is the DEM's or the project's, if they fit that.",
    )


def _local_coordinates() -> Any:
    return option(
        bool,
        False,
        "Coordinates with no CRS are a local grid",
        "Accept x and y that belong to no CRS. The results then have no place on a map.",
    )


@dataclass(frozen=True, kw_only=True)
class ColumnOptions(Options):
    """Headings that are not recognised by themselves."""

    spread_column: str = _column("Spread", "the spread's name")
    geophone_column: str = _column("Geophone", "the geophone's id")
    shot_column: str = _column("Shot", "the shot's id")
    time_column: str = _column("Time", "the first-break time")
    error_column: str = _column("Pick error", "the pick's error")
    layer_column: str = _column("Pinned layer", "the layer that a pick is pinned to")
    used_column: str = _column("Used", "whether a pick is used")
    x_column: str = _column("Easting", "easting or longitude")
    y_column: str = _column("Northing", "northing or latitude")
    z_column: str = _column("Elevation", "ground elevation")
    chainage_column: str = _column("Chainage", "chainage in a station or GPS table")
    shot_depth_column: str = _column("Shot depth", "the shot's depth below ground")
    shot_chainage_column: str = _column("Shot chainage", "the shot's chainage in a pick table")
    geophone_chainage_column: str = _column(
        "Geophone chainage", "the geophone's chainage in a pick table"
    )
    geophone_depth_column: str = _column("Geophone depth", "the geophone's depth below ground")
    ignored_column: str = option(
        str, "", "Ignored column", "Headings of columns to pass over, with semicolons between."
    )


@dataclass(frozen=True, kw_only=True)
class UnitOptions(Options):
    """Units that the input does not state."""

    time_unit: str = option(
        str,
        AUTOMATIC,
        "Unit of pick times",
        "Milliseconds, seconds or microseconds. Automatic takes the unit in the heading, or else "
        "the one that gives plausible velocities.",
        choices=(AUTOMATIC, "ms", "s", "us"),
    )
    length_unit: str = option(
        str,
        AUTOMATIC,
        "Unit of chainages",
        "Metres or feet, for chainages, shot depths and local coordinates whose heading names no "
        "unit. Automatic takes the unit that the table's other positions name, or else metres. "
        "Map coordinates always have the unit of their CRS.",
        choices=(AUTOMATIC, "m", "ft"),
    )
    elevation_unit: str = option(
        str,
        AUTOMATIC,
        "Unit of station elevations",
        "Metres or feet, for elevations whose heading names no unit. Automatic takes the unit of "
        "chainages, but metres beside map coordinates; in a CRS measured in feet, it judges by the "
        "DEM or the geophone spacing.",
        choices=(AUTOMATIC, "m", "ft"),
    )
    dem_unit: str = option(
        str, "m", "Unit of the DEM's heights", "Metres or feet.", choices=("m", "ft")
    )

    @property
    def metres_per_dem_unit(self) -> float:
        """What the DEM's values must be multiplied by."""
        return METRES_PER_UNIT[self.dem_unit]


@dataclass(frozen=True, kw_only=True)
class LineOptions(Options):
    """How chainages are laid along a line."""

    start_offset_m: float = option(
        float,
        0.0,
        "Start offset",
        "Distance along the line from its start to chainage 0; negative if chainage 0 comes before "
        "the start. A line's own start_offset field overrides this.",
        unit="m",
        minimum=-1e7,
        maximum=1e7,
        parameter="START_OFFSET",
    )
    reverse: bool = option(
        bool,
        False,
        "Chainage runs from the line's far end",
        "Use this where the line was drawn against the direction of the survey. A line's own "
        "reverse field overrides this.",
    )
    along_slope: bool = option(
        bool,
        False,
        "Distances were taped along the slope",
        "Chainages and spacings follow the ground, and are reduced to horizontal distances with "
        "the elevations or the DEM.",
    )


@dataclass(frozen=True, kw_only=True)
class LayoutOptions(Options):
    """Where stations stand along a line that does not mark them."""

    geophone_count: int = option(
        int,
        0,
        "Geophones on each line (0 = as many as fit)",
        "With no spacing, they are spread evenly from end to end. With neither, each vertex is a "
        "geophone. A line's own geophone_count field overrides this.",
        minimum=0,
        maximum=MOST_STATIONS_IN_SPREAD,
    )
    spacing_m: float | None = option(
        float,
        None,
        "Geophone spacing",
        "Distance between geophones, the first being at chainage 0. A line's own spacing field "
        "overrides this.",
        unit="m",
        minimum=0.01,
        maximum=10_000,
        parameter="SPACING",
    )
    shot_chainages: str = option(
        str,
        "",
        "Shot chainages",
        "Chainages of shots 1, 2, 3... in metres, such as: -20; -1; 23; 47; 66. Named shots take "
        "them in order, forward first. A line's own shot_chainages field overrides this.",
    )


@dataclass(frozen=True, kw_only=True)
class PlacingOptions(Options):
    """Settings for staking out stations along lines."""

    layout: LayoutOptions = group(LayoutOptions)
    shot_layout: str = option(
        str,
        "5",
        "Shots on each line",
        "Used where no shot chainages are given. 3: the centre and half a spacing off each end. "
        "5: also half a spread's length off each end. 7: also the quarter points. A line's own "
        "shot_layout field overrides this.",
        choices=SHOT_LAYOUTS,
        advanced=False,
    )
    line: LineOptions = group(LineOptions)
    units: UnitOptions = group(UnitOptions)
    crs: str = _table_crs()
    local_coordinates: bool = _local_coordinates()


@dataclass(frozen=True, kw_only=True)
class ReadingOptions(Options):
    """Everything that can be said about how to read a survey."""

    crs: str = _table_crs()
    local_coordinates: bool = _local_coordinates()
    start_point: str = option(
        str,
        "",
        "Start of the line",
        "With the end point, places one spread's chainages on the map. Give easting,northing.",
    )
    end_point: str = option(
        str, "", "End of the line", "The other end of the line, as easting,northing."
    )
    line: LineOptions = group(LineOptions)
    layout: LayoutOptions = group(LayoutOptions)
    units: UnitOptions = group(UnitOptions)
    elevation_source: str = option(
        str,
        AUTOMATIC,
        "Take elevations from",
        "Automatic takes the stations' own elevations (a field, or else Z) and fills gaps from the "
        "DEM. With dem, the DEM replaces them.",
        choices=(AUTOMATIC, "dem"),
    )
    pick_stations: str = option(
        str,
        AUTOMATIC,
        "The picks' shot and geophone columns hold",
        "Station ids, or chainages along the line. Automatic takes ids where stations are given, "
        "and otherwise chainages.",
        choices=(AUTOMATIC, "ids", "chainages"),
    )
    file_coordinates: str = option(
        str,
        AUTOMATIC,
        "Coordinates in pick files are",
        "A profile (chainage and elevation) or a map (easting, northing and elevation). This also "
        "settles a table of stations or topography that could be either.",
        choices=(AUTOMATIC, "profile", "map"),
    )
    distances: str | None = option(
        str,
        None,
        "Distances in pick tables are measured",
        "Along the line, or from each shot. Left unset, the one is taken with which times rise "
        "away from the shots.",
        choices=(ALONG_LINE, FROM_SHOT),
    )
    pick_columns: str = option(
        str,
        "",
        "Headings for pick files that have none",
        "A heading for each column, with - for one that is not to be used, such as: time_ms; "
        "geophone_x; -; shot_x. Leave it empty to tell the columns by their numbers.",
    )
    station_columns: str = option(
        str,
        "",
        "Headings for GPS or station tables that have none",
        "Likewise, such as: chainage; x; y; z. Leave it empty to tell them by their numbers.",
    )
    join: str = option(
        str,
        AUTOMATIC,
        "Join into one profile",
        "Automatic joins only files that hold one shot each and are named alike. Overlapping also "
        "joins roll-along spreads that overlap or meet on one line.",
        choices=(AUTOMATIC, "overlapping", "never"),
    )
    encoding: str = option(
        str,
        "",
        "Text encoding",
        "The code page of text files that are not Unicode, such as cp1250. Empty means cp1252.",
    )
    columns: ColumnOptions = group(ColumnOptions)


named, refusal = ReadingOptions.named, ReadingOptions.refusal


@dataclass(frozen=True, kw_only=True)
class BoreholeOptions(Options):
    """How a table of boreholes is read."""

    borehole_column: str = _column("Borehole", "the borehole's name")
    bedrock_depth_column: str = _column("Bedrock depth", "the drilled depth to bedrock")
    reached_column: str = _column("Reached", "whether the hole reached bedrock")
    borehole_unit: str = option(
        str,
        "m",
        "Unit of borehole depths",
        "Metres or feet, where the heading names no unit.",
        choices=("m", "ft"),
    )
    water_depth_column: str = _column("Water depth", "the depth to water in the hole")
    log_top_column: str = _column("Stratum top", "the depth to the top of a stratum in a log")
    log_base_column: str = _column("Stratum base", "the depth to the base of a stratum in a log")
    description_column: str = _column("Description", "a stratum's description or code in a log")
    rock_strata: str = option(
        str,
        "",
        "Strata that are rock",
        "The strata of the logs that count as bedrock, with semicolons between, such as: "
        "sandstone; weathered sandstone. Left empty, they are told by their descriptions. Every "
        "run lists what it took as rock, for you to copy and correct.",
    )
    rockhead_depths: str = option(
        str,
        "",
        "Corrected rockheads",
        "Depths in metres that override what was read of some holes, with semicolons between, such "
        "as: BH1=6.5; BH2=>12 (not reached); BH3=4 to 9; BH4=unused. In Open Survey, a click on a "
        "log sets one.",
    )
