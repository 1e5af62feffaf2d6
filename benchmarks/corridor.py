"""The volumes of a cutting: on the shared road, and on generated natural corridors.

python benchmarks/corridor.py [COUNT]
"""

import sys
import time

import numpy as np
from common import SHARED, report, tables_of

from rockhead import api
from simulation.corridors import CRS, natural_corridor
from simulation.natural_ground import NATURAL

ROAD_M3 = {"rock": 39_100, "soil": 141_900}
FIRST_SEED = 5001


def road():
    folder = SHARED / "synthetic/road"
    result = api.invert(*tables_of(folder), crs=CRS)
    started = time.process_time()
    totals = api.corridor(
        result,
        folder / "centreline.geojson",
        start_chainage=12_300,
        design=folder / "design.csv",
        width=10,
        rock_slope=0.5,
        soil_slope=1.5,
    ).totals
    report("road: CPU seconds for the corridor", time.process_time() - started)
    for name, true_m3 in ROAD_M3.items():
        report(f"road: error of the {name}, %", 100 * (totals[f"{name}_m3"] / true_m3 - 1))


def natural(count):
    rows = []
    for number in range(count):
        family = NATURAL[number % len(NATURAL)]
        tables, arguments, truth_m3 = natural_corridor(family, FIRST_SEED + number)
        options = api.CorridorOptions(design_shift_m=0)
        totals = api.corridor(api.invert(*tables, crs=CRS), **arguments, options=options).totals
        rows.append(
            [*truth_m3, *(totals[f"{n}_m3"] for n in ("rock", "soil", "rock_lo", "rock_hi"))]
        )
    true_rock, true_soil, rock, soil, low, high = np.transpose(rows)
    figures = {
        "90 % interval of the rock holds": np.mean((low <= true_rock) & (true_rock <= high)),
        "median half-width of that": np.median((high - low) / 2 / true_rock),
        "median error of the rock": np.median(np.abs(rock / true_rock - 1)),
        "median error of the soil": np.median(np.abs(soil / true_soil - 1)),
    }
    for name, share in figures.items():
        report(f"{count} natural corridors: {name}, %", 100 * share)


if __name__ == "__main__":
    road()
    natural(int(sys.argv[1]) if sys.argv[1:] else 100)
