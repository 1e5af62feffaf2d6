"""What each of some dropped files is, by its content, and by its name where that cannot tell."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ..base.arrays import Floats
from ..base.errors import RockheadError
from ..base.feedback import SILENT, some_of
from ..base.options import mention
from ..model.folder import STORED_RASTERS
from ..model.stored import CURVES_FILE, DOCUMENT_FILE, MEMO_FILE, RESULTS_FILE
from .boreholes.ags_groups import is_ags, read_any_text
from .boreholes.intervals import holds_intervals
from .boreholes.other_formats import refuse_other_format
from .formats import refrapick, seisimager, unified
from .formats.cells import id_key, natural_key, parse_numbers
from .formats.delimited import read_delimited
from .formats.detect import holds_layers, read_pick_sheet
from .formats.names import read_heading, words_of
from .formats.numeric import MAP_COORDINATE
from .formats.sheet import Sheet
from .formats.text import read_bytes
from .georeferencing.crs import Geo
from .log import Log
from .options import ReadingOptions
from .records.files import holds_records, is_record
from .sources import LAYER_NAMES, WORKBOOKS, split_source, tables_in
from .tables.columns import Columns
from .tables.route_design import holds_design_levels, is_design_line
from .tables.wide import as_long, says_time

# RECORD_GEOMETRY places records. STATIONS holds both geophones and shots. LINES are line features,
# or a GPS or topography table. LOGS are borehole intervals or AGS files.
RECORDS, RECORD_GEOMETRY, PICKS = "records", "record geometry", "picks"
GEOPHONES, SHOTS, STATIONS, LINES = "geophones", "shots", "geophones and shots", "lines"
BOREHOLES, LOGS, OUTCROPS = "boreholes", "logs", "outcrops"
# A route's centreline and its design levels are for its corridor, and bear on no depth.
ALIGNMENT, DESIGN = "alignment", "design levels"
DEM, UNKNOWN = "dem", "not understood"
# The inputs that each kind of file is given to: arguments, and in capitals Processing parameters.
# A kind that is not here is recognised, but not used.
INPUTS = {
    RECORDS: ("records",),
    RECORD_GEOMETRY: ("geometry",),
    PICKS: ("picks",),
    GEOPHONES: ("geophones",),
    SHOTS: ("shots",),
    STATIONS: ("geophones", "shots"),
    LINES: ("lines",),
    DEM: ("dem",),
    BOREHOLES: ("boreholes",),
    LOGS: ("logs",),
    OUTCROPS: ("outcrops",),
}
ROUTE_INPUTS = {ALIGNMENT: ("alignment",), DESIGN: ("design",)}
# These take several files. Processing then has them under another name.
SEVERAL = {"records": "RECORDS", "picks": "FILES", "lines": "GPS_FILES"}
AMONG_RECORDS = (
    "It holds picks, but the records beside it are picked instead. To use both, give this file "
    "itself as the picks."
)
_RASTER_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"ncols", b"NCOLS")
_RASTER_SUFFIXES = (".vrt", ".img", ".hgt", ".dem", ".sdat", ".bil")
_SIDECAR = re.compile(
    r"(?i)^(\.|~\$)|\.(aux\.xml|ovr|tfw|prj|shx|cpg|qml|qmd|qix|csvt)$|-(wal|shm)$"
)
_LINE_NAME = re.compile(r"(?i)topo|elev|gps|coord|height")
_DEM_NAME = re.compile(r"(?i)dem|dtm|dgm|mnt|mdt|elev|lidar|srtm|terrain")
_OUTCROP_NAME = re.compile(r"(?i)outcrop|exposure|affleurement|aufschl|afloramiento|affiorament")
_ALIGNMENT_NAME = re.compile(
    r"(?i)align|cent(re|er).?line|(?<![a-z])(cl|route|axis|axe|achse|trasse|eje|asse)(?![a-z])"
)
_HEAD_LINES = 3000
_MOST_GLANCED_FILES, _MOST_GLANCED_BYTES = 100, 5_000_000


@dataclass(frozen=True, eq=False)
class Recognised:
    """A file, a layer in one, or a folder of records. To correct a guess, replace `kind`.

    `sheet` is the table as it stands, or its start, for a preview. `is_guess` says that only its
    numbers told what it is, and `reason` why it was not understood.
    """

    source: str
    kind: str
    sheet: Sheet | None = None
    is_guess: bool = False
    reason: str = ""


def recognise(paths: Sequence[str], geo: Geo, encoding: str = "") -> list[Recognised]:
    """Every file among `paths` or in a folder there. A folder's records count as one."""
    found = [each for path in _listed(paths) for each in _recognise_file(path, geo, encoding)]
    # Picks that lie among records may be an earlier picking's, or those of only some shots.
    among_records = {Path(each.source).parent for each in found if each.kind == RECORDS}
    for folder in filter(Path.is_dir, map(Path, paths)):
        own = [each for each in found if Path(each.source).parent == folder]
        if holds_records([folder]):
            found = [each for each in found if not (each in own and each.kind == RECORDS)]
            found.insert(0, Recognised(str(folder), RECORDS))
    found = with_route(found)
    dems = [each for each in found if each.kind == DEM]
    likely = [each for each in dems if _DEM_NAME.search(Path(each.source).name)] or dems
    spare = {each: "Another raster was taken as the DEM." for each in dems if each is not likely[0]}
    for each in (each for each in found if each.kind == PICKS and each.source not in paths):
        if Path(each.source).parent in among_records:
            spare[each] = AMONG_RECORDS
    # A GPS table's heights are the same as those of a topography table beside it.
    lines = [each for each in found if each.kind == LINES and each.sheet]
    placed = {_spread_key(each) for each in lines if each.sheet and _is_on_map(each.sheet)}
    for each in lines:
        if _spread_key(each) in placed and each.sheet and not _is_on_map(each.sheet):
            spare[each] = "A GPS table of the same name was taken instead."
    return [
        replace(each, kind=UNKNOWN, reason=spare[each]) if each in spare else each for each in found
    ]


def picks_among(records: Sequence[Path], geo: Geo, encoding: str = "") -> list[Path]:
    """The files in these records' folders that a glance shows to hold picks."""
    beside = _listed([str(each) for each in dict.fromkeys(each.parent for each in records)])
    known = set(records)
    others = (path for path in map(Path, beside) if path not in known)
    return [
        path
        for path in islice(others, _MOST_GLANCED_FILES)
        if path.stat().st_size < _MOST_GLANCED_BYTES
        and any(
            each.kind == PICKS and not each.is_guess
            for each in _recognise_file(str(path), geo, encoding)
        )
    ]


def with_route(files: Sequence[Recognised]) -> list[Recognised]:
    """The files, with a line as the route's alignment where something else places the survey.

    Its name must say so; or else it is the only line, and there are design levels to go with it.
    A line with Z whose name says that it is the design is then taken as that.
    """
    lines = {each: each.sheet for each in files if each.kind == LINES and each.sheet}
    mapped = [each for each, sheet in lines.items() if _is_on_map(sheet)]
    routes = [each for each in mapped if _ALIGNMENT_NAME.search(lines[each].name)]
    designs = [each for each in mapped if each not in routes and is_design_line(lines[each])]
    if not routes and (designs or any(each.kind == DESIGN for each in files)):
        drawn = [each for each in mapped if lines[each].kind == "line" and each not in designs]
        routes = drawn if len(drawn) == 1 else designs[:1]
    placing = [each for each in files if each.kind in (GEOPHONES, STATIONS, PICKS, LINES)]
    others = (each.sheet for each in placing if each not in (*routes, *designs))
    if len(routes) != 1 or not any(sheet and _is_on_map(sheet) for sheet in others):
        return list(files)
    kinds = dict.fromkeys(designs, DESIGN) | {routes[0]: ALIGNMENT}
    return [replace(each, kind=kinds[each]) if each in kinds else each for each in files]


def sources_by_input(
    files: Sequence[Recognised], inputs: Mapping[str, tuple[str, ...]] = INPUTS
) -> dict[str, list[str]]:
    """What is given to each input. A table of both kinds of station yields to one of either."""
    found: dict[str, list[str]] = {}
    for file in sorted(files, key=lambda each: each.kind == STATIONS):
        for name in inputs.get(file.kind, ()):
            if file.kind != STATIONS or name not in found:
                found.setdefault(name, []).append(file.source)
    for name, own in found.items():
        if len(own) > 1 and name not in SEVERAL:
            listed = some_of([Path(source).name for source in own])
            raise RockheadError(
                f"Several files hold {name}: {listed}. Give one as {mention(name.title(), name)}."
            )
    return found


def holds_survey(paths: Sequence[str], geo: Geo) -> bool:
    """Whether a glance finds records or picks beyond doubt. No map layer is opened."""
    within = (chain([each], each.glob("*"), each.glob("*/*")) for each in map(Path, paths))
    for path in filter(Path.is_file, islice(chain(*within), _MOST_GLANCED_FILES)):
        with suppress(RockheadError):
            if is_record(path) or path.suffix.lower() == ".pck":
                return True
            is_table = path.suffix.lower() in WORKBOOKS or not holds_layers(path)
            is_near = {path, path.parent} & set(map(Path, paths))
            if is_table and is_near and path.stat().st_size < _MOST_GLANCED_BYTES:
                for file in _recognise_file(str(path), geo, ""):
                    if file.kind == PICKS and not file.is_guess:
                        return not file.sheet or bool(as_long(Columns(file.sheet, {}, Log(SILENT))))
    return False


def _spread_key(file: Recognised) -> str:
    return id_key(re.sub(r"[\s_-]+[^\W\d_]+$", "", Path(file.source).stem))


def _listed(paths: Sequence[str]) -> list[str]:
    found = []
    for given in paths:
        folder = Path(given)
        if not folder.is_dir() or folder.suffix.lower() == ".gdb":
            found.append(given)
            continue
        found += sorted((str(path) for path in folder.iterdir() if path.is_file()), key=natural_key)
    shapes = {path[:-4] + ".dbf" for path in found if path.endswith(".shp")}
    return [p for p in dict.fromkeys(found) if not (_SIDECAR.search(Path(p).name) or p in shapes)]


def _recognise_file(source: str, geo: Geo, encoding: str) -> list[Recognised]:
    path = split_source(source)[0]
    try:
        start = b"" if path.is_dir() else read_bytes(path, 16)
        is_map = path.suffix == ".tif" and path.stem in (kind.name for kind in STORED_RASTERS)
        is_ours = is_map or source.endswith((RESULTS_FILE, DOCUMENT_FILE, MEMO_FILE, CURVES_FILE))
        if is_ours and path.with_name(RESULTS_FILE).exists():
            return [Recognised(source, UNKNOWN, reason="It seems to be an earlier result.")]
        if start.startswith(_RASTER_STARTS) or path.suffix.lower() in _RASTER_SUFFIXES:
            return [Recognised(source, DEM)]
        if is_record(path):
            return [Recognised(source, RECORDS)]
        if holds_layers(path):
            found = [recognise_table(*each) for each in tables_in(source, geo).items()]
            picks = [each for each in found if each.kind == PICKS]
            # Worksheets of picks are read together, as their names tell their shots or spreads.
            whole = [replace(picks[0], source=source)] if len(picks) > 1 else picks
            return whole + [each for each in found if each.kind != PICKS]
        text = read_any_text(path, encoding)
        refuse_other_format(path)
        if is_ags(text):
            return [Recognised(source, LOGS)]
        layouts = (seisimager, unified, refrapick)
        if path.suffix.lower() == ".geo" or any(layout.matches(text) for layout in layouts):
            return [Recognised(source, PICKS)]
        return [
            recognise_table(source, read_delimited(replace(text, lines=text.lines[:_HEAD_LINES])))
        ]
    except RockheadError as error:
        return [Recognised(source, UNKNOWN, reason=str(error))]


def recognise_table(source: str, sheet: Sheet) -> Recognised:
    """What a table is. `source` may be anything that tells it from others, such as a layer's id."""
    if _OUTCROP_NAME.search(sheet.name) and _is_on_map(sheet) and not _is_of_survey(sheet):
        return Recognised(source, OUTCROPS, sheet)
    if holds_design_levels(sheet):
        return Recognised(source, DESIGN, sheet)
    columns = [
        values
        for values in map(_numbers, sheet.cells)
        if 2 * len(values) > min(len(sheet), _HEAD_LINES)
    ]
    is_table = len(sheet) and (sheet.kind == "point" or (columns and any(sheet.headers)))
    kind = LINES if sheet.kind == "line" else _by_headings(sheet) if is_table else ""
    if kind and sheet.kind != "polygon":
        return Recognised(source, kind, sheet)
    kind = _by_numbers(sheet, columns) if len(columns) > 1 and sheet.kind == "none" else ""
    reason = "" if kind else "Its headings and numbers are not those of picks, stations or a line."
    return Recognised(source, kind or UNKNOWN, sheet, True, reason)


def _is_of_survey(sheet: Sheet) -> bool:
    """A site may be named after its outcrop, and then so are all its files."""
    roles = {read_heading(name).role for name in sheet.headers}
    known = {"geophone", "shot", "time", "spread", "chainage", "borehole", "bedrock_depth"}
    return bool(roles & known or _by_name(sheet) or _LINE_NAME.search(sheet.name))


def _by_name(sheet: Sheet) -> str:
    words = set(words_of(sheet.name))
    roles = (("geophone", GEOPHONES), ("shot", SHOTS), ("borehole", BOREHOLES))
    return next((kind for role, kind in roles if words & set(LAYER_NAMES[role])), "")


def _by_headings(sheet: Sheet) -> str:
    roles = {read_heading(name).role for name in sheet.headers}
    words = {word for name in sheet.headers for word in words_of(name)}
    is_on_map = _is_on_map(sheet)
    has_times = any(
        says_time(name)
        and read_heading(name).role in ("", "time", "reverse")
        and _numbers(cells).size
        for name, cells in zip(sheet.headers, sheet.cells, strict=True)
    )
    has_shots = bool(roles & {"shot", "shot_x", "shot_chainage"})
    if "bedrock_depth" in roles or ("borehole" in roles and is_on_map):
        return BOREHOLES
    if "borehole" in roles or holds_intervals(sheet):
        return LOGS if holds_intervals(sheet) else UNKNOWN
    if words & {"file", "filename", "record", "ffid"} and "time" not in roles and not is_on_map:
        return RECORD_GEOMETRY
    # Times down a hole, or depths to bedrock that were worked out along a line.
    is_section = "depth_m" in sheet.headers and roles == {"geophone", "chainage", "depth"}
    if ({"depth", "time"} <= roles or is_section) and not has_shots:
        return UNKNOWN
    if has_times and (not is_on_map or (has_shots and "time" in roles)):
        return PICKS
    if not (is_on_map or roles & {"z", "chainage", "x", "shot_x", "shot_chainage", "geophone_x"}):
        return ""
    has_geophones = bool(roles & {"geophone", "geophone_x", "geophone_chainage"})
    by_ids = [["", GEOPHONES], [SHOTS, STATIONS]][has_shots][has_geophones]
    return by_ids or _by_name(sheet) or (LINES if is_on_map or roles & {"y", "z"} else "")


def _numbers(cells: np.ndarray) -> Floats:
    values = parse_numbers(cells[:_HEAD_LINES]).values
    return values[np.isfinite(values)]


def _is_on_map(sheet: Sheet) -> bool:
    roles = {read_heading(name).role for name in sheet.headers}
    least = (np.abs(values).min() for values in map(_numbers, sheet.cells) if len(values))
    is_large = sum(each > MAP_COORDINATE for each in least) > 1
    return sheet.kind != "none" or is_large or {"x", "y"} <= roles or "latitude" in roles


def _by_numbers(sheet: Sheet, columns: list[Floats]) -> str:
    """Elevations vary little beside their size, where times and distances start near zero."""
    is_list = len(set(columns[0])) == len(columns[0]) and not any(sheet.headers)
    has_heights = any(0 < np.ptp(values) < 0.25 * np.abs(values).max() for values in columns[1:])
    if is_list and (has_heights or _is_on_map(sheet) or _LINE_NAME.search(sheet.name)):
        return _by_name(sheet) or LINES
    try:
        read_pick_sheet(sheet, ReadingOptions())
    except RockheadError:
        return ""
    roles = {read_heading(name).role for name in sheet.headers}
    return (
        PICKS if not any(sheet.headers) or roles & {"chainage", "x", "offset", "geophone"} else ""
    )
