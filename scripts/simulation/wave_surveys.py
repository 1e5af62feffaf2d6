"""Ordinary refraction spreads with their ground roll by finite elements, for scoring."""

from dataclasses import dataclass

import numpy as np

from rockhead.core.surface_waves.gathers import FREQUENCIES_HZ

from . import natural_ground as grounds
from .elastic_ground import ElasticGround
from .finite_elements import line_response
from .surveys import Simulated, picked, timed
from .wavefields import mean_column, recorded, rows_with_ground_roll

FAMILIES = (
    grounds.bare_crust,
    grounds.bare_fill,
    grounds.stiffening_beds,
    grounds.wet_base,
    grounds.weathered_profile,
    grounds.ordinary,
)
_HIGHEST_HZ = 75


@dataclass
class WaveSurvey:
    """`motion` is by (shot, frequency, geophone), and the shear velocities by geophone."""

    earth: Simulated
    motion: np.ndarray
    cover_vs_m_s: np.ndarray
    vs30_m_s: np.ndarray
    soft_layer: tuple[float, float, float]

    def picks_and_blows(self, random):
        """A person's picks of (shot, geophone), and the records of those same shots."""
        layout = self.earth.shots_m, self.earth.geophones_m
        time_ms, blows = picked(self.earth, random), recorded(self.motion, *layout, random)
        fired = np.isfinite(time_ms).any(axis=1)
        return time_ms, [blow for blow, is_fired in zip(blows, fired, strict=True) if is_fired]


def wave_survey(family, random):
    """Seven shots into 24 geophones on a level surface. It takes about a quarter of a minute."""
    spacing_m = random.choice([2.0, 3.0])
    geophones_m = spacing_m * np.arange(24)
    shots_m = spacing_m * np.array([-6, -0.5, 5.5, 11.5, 17.5, 23.5, 29])
    ground = grounds.Ground(random, geophones_m[-1], spacing_m, spacing_m * random.uniform(2, 4))
    ground.surface = np.zeros_like
    family(ground)
    elastic = ElasticGround(ground, random)
    rows = rows_with_ground_roll(mean_column(elastic, geophones_m), spacing_m)
    rows = rows[(rows >= 0) & (FREQUENCIES_HZ[rows] < _HIGHEST_HZ)]
    # A hammer's waves spread, unlike those of a line.
    spreading = np.sqrt(np.abs(geophones_m - shots_m[:, None]))[:, None]
    return WaveSurvey(
        earth=timed(family.__name__, ground, geophones_m, shots_m),
        motion=line_response(elastic, shots_m, geophones_m, rows) / spreading,
        cover_vs_m_s=elastic.average_vs_m_s(geophones_m, ground.bedrock(geophones_m)),
        vs30_m_s=elastic.average_vs_m_s(geophones_m, 30.0),
        soft_layer=elastic.soft_layer(geophones_m),
    )
