"""The best well site of single spreads over generated ground, wet and dry, with no borehole.

python benchmarks/groundwater.py
"""

import numpy as np
import pandas as pd
from common import report

from rockhead import api
from simulation import natural_ground, surveys

SEED = 3002
WET = natural_ground.water_table
COUNTS = {
    WET: 80,
    natural_ground.stiff_cover: 50,
    natural_ground.weathered_profile: 25,
    natural_ground.ordinary: 25,
}


def simulated(family, random):
    """A spread, and the ground that it lies on."""
    grounds = []

    def keeping(ground):
        family(ground)
        grounds.append(ground)

    keeping.__name__ = family.__name__
    return surveys.simulate(keeping, random), grounds[0]


def best_site(family, random):
    """The site's fields, with the truth beneath it. Its evidence is "none" if there is no site."""
    earth, ground = simulated(family, random)
    tables = surveys.tables([earth], [surveys.picked(earth, random)])[:3]
    try:
        sites = api.map_bedrock(*tables, crs=32632, well_sites=1)["well_sites"]
    except api.RockheadError:
        sites = ()
    if not len(sites):
        return {"evidence": "none"}
    site = dict(sites.iloc[0])
    if ground.water:
        at_m, along_m = np.array([site["chainage_m"]]), earth.geophones_m
        site["true_depth_m"] = ground.bedrock(at_m)[0]
        site["true_saturated_m"] = site["true_depth_m"] - ground.water(at_m)[0]
        site["most_m"] = (ground.bedrock(along_m) - ground.water(along_m)).max()
    return site


def report_wet(sites):
    relied = sites[sites.evidence == "unconfirmed"]
    reached = relied.dropna(subset="depth_m")
    shares = {
        "the reliable thickness is there": relied.true_saturated_m >= relied.saturated_lo_m,
        "the interval holds the depth to drill": reached.true_depth_m.between(
            reached.depth_lo_m, reached.depth_hi_m
        ),
    }
    for name, holds in shares.items():
        report(f"  {name}, % of {len(holds)} sites", 100 * holds.mean())
    errors = (reached.saturated_m / reached.true_saturated_m - 1).abs()
    report("  median error of the saturated thickness, %", 100 * errors.median())
    found = relied.true_saturated_m / relied.most_m
    report("  median thickness at the site, % of the most under the spread", 100 * found.median())


def main():
    for kind, (family, count) in enumerate(COUNTS.items()):
        randoms = (np.random.default_rng([SEED, kind, number]) for number in range(count))
        sites = pd.DataFrame([best_site(family, random) for random in randoms])
        print(f"{family.__name__}, {count} spreads: {sites.evidence.value_counts().to_dict()}")
        if family is WET:
            report_wet(sites)


if __name__ == "__main__":
    main()
