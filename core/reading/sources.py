"""Inputs as the user names them: a table already read, or a path to a file of any kind."""

from dataclasses import replace
from pathlib import Path

from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from .formats.cells import is_number
from .formats.delimited import find_headings, has_made_up_headings, read_delimited
from .formats.detect import holds_layers, read_pick_sheet, read_pick_text, unpacked_size
from .formats.limits import MOST_FILE_BYTES, check_limit
from .formats.names import words_of
from .formats.sheet import PickFile, Sheet, with_written_shapes
from .formats.text import read_text
from .georeferencing.crs import Geo
from .log import some_of
from .options import ReadingOptions

# A path may end in "|layername=NAME" to choose one layer or worksheet.
Source = Sheet | str
WITH_STATIONS = "geophones, shots and picks"
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_QGIS_TABLES = ("layer_styles", "qgis_projects")
_LAYER = "|layername="
LAYER_NAMES = {
    "geophone": ("geophones", "receivers", "geophone", "geofonos", "geofoni", "stations"),
    "shot": ("shots", "sources", "tirs", "shot", "schusse", "disparos", "scoppi"),
    "pick": ("picks", "times", "traveltimes", "temps", "laufzeiten", "tiempos", "tempi", "fit"),
    "line": ("lines", "spreads", "gps"),
    "borehole": ("boreholes", "forages", "bohrungen", "sondeos", "sondaggi"),
}


def split_source(source: str) -> tuple[Path, str]:
    """A file, and the layer named after it, if any."""
    path, _, layer = source.partition(_LAYER)
    return Path(path), layer.partition("|")[0]


def load_sheet(
    source: Source, role: str, geo: Geo, encoding: str = "", feedback: Feedback = SILENT
) -> Sheet:
    """One table. `role` chooses among a file's layers by their names."""
    if isinstance(source, Sheet):
        return find_headings(source, feedback)
    path, layer = split_source(source)
    if not holds_layers(path):
        return with_written_shapes(read_delimited(read_text(path, encoding), feedback))
    layers = _Layers(path, geo, feedback)
    chosen = layers.choose(role, layer)
    if chosen is None:
        raise layers.which()
    return layers.read(chosen)


def tables_in(source: str, geo: Geo) -> dict[str, Sheet]:
    """Each table of a file that GDAL reads, under the source that chooses it."""
    path, layer = split_source(source)
    layers = _Layers(path, geo, SILENT)
    if layer or len(layers.names) == 1:
        return {source: layers.read(layers.choose("", layer) or "")}
    return {f"{path}{_LAYER}{name}": layers.read(name) for name in layers.names}


def load_picks(
    source: Source, geo: Geo, options: ReadingOptions, has_stations: bool, feedback: Feedback
) -> list[PickFile]:
    """The picks in a source. A workbook may hold a worksheet for each spread or shot."""
    if isinstance(source, Sheet):
        return [read_pick_sheet(find_headings(source, feedback), options)]
    path, layer = split_source(source)
    if not holds_layers(path):
        text, folder = read_text(path, options.encoding), None if has_stations else path.parent
        return [read_pick_text(text, folder, options, feedback)]
    layers = _Layers(path, geo, feedback)
    chosen = layers.choose("pick", layer)
    geophones, shots = layers.choose("geophone"), layers.choose("shot")
    if chosen is None:
        others = [name for name in layers.names if name not in (geophones, shots)]
        if not (layers.is_workbook and others):
            raise layers.which()
        return [read_pick_sheet(replace(layers.read(name), name=name), options) for name in others]
    file = read_pick_sheet(replace(layers.read(chosen), name=path.name), options)
    if has_stations or geophones is None or shots is None or chosen in (geophones, shots):
        return [file]
    return [PickFile(WITH_STATIONS, file.picks, layers.read(geophones), layers.read(shots))]


class _Layers:
    """The tables in a file that GDAL reads. A worksheet with no numbers, such as notes, is none."""

    def __init__(self, path: Path, geo: Geo, feedback: Feedback) -> None:
        self._path, self._geo, self._feedback = path, geo, feedback
        self._sheets: dict[str, Sheet] = {}
        self.is_workbook = path.suffix.lower() in WORKBOOKS
        if self.is_workbook or path.suffix.lower().endswith("json"):
            # These are read whole, whereas a database is read a layer at a time.
            check_limit(unpacked_size(path), MOST_FILE_BYTES, "bytes", path.name)
        self.names = [name for name in geo.layer_names(path) if name not in _QGIS_TABLES]
        if self.is_workbook and len(self.names) > 1:
            self.names = [name for name in self.names if _holds_numbers(self.read(name))]
        if not self.names:
            raise RockheadError(
                f"{path.name} is empty or damaged: no table was found in it. Save it again."
            )

    def choose(self, role: str, named: str = "") -> str | None:
        """The layer that is named, or the only one, or the one whose name suits the role."""
        if named:
            if named not in self.names:
                found = some_of(self.names, 12)
                raise RockheadError(f"{self._path.name} has no layer {named!r}, only: {found}.")
            return named
        if len(self.names) == 1:
            return self.names[0]
        plain = {"".join(words_of(name)): name for name in self.names}
        return next((plain[name] for name in LAYER_NAMES.get(role, ()) if name in plain), None)

    def which(self) -> RockheadError:
        """The error for a choice that cannot be made."""
        return RockheadError(
            f"{self._path.name} holds several tables: {some_of(self.names, 12)}. Say which, as in "
            f"'{self._path.name}{_LAYER}{self.names[0]}'."
        )

    def read(self, layer: str) -> Sheet:
        """One table, with a worksheet's rows numbered as the user sees them."""
        self._feedback.check()
        if layer not in self._sheets:
            name = self._path.name + (f" ({layer})" if len(self.names) > 1 else "")
            sheet = replace(self._geo.read_layer(self._path, layer), name=name)
            if self.is_workbook and not has_made_up_headings(sheet):
                sheet = replace(sheet, rows=sheet.rows + 1)
            self._sheets[layer] = find_headings(sheet, self._feedback)
        return self._sheets[layer]


def _holds_numbers(sheet: Sheet) -> bool:
    return sum(any(map(is_number, cells[:100])) for cells in sheet.cells) > 1
