"""Rows that are written through SQLite are what GDAL reads, and its spatial index finds them."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from rockhead.api.tables import write_layer
from rockhead.core.base.table import NO_INTEGER, Field, Schema, Table

FIELDS = (
    Field('say "so"; --', str, "", ""),
    Field("depth_m", float, "m", ""),
    Field("count", int, "", ""),
    Field("used", bool, "", ""),
)
VERTICES = np.array([[500000.0, 5200000, 90], [500010, 5200000, 91], [500010, 5200020, 92]])
SHAPES = {
    "point": "POINT (500000 5200000)",
    "point_z": "POINT Z (500000 5200000 90)",
    "line": "LINESTRING (500000 5200000, 500010 5200000, 500010 5200020)",
    "line_z": "LINESTRING Z (500000 5200000 90, 500010 5200000 91, 500010 5200020 92)",
    "polygon": "POLYGON ((500000 5200000, 500010 5200000, 500010 5200020, 500000 5200000))",
}


@pytest.mark.parametrize("kind", SHAPES)
def test_gdal_reads_every_kind_of_row(kind, tmp_path):
    vertices = VERTICES[: 1 if kind.startswith("point") else 3]
    values = {
        FIELDS[0].name: ["Süd's", "", "far"],
        "depth_m": [1.5, np.nan, 3],
        "count": [7, NO_INTEGER, 0],
        "used": [True, False, True],
    }
    geometry = [vertices, np.empty((0, 3)), vertices + 1000]
    path = tmp_path / "rows.gpkg"
    table = Table.build(Schema("t", "", kind, FIELDS), 3, values, geometry)
    # Over an earlier layer in another CRS, and then over one in the same.
    for rows, crs in (([2], "EPSG:32633"), ([2, 2, 0, 2], "EPSG:32632"), ([0, 1, 2], "EPSG:32632")):
        write_layer(table.take(np.array(rows)), crs, path)
    read = gpd.read_file(path)
    assert (read.crs.to_epsg(), read.geometry[0].wkt, read.geometry[1]) == (
        32632,
        SHAPES[kind],
        None,
    )
    assert read.iloc[0, :4].tolist() == ["Süd's", 1.5, 7, True]
    assert pd.isna(read.loc[1, ["depth_m", "count"]]).all()
    near = gpd.read_file(path, bbox=(500900, 5200900, 501100, 5201100))
    assert near[FIELDS[0].name].tolist() == ["far"]
