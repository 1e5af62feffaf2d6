"""Shear velocity: Vs30 and the cover's Vs against known answers, with picks and without."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd
from common import SHARED, report, tables_of

from calibration.earths import as_spread
from rockhead import api
from rockhead.core.base.feedback import SILENT
from rockhead.core.inversion.dispatch import solve_spread
from rockhead.core.inversion.method import Site
from rockhead.core.inversion.options import InversionOptions
from rockhead.core.inversion.outcomes import site_outcomes
from rockhead.core.inversion.review import review
from rockhead.core.inversion.shear import with_shear
from rockhead.core.model.interpretation import Interpretation
from rockhead.core.physics.site_class import vs30_m_s
from rockhead.core.surface_waves.profiles.curve import curve_of
from rockhead.core.surface_waves.profiles.profile import fit_profile
from rockhead.core.surface_waves.spread import spread_dispersion
from simulation import ground_roll
from simulation import natural_ground as grounds
from simulation.elastic_ground import ElasticGround
from simulation.surveys import laid_out, picked, simulate
from simulation.wavefields import recorded, uneven_response

FAMILIES = (
    *grounds.NATURAL,
    grounds.stiffening_beds,
    grounds.wet_base,
    grounds.fill,
    grounds.crust,
    grounds.no_top,
    grounds.deep_weathering,
)
MOST_GEOPHONES = 48
SEED, EARTH_COUNT = 4001, 128
STRATA, WAVES = SHARED / "synthetic" / "strata", SHARED / "waves"


def generated(seed, count):
    """Each spread's family and elastic ground, its curves, and its result but for its Vs."""
    options = InversionOptions()
    for number in range(count):
        family, stream = FAMILIES[number % len(FAMILIES)], [seed, number]
        ground, geophones_m, *_ = laid_out(family, np.random.default_rng(stream))
        if len(geophones_m) > MOST_GEOPHONES:
            continue
        earth = simulate(family, np.random.default_rng(stream))
        random = np.random.default_rng([*stream, 1])
        spread, elastic = as_spread(earth, picked(earth, random)), ElasticGround(ground, random)
        layout = spread.shots.chainage_m, earth.geophones_m
        blows = recorded(uneven_response(elastic, *layout, random), *layout, random)
        if (points := spread_dispersion("", blows).points()) is None:
            continue
        solved = solve_spread(replace(spread, dispersion=points), options, SILENT)
        [concluded] = site_outcomes([solved], Site(options, None, SILENT)).values()
        result = review(replace(concluded, reads_waves=False), None, 0.0, SILENT).outcome
        if isinstance(result, Interpretation):
            yield family.__name__, elastic, points, result


def scores(found, true_vs30_m_s, true_cover_m_s):
    """In per cent, for each station. `found` has the fields of `stations`."""
    low_m_s, high_m_s = found["vs30_lo_m_s"], found["vs30_hi_m_s"]
    return 100 * pd.DataFrame(
        {
            "Vs30 error": np.abs(found["vs30_m_s"] / true_vs30_m_s - 1),
            "interval holds": (low_m_s <= true_vs30_m_s) & (true_vs30_m_s <= high_m_s),
            "half-width": (high_m_s - low_m_s) / 2 / found["vs30_m_s"],
            "cover's Vs error": np.abs(found["cover_vs_m_s"] / true_cover_m_s - 1),
        }
    )


def generated_earths():
    by_spread, alone, seconds, disagreeing = [], [], [], 0
    for _, elastic, points, result in generated(SEED, EARTH_COUNT):
        along_m, started = result.spread.geophones.chainage_m, time.process_time()
        found = with_shear(result, points, SILENT)
        if found.shear is None:
            continue
        seconds += [time.process_time() - started] * (len(along_m) == 24)
        disagreeing += len(found.doubts) > len(result.doubts)
        true_m_s = elastic.average_vs_m_s(along_m, 30.0)
        cover_m_s = elastic.average_vs_m_s(along_m, elastic.ground.bedrock(along_m))
        by_spread.append(scores(vars(found.shear), true_m_s, cover_m_s).mean())
        if (curve := curve_of(points.of_window(0))).is_enough:
            alone.append(np.multiply(fit_profile(curve).average_m_s(0, 30), np.mean(1 / true_m_s)))
    print(f"generated earths: {len(by_spread)} spreads; the waves disagree on {disagreeing}")
    print(pd.DataFrame(by_spread).agg(["mean", "median"]).round(1))
    report("CPU s for 24 channels with their windows", np.mean(seconds))
    value, low, high = np.transpose(alone)
    report("without picks, Vs30 error, %", 100 * np.mean(np.abs(value - 1)))
    report("without picks, Vs30 bias, %", 100 * np.mean(value - 1))
    report("without picks, interval holds, %", 100 * np.mean((low <= 1) & (high >= 1)))


def strata():
    truth = pd.read_csv(STRATA / "truth.csv", dtype={"geophone": str})
    stations = api.invert(*tables_of(STRATA), records=STRATA / "records", crs=32632).stations
    both = stations.merge(truth, on=["spread", "geophone"], suffixes=("", "_true"))
    found = scores(both, both["vs30_m_s_true"], both["cover_vs_m_s_true"])
    print("strata", found.groupby(both["family"]).mean().round(1), sep="\n")
    print(found.mean().round(1).to_string())


def public_records():
    for name in ("wghs", *(f"models/model_{number}.su" for number in range(4))):
        row = api.dispersion(WAVES / name).soundings.iloc[0]
        print(
            f"{name}: Vs30 {row.vs30_m_s:.0f} m/s ({row.vs30_lo_m_s:.0f} to "
            f"{row.vs30_hi_m_s:.0f}), investigated to {row.investigation_m:.1f} m"
        )
    true_m_s = [vs30_m_s(np.array([0, 1.0]), np.array([100, 200]))]
    for earth in map(ground_roll.published_earth, (1, 2, 3)):
        true_m_s.append(vs30_m_s(np.cumsum([0.0, *earth["thickness_m"]]), earth["vs_m_s"]))
    print("the models' true Vs30:", np.round(true_m_s))


if __name__ == "__main__":
    strata()
    public_records()
    generated_earths()
