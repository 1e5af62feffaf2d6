"""How long logs take to read, and holes to tie, as there are more of them.

python benchmarks/boreholes.py
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import random
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import report

from rockhead import api
from rockhead.core.inversion.control.apply import controlled
from rockhead.core.model.boreholes import Borehole, Boreholes, KnownDepth
from rockhead.core.model.interpretation import Bedrock, Fit, Interpretation, Layers
from rockhead.core.model.spread import Stations

EXAMPLE = Path(__file__).parents[1] / "examples/valley"
STRATA, SAMPLES = 20, 100


def ags_text(holes, version):
    """Each hole has twenty strata, no two described alike, and a hundred rows of samples."""
    chance, rows = random.Random(holes + version), {"LOCA": [], "GEOL": [], "SAMP": []}
    for number in range(holes):
        name = f"BH{number}"
        rows["LOCA"].append([name, 400000 + number, 300000, "OSGB"])
        rows["SAMP"] += [[name, at / 5, "B"] for at in range(SAMPLES)]
        for top_m in range(STRATA):
            size = f"{chance.randint(1, 10**6)}mm"
            text = (
                "Firm to stiff brown mottled grey slightly sandy gravelly CLAY with rare pockets "
                f"(up to {size}) of silt. Gravel is subangular fine to coarse of sandstone."
                if top_m < STRATA / 2
                else "Medium strong thinly bedded grey slightly weathered fine grained SANDSTONE. "
                f"Discontinuities are closely spaced ({size}), planar and rough, with clay infill."
            )
            rows["GEOL"].append([name, top_m, top_m + 1, text, 220 if "CLAY" in text else 803])
    headings = {"LOCA": "NATE NATN GREF", "GEOL": "TOP BASE DESC LEG", "SAMP": "TOP TYPE"}
    lines = []
    for group, own in rows.items():
        names = ["LOCA_ID", *(f"{group}_{each}" for each in headings[group].split())]
        if version == 4:
            lines += [["GROUP", group], ["HEADING", *names], *(["DATA", *each] for each in own)]
        else:
            lines += [[f"**{group}"], [f"*{each}" for each in names], *own]
    text = "".join(",".join(f'"{cell}"' for cell in line) + "\r\n" for line in lines)
    return text if version == 4 else text.replace("LOCA", "HOLE")


def cpu_seconds(work, *arguments):
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def reading():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "site.ags"
        # The first reading also loads the libraries.
        path.write_text(ags_text(1, 4))
        api.read_boreholes(path, 27700)
        for version in (4, 3):
            for holes in (100, 1000, 10_000):
                path.write_text(ags_text(holes, version))
                title = f"AGS{version}, {holes:,} holes, {path.stat().st_size / 1e6:.1f} MB, s"
                report(title, cpu_seconds(api.read_boreholes, path, 27700))


def level_site(count):
    """Spreads of 24 geophones in rows 30 m apart, over rock that the picks put 8 m down."""
    tables = (EXAMPLE / f"{name}.csv" for name in ("geophones", "shots", "picks"))
    like = api.read_survey(*tables, options=api.ReadingOptions(crs="EPSG:32632")).spreads[0]
    along_m, ones = 3.0 * np.arange(24), np.ones(24)
    bedrock = Bedrock(8 * ones, 6.7 * ones, 9.6 * ones, 3000 * ones, 13 * ones, 13 * ones, ones > 0)
    tops_m = np.array([0 * ones, 8 * ones])
    layers = Layers(tops_m, tops_m, tops_m, tops_m / 0.6, 600 + 300 * tops_m, 0 * tops_m)
    results = []
    for number in range(count):
        x_m, y_m = along_m + 75 * (number % 5), 30.0 * (number // 5) * ones
        geophones = Stations(tuple(map(str, range(24))), x_m, y_m, along_m, 0 * ones, 0 * ones)
        spread = replace(like, name=f"S{number}", geophones=geophones)
        fit = Fit(ones, ones, ones, ones)
        results.append(Interpretation(spread, "layered", layers, bedrock, 2, fit))
    return results


def scattered_holes(count, results):
    """A fifth are pits that stop short, and one in fifty met a boulder."""
    chance = np.random.default_rng(count)
    places = chance.uniform(0, results[-1].spread.geophones.points[-1], (count, 2))
    depths_m = chance.normal(8.5, 0.3, count) * np.where(chance.random(count) < 0.02, 0.4, 1)
    reached = chance.random(count) > 0.2
    depths_m = np.where(reached, depths_m, 3)
    rows = enumerate(zip(places, depths_m, reached, strict=True))
    return Boreholes.of(Borehole(f"B{n}", *at, m, rock, m) for n, (at, m, rock) in rows)


def tying():
    for spreads, counts in ((10, (200, 2000)), (100, (20, 200, 2000))):
        results = level_site(spreads)
        known = {each.spread.name: [KnownDepth(30, 9, 0.3)] for each in results[::10]}
        for count in counts:
            seconds = cpu_seconds(controlled, results, scattered_holes(count, results), known)
            report(f"Tying {spreads} spreads to {count:,} holes, s", seconds)


if __name__ == "__main__":
    reading()
    tying()
