"""What goes into a GeoTIFF, whichever library writes it."""

from collections.abc import Callable, Iterator
from pathlib import PurePath

import numpy as np

from .... import __version__
from ...base.arrays import Floats, batches
from ...base.errors import RockheadError
from ...base.feedback import Feedback
from ...model.raster import Raster
from ...model.schemas import FORMAT_VERSION

NODATA = -9999.0
_TILE = 256
CREATION_OPTIONS = {
    "COMPRESS": "DEFLATE",
    "ZLEVEL": "1",
    "PREDICTOR": "3",
    "TILED": "YES",
    "BLOCKXSIZE": str(_TILE),
    "BLOCKYSIZE": str(_TILE),
}
TITLE_TAG, SETTINGS_TAG = "ROCKHEAD_TITLE", "ROCKHEAD_SETTINGS"


def check_suffix(path: PurePath) -> None:
    """Refuse a name that promises another format."""
    if path.suffix.lower() not in (".tif", ".tiff"):
        raise RockheadError(f"Rasters are written as GeoTIFF, so {path.name} must end in .tif.")


def tags(raster: Raster) -> dict[str, str]:
    """Metadata that record what the raster is and what made it."""
    return {
        TITLE_TAG: raster.title,
        "ROCKHEAD_VERSION": __version__,
        "ROCKHEAD_FORMAT": str(FORMAT_VERSION),
        SETTINGS_TAG: raster.settings or "{}",
    }


def strips(raster: Raster, feedback: Feedback) -> Iterator[tuple[int, Floats]]:
    """First row and values of each row of tiles, as 32-bit numbers with NODATA for NaN."""
    for rows in batches(raster.frame.rows, _TILE):
        feedback.step(rows.start / raster.frame.rows)
        values = raster.values[rows]
        yield rows.start, np.where(np.isfinite(values), values, NODATA).astype(np.float32)


def reads_back(
    raster: Raster, read: Callable[[int, int], bytes | None], feedback: Feedback
) -> bool:
    """Whether `read(row, height)` gives what was written. GDAL may not report a short write."""
    return all(
        read(row, len(values)) == values.tobytes() for row, values in strips(raster, feedback)
    )
