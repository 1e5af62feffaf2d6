"""Scales from a value to a colour, and areas filled by them."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba_array
from matplotlib.path import Path

from ..base.arrays import Floats
from ..mapping.products.contours import isolines
from ..physics import rippability
from .axes import round_ticks
from .options import LookOptions, SectionOptions
from .theme import CHANGE_RAMP, SHEAR_RAMP, VELOCITY_RAMP
from .units import UNITS, Units

# Fine enough that no step passes for a boundary in the ground.
_VELOCITY_STEPS, _SHEAR_STEPS = 112, 64
_ROUND_VELOCITIES = np.outer([10, 100, 1000, 10000], [1, 1.5, 2, 3, 4, 5, 6, 8]).ravel()
# Close enough that a gradual change along bedrock does not look like a row of dykes.
_CLASS_VELOCITIES = np.outer(
    [0.1, 1, 10, 100],
    [*range(100, 130, 10), 135, *range(150, 300, 25), *range(300, 600, 50), *range(600, 1000, 100)],
).ravel()
_MOST_CLASSES, _EVEN_CLASSES = 28, 20
_FASTEST_ROUND = len(_ROUND_VELOCITIES) - 1


@dataclass(frozen=True, eq=False)
class ColourScale:
    """Steps of colour, each between two `bounds`. The end colours run on beyond them.

    `ticks` are the values to label on a colour bar, the most wanted first. A scale with `classes`
    is explained by those names instead.
    """

    title: str
    bounds: Floats
    colours: Floats
    ticks: tuple[float, ...] = ()
    classes: tuple[str, ...] = ()

    def share(self, value: float) -> float:
        """How far along the colour bar a value lies, from 0 to 1."""
        return float(np.interp(value, self.bounds, np.linspace(0, 1, len(self.bounds))))

    def colours_of(self, values: Floats) -> Floats:
        """Red, green, blue and alpha of each value."""
        return self.colours[np.digitize(values, self.bounds[1:-1])]

    def fill(self, x: Floats, y: Floats, values: Floats) -> PathCollection:
        """Vector areas over a curved grid, which stay sharp and small in PDF and SVG.

        Each step is painted over the one below, wherever it is reached, so no seam can show.
        """
        values = np.where(np.isfinite(y), values, np.nan)
        steps = np.digitize(values[np.isfinite(values)], self.bounds[1:-1])
        first, last = (steps.min(), steps.max()) if len(steps) else (0, 0)
        levels = np.r_[-1e30, self.bounds[first + 1 : last + 1]]
        rings: dict[int, list[Path]] = {}
        for level, ring in isolines(x, y, values, levels, closed=True):
            rings.setdefault(first + level, []).append(Path(ring, closed=True))
        paths = [Path.make_compound_path(*each) for each in rings.values()]
        return PathCollection(paths, facecolors=self.colours[list(rings)], linewidths=0)


def _ramp(stops: tuple[str, ...], steps: int) -> Floats:
    return LinearSegmentedColormap.from_list("ramp", stops)(np.linspace(0, 1, steps))


def ground_scale(
    range_m_s: tuple[float, float], options: SectionOptions, look: LookOptions
) -> ColourScale:
    """The scale for velocities given in the options' units, on a site of this range."""
    units = UNITS[options.units]
    if options.colour_by == "rippability":
        limits = options.rippability.rippable_m_s, options.rippability.not_rippable_m_s
        slow, fast = (f"{limit * units.per_metre:.0f}" for limit in limits)
        ranges = f"under {slow}", f"{slow} to {fast}", f"from {fast}"
        names = tuple(
            f"{name.capitalize()}, {limit} {units.symbol}/s"
            for name, limit in zip(rippability.CLASSES, ranges, strict=True)
        )
        bounds = np.array([0, *limits, np.inf]) * units.per_metre
        return ColourScale(
            rippability.CAVEAT, bounds, to_rgba_array(rippability.COLOURS), (), names
        )
    ends = colour_range(range_m_s, look, units)
    return _velocity_scale(f"Velocity ({units.symbol}/s)", *ends, VELOCITY_RAMP, _VELOCITY_STEPS)


def shear_scale(range_m_s: tuple[float, float], units: Units) -> ColourScale:
    """The scale for shear velocities in these units. The interpreter's range is for P waves."""
    ends = colour_range(range_m_s, LookOptions(), units)
    return _velocity_scale(f"Shear velocity ({units.symbol}/s)", *ends, SHEAR_RAMP, _SHEAR_STEPS)


def _velocity_scale(
    title: str, low: float, high: float, stops: tuple[str, ...], steps: int
) -> ColourScale:
    inner = [tick for tick in _ROUND_VELOCITIES.tolist() if low < tick < high]
    inner.sort(key=lambda tick: f"{tick:g}"[:2] not in ("10", "20", "50"))
    bounds = np.geomspace(low, high, steps + 1)
    return ColourScale(title, bounds, _ramp(stops, steps), (low, high, *inner))


def ground_classes(
    range_m_s: tuple[float, float], options: SectionOptions, look: LookOptions
) -> ColourScale:
    """The same scale in few enough classes, between round velocities, for a legend to list them."""
    scale, symbol = ground_scale(range_m_s, options, look), UNITS[options.units].symbol
    if scale.classes:
        return scale
    low, high = scale.bounds[[0, -1]].round()
    inner = _CLASS_VELOCITIES if high > 5 * low else round_ticks(low, high, _EVEN_CLASSES)
    inner = inner[(inner > 1.02 * low) & (inner < high / 1.02)]
    inner = (
        inner[:: 1 + len(inner) // _MOST_CLASSES] if len(inner) else np.array([(low + high) / 2])
    )
    bounds = np.r_[low, inner, high]
    names = [f"{slow:g} to {fast:g}" for slow, fast in pairwise(inner)]
    names = [f"Under {inner[0]:g}", *names, f"Over {inner[-1]:g}"]
    return ColourScale(
        scale.title,
        bounds,
        scale.colours_of(np.sqrt(bounds[:-1] * bounds[1:])),
        classes=tuple(f"{name} {symbol}/s" for name in names),
    )


def colour_range(
    range_m_s: tuple[float, float], look: LookOptions, units: Units
) -> tuple[float, float]:
    """The ends of the scale in these units: the interpreter's, or round ones about the site's."""
    low, high = np.array(range_m_s) * units.per_metre
    first = max(int(np.searchsorted(_ROUND_VELOCITIES, low, "right")) - 1, 0)
    first = min(first, len(_ROUND_VELOCITIES) - 4)
    last = min(max(int(np.searchsorted(_ROUND_VELOCITIES, high)), first + 3), _FASTEST_ROUND)
    low, high = _ROUND_VELOCITIES[[first, last]].tolist()
    if look.colour_to_m_s:
        high = round(look.colour_to_m_s * units.per_metre)
        low = min(low, high / 2)
    if look.colour_from_m_s:
        low = round(look.colour_from_m_s * units.per_metre)
        high = max(high, low + 1) if look.colour_to_m_s else max(high, 2 * low)
    return low, high


def pattern_scale() -> ColourScale:
    """The scale of a checkerboard test."""
    bounds = np.linspace(-11, 11, 12)
    return ColourScale(
        "Change of velocity (%)", bounds, _ramp(CHANGE_RAMP, 11), (0, -10, 10, -5, 5)
    )


def stepped_scale(
    title: str, values: Floats, stops: tuple[str, ...], least_range: float = 0.5
) -> ColourScale:
    """Round steps for a map, over a range wide enough that noise does not look like a pattern."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    spare = max(least_range - (high - low), 0) / 2
    limits = low - min(spare, abs(low)), high + spare
    bounds = round_ticks(*limits, 16, outwards=True)
    ticks = (*bounds[::2], *bounds[1::2])
    return ColourScale(title, bounds, _ramp(stops, len(bounds) - 1), ticks)
