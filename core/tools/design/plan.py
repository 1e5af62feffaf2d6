"""The layout of one spread over the expected layers, and what those layers will hide."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.rounding import round_number
from ...physics import head_waves
from ...physics.elasticity import absorption_db
from ...reading.georeferencing.route import standard_shots_m
from .options import DesignOptions

SEEN, HIDDEN, REVERSAL = "seen", "hidden", "velocity reversal"
BETWEEN, TOO_DEEP = "between geophones", "too deep"
ROLES = ("far", "end", "intermediate", "central", "intermediate", "end", "far")
# Twice the crossover distance lets both end shots see bedrock over half the spread; the rest is
# for bedrock that turns out deeper.
LENGTH_OVER_CROSSOVER = 2.5
ROUND_SPACINGS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
# A hammer's first breaks are usually lost in noise after about this much absorption.
MUCH_ABSORPTION_DB = 20.0


@dataclass(frozen=True, eq=False)
class Plan:
    """One spread on level ground, with chainages from its first geophone."""

    options: DesignOptions

    @cached_property
    def ground(self) -> tuple[Floats, Floats]:
        """Velocities and thicknesses."""
        return self.options.velocity_m_s, self.options.thickness_m

    @cached_property
    def crossover_m(self) -> Floats:
        """The offset from which each layer arrives first; NaN for one that never does."""
        return head_waves.first_arrival_ranges_m(*self.ground)[0]

    @cached_property
    def spacing_m(self) -> float:
        """The user's, or the least round spacing that makes the spread long enough."""
        if self.options.spacing_m:
            return self.options.spacing_m
        least_m = LENGTH_OVER_CROSSOVER * np.nanmax(self.crossover_m)
        least_m /= self.options.channel_count - 1
        return round_number(max(float(least_m), 0.1), up=True, digits=ROUND_SPACINGS)

    @property
    def geophones_m(self) -> Floats:
        """Chainages of the geophones."""
        return np.arange(self.options.channel_count) * self.spacing_m

    @property
    def length_m(self) -> float:
        """From the first geophone to the last."""
        return float(self.geophones_m[-1])

    @property
    def shots_m(self) -> Floats:
        """Chainages of the shots, in the order of ROLES. Far ones see only the last refractor."""
        shots_m = standard_shots_m(self.geophones_m, len(ROLES))
        far_m = max(self.length_m / 2, float(np.ceil(np.nanmax(self.crossover_m))))
        shots_m[[0, -1]] = -far_m, self.length_m + far_m
        return shots_m

    @property
    def far_offset_m(self) -> float:
        """The longest offset."""
        return float(self.shots_m[-1])

    def first_arrivals_ms(self, offset_m: Floats) -> Floats:
        """Exact times."""
        return np.nanmin(head_waves.branch_times_ms(*self.ground, offset_m), axis=0)

    @property
    def latest_ms(self) -> float:
        """The first arrival at the longest offset."""
        return float(self.first_arrivals_ms(np.array([self.far_offset_m]))[0])

    @property
    def record_ms(self) -> float:
        """Half as long again as the latest first arrival, and two periods, rounded up."""
        return float(50 * np.ceil((1.5 * self.latest_ms + 2000 / self.options.frequency_hz) / 50))

    @property
    def absorption_db(self) -> float:
        """At the longest offset."""
        return float(
            absorption_db(self.options.frequency_hz, self.latest_ms, self.options.quality_factor)
        )

    @property
    def spreading_db(self) -> float:
        """20 log10(x / 1 m), as for a body wave; a head wave fades faster still."""
        return float(20 * np.log10(max(self.far_offset_m, 1)))

    @cached_property
    def first_arrival_counts(self) -> Integers:
        """At how many geophones each layer arrives first from an end shot."""
        times_ms = head_waves.branch_times_ms(*self.ground, self.geophones_m - self.shots_m[1])
        return np.bincount(np.nanargmin(times_ms, axis=0), minlength=len(times_ms))

    @cached_property
    def visibility(self) -> list[str]:
        """Whether each layer will show, and if not, why. A velocity needs two picks."""
        refracts = np.isfinite(head_waves.intercept_times_ms(*self.ground))
        beyond = self.crossover_m > self.length_m - 1.5 * self.spacing_m
        faults = [~refracts, np.isnan(self.crossover_m), beyond, self.first_arrival_counts < 2]
        return np.select(faults, [REVERSAL, HIDDEN, TOO_DEEP, BETWEEN], SEEN).tolist()

    @property
    def apparent_depth_m(self) -> float:
        """Depth to the fastest layer that its intercept time gives if only seen layers count."""
        velocity_m_s, thickness_m = self.ground
        first = np.flatnonzero(np.isfinite(self.crossover_m))
        delay_ms = head_waves.intercept_times_ms(velocity_m_s, thickness_m)[first] / 2
        return float(head_waves.thicknesses_from_delays_m(velocity_m_s[first], delay_ms).sum())

    def warnings(self) -> list[str]:
        """What will go wrong, and what to do about it."""
        found = [
            self._layer_warning(index) for index, kind in enumerate(self.visibility) if kind != SEEN
        ]
        crossover_m = np.nanmax(self.crossover_m)
        if self.length_m < 2 * crossover_m:
            found.append(
                f"At {self.length_m:g} m the spread is too short for its end shots to see bedrock "
                f"over half of it. Make it at least {2 * crossover_m:.0f} m."
            )
        if self.absorption_db > MUCH_ABSORPTION_DB:
            found.append(
                f"Absorption takes {self.absorption_db:.0f} dB at the far offset. Plan to stack "
                "blows, or for a heavier source."
            )
        return found

    def _layer_warning(self, index: int) -> str:
        velocity_m_s, thickness_m = self.ground
        name = f"Layer {index + 1} ({velocity_m_s[index]:g} m/s)"
        fastest = int(np.argmax(velocity_m_s))
        effect = "Refraction cannot find it."
        if index < fastest:
            effect = (
                f"Layer {fastest + 1} will seem to be at {self.apparent_depth_m:.1f} m instead of "
                f"{thickness_m[:fastest].sum():.1f} m; plan a borehole."
            )
        return {
            REVERSAL: (
                f"{name} is a velocity reversal: no faster than a layer above, it gives no head "
                f"wave. {effect}"
            ),
            HIDDEN: f"{name} is hidden: its head wave never arrives first. {effect}",
            TOO_DEEP: (
                f"{name} arrives first only beyond {self.crossover_m[index]:.0f} m, too far for "
                "shots on the spread. Widen the spacing."
            ),
            BETWEEN: (
                f"{name} falls between geophones: it arrives first at only "
                f"{self.first_arrival_counts[index]} of them. Use more channels, or add geophones "
                "close to the shots."
            ),
        }[self.visibility[index]]
