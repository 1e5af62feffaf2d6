import numpy as np

from rockhead import api
from rockhead.api.cli import run as command_line
from support.spreads import SHARED, needs_shared

SITE, CRS = SHARED / "field" / "drycreek", "EPSG:26911"
FILES = {name: SITE / f"{name}.csv" for name in ("geophones", "shots", "picks")}


@needs_shared
def test_qgis_and_the_command_line_map_five_real_lines_alike(run, tmp_path):
    files = FILES | {"dem": SITE / "dem.tif"}
    parameters = {name.upper(): path for name, path in files.items()}
    run("map_bedrock", **parameters, CRS=CRS, FOLDER=tmp_path / "qgis")
    flags = [f"--{name}={path}" for name, path in files.items()]
    assert command_line(["map", *flags, f"--crs={CRS}", f"--out={tmp_path / 'shell'}"]) == 0
    ours, theirs = (api.read_result(tmp_path / name) for name in ("qgis", "shell"))
    assert (ours.spreads["rms_ms"] < 4).sum() == 5
    np.testing.assert_allclose(ours.stations["depth_m"], theirs.stations["depth_m"], atol=1e-6)
    for name in ("depth", "elevation"):
        np.testing.assert_allclose(
            ours.rasters[name].values, theirs.rasters[name].values, atol=1e-3
        )
