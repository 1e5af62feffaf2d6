"""A folder of results: results.gpkg, with the rasters beside it."""

import mmap
import sqlite3
from collections.abc import Collection, Iterable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from ..base.errors import RockheadError
from ..base.feedback import Feedback
from ..base.files import PathLike, check_free
from ..base.table import Schema
from .extra_schemas import SURVEY
from .map_schemas import EXTRA_RASTERS, MAIN_RASTERS, MAP_SCHEMAS, SHEAR_RASTERS
from .result_tables import EXTRA_SCHEMAS, MAIN_SCHEMAS
from .schemas import FIT, SPREADS, STATIONS
from .stored import RESULTS_FILE

STORED_SCHEMAS = (*MAIN_SCHEMAS, *EXTRA_SCHEMAS, *MAP_SCHEMAS, SURVEY)
STORED_RASTERS = (*MAIN_RASTERS, *EXTRA_RASTERS, *SHEAR_RASTERS)
_RASTER_MARK = b"ROCKHEAD_VERSION"


def raster_path(folder: Path, name: str) -> Path:
    """Where a folder keeps the raster of this name."""
    return folder / f"{name}.tif"


def layer_names(geopackage: Path) -> list[str]:
    """The layers of a GeoPackage."""
    if not geopackage.is_file():
        raise RockheadError(f"{geopackage} does not exist. Give the folder that a run wrote to.")
    try:
        with closing(sqlite3.connect(geopackage, timeout=0.5)) as database:
            return [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
    except sqlite3.Error as error:
        raise RockheadError(
            f"{geopackage} cannot be read as a GeoPackage ({error}). Close it in other programs, "
            "or delete it and run again."
        ) from error


def check_only_results(geopackage: Path, raster_names: Iterable[str]) -> None:
    """Refuse to replace what is not an earlier result, such as a DEM called elevation.tif."""
    for path in (raster_path(geopackage.parent, name) for name in raster_names):
        if path.is_file() and not is_our_raster(path):
            raise RockheadError(
                f"{path} would be replaced, and Rockhead did not write it. Choose another folder."
            )
    if geopackage.is_file() and geopackage.stat().st_size:
        names = layer_names(geopackage)
        # Layers that the user has added to earlier results are kept.
        foreign = [name for name in names if name != "layer_styles" and not stored_schema(name)]
        if foreign and not {STATIONS.name, SPREADS.name, FIT.name} <= set(names):
            raise RockheadError(
                f"{geopackage} would be replaced, and it holds layers that are not Rockhead's "
                f"results: {', '.join(foreign)}. Choose another folder."
            )


def check_folder(geopackage: Path, raster_names: Collection[str]) -> None:
    """Refuse, before a run, a folder that holds other files under these names, or locked ones."""
    check_free([geopackage, *(raster_path(geopackage.parent, name) for name in raster_names)])
    check_only_results(geopackage, raster_names)


def holds_map(folder: Path) -> bool:
    """Whether a folder has a raster of an earlier map, of any surface."""
    paths = (path for kind in STORED_RASTERS for path in folder.glob(f"*{kind.name}.tif"))
    return any(map(is_our_raster, paths))


def warn_of_older_rasters(folder: Path, written: Collection[str], feedback: Feedback) -> None:
    """Say which rasters no longer belong to the tables beside them."""
    paths = [raster_path(folder, kind.name) for kind in STORED_RASTERS if kind.name not in written]
    older = [path.name for path in paths if path.is_file() and is_our_raster(path)]
    if older:
        feedback.warning(
            f"{folder} still holds {', '.join(older)} from an earlier run. Update the results or "
            "map the survey again, or else delete them."
        )


def stored_schema(name: str) -> Schema | None:
    """The schema of our table of this name, if it is one. Maps of other surfaces have a prefix."""
    for schema in STORED_SCHEMAS:
        if name == schema.name or (schema in MAP_SCHEMAS and name.endswith(f"_{schema.name}")):
            return replace(schema, name=name)
    return None


def is_our_raster(path: Path) -> bool:
    """Whether there is such a file, and Rockhead wrote it."""
    try:
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            return data.find(_RASTER_MARK) >= 0
    except (OSError, ValueError):
        return False


def results_path(place: PathLike) -> Path:
    """A GeoPackage itself, or the results.gpkg of a folder."""
    path = Path(place)
    return path if path.suffix.lower() == ".gpkg" else path / RESULTS_FILE
