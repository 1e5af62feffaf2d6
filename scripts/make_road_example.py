"""Write examples/road: a cutting through a spur, with its survey, its design and a DEM.

python scripts/make_road_example.py
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from scipy.special import expit

from rockhead.core.base.chainage import chainage_text
from simulation.corridors import CRS, Bend, survey_along
from simulation.natural_ground import Ground

FOLDER = Path(__file__).resolve().parents[1] / "examples" / "road"
START_M, LENGTH_M, LEVEL_M, BEND = 2400, 600, 180.0, Bend(650.0)
# A lane crosses between the fourth spread and the fifth.
SPREADS_FROM_M = (0, 100, 200, 300, 455, 485)
DESIGN = {0: 181.5, 200: 184.5, 300: 185.0, 400: 184.6, 600: 181.0}
# Distance along, and to the left.
HOLES = {"BH1": (150, 4), "BH2": (335, -6)}
CROSSFALL, CELL_M = 0.08, 5.0


def spur():
    """Soil on a mudstone that gives way to a harder rock."""
    ground = Ground(np.random.default_rng(3), 115.0, 5.0, 7.0)
    ground.surface = lambda x: 17 * np.exp(-(((x - 290) / 190) ** 2)) + 0.5 * np.sin(x / 31)
    ground.bedrock = lambda x: 6.5 + 1.4 * np.sin(x / 47 + 2) + 0.6 * np.sin(x / 17)
    ground.compact(600, 0.08)
    ground.topsoil, ground.blur_m, ground.weathering = None, 0.5, (0, 1)
    ground.rock_m_s = 3100
    ground.rock_patches = lambda x, down: 0.68 + 0.32 * expit((x - 235) / 20) + 0 * down
    return ground


def write_dem(ground):
    """The hillside rises to the left of the road."""
    west_m, north_m = BEND.start[0] - 60, BEND.start[1] + 330
    east, north = np.meshgrid(np.arange(130) + 0.5, np.arange(80) + 0.5)
    along_m, left_m = BEND.measured(west_m + CELL_M * east, north_m - CELL_M * north)
    level_m = LEVEL_M + ground.surface(along_m) + CROSSFALL * left_m
    level_m = np.where(np.abs(left_m) < 70, level_m.round(2), -9999).astype("float32")
    transform = rasterio.Affine(CELL_M, 0, west_m, 0, -CELL_M, north_m)
    layout = {"width": 130, "height": 80, "count": 1, "dtype": "float32", "nodata": -9999}
    with rasterio.open(
        FOLDER / "dem.tif", "w", crs=CRS, transform=transform, compress="deflate", **layout
    ) as file:
        file.write(level_m, 1)


def main():
    FOLDER.mkdir(exist_ok=True)
    ground = spur()
    survey = survey_along(ground, BEND, SPREADS_FROM_M, np.random.default_rng(4), LEVEL_M)
    along_m, left_m = np.array(list(HOLES.values()), dtype=float).T
    x, y = np.round(BEND.places(along_m, left_m), 1)
    depths = {"bedrock_depth_m": ground.bedrock(along_m).round(1)}
    chainages = [chainage_text(START_M + each) for each in DESIGN]
    tables = dict(zip(("geophones", "shots", "picks"), survey, strict=True)) | {
        "boreholes": pd.DataFrame({"borehole": list(HOLES), "x": x, "y": y, **depths}),
        "design": pd.DataFrame({"chainage": chainages, "formation_level": list(DESIGN.values())}),
    }
    for name, table in tables.items():
        table.to_csv(FOLDER / f"{name}.csv", index=False, lineterminator="\n")
    vertices = np.transpose(BEND.places(np.linspace(0, LENGTH_M, 61))).round(3).tolist()
    feature = {
        "type": "Feature",
        "properties": {"start_chainage": chainage_text(START_M)},
        "geometry": {"type": "LineString", "coordinates": vertices},
    }
    crs = {"type": "name", "properties": {"name": CRS}}
    line = {"type": "FeatureCollection", "crs": crs, "features": [feature]}
    (FOLDER / "centreline.geojson").write_text(json.dumps(line) + "\n")
    write_dem(ground)


if __name__ == "__main__":
    main()
