"""Rasters and CRSs mean the same in QGIS and in the API, and files are closed and whole."""

import gc
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsRasterLayer,
    QgsRasterRange,
)
from qgis.PyQt.QtCore import QEvent, QEventLoop
from rasterio.transform import Affine

from rockhead import api
from rockhead.api.rasters import raster_sampler
from rockhead.api.tables import to_frame
from rockhead.core.mapping.sources import sampler
from rockhead.core.model.raster import Frame, Raster
from rockhead.core.model.schemas import STATIONS
from rockhead.core.workflow.inputs import Input
from rockhead.processing.host import QgisHost
from rockhead.processing.layers import rasters
from support.map_files import cells
from support.qgis_runs import TEMPORARY, Log
from support.surfaces import CRS, ORIGIN, level, survey

NORTH_UP = Affine(5, 0, -100, 0, -5, 100)
ROTATED = Affine.rotation(30) * NORTH_UP
# Inside, in the hole, and outside the raster though within a rotated one's bounding box.
PLACES = np.array([[41.0, 33.0], [-52.0, 27.0], [1.0, 2.0], [125.0, 125.0]])


def slope(x, y):
    return 100 + 0.3 * x + 0.1 * y


def write_dem(path, placing=NORTH_UP, hole="nodata", dtype="float32", scale=1, offset=0, **tags):
    """A sloping plane with a hole at the origin, whose cells hold a believable 7."""
    x, y = placing * np.meshgrid(np.arange(40) + 0.5, np.arange(40) + 0.5)
    valid = np.hypot(x, y) > 15
    stored = np.where(valid, np.round((slope(x, y) - offset) / scale, 4), 7).astype(dtype)
    count, extra = (2, {"ALPHA": "YES"}) if hole == "alpha" else (1, {})
    layout = 40, 40, count, CRS, Affine.translation(*ORIGIN) * placing, dtype
    with rasterio.open(
        path, "w", "GTiff", *layout, 7 if hole == "nodata" else None, **extra
    ) as file:
        file.write(stored, 1)
        file.scales, file.offsets = [scale] * count, [offset] * count
        file.update_tags(**tags)
        if hole == "alpha":
            file.write((255 * valid).astype(dtype), 2)
        if hole == "mask":
            file.write_mask(valid)
    return path


@pytest.mark.parametrize(
    "kind",
    [
        {},
        {"AREA_OR_POINT": "Point"},
        {"dtype": "int16", "scale": 0.01, "offset": 50},
        {"hole": "mask"},
        {"hole": "alpha"},
        {"hole": "alpha", "dtype": "uint16", "scale": 0.01},
        {"placing": ROTATED},
        {"placing": ROTATED, "hole": "mask", "dtype": "int16", "scale": 0.01, "offset": 50},
        {"placing": Affine(5, 0, -100, 0, 3, -60)},
    ],
)
def test_a_dem_gives_its_true_heights_and_holes(project, tmp_path, kind):
    path = write_dem(tmp_path / "dem.tif", **kind)
    in_qgis = rasters.layer_sampler(QgsRasterLayer(str(path)), CRS, project.transformContext())
    expected = [*slope(*PLACES[:2].T), np.nan, np.nan]
    for sample in (in_qgis, raster_sampler(path, CRS), sampler_of_an_update(path, project)):
        np.testing.assert_allclose(sample(PLACES + ORIGIN), expected, atol=0.011)


def sampler_of_an_update(path, project):
    host = QgisHost(project.transformContext())
    return sampler(host.open_raster(Input(source=str(path))), CRS, host.geo)


def test_an_update_reads_a_dem_that_is_placed_by_control_points(project, tmp_path):
    corners = [(column, row) for column in (0, 40) for row in (0, 40)]
    points = [gdal.GCP(*(ORIGIN + NORTH_UP * each), 0, *each) for each in corners]
    path = tmp_path / "scanned.tif"
    gdal.Translate(str(path), str(write_dem(tmp_path / "dem.tif")), GCPs=points, outputSRS=CRS)
    heights = sampler_of_an_update(path, project)(PLACES + ORIGIN)
    np.testing.assert_allclose(heights, [*slope(*PLACES[:2].T), np.nan, np.nan], atol=0.011)


def test_a_task_keeps_its_rasters_when_the_main_thread_hears_of_earlier_ones(project, tmp_path):
    """What a task deleted is reported later, by address, and by then another has that address."""
    given, host = (
        Input(source=str(write_dem(tmp_path / "dem.tif"))),
        QgisHost(project.transformContext()),
    )

    def open_in_turn():
        for _ in range(20):
            host.read_raster(given.path)
        return [host.open_raster(given) for _ in range(20)]

    # QGIS would empty the CRS for all later tests if it were first made in a thread that ends.
    host.read_raster(given.path)
    with ThreadPoolExecutor(1) as task:
        dems = task.submit(open_in_turn).result()
        QgsApplication.processEvents()
        corners = task.submit(lambda: [each.read(0, 0, 1, 1).item() for each in dems]).result()
    assert corners == pytest.approx([slope(-97.5, 97.5)] * 20)


@pytest.mark.parametrize("placing", [NORTH_UP, ROTATED])
def test_nodata_set_in_the_layer_properties_is_a_hole(project, tmp_path, placing):
    layer = QgsRasterLayer(str(write_dem(tmp_path / "dem.tif", placing, hole="")))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(7, 7)])
    heights = rasters.layer_sampler(layer, CRS, project.transformContext())(PLACES + ORIGIN)
    assert np.isnan(heights).tolist() == [False, False, True, True]


def test_a_rotated_isochron_is_refused_and_not_padded_with_zero_depth(run, tmp_path):
    isochron = write_dem(tmp_path / "time.tif", ROTATED, hole="")
    with pytest.raises(QgsProcessingException, match="rotated"):
        run("time_to_depth", ISOCHRON=isochron, V0=500, DEPTH=TEMPORARY)


@pytest.mark.parametrize("code", [31467, 3044])
def test_a_northing_first_crs_keeps_easting_as_x(run, tmp_path, code):
    stations = to_frame(survey(level(5))[STATIONS], CRS).to_crs(code)
    assert pyproj.CRS(code).axis_info[0].direction == "north"
    stations.to_file(tmp_path / "stations.gpkg", driver="GPKG")
    dem = write_dem(tmp_path / "dem.tif")
    made = run("grid", STATIONS=tmp_path / "stations.gpkg", DEM=dem, ELEVATION=TEMPORARY)
    api.grid(stations, dem=dem).write(tmp_path / "api")
    place = pyproj.Transformer.from_crs(CRS, code, always_xy=True).transform(*(ORIGIN + 50))
    for path in (made["ELEVATION"], tmp_path / "api" / "elevation.tif"):
        with rasterio.open(path) as file:
            assert file.crs.to_epsg() == code
            assert cells(path)[file.index(*place)] == pytest.approx(slope(50, 50) - 5, abs=1)


@contextmanager
def files_cut_at(size):
    resource = pytest.importorskip("resource")
    earlier = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, earlier[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, earlier)


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize(
    ("write", "exceptions"),
    [(api.write_raster, False), (rasters.write_raster, False), (rasters.write_raster, True)],
)
def test_a_raster_cut_short_on_closing_is_an_error(qgis_app, tmp_path, write, exceptions):
    raster = Raster(Frame(5, 5, 2, 200, 200), np.random.default_rng(0).random((200, 200)))
    write(raster, tmp_path / "whole.tif")
    size, earlier = (tmp_path / "whole.tif").stat().st_size, gdal.GetUseExceptions()
    (gdal.UseExceptions if exceptions else gdal.DontUseExceptions)()
    try:
        with files_cut_at(size - 3000), pytest.raises(api.RockheadError, match=r"written \(\w"):
            write(raster, tmp_path / "cut.tif")
    finally:
        (gdal.UseExceptions if earlier else gdal.DontUseExceptions)()


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="needs a list of open files")
@pytest.mark.parametrize("hole", ["nodata", "mask"])
@pytest.mark.parametrize("velocity_m_s", [500, None])
def test_a_background_run_leaves_no_file_open(project, tmp_path, hole, velocity_m_s):
    layer = project.addMapLayer(QgsRasterLayer(str(write_dem(tmp_path / "time.tif", hole=hole))))
    given = {"ISOCHRON": layer.id(), "V0": velocity_m_s, "DEPTH": str(tmp_path / "depth.tif")}
    context, log, loop = QgsProcessingContext(), Log(), QEventLoop()
    context.setProject(project)
    algorithm = QgsApplication.processingRegistry().algorithmById("rockhead:time_to_depth")
    task = QgsProcessingAlgRunnerTask(algorithm, given, context, log)
    task.executed.connect(loop.quit)
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert (tmp_path / "depth.tif").exists() == bool(velocity_m_s)
    project.clear()
    gc.collect()
    QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    opened = [os.path.realpath(each) for each in Path("/proc/self/fd").iterdir()]
    assert not [path for path in opened if path.startswith(str(tmp_path))]
