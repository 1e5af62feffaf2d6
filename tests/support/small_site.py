"""A small site over flat ground, timed by the closed form and written as a user's files."""

import csv
import json
from itertools import cycle

import numpy as np

from support.spreads import flat_layers, straight_spread

CRS = "EPSG:32632"
DEPTH_M, SOIL_M_S, ROCK_M_S = 6.0, 600.0, 2500.0
GEOPHONES_M = np.arange(12) * 4.0
SHOTS_M = [-20.0, -2.0, 22.0, 46.0, 64.0]
# Origin and azimuth. The third spread crosses the other two.
PLACES = {
    "North": ((500000.0, 5200030.0), 90.0),
    "Süd": ((500000.0, 5200010.0), 90.0),
    "Tie": ((500020.0, 5199998.0), 0.0),
}


def site_spreads(places=PLACES):
    times_ms = flat_layers([SOIL_M_S, ROCK_M_S], [DEPTH_M])
    return [
        straight_spread(
            GEOPHONES_M,
            SHOTS_M,
            times_ms,
            name,
            0.15,
            seed,
            ground_m=100.0,
            origin=origin,
            azimuth_deg=azimuth_deg,
        )
        for seed, (name, (origin, azimuth_deg)) in enumerate(places.items())
    ]


def write_csv(path, header, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def pick_rows(spread):
    picks = spread.picks
    return [
        [spread.name, shot + 1, geophone + 1, round(time_ms, 3)]
        for shot, geophone, time_ms in zip(picks.shot, picks.geophone, picks.time_ms, strict=True)
    ]


def write_site(folder, places=PLACES, picks_of=pick_rows):
    """Three CSV files, as {"geophones": path, "shots": path, "picks": path}."""
    folder.mkdir(parents=True, exist_ok=True)
    spreads, paths = site_spreads(places), {}
    for kind in ("geophone", "shot"):
        rows = [
            [spread.name, name, round(x_m, 3), round(y_m, 3), 100]
            for spread in spreads
            for stations in [getattr(spread, f"{kind}s")]
            for name, (x_m, y_m) in zip(stations.ids, stations.points, strict=True)
        ]
        paths[f"{kind}s"] = write_csv(folder / f"{kind}s.csv", ["spread", kind, *"xyz"], rows)
    rows = [row for spread in spreads for row in picks_of(spread)]
    header = ["spread", "shot", "geophone", "time_ms"]
    return paths | {"picks": write_csv(folder / "picks.csv", header, rows)}


def parameters(paths):
    """The same files as Processing parameters."""
    return {name.upper(): str(path) for name, path in paths.items()} | {"CRS": CRS}


def flags(paths):
    """The same files as command-line flags."""
    return [f"--{name}={path}" for name, path in paths.items()] + [f"--crs={CRS}"]


def write_pick_files(folder):
    """A .sgt file for each spread, and the lines that place them."""
    files, features = [], []
    for spread in site_spreads():
        chainages_m = [*GEOPHONES_M, *SHOTS_M]
        text = [f"{len(chainages_m)} # shot/geophone points", "#x y"]
        text += [f"{chainage_m} 100" for chainage_m in chainages_m]
        text += [f"{len(spread.picks)} # measurements", "#s g t"]
        text += [
            f"{shot + len(GEOPHONES_M)} {geophone} {time_ms / 1000:.6f}"
            for _, shot, geophone, time_ms in pick_rows(spread)
        ]
        files.append(folder / f"{spread.name}.sgt")
        files[-1].write_text("\n".join(text) + "\n")
        line = {"type": "LineString", "coordinates": spread.geophones.points[[0, -1]].tolist()}
        features.append(
            {"type": "Feature", "properties": {"spread": spread.name}, "geometry": line}
        )
    crs = {"type": "name", "properties": {"name": CRS}}
    lines = folder / "lines.geojson"
    lines.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return files, lines


def with_two_picks_on(*names):
    """For `write_site`: these spreads cannot be solved."""
    return lambda spread: pick_rows(spread)[: 2 if spread.name in names else None]


_BREAKAGES = (
    lambda rows: rows[:2],
    lambda rows: [[*row[:3], 0] for row in rows],
    lambda rows: [[*row[:3], "lost"] for row in rows],
    lambda rows: [[row[0], row[1], row[2] + 900, row[3]] for row in rows],
    lambda rows: [[row[0], row[1] + 900, *row[2:]] for row in rows],
)


def write_batch(folder, count, every):
    """Distant spreads, of which one in `every` is broken. Returns the files and those spreads."""
    places = {
        f"S{number}": ((500000.0 + 300 * (number % 40), 5200000.0 + 300 * (number // 40)), 90.0)
        for number in range(count)
    }
    broken = dict(zip(list(places)[::every], cycle(_BREAKAGES)))
    paths = write_site(folder, places, lambda each: broken.get(each.name, list)(pick_rows(each)))
    return paths, list(broken)
