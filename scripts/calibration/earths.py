"""The earths that the calibration is fitted to, their picks, and the candidates fitted to those."""

import pickle
import zlib
from typing import NamedTuple

import numpy as np

from rockhead.core.base.errors import RockheadError
from rockhead.core.base.feedback import SILENT
from rockhead.core.inversion.delay import common_delay_ms, without_delay
from rockhead.core.inversion.layered.solution import solve
from rockhead.core.inversion.options import CRUST_COVER, FILL_COVER, NATURAL_COVER, InversionOptions
from rockhead.core.model.spread import Picks, Spread, Stations
from simulation import natural_ground as grounds
from simulation.surveys import picked, picked_automatically, simulate

# Every random stream has the seed [batch, its purpose, ...], so no two are the same. The tests and
# benchmarks use seeds that start at 1,000 or more.
EARTH_STREAM, PICK_STREAM, EXAMPLE_STREAM, SITE_STREAM, TRAINING_STREAM = 1, 2, 3, 4, 5
AUTOMATIC_SHARE, STATED_SHARE = 0.33, 0.1


class Family(NamedTuple):
    """`count` earths are in each batch, and a user who knew them would call them one of `covers`.

    Each counts `weight` times where the cover is unknown. That is the prior of ordinary ground.
    """

    count: int
    covers: tuple[str, ...] = (NATURAL_COVER,)
    weight: float = 1.0


EITHER = (NATURAL_COVER, FILL_COVER)
FAMILIES = {
    grounds.ordinary: Family(3),
    grounds.stiff_cover: Family(2),
    grounds.water_table: Family(3),
    grounds.weathered_profile: Family(3),
    grounds.soft_rock: Family(2),
    grounds.hillside: Family(1),
    grounds.filled_pit: Family(1),
    grounds.bedded: Family(2),
    grounds.rugged: Family(1),
    grounds.mixed_rock: Family(1),
    grounds.fill: Family(3, (FILL_COVER,), weight=0.5),
    grounds.even_beds: Family(1, EITHER),
    grounds.crust: Family(3, (CRUST_COVER,), weight=0.03),
    grounds.thin_cover: Family(2, EITHER),
    grounds.nearly_tidy: Family(2),
    grounds.no_top: Family(1),
    grounds.deep_weathering: Family(2),
    grounds.plane_layers: Family(8, EITHER, weight=1.5),
    grounds.two_layers: Family(5, EITHER, weight=3),
    grounds.more_layers: Family(4, EITHER, weight=2),
    grounds.linear_gradient: Family(3, weight=3),
    grounds.weathered_layer: Family(1, EITHER, weight=1.6),
    grounds.weathered_rock: Family(1, EITHER),
    grounds.faulted: Family(2, EITHER, weight=3),
    grounds.level_layers: Family(4, EITHER, weight=0.6),
    grounds.level_gradient: Family(3, weight=0.12),
    grounds.level_no_top: Family(1),
}
BY_NAME = {ground.__name__: family for ground, family in FAMILIES.items()}


def kept(path, make):
    """What `make` returns, made only once. An interrupted run leaves no half-written file."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(".partial")
        partial.write_bytes(pickle.dumps(make()))
        partial.replace(path)
    return pickle.loads(path.read_bytes())


def earth_stream(batch, ground, number):
    """Adding a family, or more earths of one, leaves the other earths as they were."""
    name = zlib.crc32(ground.__name__.encode())
    return np.random.default_rng([batch, EARTH_STREAM, name, number])


def pick_stream(batch, number, draw):
    return np.random.default_rng([batch, PICK_STREAM, number, draw])


def batch_of_earths(batch):
    return [
        simulate(ground, earth_stream(batch, ground, number))
        for ground, family in FAMILIES.items()
        for number in range(family.count)
    ]


def surveyed(earth, random):
    """A spread of a person's picks, perhaps with a blanket error, or of a program's."""
    if random.random() < AUTOMATIC_SHARE:
        return as_spread(earth, *picked_automatically(earth, random))
    time_ms = picked(earth, random)
    error_ms = random.uniform(0.2, 1) + random.uniform(0, 0.02) * time_ms
    return as_spread(earth, time_ms, error_ms if random.random() < STATED_SHARE else None)


def as_spread(earth, time_ms, error_ms=None):
    """Times, and any errors, are (shot, geophone)."""

    def stations(along_m, ground_m):
        ids, zeros = tuple(map(str, range(len(along_m)))), np.zeros_like(along_m)
        return Stations(ids, along_m, zeros, along_m, np.round(ground_m, 2), zeros)

    fired = np.isfinite(time_ms).any(axis=1)
    shots = stations(earth.shots_m[fired], earth.shot_ground_m[fired])
    shot, geophone = np.nonzero(np.isfinite(time_ms[fired]))
    error_ms = np.full_like(time_ms, np.nan) if error_ms is None else error_ms
    picks = Picks(
        shot=shot,
        geophone=geophone,
        time_ms=time_ms[fired][shot, geophone],
        offset_m=np.abs(earth.geophones_m[geophone] - shots.chainage_m[shot]),
        error_ms=error_ms[fired][shot, geophone],
        layer=np.zeros_like(shot),
        used=np.ones(len(shot), dtype=bool),
    )
    return Spread("", stations(earth.geophones_m, earth.geophone_ground_m), shots, picks)


def solved(spread):
    """As an inversion with default options solves it."""
    return solve(without_delay(spread, common_delay_ms(spread)), InversionOptions(), SILENT)


def solved_batch(folder, fits_folder, batch, draw):
    """Pairs of an earth and its fitted candidates, for one draw of the picks' errors."""
    earths = kept(folder / f"earths/{batch}.pkl", lambda: batch_of_earths(batch))

    def solutions():
        found = {}
        for number, earth in enumerate(earths):
            try:
                found[number] = solved(surveyed(earth, pick_stream(batch, number, draw)))
            except RockheadError:
                continue
        return found

    found = kept(fits_folder / f"{batch}-{draw}.pkl", solutions)
    return [(earths[number], solution) for number, solution in found.items()]
