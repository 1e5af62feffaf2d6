"""Shear velocity, density and damping for the random ground of natural_ground.py.

Vs follows the soil's skeleton. So it rises with the Vp of dry soil, but not at the water table, and
Vp/Vs differs from site to site and from bed to bed.
"""

import copy

import numpy as np

from .natural_ground import blend

# Soil that is faster than this is nearly saturated, and owes part of its Vp to the water.
_DAMP_M_S = 900.0


class ElasticGround:
    """The properties of a `Ground` as functions of chainage and depth."""

    def __init__(self, ground, random):
        self.ground = ground
        self.dry = copy.copy(ground)
        self.dry.has_top = False
        self.ratio = 1.55 + random.lognormal(np.log(0.65), 0.6)
        self.dampness = random.choice([0, 1]) * random.uniform(0, 0.9)
        self.ratio_trend = random.normal(0, 0.1)
        self.bed_tops = np.sort(random.uniform(0.1, 1, random.integers(1, 4)))
        self.bed_ratios = random.normal(0, random.uniform(0, 0.09), len(self.bed_tops) + 1)
        # The loosest soil at the surface often has a lower Vp/Vs than the rest.
        self.topsoil_ratio = random.choice([0, 1]) * random.uniform(-0.25, 0.05)
        self.under_water = self._under_water(random)
        soft_share = np.interp(ground.rock_m_s, [2000, 3500], [0.6, 0])
        self.rock_ratio = random.uniform(1.65, 2.1) + soft_share * random.random()
        self.soil_damping, self.rock_damping = random.uniform([0.015, 0.008], [0.06, 0.02])

    @staticmethod
    def _under_water(random):
        """Vs over what it would be if dry: much the same, or a stiff bed, or soft clay."""
        ranges = (0.9, 1.1), (1.1, 1.8), (0.55, 0.85)
        return random.uniform(*ranges[random.choice(3, p=[0.62, 0.26, 0.12])])

    def vp_m_s(self, x, down):
        return self.ground.velocity_m_s(x, down)

    def vs_m_s(self, x, down):
        ground, vp_m_s = self.ground, self.vp_m_s(x, down)
        soil_m_s = self._soil_vs_m_s(x, down)
        if not ground.has_top:
            rocky = np.interp(np.log(vp_m_s), np.log([_DAMP_M_S, 2500]), [0, 1])
            return soil_m_s ** (1 - rocky) * (vp_m_s / self.rock_ratio) ** rocky
        bedrock_m, rock_m_s = ground.bedrock(x), ground.rock(x, down) / self.rock_ratio
        blur_m = np.minimum(ground.blur_m, 0.8 * bedrock_m)
        soil_m_s = np.minimum(soil_m_s, 0.75 * rock_m_s)
        found = np.exp(blend(np.log(soil_m_s), np.log(rock_m_s), down - bedrock_m, blur_m))
        return np.minimum(found, vp_m_s / 1.5)

    def _soil_vs_m_s(self, x, down):
        ground, dry_m_s = self.ground, self.dry.velocity_m_s(x, down)
        share = np.minimum(down / ground.bedrock(x), 1.2)
        change = self.bed_ratios[np.searchsorted(self.bed_tops, share)]
        change = change + self.ratio_trend * (share - 0.5)
        if ground.topsoil:
            change = change + self.topsoil_ratio * (down < ground.topsoil(x))
        ratio = self.ratio * np.exp(change) * np.maximum(dry_m_s / _DAMP_M_S, 1) ** self.dampness
        found = dry_m_s / np.maximum(ratio, 1.5)
        if ground.water:
            found = found * blend(1, self.under_water, down - ground.water(x), 0.2 * ground.blur_m)
        return found

    def density_kg_m3(self, vp_m_s):
        return np.interp(vp_m_s, [300, 900, 1700, 3000, 5000], [1550, 1800, 2000, 2350, 2650])

    def damping(self, vs_m_s):
        """The damping ratio, which is 1 / 2Q."""
        return np.interp(vs_m_s, [300, 1000], [self.soil_damping, self.rock_damping])

    def average_vs_m_s(self, x, depth_m):
        """The time-averaged Vs down to these depths, such as bedrock's or 30 m."""
        down = (np.arange(300)[:, None] + 0.5) / 300 * depth_m + 0 * x
        return 1 / np.mean(1 / self.vs_m_s(x, down), axis=0)

    def soft_layer(self, x):
        """The most that Vs falls with depth in the cover, as a ratio, and that soft layer's top and
        base as shares of bedrock's depth. Beds under a sixth of the cover count only in part."""
        share = (np.arange(60) + 0.5) / 60
        log_vs = np.log(self.vs_m_s(x, share[:, None] * self.ground.bedrock(x))).mean(axis=1)
        smooth = np.convolve(np.pad(log_vs, 5, "edge"), np.ones(11) / 11, "valid")
        fall = np.maximum.accumulate(smooth) - smooth
        is_soft = fall >= fall.max() / 2
        return np.exp(fall.max()), share[is_soft][0], share[is_soft][-1]
