"""The spreads that the reading of surface waves is fitted to: their picks, curves and truth."""

from dataclasses import dataclass

import numpy as np

from calibration import earths
from rockhead.core.base.errors import RockheadError
from rockhead.core.inversion.layered.solution import Solution
from rockhead.core.inversion.options import CRUST_COVER, FILL_COVER, NATURAL_COVER
from rockhead.core.model.dispersion import DispersionPoints
from rockhead.core.surface_waves.spread import spread_dispersion
from simulation import natural_ground as grounds
from simulation.elastic_ground import ElasticGround
from simulation.surveys import Simulated, laid_out, simulate
from simulation.wavefields import recorded, uneven_response

WAVE_STREAM, MORE_PICKS_STREAM = 6, 7
# Longer spreads take long to image, and show nothing new.
MOST_GEOPHONES = 48
# How many of each batch's earths are taken from the layered method's calibration.
SHARED_COUNTS = {
    **{ground: earths.FAMILIES[ground].count for ground in grounds.NATURAL},
    grounds.fill: 3,
    grounds.even_beds: 1,
    grounds.crust: 3,
    grounds.nearly_tidy: 2,
    grounds.no_top: 1,
    grounds.deep_weathering: 1,
    grounds.two_layers: 2,
    grounds.more_layers: 2,
    grounds.linear_gradient: 2,
    grounds.plane_layers: 1,
    grounds.level_layers: 1,
}
# And how many more are made, of the ground on which surface waves have most to say.
OWN_COUNTS = {
    grounds.bare_crust: 8,
    grounds.bare_fill: 5,
    grounds.stiffening_beds: 5,
    grounds.wet_base: 4,
}
COVERS = {
    **dict.fromkeys([grounds.crust, grounds.bare_crust], CRUST_COVER),
    **dict.fromkeys([grounds.fill, grounds.even_beds, grounds.bare_fill], FILL_COVER),
    **dict.fromkeys([grounds.two_layers, grounds.plane_layers], FILL_COVER),
}


@dataclass
class WaveSpread:
    """`soft_layer` is as `ElasticGround.soft_layer` gives it."""

    earth: Simulated
    cover: str
    solution: Solution
    points: DispersionPoints
    soft_layer: tuple[float, float, float]


def _shared(folders, batch, draw):
    """The family, number, earth and solution of those that the layered calibration has too."""
    keys = [(each, n) for each, family in earths.FAMILIES.items() for n in range(family.count)]
    made = earths.kept(folders[0] / f"earths/{batch}.pkl", lambda: earths.batch_of_earths(batch))
    key_of = {each.time_ms.tobytes(): key for key, each in zip(keys, made, strict=True)}
    for earth, solution in earths.solved_batch(*folders, batch, draw):
        family, number = key_of[earth.time_ms.tobytes()]
        if number < SHARED_COUNTS.get(family, 0):
            yield family, number, earth, solution


def _own(folder, batch, draw):
    keys = [(family, number) for family, count in OWN_COUNTS.items() for number in range(count)]

    def simulated():
        return [
            simulate(family, earths.earth_stream(batch, family, number))
            if len(_laid_out(batch, family, number)[1]) <= MOST_GEOPHONES
            else None
            for family, number in keys
        ]

    made = earths.kept(folder / f"earths/{batch}.pkl", simulated)
    for index, (key, earth) in enumerate(zip(keys, made, strict=True)):
        random = np.random.default_rng([batch, MORE_PICKS_STREAM, index, draw])
        try:
            if earth is not None:
                yield *key, earth, earths.solved(earths.surveyed(earth, random))
        except RockheadError:
            continue


def _laid_out(batch, family, number):
    return laid_out(family, earths.earth_stream(batch, family, number))


def wave_spreads(layered_folders, folder, batch, draw):
    """One batch, with one draw of its picks, shear velocities and recording."""

    def made():
        found = []
        sources = *_shared(layered_folders, batch, draw), *_own(folder, batch, draw)
        for index, (family, number, earth, solution) in enumerate(sources):
            if len(earth.geophones_m) > MOST_GEOPHONES:
                continue
            random = np.random.default_rng([batch, WAVE_STREAM, index, draw])
            elastic = ElasticGround(_laid_out(batch, family, number)[0], random)
            layout = solution.spread.shots.chainage_m, earth.geophones_m
            blows = recorded(uneven_response(elastic, *layout, random), *layout, random)
            if points := spread_dispersion("", blows).points():
                cover, soft = COVERS.get(family, NATURAL_COVER), elastic.soft_layer(layout[1])
                found.append(WaveSpread(earth, cover, solution, points, soft))
        return found

    return earths.kept(folder / f"spreads/{batch}-{draw}.pkl", made)
