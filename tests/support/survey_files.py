"""One small survey with known answers, written out in the ways that people have theirs."""

from dataclasses import dataclass, field

import numpy as np

from rockhead.core.base.feedback import Feedback
from rockhead.core.model.spread import FailedSpread

from .spreads import flat_layers

CRS = "EPSG:32632"
# On the zone's central meridian, where the map's scale is 0.9996.
ORIGIN = np.array([500_000.0, 5_200_000.0])
DIRECTION = np.array([0.6, 0.8])
GEOPHONES_M = 4.0 * np.arange(12)
SHOTS_M = np.array([-20.0, -2.0, 22.0, 46.0, 64.0])
TIMES_MS = np.round(flat_layers([500, 2500], [5])(SHOTS_M[:, None], GEOPHONES_M), 2)


def place(chainage_m):
    return ORIGIN + np.multiply.outer(chainage_m, DIRECTION)


def ground_m(chainage_m):
    return 300.5 + 0.1 * np.asarray(chainage_m)


def station_rows(role, spread="A"):
    chainages_m = GEOPHONES_M if role == "geophone" else SHOTS_M
    return [
        [spread, number, *np.round([*place(at_m), ground_m(at_m)], 3).tolist()]
        for number, at_m in enumerate(chainages_m, 1)
    ]


def pick_rows(spread="A"):
    return [[spread, s + 1, g + 1, float(time)] for (s, g), time in np.ndenumerate(TIMES_MS)]


def chainage_rows(per_metre=1.0):
    return [
        [float(SHOTS_M[s] * per_metre), float(GEOPHONES_M[g] * per_metre), float(time)]
        for (s, g), time in np.ndenumerate(TIMES_MS)
    ]


HEADINGS = {
    "geophones": ["spread", "geophone", "x", "y", "z"],
    "shots": ["spread", "shot", "x", "y", "z"],
    "picks": ["spread", "shot", "geophone", "time_ms"],
}


def clean_tables(spreads="A"):
    """Each table as rows, the first being its headings."""
    bodies = {
        "geophones": [row for name in spreads for row in station_rows("geophone", name)],
        "shots": [row for name in spreads for row in station_rows("shot", name)],
        "picks": [row for name in spreads for row in pick_rows(name)],
    }
    return {name: [list(HEADINGS[name]), *rows] for name, rows in bodies.items()}


def as_text(rows, separator=",", decimal="."):
    def cell(value):
        return str(value).replace(".", decimal) if isinstance(value, float) else str(value)

    return "".join(separator.join(map(cell, row)) + "\n" for row in rows)


def write(path, content, encoding="utf-8"):
    text = content if isinstance(content, str) else as_text(content)
    path.write_bytes(text.encode(encoding))
    return path


def write_tables(folder, tables=None, render=as_text, encoding="utf-8"):
    tables = tables or clean_tables()
    return {
        name: write(folder / f"{name}.csv", render(rows), encoding) for name, rows in tables.items()
    }


def sgt_text(names="s g t"):
    """Shots come after the geophones, so the points are unsorted."""
    points_m = [*GEOPHONES_M, *SHOTS_M]
    values = [
        {"s": 13 + s, "g": g + 1, "t": round(time / 1000, 6), "t/ms": time}
        for (s, g), time in np.ndenumerate(TIMES_MS)
    ]
    points = as_text([[f"{at_m:g}", f"{ground_m(at_m):g}"] for at_m in points_m], " ")
    picks = as_text([[row[name] for name in names.split()] for row in values], " ")
    return f"{len(points_m)} # points\n#x y\n{points}{len(values)}# picks\n#{names}\n{picks}"


def vs_text(per_metre=1.0):
    rows = [[1996, 0, 3.0], [0, len(SHOTS_M), 4.0]]
    for shot_m, times_ms in zip(SHOTS_M, TIMES_MS, strict=True):
        rows.append([shot_m * per_metre, len(GEOPHONES_M), 0.0])
        rows += [[g * per_metre, t, 1] for g, t in zip(GEOPHONES_M, times_ms, strict=True)]
    return as_text([*rows, [0, 0], [0], [0, 0]], " ")


def reflexw_text():
    return as_text([[g, t, s, 0.0, 0.0, g, 0.0] for s, g, t in chainage_rows()], "\t")


def write_pyrefra(folder):
    for name, chainages_m in (("receivers.geo", GEOPHONES_M), ("shots.geo", SHOTS_M)):
        rows = [[n, at_m, 0, ground_m(at_m)] for n, at_m in enumerate(chainages_m, 1)]
        write(folder / name, as_text(rows, "\t"))
    rows = [
        [s, g, *(f"{(t + d) / 1000:.5f}" for d in (0, -0.5, 1.5))] for _, s, g, t in pick_rows()
    ]
    return write(folder / "picks.dat", as_text(rows, " "))


def write_dem(path, heights, crs=CRS, centre=ORIGIN, cell=2.0, count=120):
    """A square GeoTIFF of `heights(x, y)`, with -9999 for nodata."""
    import rasterio

    west, north = centre[0] - cell * count / 2, centre[1] + cell * count / 2
    steps = cell * (np.arange(count) + 0.5)
    values = np.nan_to_num(heights(*np.meshgrid(west + steps, north - steps)), nan=-9999)
    layout = {"width": count, "height": count, "count": 1, "dtype": "float32", "nodata": -9999}
    transform = rasterio.Affine(cell, 0, west, 0, -cell, north)
    with rasterio.open(path, "w", "GTiff", crs=crs, transform=transform, **layout) as dataset:
        dataset.write(values.astype("float32"), 1)
    return path


def true_ground(x, y):
    return ground_m((x - ORIGIN[0]) * DIRECTION[0] + (y - ORIGIN[1]) * DIRECTION[1])


@dataclass
class Heard:
    """What reading said."""

    infos: list = field(default_factory=list)
    warnings: list = field(default_factory=list)

    @property
    def feedback(self):
        return Feedback(info=self.infos.append, warning=self.warnings.append)

    @property
    def text(self):
        return "\n".join(self.infos + self.warnings)


def read(
    *tables, heard=None, lines=None, dem=None, geophones=None, shots=None, picks=None, **options
):
    """`read_survey` with flat options. Three tables may be given in order."""
    from rockhead.api.reading import read_survey
    from rockhead.core.reading.options import ReadingOptions

    assert set(options) <= set(ReadingOptions().values())
    return read_survey(
        *(tables or (geophones, shots, picks)),
        lines=lines,
        dem=dem,
        options=ReadingOptions.from_values(options),
        feedback=(heard or Heard()).feedback,
    )


def assert_is_clean(spread, *, on_map=True, heights=True, within_m=2e-3):
    """The spread holds the survey's own numbers, whatever the order of its picks."""
    assert not isinstance(spread, FailedSpread), spread.reason
    close = {"atol": within_m, "rtol": 0}
    for stations, chainages_m in ((spread.geophones, GEOPHONES_M), (spread.shots, SHOTS_M)):
        np.testing.assert_allclose(stations.chainage_m, chainages_m, **close)
        if on_map:
            np.testing.assert_allclose(stations.points, place(chainages_m), **close)
        if heights:
            np.testing.assert_allclose(stations.ground_m, ground_m(chainages_m), **close)
    picks = spread.picks
    assert len(picks) == len(set(zip(picks.shot, picks.geophone, strict=True))) == TIMES_MS.size
    np.testing.assert_allclose(picks.time_ms, TIMES_MS[picks.shot, picks.geophone], atol=1e-6)
    offset_m = np.abs(SHOTS_M[picks.shot] - GEOPHONES_M[picks.geophone])
    np.testing.assert_allclose(picks.offset_m, offset_m, **close)
