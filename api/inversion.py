"""Invert a survey, by any method, and map it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from ..core.base.errors import RockheadError
from ..core.base.feedback import SILENT, Feedback
from ..core.base.files import PathLike
from ..core.inversion.options import InversionOptions
from ..core.inversion.tomography import tables as vtk
from ..core.inversion.tomography.options import TomographyOptions
from ..core.mapping.options import MapOptions, VelocityOptions
from ..core.model.extra_schemas import CELLS
from ..core.model.raster import Bounds
from ..core.model.spread import Survey
from ..core.picking.options import PickingOptions
from ..core.reading.options import BoreholeOptions, ReadingOptions
from ..core.surface_waves.options import DispersionOptions
from ..core.workflow.origin import Origin
from ..core.workflow.request import Request
from ..core.workflow.run import run_request
from .host import HOST
from .picking import Picking
from .rasters import RasterSource
from .reading import Source, Sources
from .requests import crs_text, option_values, survey_request
from .results import Result, as_results, result_of

Earlier: TypeAlias = Result | PathLike | pd.DataFrame


class UnmappedError(RockheadError):
    """The survey was inverted, but could not be mapped. `result` holds the inversion's tables."""

    def __init__(self, reason: str, result: Result) -> None:
        # Both are arguments, so that the error can cross from a worker process.
        super().__init__(reason, result)
        self.reason, self.result = reason, result

    def __str__(self) -> str:
        return f"{self.reason}\nThe tables of the inversion are in this error's `result`."


def invert(
    geophones: Sources | Survey | Picking | None = None,
    shots: Source | None = None,
    picks: Sources | Survey | Picking | None = None,
    *,
    records: PathLike | Sequence[PathLike] | None = None,
    geometry: Source | None = None,
    lines: Sources | None = None,
    dem: RasterSource | None = None,
    boreholes: Source | None = None,
    logs: Source | None = None,
    outcrops: Source | None = None,
    crs: Any = None,
    method: str | None = None,
    layer_count: int | None = None,
    borehole_use: str = "tie",
    options: InversionOptions | None = None,
    reading: ReadingOptions | None = None,
    picking: PickingOptions | None = None,
    dispersion: DispersionOptions | None = None,
    borehole_options: BoreholeOptions | None = None,
    settings_from: Earlier | None = None,
    jobs: int = 1,
    feedback: Feedback = SILENT,
) -> Result:
    """Invert every spread. One that cannot be solved gets a `failed` row, and the others go on.

    Tables are paths, DataFrames or GeoDataFrames. Nothing is written until `Result.write`.

    - `geophones`: points, a table with x and y, or a line for each spread; not needed if the picks
      hold positions. A `Survey`, a `Picking` or records may stand here alone, as `invert(survey)`.
    - `shots`: points, or a table with x and y.
    - `picks`: a table of first breaks; pick files; SEG-2, SEG-Y or SU records, or folders of them,
      which are picked first; or what `pick` or `read_survey` returned.
    - `records`: the records of `picks` that were made elsewhere, in a folder for each spread, of
      that spread's name. They are not picked again, but their surface waves are used.
    - `geometry`: for records, a table that replaces their headers' positions. See `pick`.
    - `lines`: lines or GPS tables that place chainages on the map.
    - `dem`: a raster of ground elevation, for stations that have none.
    - `boreholes`: points, or a table with x and y, with `bedrock_depth_m` or with `logs`; or an
      AGS file. The sections are tied to them.
    - `logs`: a table of each borehole's strata (borehole, from, to, description), or an AGS file.
    - `outcrops`: points, lines or polygons at which bedrock is at the surface.
    - `crs`: that of tables which have none, as text, an EPSG number or a CRS. Overrides `reading`.
    - `method`: "layered" (the default), "intercept", "plus-minus", "grm", "time-term" or
      "tomography". Overrides `options`.
    - `layer_count`: the number of layers, which is otherwise found. Overrides `options`.
    - `borehole_use`: with "compare", boreholes and outcrops are drawn, but move no depth.
    - `options`: every setting of the inversion.
    - `reading`: units, columns, and how chainages lie along a line.
    - `picking`: how records are picked.
    - `dispersion`: how their surface waves are measured.
    - `borehole_options`: the columns and unit of `boreholes` and `logs`, and which strata are rock.
    - `settings_from`: an earlier result, its folder or its `spreads`, whose settings are repeated
      spread by spread. A result or a folder brings its edits and typed boreholes too.
    - `jobs`: the number of processes; 0 uses every core.
    - `feedback`: receives progress and messages, and can cancel.

    From the folder `examples/records`:

    ```python
    >>> from rockhead import api
    >>> result = api.invert("line1", lines="line1.geojson")
    >>> len(result.stations), result.failures
    (24, {})

    ```
    """
    values, insisted = option_values(
        options or InversionOptions(),
        reading or ReadingOptions(),
        picking or PickingOptions(),
        dispersion or DispersionOptions(),
        borehole_options or BoreholeOptions(),
        method=method,
        layer_count=layer_count,
        crs=crs_text(crs),
    )
    values["borehole_use"] = VelocityOptions(borehole_use=borehole_use).borehole_use
    inputs = {
        "geophones": geophones,
        "shots": shots,
        "picks": picks,
        "records": records,
        "geometry": geometry,
        "lines": lines,
        "dem": dem,
        "boreholes": boreholes,
        "logs": logs,
        "outcrops": outcrops,
    }
    return _run(
        survey_request(inputs, values, insisted, settings_from=settings_from), jobs, feedback
    )


def map_bedrock(
    geophones: Sources | Survey | Picking | None = None,
    shots: Source | None = None,
    picks: Sources | Survey | Picking | None = None,
    *,
    records: PathLike | Sequence[PathLike] | None = None,
    geometry: Source | None = None,
    lines: Sources | None = None,
    dem: RasterSource | None = None,
    boreholes: Source | None = None,
    logs: Source | None = None,
    outcrops: Source | None = None,
    faults: Source | None = None,
    mask: Source | None = None,
    extent: Bounds | None = None,
    volume_areas: Source | None = None,
    velocity_raster: RasterSource | None = None,
    well_sites: int | None = None,
    well_area: Source | None = None,
    crs: Any = None,
    method: str | None = None,
    layer_count: int | None = None,
    cell_size_m: float | None = None,
    options: InversionOptions | None = None,
    map_options: MapOptions | None = None,
    reading: ReadingOptions | None = None,
    picking: PickingOptions | None = None,
    dispersion: DispersionOptions | None = None,
    borehole_options: BoreholeOptions | None = None,
    settings_from: Earlier | None = None,
    jobs: int = 1,
    feedback: Feedback = SILENT,
) -> Result:
    """`invert` and then `grid`, with their arguments. All inputs are checked before inverting.

    If only the map is refused, the `UnmappedError` that is raised holds the tables.

    - `geophones`, `shots`, `picks`, `records`, `geometry`, `lines`, `crs`, `method`, `layer_count`,
      `options`, `reading`, `picking`, `dispersion`, `borehole_options`, `settings_from`, `jobs`,
      `feedback`: as in `invert`.
    - `dem`: as in `invert`; it also gives the ground between the spreads.
    - `boreholes`, `logs`, `outcrops`: as in `invert`; the map is also tied to them.
    - `faults`: lines across which the surface may step.
    - `mask`: polygons outside which cells are nodata.
    - `extent`: west, south, east and north of the rasters, in the CRS of the results.
    - `volume_areas`: polygons in which to measure the volume above the surface.
    - `velocity_raster`: the average velocity above the surface, for the raster velocity law.
    - `well_sites`: how many places to rank for a water well, as `result["well_sites"]`. They are
      ranked by saturated thickness, which is not yield. Overrides `map_options`.
    - `well_area`: polygons within which those places must lie.
    - `cell_size_m`: the size of the rasters' cells. Overrides `map_options`.
    - `map_options`: every setting of the map.

    From the folder `examples/valley`, with two of its spreads:

    ```python
    >>> import pandas as pd
    >>> from rockhead import api
    >>> tables = [pd.read_csv(f"{name}.csv") for name in ("geophones", "shots", "picks")]
    >>> two = [table[table["spread"].isin(["L01", "L06"])] for table in tables]
    >>> result = api.map_bedrock(*two, crs=32632, dem="dem.tif", cell_size_m=5)
    >>> "depth" in result.rasters
    True

    ```
    """
    values, insisted = option_values(
        options or InversionOptions(),
        map_options or MapOptions(),
        reading or ReadingOptions(),
        picking or PickingOptions(),
        dispersion or DispersionOptions(),
        borehole_options or BoreholeOptions(),
        method=method,
        layer_count=layer_count,
        cell_size_m=cell_size_m,
        well_sites=well_sites,
        crs=crs_text(crs),
    )
    inputs = {
        "geophones": geophones,
        "shots": shots,
        "picks": picks,
        "records": records,
        "geometry": geometry,
        "lines": lines,
        "dem": dem,
        "boreholes": boreholes,
        "logs": logs,
        "outcrops": outcrops,
        "faults": faults,
        "mask": mask,
        "volume_areas": volume_areas,
        "velocity_raster": velocity_raster,
        "well_area": well_area,
    }
    request = survey_request(
        inputs, values, insisted, makes_map=True, extent=extent, settings_from=settings_from
    )
    return _run(request, jobs, feedback)


def _run(request: Request, jobs: int, feedback: Feedback) -> Result:
    product = run_request(request, HOST, None, feedback, jobs=jobs)
    result = result_of(product, Origin.of_run(request, product))
    if product.unmapped:
        raise UnmappedError(product.unmapped, result)
    return result


def tomography(
    geophones: Source | None = None,
    shots: Source | None = None,
    picks: Sources | None = None,
    *,
    lines: Sources | None = None,
    dem: RasterSource | None = None,
    boreholes: Source | None = None,
    logs: Source | None = None,
    outcrops: Source | None = None,
    borehole_use: str = "tie",
    crs: Any = None,
    bedrock_velocity_m_s: float | None = None,
    checkerboard: bool | None = None,
    options: TomographyOptions | None = None,
    reading: ReadingOptions | None = None,
    borehole_options: BoreholeOptions | None = None,
    jobs: int = 1,
    feedback: Feedback = SILENT,
) -> Result:
    """`invert` by tomography. `result["cells"]` holds the sections.

    Bedrock is the contour of `bedrock_velocity_m_s`, or else the one that fits the boreholes, or
    else the one that fits the layered method's depths. `checkerboard` overrides `options`.
    """
    options = options or TomographyOptions()
    if checkerboard is not None:
        options = replace(options, checkerboard=checkerboard)
    settings = InversionOptions(
        method="tomography", bedrock_velocity_m_s=bedrock_velocity_m_s, tomography=options
    )
    return invert(
        geophones,
        shots,
        picks,
        lines=lines,
        dem=dem,
        boreholes=boreholes,
        crs=crs,
        logs=logs,
        outcrops=outcrops,
        borehole_use=borehole_use,
        options=settings,
        reading=reading,
        borehole_options=borehole_options,
        jobs=jobs,
        feedback=feedback,
    )


def write_vtk(source: Result | PathLike, path: PathLike, *, feedback: Feedback = SILENT) -> Path:
    """Write the cells of a result, a folder or a GeoPackage as a VTK file, and return its path."""
    if Path(path).suffix.lower() != ".vtk":
        raise RockheadError(f"{path} does not end in .vtk. Give a name such as cells.vtk.")
    cells = as_results(source)[CELLS]
    if not len(cells):
        raise RockheadError(
            f"There are no tomography cells to write to {path}. Invert with the method tomography; "
            "if you did, see the spreads table for why each spread failed."
        )
    vtk.write_vtk(cells, path, feedback)
    return Path(path)
