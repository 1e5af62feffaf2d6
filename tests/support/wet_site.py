"""Two spreads over flat layers, timed by the closed form: soil, a middle layer, and rock."""

import json

import numpy as np
import pandas as pd

from support.spreads import flat_layers

WATER_M = 4.0
# The depth to rock under each spread, and its northing.
SPREADS = {"South": (15.0, 5200000.0), "North": (19.0, 5200060.0)}
GEOPHONES_M = np.arange(24) * 5.0
SHOTS_M = np.array([-50, -2.5, 27.5, 57.5, 87.5, 117.5, 165])


def write_wet_site(folder, middle_m_s=1600.0, middle_top_m=WATER_M):
    """As `small_site.write_site`. The middle layer is saturated unless its velocity is changed."""
    random, parts = np.random.default_rng(0), {"geophones": [], "shots": [], "picks": []}
    shot, geophone = np.indices((len(SHOTS_M), len(GEOPHONES_M))).reshape(2, -1)
    for name, (rock_m, northing_m) in SPREADS.items():
        times_ms = flat_layers([500, middle_m_s, 4500], [middle_top_m, rock_m - middle_top_m])
        time_ms = times_ms(SHOTS_M[shot], GEOPHONES_M[geophone]) + random.normal(0, 0.2, len(shot))
        picks = {"spread": name, "shot": shot + 1, "geophone": geophone + 1, "time_ms": time_ms}
        parts["picks"].append(pd.DataFrame(picks))
        for kind, along_m in (("geophone", GEOPHONES_M), ("shot", SHOTS_M)):
            place = {"x": 500000 + along_m, "y": northing_m, "z": 100.0}
            ids = np.arange(len(along_m)) + 1
            parts[f"{kind}s"].append(pd.DataFrame({"spread": name, kind: ids, **place}))
    folder.mkdir(parents=True, exist_ok=True)
    for name, tables in parts.items():
        pd.concat(tables).to_csv(folder / f"{name}.csv", index=False)
    return {name: folder / f"{name}.csv" for name in parts}


def write_hole(path, water):
    """A borehole on the northern spread. `water` is a depth, or "dry"."""
    path.write_text(f"borehole,x,y,bedrock_depth_m,water_depth_m\nBH1,500040,5200060,19,{water}\n")
    return path


def write_plot(path, south_m, north_m):
    """A polygon across the site, between these distances north of the southern spread."""
    corners = [(20, south_m), (90, south_m), (90, north_m), (20, north_m), (20, south_m)]
    ring = [[500000 + x, 5200000 + y] for x, y in corners]
    crs = {"type": "name", "properties": {"name": "EPSG:32632"}}
    shape = {"type": "Polygon", "coordinates": [ring]}
    features = [{"type": "Feature", "properties": {}, "geometry": shape}]
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return path
