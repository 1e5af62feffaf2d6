"""What a run returns, and how it is stored in a folder."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import pandas as pd

from ..core.base.errors import RockheadError
from ..core.base.feedback import SILENT, Feedback
from ..core.base.files import PathLike
from ..core.model import schemas
from ..core.model.folder import STORED_RASTERS, raster_path, results_path
from ..core.model.raster import Raster
from ..core.model.result_tables import ResultTables
from ..core.workflow.folder import ResultsFolder
from ..core.workflow.origin import Origin, store_elsewhere
from ..core.workflow.run import Product
from ..core.workflow.storing import with_map
from .host import HOST
from .rasters import read_raster
from .tables import read_geopackage, to_frame


@dataclass(frozen=True, eq=False)
class Result:
    """The tables of a run, as (Geo)DataFrames, and its rasters by name if it was mapped.

    Each frame is a new copy. `result["findings"]` gives any table in `table_names`.
    """

    results: ResultTables
    rasters: Mapping[str, Raster] = field(default_factory=dict)
    origin: Origin | None = field(default=None, repr=False)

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

    def write(self, place: PathLike, *, feedback: Feedback = SILENT) -> Path:
        """Write results.gpkg, NAME.tif and the survey document into a folder, or none of them.

        `place` may name the GeoPackage instead. Earlier results are replaced, but nothing else is.
        If the folder holds edits of this survey, what is written has them too, and so differs from
        this result: a warning says so, and `read_result` gives it. Returns the GeoPackage's path.
        """
        folder = ResultsFolder(place, HOST)
        if store_elsewhere(self.results, self.rasters, self.origin, folder, feedback):
            text = (
                f"{folder.path} holds edits of this survey. They were kept, so the results written "
                "there differ from those in memory. Use read_result to get them."
            )
            if feedback is SILENT:
                warnings.warn(text, stacklevel=2)
            feedback.warning(text)
        return results_path(place)


def result_of(product: Product, origin: Origin) -> Result:
    """What the workflow made, with its map."""
    return Result(*with_map(product.results, product.surface), origin)


def read_result(place: PathLike) -> Result:
    """The tables and rasters that a run wrote to a folder, or to a GeoPackage and beside it."""
    results, folder = read_geopackage(place), ResultsFolder(place, HOST)
    return Result(results, rasters_in(folder.path), Origin.of_folder(folder))


def rasters_in(folder: Path) -> dict[str, Raster]:
    """The rasters that a run wrote to a folder, by name."""
    files = {kind.name: raster_path(folder, kind.name) for kind in STORED_RASTERS}
    return {name: read_raster(path) for name, path in files.items() if path.is_file()}


def as_results(source: Result | ResultTables | PathLike) -> ResultTables:
    """The tables of a result, a folder or a GeoPackage."""
    if isinstance(source, Result):
        return source.results
    return source if isinstance(source, ResultTables) else read_geopackage(source)
