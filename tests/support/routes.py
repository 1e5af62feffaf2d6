"""Results with known depths along a route, made by hand, so that volumes have closed forms."""

import numpy as np
import pandas as pd

from rockhead import api
from rockhead.core.base.table import Table
from rockhead.core.model.raster import Frame, Raster
from rockhead.core.model.result_tables import ResultTables
from rockhead.core.model.schemas import LAYERS, SPREADS, STATIONS

GROUND_M, DEPTH_M = 100.0, 4.0
# A site grid, in which the route runs east from here.
START = np.array([1000.0, 2000.0])


def spread_tables(name, along_m, left_m=0.0, *, places=None, layers=(), status="ok", **values):
    """Its interval is 10 % to each side. `layers` are pairs of a top and a velocity."""
    along_m = np.asarray(along_m, dtype=float)
    if places is None:
        places = START + np.column_stack([along_m, left_m + 0 * along_m])
    own = {
        "spread": name,
        "geophone": [str(number) for number in range(len(places))],
        "chainage_m": np.abs(along_m - along_m[0]),
    }
    depth_m = values.get("depth_m", DEPTH_M)
    usual = {
        "ground_m": GROUND_M,
        "depth_m": depth_m,
        "depth_lo_m": depth_m / 1.1,
        "depth_hi_m": depth_m * 1.1,
        "velocity_m_s": 3000.0,
        "quality": "good",
    }
    summary = {"spread": name, "status": status, "common_error": 0.6}
    return [
        Table.build(STATIONS, len(places), own | usual | values, places),
        Table.build(SPREADS, 1, summary, [places]),
        *(
            Table.build(
                LAYERS, len(places), own | {"layer": n, "top_m": top, "velocity_m_s": v}, places
            )
            for n, (top, v) in enumerate(layers, 1)
        ),
    ]


def result_of(*spreads, rasters=None):
    tables = [table for spread in spreads for table in spread]
    return api.Result(ResultTables.gather(tables, ""), rasters or {})


def even_result(**values):
    """One spread along the first 200 m."""
    return result_of(spread_tables("A", np.arange(0, 201, 5), **values))


def straight(length_m=200.0):
    return pd.DataFrame({"x": START[0] + np.array([0, length_m]), "y": START[1]})


def levels(*pairs):
    return pd.DataFrame(pairs, columns=["chainage", "design_level"])


def surface(function, size_m=300, cell_m=1.0):
    """A raster about the start, of a function of the distances east and north of it."""
    count = int(2 * size_m / cell_m)
    frame = Frame(START[0] - size_m, START[1] + size_m, cell_m, count, count)
    east_m, north_m = np.meshgrid(frame.x_m - START[0], frame.y_m - START[1])
    return Raster(frame, function(east_m, north_m) + 0 * east_m)


def cutting(result, **changes):
    """Ten metres deep and eight wide, along the straight."""
    usual = {
        "alignment": straight(),
        "design": levels((0, 90), (200, 90)),
        "width": 8,
        "rock_slope": 0.5,
        "soil_slope": 2,
    }
    return api.corridor(result, **usual | changes)
