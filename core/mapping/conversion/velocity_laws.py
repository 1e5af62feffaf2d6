"""Laws that turn one-way vertical time into depth."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.optimize import least_squares
from scipy.special import exprel

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ...base.feedback import Feedback
from ...base.options import mention
from ...model.raster import Sampler
from ...physics.materials import FASTEST_INPUT_M_S, SLOWEST_INPUT_M_S
from ..options import VelocityOptions

# A gradient is fitted only to at least this many holes, and only where they clearly ask for one.
FEWEST_HOLES_FOR_GRADIENT = 4
NO_HOLE_TO_FIT = (
    "The boreholes velocity law needs a borehole on the map that reached bedrock below the "
    "surface. Give one, or choose another law."
)


class Law(Protocol):
    """Velocity against depth. As text, a law gives its formula and values."""

    def depth_m(self, points: Floats, time_ms: Floats) -> Floats:
        """Depth that a vertical ray reaches in this time."""

    def velocity_m_s(self, points: Floats, time_ms: Floats) -> Floats:
        """Velocity at that depth."""


@dataclass(frozen=True)
class Linear:
    """V = V0 + k z, so z = V0 (exp(k t) - 1) / k, for one-way time t in seconds. k may be 0."""

    surface_m_s: float
    gradient_per_s: float = 0.0

    def depth_m(self, points: Floats, time_ms: Floats) -> Floats:
        return self.surface_m_s * time_ms / 1000 * exprel(self._growth(time_ms))

    def velocity_m_s(self, points: Floats, time_ms: Floats) -> Floats:
        return self.surface_m_s * np.exp(self._growth(time_ms))

    def _growth(self, time_ms: Floats) -> Floats:
        return np.minimum(self.gradient_per_s * time_ms / 1000, 50)

    def __str__(self) -> str:
        if not self.gradient_per_s:
            return f"a constant {self.surface_m_s:.0f} m/s"
        return f"V = {self.surface_m_s:.0f} + {self.gradient_per_s:.3g} z m/s"


@dataclass(frozen=True)
class Faust:
    """V = a z^(1/6) with a = 1470 (T / 1000)^(1/6), so z = (5 a t / 6)^(6/5).

    z is in metres, t in seconds and T in million years. Faust fitted it to buried sand and
    shale (Sheriff 2002).
    """

    age_myr: float

    @property
    def _at_one_metre_m_s(self) -> float:
        return float(1470 * (self.age_myr / 1000) ** (1 / 6))

    def depth_m(self, points: Floats, time_ms: Floats) -> Floats:
        return (5 / 6 * self._at_one_metre_m_s * time_ms / 1000) ** 1.2

    def velocity_m_s(self, points: Floats, time_ms: Floats) -> Floats:
        return self._at_one_metre_m_s * self.depth_m(points, time_ms) ** (1 / 6)

    def __str__(self) -> str:
        return f"Faust's law for an age of {self.age_myr:g} million years"


@dataclass(frozen=True)
class Mapped:
    """An average velocity that varies from place to place, but not with depth."""

    average_m_s: Sampler

    def depth_m(self, points: Floats, time_ms: Floats) -> Floats:
        return self.velocity_m_s(points, time_ms) * time_ms / 1000

    def velocity_m_s(self, points: Floats, time_ms: Floats) -> Floats:
        return checked_velocity(self.average_m_s(points), "overburden") + 0 * time_ms

    def __str__(self) -> str:
        return "the average velocity raster"


def checked_velocity(velocity_m_s: Floats, role: str) -> Floats:
    """A raster's velocities, unless any cannot be metres per second."""
    wrong = (velocity_m_s < SLOWEST_INPUT_M_S) | (velocity_m_s > FASTEST_INPUT_M_S)
    if wrong.any():
        raise RockheadError(
            f"The {role} velocity raster holds {velocity_m_s[wrong][0]:g}. Give one in m/s, from "
            f"{SLOWEST_INPUT_M_S:g} to {FASTEST_INPUT_M_S:g}, with empty cells marked as nodata."
        )
    return velocity_m_s


def choose_law(
    options: VelocityOptions, velocity_raster: Sampler | None, feedback: Feedback
) -> Law | None:
    """The law that the options describe. None stands for the inversion's or the boreholes'."""
    values = {
        mention("Average velocity raster", "velocity_raster"): velocity_raster,
        options.named("overburden_m_s"): options.overburden_m_s,
        options.named("gradient_per_s"): options.gradient_per_s,
        options.named("age_myr"): options.age_myr,
    }
    raster, v0, gradient, age = values
    needs = {"constant": [v0], "linear": [v0, gradient], "raster": [raster], "faust": [age]}
    given = [name for name, value in values.items() if value is not None]
    name = options.velocity_law
    if name == "automatic" and given:
        name = next((law for law, needed in needs.items() if needed == given), "")
        if not name:
            raise RockheadError(
                f"No velocity law takes just {' and '.join(given)}. Give V0, V0 and k, a raster "
                f"or an age, or set {options.named('velocity_law')}."
            )
    needed = needs.get(name, [])
    if missing := [value for value in needed if value not in given]:
        raise RockheadError(f"The {name} velocity law needs {' and '.join(missing)}. Give it.")
    if unused := [value for value in given if value not in needed]:
        feedback.warning(f"The {name} velocity law does not use {' or '.join(unused)}.")
    if name == "raster" and velocity_raster is not None:
        return Mapped(velocity_raster)
    if name == "faust":
        return Faust(options.age_myr or 0.0)
    gradient_per_s = options.gradient_per_s if name == "linear" else None
    return Linear(options.overburden_m_s or 0.0, gradient_per_s or 0.0) if needed else None


def fit_law(time_ms: Floats, depth_m: Floats) -> Linear:
    """The constant velocity, or V0 + k z, that best turns these times into drilled depths."""
    usable = (time_ms > 0) & (depth_m > 0)
    if not usable.any():
        raise RockheadError(NO_HOLE_TO_FIT)
    time_ms, depth_m = time_ms[usable], depth_m[usable]

    def misfit(law: Linear) -> Floats:
        # Errors grow with depth, but more slowly than it does.
        return (law.depth_m(time_ms, time_ms) - depth_m) / np.sqrt(time_ms)

    constant = Linear(float(1000 * depth_m.sum() / time_ms.sum()))
    if len(time_ms) < FEWEST_HOLES_FOR_GRADIENT or time_ms.max() < 1.2 * time_ms.min():
        return constant
    start = np.array([constant.surface_m_s, 100 / time_ms.max()])
    best = least_squares(
        lambda values: misfit(Linear(*values)), start, bounds=(0, 30 * start), x_scale=start
    )
    gain = np.sum(misfit(constant) ** 2) - 2 * best.cost
    # An F test at about 90 %.
    clear = gain > 5 * 2 * best.cost / (len(time_ms) - 2) + 1e-9
    return Linear(*best.x.tolist()) if clear else constant


def one_way_from_delay(law: Law, points: Floats, delay_ms: Floats, refractor_m_s: Floats) -> Floats:
    """One-way vertical time for a head wave's delay time; NaN where no head wave can have it.

    The delay is the integral of sqrt(1 - (V / refractor)²) over vertical time. That is concave,
    so Newton's method climbs to the answer without overshooting it.
    """

    def cosine(time_ms: Floats) -> Floats:
        sine = law.velocity_m_s(points, time_ms) / refractor_m_s
        return np.sqrt(np.where(sine < 1, 1 - sine**2, np.nan))

    if isinstance(law, Mapped):
        return delay_ms / cosine(delay_ms)
    # Squaring the nodes crowds them near the ground, where Faust's velocity changes fastest.
    nodes, weights = np.polynomial.legendre.leggauss(10)
    shares, weights = ((nodes + 1) / 2) ** 2, weights * (nodes + 1) / 2
    time_ms = delay_ms.astype(float)
    for _ in range(30):
        mean = sum(
            weight * cosine(share * time_ms) for share, weight in zip(shares, weights, strict=True)
        )
        step_ms = (delay_ms - mean * time_ms) / cosine(time_ms)
        time_ms = time_ms + step_ms
        if not np.any(np.abs(step_ms) > 1e-6 * time_ms):
            break
    return time_ms
