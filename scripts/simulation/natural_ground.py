"""Random natural ground: velocity as a function of chainage and depth, and its top of rock.

Each family starts from ordinary ground and changes what is its own. Bedrock is the middle of the
rise in velocity at the top of rock. None of this is the form that Rockhead's inversion fits.
"""

import copy

import numpy as np
from scipy.special import expit


class Ground:
    """Topsoil, cover, perhaps a water table, a blurred top of rock and weathering beneath it.

    The same random draws with another `line` (its start's x and y, and its angle) give another
    section through the same site.
    """

    def __init__(self, random, length_m, spacing_m, depth_m, line=(0, 0, 0)):
        self.line = line
        self.random, self.length_m, self.spacing_m = random, length_m, spacing_m
        self.depth_m = depth_m
        self.surface = self.field(random.uniform(0.002, 0.025) * length_m, 0.3 * length_m)
        broad = self.field(random.uniform(0.07, 0.28), random.uniform(0.1, 0.4) * length_m)
        rough = self.field(random.uniform(0.01, 0.09), random.uniform(0.6, 2.5) * spacing_m)
        self.bedrock = lambda x: depth_m * np.exp(broad(x) + rough(x))
        self.rock_m_s = random.uniform(2800, 5400)
        self.blur_m = depth_m * random.uniform(0, 0.4)
        self.weathering = random.uniform(0, 0.35), depth_m * self.between(0.2, 1.5)
        self.rock_patches = self.patches(random.uniform(0.02, 0.11))
        self.cover_patches = self.patches(random.uniform(0.03, 0.14))
        self.compact(self.between(450, 1400), random.uniform(0.04, 0.35))
        self.topsoil_m_s = random.uniform(220, 480)
        mean_m = min(self.between(0.3, 2.2), random.uniform(0.12, 0.3) * depth_m)
        uneven = self.field(random.uniform(0.1, 0.5), self.between(0.7, 6) * spacing_m)
        self.topsoil = lambda x: mean_m * np.exp(uneven(x))
        self.topsoil_blur_m = mean_m * random.choice([0, random.uniform(0, 1.2)])
        if random.random() < 0.12:
            self.topsoil = None
        self.water, self.wet_m_s = None, random.uniform(1450, 1900)
        self.has_top, self.blur_in_log = True, random.random() < 0.5
        self.is_plane = self.is_level = False

    def between(self, low, high):
        """A log-uniform draw."""
        return np.exp(self.random.uniform(np.log(low), np.log(high)))

    def field(self, deviation, length_m, count=24):
        """A random function of chainage with this deviation and correlation length."""
        number = self.random.standard_t(self.random.choice([3, 30]), count) / length_m
        number = np.clip(number, -5 / length_m, 5 / length_m)
        phase = self.random.uniform(0, 2 * np.pi, count)
        size, across, (x_m, y_m, angle) = (
            deviation * np.sqrt(2 / count),
            np.roll(number, 1),
            self.line,
        )
        phase = phase + number * x_m + across * y_m
        number = number * np.cos(angle) + across * np.sin(angle)
        return lambda x: size * np.cos(np.asarray(x)[..., None] * number + phase).sum(-1)

    def patches(self, deviation):
        """A random factor on velocity, which changes more quickly downwards than along."""
        along_m = self.between(1.5, 12) * self.spacing_m
        down_m = self.between(0.25, 2) * self.depth_m
        rows = [self.field(deviation, along_m) for _ in range(4)]
        number, phase = np.abs(self.random.normal(size=2)) / down_m, self.random.uniform(0, 6, 2)

        def factor(x, down):
            first, second = number[0] * down + phase[0], number[1] * down + phase[1]
            shapes = np.cos(first), np.sin(first), np.cos(second), np.sin(second)
            total = sum(row(x) * shape for row, shape in zip(rows, shapes, strict=True))
            return np.exp(total / np.sqrt(2))

        return factor

    def compact(self, middle_m_s, power):
        """Cover whose velocity rises with a power of depth, and is as given half-way down."""
        start = self.between(0.03, 0.4)
        self.cover = lambda x, down: (
            middle_m_s * ((start + down / self.depth_m) / (start + 0.5)) ** power
        )

    def flood(self, share):
        """A water table about this share of the way down, flatter than the ground."""
        surface, follows = self.surface, self.random.uniform(0, 1)
        along = surface(np.linspace(0, self.length_m, 20))
        follows = max(follows, 1 - 0.4 * share * self.depth_m / (along.std() + 1e-9))
        self.water = lambda x: np.maximum(
            share * self.depth_m + (1 - follows) * (surface(x) - along.mean()), 0.2
        )

    def tidy(self):
        """Uniform layers with sharp tops."""
        self.topsoil, self.blur_m, self.weathering = None, 0, (0, 1)
        self.rock_patches = self.cover_patches = lambda x, down: 1 + 0 * down
        self.compact(self.between(350, 1300), 0)
        self.rock_m_s = self.random.uniform(2200, 5500)
        relief = self.field(
            self.random.uniform(0.03, 0.25), self.between(0.06, 0.4) * self.length_m
        )
        self.bedrock = lambda x: self.depth_m * np.exp(relief(x))

    def level(self):
        """The column under the middle of the spread, carried along all of it."""
        at_m = np.array([self.length_m / 2])
        uneven = copy.copy(self)
        self.surface, self.is_level = np.zeros_like, True
        self.bedrock = lambda x: uneven.bedrock(at_m) + 0 * x
        self.rock = lambda x, down: uneven.rock(at_m + 0 * x, down)
        self.velocity_m_s = lambda x, down: uneven.velocity_m_s(at_m + 0 * x, down)

    def rock(self, x, down):
        """Velocity of the rock, as if there were no cover."""
        loss, scale_m = self.weathering
        within_m = np.maximum(down - self.bedrock(x), 0)
        return self.rock_m_s * self.rock_patches(x, down) * (1 - loss * np.exp(-within_m / scale_m))

    def velocity_m_s(self, x, down):
        """Velocity at chainages `x` and depths `down`."""
        patches, rock = self.cover_patches(x, down), self.rock(x, down)
        found = self.cover(x, down) * patches
        if self.topsoil:
            soil = np.minimum(self.topsoil_m_s * np.sqrt(patches), found)
            found = blend(soil, found, down - self.topsoil(x), self.topsoil_blur_m)
        if not self.has_top:
            return found
        if self.water:
            wet = np.maximum(self.wet_m_s * np.power(patches, 0.4), found)
            found = blend(found, wet, down - self.water(x), 0.2 * self.blur_m)
        bedrock_m = self.bedrock(x)
        blur_m = np.minimum(self.blur_m, 0.8 * bedrock_m)
        found = np.minimum(found, 0.75 * rock)
        if self.blur_in_log:
            return np.exp(blend(np.log(found), np.log(rock), down - bedrock_m, blur_m))
        return blend(found, rock, down - bedrock_m, blur_m)


def blend(upper, lower, below_m, blur_m):
    """One velocity passing into another, with three quarters of the change within `blur_m`."""
    return upper + (lower - upper) * expit(4 * below_m / (blur_m + 1e-6))


def ordinary(ground):
    """Dry cover that compacts with depth."""


def stiff_cover(ground):
    """Till or stiff clay: fast and patchy."""
    ground.compact(ground.random.uniform(1100, 2000), ground.random.uniform(0.04, 0.3))
    ground.rock_m_s = ground.random.uniform(3400, 5600)


def water_table(ground):
    """Dry sand on saturated sand."""
    ground.compact(ground.random.uniform(450, 1000), ground.random.uniform(0, 0.3))
    ground.rock_m_s = ground.random.uniform(3100, 5600)
    ground.flood(ground.random.uniform(0.12, 0.65))


def weathered_profile(ground):
    """Saprolite: velocity keeps rising down to a blurred top."""
    random, top_m_s = ground.random, ground.random.uniform(330, 800)
    base_m_s = max(ground.rock_m_s * random.uniform(0.25, 0.52), 1.3 * top_m_s)
    power, own = ground.between(0.5, 1.6), random.random() < 0.6

    def cover(x, down):
        share = down / (ground.bedrock(x) if own else ground.depth_m)
        return top_m_s + (base_m_s - top_m_s) * np.minimum(share, 1.3) ** power

    ground.cover, ground.blur_m = cover, ground.depth_m * random.uniform(0.05, 0.55)
    ground.weathering = random.uniform(0.1, 0.4), ground.weathering[1]


def soft_rock(ground):
    """Mudstone or chalk, not much faster than its cover."""
    ground.rock_m_s = ground.random.uniform(1900, 3000)
    ground.compact(ground.rock_m_s / ground.between(1.9, 4.5), ground.random.uniform(0.02, 0.3))
    ground.weathering = ground.random.uniform(0, 0.25), ground.weathering[1]


def hillside(ground):
    """Slopes of up to 25 degrees, with the cover thickening downhill."""
    _any_cover(ground)
    slope, length_m = ground.random.uniform(-0.4, 0.4), ground.length_m
    bumps = ground.field(ground.random.uniform(0.01, 0.045) * length_m, 0.22 * length_m)
    ground.surface, ground.water = (lambda x: slope * x + bumps(x)), None
    bedrock = ground.bedrock
    ground.bedrock = lambda x: bedrock(x) * np.exp(-slope * np.tanh(2 * x / length_m - 1))


def filled_pit(ground):
    """A pit of loose fill in the cover."""
    _any_cover(ground)
    random, cover = ground.random, ground.cover
    middle_m, width_m = random.uniform(0, 1) * ground.length_m, random.uniform(0.1, 0.35)
    deep_m, share = random.uniform(0.25, 0.7) * ground.depth_m, random.uniform(0.5, 0.8)

    def filled(x, down):
        base_m = deep_m * (1 - ((x - middle_m) / (width_m * ground.length_m)) ** 4)
        return cover(x, down) * np.where(down < base_m, share, 1)

    ground.cover = filled


def bedded(ground):
    """Beds of sand and clay, some slower than those above."""
    _any_cover(ground)
    _beds(ground, scatter=0.13, stiffening=0.08)


def fill(ground):
    """Made ground down to rock: tipped in lifts, and hardly stiffer at its base than at its top."""
    random = ground.random
    ground.compact(ground.between(320, 950), random.uniform(0, 0.05))
    _beds(ground, scatter=random.uniform(0, 0.08), stiffening=0)
    _on_any_rock(ground)


def even_beds(ground):
    """Beds of soil that differ from one another, but do not stiffen with depth."""
    ground.compact(ground.between(400, 1400), ground.random.uniform(0, 0.04))
    _beds(ground, scatter=ground.random.uniform(0.04, 0.13), stiffening=0.01)
    _on_any_rock(ground)


def crust(ground):
    """Dried, cemented or compacted ground on softer soil, which first arrivals cannot see."""
    random = ground.random
    ground.compact(ground.between(320, 850), random.uniform(0, 0.15))
    _beds(ground, scatter=random.uniform(0, 0.08), stiffening=0.02)
    soft = ground.cover
    crust_m_s = soft(np.zeros(1), np.array([0.6 * ground.depth_m]))[0] * ground.between(1.2, 2.4)
    thick_m = random.uniform(0.2, 0.55) * ground.depth_m
    wander = ground.field(0.15, 0.3 * ground.length_m)
    ground.cover = lambda x, down: blend(
        crust_m_s, soft(x, down), down - thick_m * np.exp(wander(x)), 0.15 * thick_m
    )
    _on_any_rock(ground)
    ground.rock_m_s = max(ground.rock_m_s, 2.2 * crust_m_s)
    ground.topsoil_m_s = min(ground.topsoil_m_s * random.uniform(1, 1.4), 0.8 * crust_m_s)
    if topsoil := ground.topsoil:
        ground.topsoil = lambda x: np.minimum(topsoil(x), 0.6 * thick_m)


def bare_crust(ground):
    """A crust, or a stiff bed over a soft one, under little topsoil or none."""
    crust(ground)
    _thin_topsoil(ground)


def bare_fill(ground):
    """Fill under little topsoil or none."""
    ground.random.choice([fill, fill, even_beds])(ground)
    _thin_topsoil(ground)


def stiffening_beds(ground):
    """A stack of beds, each mostly stiffer than the one above, under any topsoil."""
    random = ground.random
    ground.compact(ground.between(330, 950), random.uniform(0, 0.12))
    _beds(ground, scatter=random.uniform(0.02, 0.1), stiffening=random.uniform(0.05, 0.3))
    _on_any_rock(ground)
    if random.random() < 0.6:
        _thin_topsoil(ground)


def wet_base(ground):
    """A water table so low in the cover that first arrivals often miss it."""
    ground.random.choice([stiffening_beds, ordinary])(ground)
    ground.rock_m_s = max(ground.rock_m_s, 3000)
    ground.flood(ground.random.uniform(0.45, 0.85))


def _thin_topsoil(ground):
    if topsoil := ground.topsoil:
        share = ground.random.uniform(0.1, 0.6)
        ground.topsoil = lambda x: share * topsoil(x)
        ground.topsoil_blur_m *= share


def thin_cover(ground):
    """Soil so thin that few picks, or none, travel in it. `simulate` makes it so."""
    ground.compact(ground.between(300, 900), ground.random.uniform(0, 0.25))
    ground.surface = ground.field(0.15 * ground.depth_m, 0.3 * ground.length_m)
    ground.rock_m_s = ground.random.uniform(2200, 5400)
    if ground.random.random() < 0.6:
        ground.topsoil = None


def plane_layers(ground):
    """Tidy: one uniform cover on a plane top of rock, level or dipping, under level ground."""
    random = ground.random
    ground.tidy()
    ground.compact(min(ground.between(300, 1400), ground.rock_m_s / 1.8), 0)
    change = random.choice([0, random.uniform(-0.6, 0.6)])
    ground.bedrock = lambda x: ground.depth_m * (1 + change * (x / ground.length_m - 0.5))
    ground.surface, ground.is_plane = np.zeros_like, True


def rugged(ground):
    """Steps, channels or pinnacles in the top of rock."""
    _any_cover(ground)
    ground.random.choice([_step, _channel, _pinnacles, _wedge])(ground)


def mixed_rock(ground):
    """A contact between two rocks, or a fractured zone."""
    _any_cover(ground)
    _slow_zone(ground)


def stiff_crust(ground):
    """Never calibrated on: a slight crust over softer clay, which hardens again with depth."""
    random = ground.random
    ground.compact(random.uniform(800, 1500), random.uniform(0.1, 0.3))
    cover, harder, thick_m = ground.cover, random.uniform(0.15, 0.4), 0.3 * ground.depth_m
    ground.cover = lambda x, down: cover(x, down) * (1 + harder * expit(4 - 4 * down / thick_m))


def corestones(ground):
    """Never calibrated on: a weathered profile with blocks of fresh rock floating in it."""
    weathered_profile(ground)
    random, cover = ground.random, ground.cover
    count = round(ground.length_m / ground.depth_m)
    places = random.uniform([0, 0.45, 0.05], [ground.length_m, 0.9, 0.16], (count, 3))

    def with_blocks(x, down):
        found = cover(x, down)
        for at_m, share, size in places:
            apart = np.hypot((x - at_m) / 2, down - share * ground.depth_m) / ground.depth_m
            found = np.where(apart < size, 0.7 * ground.rock_m_s, found)
        return found

    ground.cover = with_blocks


def terrace(ground):
    """Never calibrated on: a bank, with dry gravel above it and saturated silt below."""
    random, length_m = ground.random, ground.length_m
    water_table(ground)
    at_m, rise_m = random.uniform(0.35, 0.65) * length_m, random.uniform(0.15, 0.4) * ground.depth_m
    surface, bedrock, water = ground.surface, ground.bedrock, ground.water

    def bank(x):
        return rise_m * expit((x - at_m) / (0.04 * length_m))

    ground.surface, ground.bedrock = lambda x: surface(x) + bank(x), lambda x: bedrock(x) + bank(x)
    ground.water = lambda x: 0.7 * water(x) + bank(x)


def level_layers(ground):
    """Tidy: three or four level layers. Without these, level ground would imply two."""
    ground.random.choice([more_layers, more_layers, weathered_layer, fill])(ground)
    ground.level()


def level_gradient(ground):
    """Level ground whose cover stiffens with depth."""
    ground.random.choice([linear_gradient, linear_gradient, ordinary, water_table])(ground)
    ground.level()


def level_no_top(ground):
    """Level ground with no top of rock."""
    no_top(ground)
    ground.level()


def two_layers(ground):
    """Tidy: one uniform cover, on rock of any shape."""
    ground.tidy()
    ground.compact(min(ground.between(350, 1500), ground.rock_m_s / 1.8), 0)
    _any_shape(ground)


def more_layers(ground):
    """Tidy: three or four uniform layers."""
    random = ground.random
    ground.tidy()
    ground.compact(random.uniform(350, 750), 0)
    ground.wet_m_s, ground.rock_m_s = random.uniform(1000, 1950), random.uniform(3100, 5500)
    share = random.uniform(0.08, 0.5)
    relief = ground.field(random.uniform(0, 0.3), ground.between(0.05, 0.5) * ground.length_m)
    ground.water = lambda x: share * ground.depth_m * np.exp(relief(x))
    if share > 0.25 and random.random() < 0.4:
        ground.compact(random.uniform(700, 950), 0)
        ground.wet_m_s, ground.topsoil_blur_m = random.uniform(1500, 1950), 0
        ground.topsoil = lambda x: 0.3 * share * ground.depth_m * np.exp(relief(-x))
    _any_shape(ground)


def linear_gradient(ground):
    """Tidy: cover whose velocity rises in a straight line."""
    ground.tidy()
    top_m_s = ground.random.uniform(300, 800)
    rise = min(ground.random.uniform(0.3, 2.2), 0.55 * ground.rock_m_s / top_m_s - 1)
    ground.cover = lambda x, down: top_m_s * (1 + rise * down / ground.depth_m)
    _any_shape(ground)


def weathered_layer(ground):
    """Tidy: a distinct layer of weathered rock, which is part of bedrock."""
    random = ground.random
    two_layers(ground)
    ground.rock_m_s, share = random.uniform(3800, 5800), random.uniform(0.66, 0.8)
    thick_m, bedrock = ground.depth_m * random.uniform(0.4, 2), ground.bedrock
    ground.weathering = 1e-9, thick_m
    ground.rock_patches = lambda x, down: np.where(down < bedrock(x) + thick_m, share, 1)


def weathered_rock(ground):
    """Tidy: rock that is slower at its top."""
    two_layers(ground)
    ground.weathering = ground.random.uniform(0.08, 0.35), ground.depth_m * ground.between(0.2, 1.5)


def faulted(ground):
    """Tidy: a step or a slow zone in rock that is otherwise even."""
    ground.tidy()
    ground.compact(min(ground.between(350, 1500), ground.rock_m_s / 1.8), 0)
    ground.random.choice([_step, _slow_zone])(ground)


def nearly_tidy(ground):
    """Natural ground with most of its untidiness left out."""
    _any_cover(ground)
    plain = ground.random.random(5) < 0.65
    if plain[0]:
        ground.topsoil = None
    if plain[1]:
        ground.blur_m = 0
    if plain[2]:
        ground.weathering = 0, 1
    if plain[3]:
        ground.rock_patches = lambda x, down: 1 + 0 * down
    if plain[4]:
        ground.cover_patches = lambda x, down: 1 + 0 * down
    if ground.random.random() < 0.5:
        ground.compact(ground.cover(np.zeros(1), np.array([0.5 * ground.depth_m]))[0], 0)


def no_top(ground):
    """Velocity that rises smoothly from soil to rock, so that bedrock is only a contour."""
    top_m_s, power = ground.random.uniform(280, 700), ground.random.uniform(0.8, 1.8)
    ground.has_top, ground.topsoil = False, None

    def cover(x, down):
        share = -np.expm1(-0.7 * (down / ground.bedrock(x)) ** power)
        return top_m_s + (ground.rock_m_s - top_m_s) * share

    ground.cover = cover


def deep_weathering(ground):
    """Soil on hard rock that weathers deeply and unevenly, with no top, often on a hillside."""
    random = ground.random
    if random.random() < 0.6:
        hillside(ground)
    top_m_s, power = random.uniform(600, 1500), random.uniform(0.7, 1.6)
    relief = ground.field(random.uniform(0.2, 0.6), random.uniform(0.08, 0.3) * ground.length_m)
    ground.bedrock = lambda x: 0.8 * ground.depth_m * np.exp(0.9 * np.tanh(relief(x) / 0.9))
    ground.rock_m_s, ground.has_top = random.uniform(3000, 5200), False

    def cover(x, down):
        share = -np.expm1(-0.5 * (down / ground.bedrock(x)) ** power)
        return top_m_s + (ground.rock_m_s - top_m_s) * share

    ground.cover = cover


def _any_cover(ground):
    ground.random.choice([ordinary, stiff_cover, water_table, weathered_profile, soft_rock])(ground)


def _on_any_rock(ground):
    """Hard or soft rock with a fairly sharp top, under topsoil that is slower than the cover."""
    random = ground.random
    cover_m_s = ground.cover(np.zeros(1), np.array([0.3 * ground.depth_m]))[0]
    ground.topsoil_m_s = min(ground.topsoil_m_s, random.uniform(0.5, 0.85) * cover_m_s)
    ground.rock_m_s = max(random.uniform(2300, 5400), 2.5 * cover_m_s)
    ground.blur_m *= random.uniform(0.3, 1)


def _beds(ground, scatter, stiffening):
    """Cut the cover into beds, whose ln velocity scatters, and rises from one to the next."""
    cover = ground.cover
    tops = np.sort(ground.random.uniform(0.1, 1.1, ground.random.integers(1, 5)))
    count = len(tops) + 1
    factors = np.exp(ground.random.normal(0, scatter, count) + stiffening * np.arange(count))
    wander = ground.field(0.15, 0.3 * ground.length_m)
    ground.cover = lambda x, down: (
        cover(x, down) * factors[np.searchsorted(tops, down / ground.depth_m * np.exp(wander(x)))]
    )


def _any_shape(ground):
    """Half of tidy earths keep their smooth top of rock."""
    if ground.random.random() < 0.55:
        ground.random.choice([_step, _channel, _wedge, _slow_zone, _pinnacles])(ground)


def _step(ground):
    bedrock, at_m = ground.bedrock, ground.random.uniform(0.2, 0.8) * ground.length_m
    throw = ground.random.choice([-1, 1]) * ground.random.uniform(0.1, 0.3)
    flat = ground.random.uniform(0, 1)
    ground.bedrock = lambda x: (
        bedrock(x) ** (1 - flat) * ground.depth_m**flat * np.exp(throw * np.sign(x - at_m))
    )


def _channel(ground):
    bedrock, at_m = ground.bedrock, ground.random.uniform(0.25, 0.75) * ground.length_m
    deeper, width_m = ground.random.uniform(0.3, 1.1), ground.between(0.08, 0.25) * ground.length_m
    ground.bedrock = lambda x: bedrock(x) * (0.8 + deeper * np.exp(-(((x - at_m) / width_m) ** 2)))


def _pinnacles(ground):
    bedrock, rough = ground.bedrock, ground.field(0.15, 1.2 * ground.spacing_m)
    ground.bedrock = lambda x: bedrock(x) * np.exp(rough(x))


def _wedge(ground):
    """A plane top of rock that dips, until it comes near the surface."""
    change, surface = ground.random.uniform(-1.1, 1.1), ground.surface
    level = ground.random.uniform(0, 1) * (ground.water is None)
    trend = np.polyfit(*(lambda x: (x, surface(x)))(np.linspace(0, ground.length_m, 20)), 1)
    ground.bedrock = lambda x: np.maximum(
        ground.depth_m * (1 + change * (x / ground.length_m - 0.5))
        + level * (surface(x) - np.polyval(trend, x)),
        0.15 * ground.depth_m,
    )


def _slow_zone(ground):
    random, patches = ground.random, ground.rock_patches
    start_m = random.uniform(0.2, 0.7) * ground.length_m
    stop_m = start_m + random.choice([random.uniform(1.5, 6) * ground.spacing_m, np.inf])
    share = random.uniform(0.65, 0.85) if np.isinf(stop_m) else random.uniform(0.45, 0.75)
    ground.rock_m_s = max(ground.rock_m_s, 3300)
    ground.rock_patches = lambda x, down: (
        patches(x, down) * np.where((x > start_m) & (x < stop_m), share, 1)
    )


NATURAL = (
    ordinary,
    stiff_cover,
    water_table,
    weathered_profile,
    soft_rock,
    hillside,
    filled_pit,
    bedded,
    rugged,
    mixed_rock,
)
GRADED = (no_top, deep_weathering, level_no_top)
LEFT_OUT = (stiff_crust, corestones, terrace)
TIDY = (
    two_layers,
    more_layers,
    linear_gradient,
    weathered_layer,
    weathered_rock,
    faulted,
    plane_layers,
    level_layers,
    level_gradient,
)
