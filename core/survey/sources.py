"""Inputs as the user names them: a table already read, or a path to a file of any kind."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ..errors import RockheadError
from ..feedback import SILENT, Feedback
from ..formats.delimited import find_headings, read_delimited
from ..formats.detect import holds_layers, read_pick_sheet, read_pick_text
from ..formats.limits import MOST_FILE_BYTES, check_limit
from ..formats.names import read_heading
from ..formats.sheet import PickFile, Sheet
from ..formats.text import read_text
from .crs import Geo
from .log import some_of
from .options import ReadingOptions

# A path may end in "|layername=NAME" to choose one layer or worksheet.
Source = Sheet | str
_LAYER = "|layername="
_LAYER_NAMES = {
    "geophone": ("geophones", "receivers", "geophone", "geofonos", "geofoni", "stations"),
    "shot": ("shots", "sources", "tirs", "schüsse", "disparos", "scoppi"),
    "pick": ("picks", "times", "traveltimes", "temps", "laufzeiten", "tiempos", "tempi", "fit"),
    "line": ("lines", "spreads", "gps"),
    "borehole": ("boreholes", "forages", "bohrungen", "sondeos", "sondaggi"),
}


def split_source(source: str) -> tuple[Path, str]:
    """A file, and the layer named after it, if any."""
    path, _, layer = source.partition(_LAYER)
    return Path(path), layer.partition("|")[0]


def name_of(source: Source) -> str:
    """What to call a source that could not be read."""
    return source.stem if isinstance(source, Sheet) else split_source(source)[0].stem


def load_sheet(
    source: Source, role: str, geo: Geo, encoding: str = "", feedback: Feedback = SILENT
) -> Sheet:
    """One table. `role` chooses among a file's layers by their names."""
    if isinstance(source, Sheet):
        return find_headings(source, feedback)
    path, layer = split_source(source)
    if not holds_layers(path):
        return read_delimited(read_text(path, encoding), feedback)
    names = _layer_names(path, geo)
    chosen = _choose(path, names, layer, role)
    if chosen is None:
        raise _which_layer(path, names)
    return _read_layer(path, chosen, len(names) > 1, geo, feedback)


def load_picks(
    source: Source, geo: Geo, options: ReadingOptions, has_stations: bool, feedback: Feedback
) -> list[PickFile]:
    """The picks in a source. A workbook may hold a worksheet for each spread or shot."""
    if isinstance(source, Sheet):
        return [read_pick_sheet(find_headings(source, feedback), None)]
    path, layer = split_source(source)
    if not holds_layers(path):
        text, folder = read_text(path, options.encoding), None if has_stations else path.parent
        return [read_pick_text(text, folder, options.file_coordinates, feedback)]
    names = _layer_names(path, geo)
    chosen = _choose(path, names, layer, "pick")
    beside = {role: _choose(path, names, "", role) for role in ("geophone", "shot")}
    if chosen is not None:
        file = read_pick_sheet(_read_layer(path, chosen, False, geo, feedback), None)
        if has_stations or len(names) == 1 or None in beside.values():
            return [file]
        geophones, shots = (
            _read_layer(path, name or "", True, geo, feedback) for name in beside.values()
        )
        return [replace(file, layout=WITH_STATIONS, geophones=geophones, shots=shots)]
    others = [name for name in names if name not in beside.values()]
    sheets = [replace(_read_layer(path, name, True, geo, feedback), name=name) for name in others]
    if any(sheet.kind != "none" for sheet in sheets) or not any(map(len, sheets)):
        raise _which_layer(path, names)
    return [read_pick_sheet(sheet, None) for sheet in sheets if len(sheet)]


WITH_STATIONS = "geophones, shots and picks"


def _layer_names(path: Path, geo: Geo) -> list[str]:
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".geojson", ".json"):
        # These are read whole, whereas a database is read a layer at a time.
        check_limit(path.stat().st_size, MOST_FILE_BYTES, "bytes", path.name)
    names = geo.layer_names(path)
    if not names:
        raise RockheadError(f"{path.name} is empty or damaged: no table was found. Save it again.")
    return names


def _choose(path: Path, names: list[str], layer: str, role: str) -> str | None:
    if layer:
        if layer not in names:
            raise RockheadError(f"{path.name} has no layer {layer!r}, only: {some_of(names, 12)}.")
        return layer
    if len(names) == 1:
        return names[0]
    folded = {name.casefold().replace("é", "e").replace("ó", "o"): name for name in names}
    usual = [folded[name] for name in _LAYER_NAMES.get(role, ()) if name in folded]
    return next(iter(usual + [name for name in names if read_heading(name).role == role]), None)


def _which_layer(path: Path, names: list[str]) -> RockheadError:
    return RockheadError(
        f"{path.name} holds several tables: {some_of(names, 12)}. Say which, as in "
        f"'{path.name}{_LAYER}{names[0]}'."
    )


def _read_layer(
    path: Path, layer: str, is_one_of_many: bool, geo: Geo, feedback: Feedback
) -> Sheet:
    feedback.check()
    name = f"{path.name} ({layer})" if is_one_of_many else path.name
    return find_headings(replace(geo.read_layer(path, layer), name=name), feedback)
