"""What a run returns, and how it is stored in a folder."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import pandas as pd

from ..core.base.errors import RockheadError
from ..core.base.files import PathLike, Staging
from ..core.model import schemas
from ..core.model.folder import STORED_RASTERS, check_only_results, raster_path, results_path
from ..core.model.raster import Raster
from ..core.model.result_tables import ResultTables
from .rasters import read_raster, write_raster
from .tables import read_geopackage, to_frame, write_geopackage


@dataclass(frozen=True, eq=False)
class Result:
    """The tables of a run, as (Geo)DataFrames, and its rasters by name if it was mapped.

    Each frame is a new copy. `result["findings"]` gives any table in `table_names`.
    """

    results: ResultTables
    rasters: Mapping[str, Raster] = field(default_factory=dict)

    @property
    def stations(self) -> gpd.GeoDataFrame:
        """Depth, its interval, velocity and dip at each geophone."""
        return self[schemas.STATIONS.name]

    @property
    def layers(self) -> gpd.GeoDataFrame:
        """The top and velocity of each layer under each geophone."""
        return self[schemas.LAYERS.name]

    @property
    def spreads(self) -> gpd.GeoDataFrame:
        """Each spread's status, with the reason if it is doubtful or failed."""
        return self[schemas.SPREADS.name]

    @property
    def fit(self) -> pd.DataFrame:
        """Each pick beside its modelled time."""
        return self[schemas.FIT.name]

    @property
    def table_names(self) -> list[str]:
        """The tables that this run made."""
        return list(self.results.tables)

    @property
    def failures(self) -> dict[str, str]:
        """Why each failed spread failed, by its name."""
        spreads = self.results[schemas.SPREADS]
        failed = spreads.where("status", schemas.FAILED)
        return dict(zip(failed["spread"], failed["message"], strict=True))

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self.results.tables:
            raise RockheadError(
                f"This result has no table {name!r}. It has: {', '.join(self.table_names)}."
            )
        return to_frame(self.results.tables[name], self.results.crs)

    def write(self, place: PathLike) -> Path:
        """Write results.gpkg and NAME.tif into a folder, together or not at all.

        `place` may name the GeoPackage instead. Earlier results are replaced, but nothing else is.
        Returns the GeoPackage's path.
        """
        path = results_path(place)
        check_only_results(path, self.rasters)
        with Staging() as staging:
            write_geopackage(self.results.tables.values(), self.results.crs, staging.path(path))
            for name, raster in self.rasters.items():
                write_raster(raster, staging.path(raster_path(path.parent, name)))
        return path


def read_result(place: PathLike) -> Result:
    """The tables and rasters that a run wrote to a folder, or to a GeoPackage and beside it."""
    folder = results_path(place).parent
    files = {kind.name: raster_path(folder, kind.name) for kind in STORED_RASTERS}
    rasters = {name: read_raster(path) for name, path in files.items() if path.is_file()}
    return Result(read_geopackage(place), rasters)


def as_results(source: Result | ResultTables | PathLike) -> ResultTables:
    """The tables of a result, a folder or a GeoPackage."""
    if isinstance(source, Result):
        return source.results
    return source if isinstance(source, ResultTables) else read_geopackage(source)
