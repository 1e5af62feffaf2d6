"""Tomography, and its cells for 3D viewers."""

from pathlib import Path
from typing import Any

from ..core.base.errors import RockheadError
from ..core.base.feedback import SILENT, Feedback
from ..core.base.files import PathLike
from ..core.inversion.options import InversionOptions
from ..core.inversion.tomography import tables as vtk
from ..core.inversion.tomography.options import TomographyOptions
from ..core.model.extra_schemas import CELLS
from ..core.reading.options import BoreholeOptions, ReadingOptions
from .inversion import invert, overridden
from .rasters import RasterSource
from .reading import Source, Sources
from .results import Result, as_results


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
    options = overridden(options or TomographyOptions(), checkerboard=checkerboard)
    settings = InversionOptions(
        method="tomography", bedrock_velocity_m_s=bedrock_velocity_m_s, tomography=options
    )
    return invert(
        geophones, shots, picks, lines=lines, dem=dem, boreholes=boreholes, crs=crs,
        logs=logs, outcrops=outcrops, borehole_use=borehole_use, options=settings, reading=reading,
        borehole_options=borehole_options, jobs=jobs, feedback=feedback,
    )  # fmt: skip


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
