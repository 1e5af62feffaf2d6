"""dispersion.csv: a folder's whole-spread curves, for a spreadsheet or for another program."""

from __future__ import annotations

from pathlib import Path

from ..base.errors import RockheadError
from ..base.feedback import Feedback
from ..base.files import Staging, check_free
from ..base.table import Table
from ..corridor.tables import write_csv
from ..model.dispersion import WHOLE_SPREAD
from ..model.result_tables import ResultTables
from ..model.stored import CURVES_FILE
from ..model.wave_schemas import DISPERSION_POINTS
from ..surface_waves.schemas import DISPERSION
from .folder import ResultsFolder, beside

_HEADINGS = ",".join(each.name for each in DISPERSION.fields).encode()


def follow_curves(
    results: ResultTables, folder: ResultsFolder, staging: Staging, feedback: Feedback
) -> list[Path]:
    """Write the file if the results have curves, or empty it if only the last ones had.

    Returns it, if it was written. It is only a copy, so it never stops the results being stored.
    """
    points, path = results[DISPERSION_POINTS], beside(folder.geopackage, CURVES_FILE)
    if not (len(points) or (DISPERSION_POINTS.name in folder.layers and path.is_file())):
        return []
    try:
        check_free([path])
        if path.is_file() and not _is_ours(path):
            raise RockheadError(f"{path} is not as Rockhead writes it. Rename or move it.")
    except (RockheadError, OSError) as error:
        feedback.warning(f"{path.name} was not brought up to date. {error}")
        return []
    write_csv(_curves(points.where("window", WHOLE_SPREAD)), staging.path(path))
    return [path]


def _is_ours(path: Path) -> bool:
    with path.open("rb") as file:
        return file.readline(2 * len(_HEADINGS)).strip() == _HEADINGS


def _curves(points: Table) -> Table:
    values = {
        each.name: points[each.name] for each in DISPERSION.fields if each.name in points.columns
    }
    wavelength_m = (points["velocity_m_s"] / points["frequency_hz"]).round(2)
    return Table.build(DISPERSION, len(points), values | {"wavelength_m": wavelength_m})
