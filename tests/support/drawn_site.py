"""Results written by hand from a known ground, so that figures are tested without an inversion."""

from dataclasses import replace

import numpy as np

from rockhead.core.base.table import Table
from rockhead.core.inversion.options import InversionOptions
from rockhead.core.inversion.tabulate import tabulate
from rockhead.core.model import map_schemas as maps
from rockhead.core.model.extra_schemas import CELLS
from rockhead.core.model.interpretation import Bedrock, Fit, Interpretation, Layers
from rockhead.core.model.raster import Frame, Raster
from rockhead.core.model.result_tables import ResultTables
from rockhead.core.model.spread import FailedSpread
from support.spreads import flat_layers, straight_spread

UTM = (
    'PROJCS["WGS 84 / UTM zone 32N",GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,'
    '298.257223563]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],'
    'PROJECTION["Transverse_Mercator"],PARAMETER["latitude_of_origin",0],'
    'PARAMETER["central_meridian",9],PARAMETER["scale_factor",0.9996],'
    'PARAMETER["false_easting",500000],PARAMETER["false_northing",0],UNIT["metre",1],'
    'AUTHORITY["EPSG","32632"]]'
)
EAST, NORTH = 512000.0, 5203000.0
CORNER = np.array([EAST, NORTH])
VELOCITIES_M_S = (500.0, 1700.0, 4200.0)
AWKWARD_NAMES = ("<b>A&B</b>", "$x^2$ & $y", "N/S\\1", '"Été" l\'eau', "=1+1")


def true_depth_m(x_m, y_m):
    """A plane that falls to the east."""
    return 12 + 0.08 * (x_m - EAST) + 0 * y_m


def solved(
    name, origin=(0, 0), azimuth_deg=90.0, ground_m=240.0, shots_m=(-90, -2.5, 57.5, 117.5, 205)
):
    """A spread of 24 geophones at 5 m; `origin` is from the site's corner."""
    spread = straight_spread(
        np.arange(24) * 5.0,
        shots_m,
        flat_layers(VELOCITIES_M_S, (3, 13)),
        name,
        0.3,
        origin=(EAST + origin[0], NORTH + origin[1]),
        azimuth_deg=azimuth_deg,
        ground_m=ground_m,
    )
    depth_m = np.maximum(true_depth_m(*spread.geophones.points.T), 5)
    top_m = np.array([0 * depth_m, 0 * depth_m + 3, depth_m])
    velocity_m_s = np.array(VELOCITIES_M_S)[:, None] + 0 * top_m
    time_ms = np.vstack([top_m[0], np.cumsum(1000 * np.diff(top_m, axis=0) / velocity_m_s[:2], 0)])
    layers = Layers(top_m, 0.92 * top_m, 1.1 * top_m, time_ms, velocity_m_s, 0 * top_m)
    bedrock = Bedrock(
        depth_m,
        0.92 * depth_m,
        1.1 * depth_m,
        velocity_m_s[2],
        time_ms[2],
        time_ms[2],
        np.arange(24) < 21,
    )
    offset_m = spread.picks.offset_m
    model_ms = flat_layers(VELOCITIES_M_S, (3, 13))(0, offset_m)
    fit = Fit(model_ms, 1 + np.digitize(offset_m, [8, 42]), 1 + 0 * model_ms, 0 * model_ms)
    return Interpretation(spread, "layered", layers, bedrock, 3, fit, 0.3)


def not_reached(name, origin):
    result = solved(name, origin)
    layers = Layers(*(array[:2] for array in vars(result.layers).values()))
    bedrock = Bedrock.not_reached(np.full(24, 31.0))
    doubts = ("The spread is too short to reach bedrock.",)
    return replace(result, layers=layers, bedrock=bedrock, bedrock_layer=0, doubts=doubts)


def tomogram(name, origin):
    """Velocity rises 150 m/s a metre, and rays sample the top 20 m."""
    column, row = (index.ravel() for index in np.indices((24, 15)))
    values = {"spread": name, "column": column, "row": row, "width_m": 5.0, "height_m": 2.0}
    depth_m = 2.0 * row + 1
    values |= {"chainage_m": 5.0 * column, "depth_m": depth_m, "elevation_m": 240 - depth_m}
    values |= {"velocity_m_s": 500 + 150 * depth_m, "coverage_m": 1.0 * (depth_m < 20)}
    points = np.c_[EAST + origin[0] + 5.0 * column, 0 * column + NORTH + origin[1], 240 - depth_m]
    cells = Table.build(CELLS, len(row), values, points)
    result = solved(name, origin)
    return replace(result, method="tomography", least_velocity_m_s=2500.0, extras=(cells,))


def results_of(outcomes, extra=(), crs=UTM):
    parts = [part for outcome in outcomes for part in tabulate(outcome, InversionOptions())]
    return ResultTables.gather([*parts, *extra], crs)


def site_results():
    """Every kind of spread, two boreholes and a fault. B crosses A at 60 m, 40 m along itself."""
    failed = FailedSpread("Broken", "It has no picks.", np.array([[0, 150], [115, 150]]) + CORNER)
    outcomes = [
        solved("A"), solved("B", (60, -40), 0.0), not_reached("Short", (0, 90)),
        tomogram("Smooth", (0, 120)), failed,
    ]  # fmt: skip
    holes = {"borehole": ["BH1", "BH2"], "bedrock_depth_m": [14.0, 9.0], "reached": [True, False]}
    holes |= {"seismic_m": [14.4, 19.2], "seismic_sd_m": 0.7, "difference_m": [0.4, 10.2]}
    holes |= {"status": maps.AGREES, "distance_m": [8.0, 3.0]}
    places = np.array([[30, 8], [90, -3]]) + CORNER
    fault = np.array([[5, -10], [15, 10]]) + CORNER
    extra = (
        Table.build(maps.BOREHOLE_TIES, 2, holes, places),
        Table.build(maps.FAULTS, 1, {}, [fault]),
    )
    return results_of(outcomes, extra)


def site_rasters():
    frame = Frame(EAST - 10, NORTH + 130, 2.0, 90, 70)
    depth_m = true_depth_m(*np.meshgrid(frame.x_m, frame.y_m))
    values = {
        maps.DEPTH: depth_m, maps.DEPTH_SD: 0.05 * depth_m, maps.ELEVATION: 240 - depth_m,
        maps.VELOCITY: 0 * depth_m + 4200, maps.ISOCHRON: depth_m / 1.2,
    }  # fmt: skip
    return {kind.name: Raster(frame, each, "", kind.unit, UTM) for kind, each in values.items()}
