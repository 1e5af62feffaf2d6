"""The examples: a survey as layers with the parameters that map it, and records as files."""

from __future__ import annotations

import shutil
from itertools import count
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsApplication, QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer

from ..core.base.errors import RockheadError
from ..core.base.files import Staging
from .framework.outputs import RESULTS_FOLDER
from .styles import results as styles

_SHIPPED = Path(__file__).resolve().parents[1] / "examples" / "valley"
_CRS = "EPSG:32632"
_TABLES = ("boreholes", "shots", "geophones", "picks")
_SURVEY_FILE, _DEM_FILE = "survey.gpkg", "dem.tif"


def unused_folder() -> Path:
    """A new folder in the user's profile, so that an edited copy is never overwritten."""
    home = Path(QgsApplication.qgisSettingsDirPath()) / "rockhead"
    return next(path for number in count(1) if not (path := home / f"example-{number}").exists())


def load_example(folder: Path, project: QgsProject) -> dict[str, Any]:
    """Copy the survey into `folder`, add it to the project, and return map_bedrock's parameters.

    The copy can be edited, and outlives an update of the plugin.
    """
    _copy_to(folder)
    layers: dict[str, QgsMapLayer] = {
        name.upper(): QgsVectorLayer(f"{folder / _SURVEY_FILE}|layername={name}", name.title())
        for name in _TABLES
    }
    layers["DEM"] = QgsRasterLayer(str(folder / _DEM_FILE), "DEM")
    layers["SHOTS"].renderer().setSymbol(styles.marker(styles.RED, "star", 2.6))
    layers["GEOPHONES"].renderer().setSymbol(styles.marker(styles.BLUE, "triangle", 1.6))
    layers["BOREHOLES"].renderer().setSymbol(styles.marker("white", size_mm=2.6))
    if not project.count():
        project.setCrs(layers["SHOTS"].crs())
    group = project.layerTreeRoot().insertGroup(0, "Example survey (synthetic)")
    for name, layer in layers.items():
        project.addMapLayer(layer, False)
        node = group.addLayer(layer)
        node.setExpanded(False)
        node.setItemVisibilityChecked(name in ("SHOTS", "BOREHOLES"))
    inputs = {name: layer.id() for name, layer in layers.items()}
    return inputs | {RESULTS_FOLDER: str(folder)}


def copy_records() -> list[str]:
    """Copy the example's records and their line into the profile, and return their paths."""
    shipped, folder = _SHIPPED.with_name("records"), unused_folder()
    with Staging() as staging:
        for path in (*shipped.glob("line1/*"), shipped / "line1.geojson"):
            shutil.copyfile(path, staging.path(folder / path.relative_to(shipped)))
    return sorted(map(str, folder.iterdir()))


def copy_road() -> list[str]:
    """Copy the example road's files into the profile, and return their paths."""
    folder = unused_folder()
    with Staging() as staging:
        for path in _SHIPPED.with_name("road").iterdir():
            if path.suffix != ".md":
                shutil.copyfile(path, staging.path(folder / path.name))
    return sorted(map(str, folder.iterdir()))


def _copy_to(folder: Path) -> None:
    with Staging() as staging:
        shutil.copyfile(_SHIPPED / _DEM_FILE, staging.path(folder / _DEM_FILE))
        survey = staging.path(folder / _SURVEY_FILE)
        for name in _TABLES:
            _add_table(name, survey)


def _add_table(name: str, survey: Path) -> None:
    columns = ["AUTODETECT_TYPE=YES", "X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y"]
    table = gdal.OpenEx(str(_SHIPPED / f"{name}.csv"), gdal.OF_VECTOR, open_options=columns)
    mode = "update" if survey.exists() else None
    if not table or not gdal.VectorTranslate(
        str(survey), table, format="GPKG", accessMode=mode, dstSRS=_CRS, reproject=False
    ):
        raise RockheadError(
            f"The example's {name} cannot be copied ({gdal.GetLastErrorMsg()}). Check that the "
            "disk has room, or install Rockhead again."
        )
