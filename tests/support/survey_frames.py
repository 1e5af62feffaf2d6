"""The small survey of `survey_files` as data frames and layers."""

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely.geometry import LineString

from support.survey_files import (
    CRS,
    clean_tables,
    place,
    read,
)


def frames(spreads="A"):
    tables = clean_tables(spreads)
    return {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in tables.items()}


def layer(frame, crs=CRS, z=None):
    points = gpd.points_from_xy(frame.x, frame.y, z, crs=CRS)
    return gpd.GeoDataFrame(frame.drop(columns=["x", "y"]), geometry=points).to_crs(crs)


def lines(*chainages_m, **fields):
    shapes = [LineString(place(np.array(each, dtype=float))) for each in chainages_m]
    return gpd.GeoDataFrame(fields, geometry=shapes, crs=CRS)


def first(tables, **options):
    return read(**tables, **({"crs": CRS} | options)).spreads[0]


def without_heights(spreads="A"):
    return {
        name: frame.drop(columns="z", errors="ignore") for name, frame in frames(spreads).items()
    }
