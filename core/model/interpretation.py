"""What every method returns for a spread."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..base.arrays import Booleans, Floats, Integers
from ..base.table import Table
from .dispersion import WaveReading
from .spread import Spread

# A 90 % interval reaches this many standard deviations to each side.
NORMAL_90 = 1.6449
# Where a method does not say, this share of its depths' variance is common to a whole spread.
USUAL_COMMON_ERROR = 0.6
# Why a borehole and the picks may both be right, though they disagree.
HIDDEN_LAYER, SLOW_LAYER, WEATHERED_ROCK = "hidden layer", "slow layer", "weathered rock"


@dataclass(frozen=True, eq=False)
class Layers:
    """Arrays of (layer, geophone), the top layer first.

    `top_m` is vertical depth below ground with its 90 % interval, and `time_ms` the one-way
    vertical time down to it; all are 0 for the top layer. `velocity_m_s` is the layer's vertical
    average (for bedrock and the last layer, near the top), and `gradient_per_s` its rise in m/s
    per metre down.
    """

    top_m: Floats
    top_lo_m: Floats
    top_hi_m: Floats
    time_ms: Floats
    velocity_m_s: Floats
    gradient_per_s: Floats

    def __len__(self) -> int:
        return len(self.top_m)


@dataclass(frozen=True, eq=False)
class Bedrock:
    """Arrays with a value for each geophone.

    Where bedrock is not reached, `depth_lo_m` is the least depth and the other values are NaN.
    `time_ms` is one-way and vertical. `constrained` is false where no bedrock ray passes.
    """

    depth_m: Floats
    depth_lo_m: Floats
    depth_hi_m: Floats
    velocity_m_s: Floats
    time_ms: Floats
    delay_ms: Floats
    constrained: Booleans

    @classmethod
    def not_reached(cls, least_depth_m: Floats) -> Bedrock:
        """Bedrock that lies deeper than the spread can see."""
        unknown = np.full(len(least_depth_m), np.nan)
        nowhere = np.zeros(len(least_depth_m), dtype=bool)
        return cls(unknown, least_depth_m, unknown, unknown, unknown, unknown, nowhere)


@dataclass(frozen=True, eq=False)
class Fit:
    """Arrays with a value for each pick, those turned off included.

    `model_ms` includes `static_ms`, the shift solved for the pick's shot. `layer` is the deepest
    layer that the ray enters (0 if unknown), and `weight` runs from 0 (ignored) to 1.
    """

    model_ms: Floats
    layer: Integers
    weight: Floats
    static_ms: Floats


@dataclass(frozen=True, eq=False)
class Lessons:
    """What boreholes show besides depths: ground that the picks cannot see, and water levels.

    Where surface waves show a crust, `soft_top_share` is its base, as a share of bedrock's depth.
    """

    reason: str = ""
    water_chainage_m: Floats = field(default_factory=lambda: np.empty(0))
    water_m: Floats = field(default_factory=lambda: np.empty(0))
    soft_top_share: float = 0.0


@dataclass(frozen=True, eq=False)
class StationShear:
    """Arrays with a value for each geophone, named as the fields of `stations`."""

    cover_vs_m_s: Floats
    vs30_m_s: Floats
    vs30_lo_m_s: Floats
    vs30_hi_m_s: Floats
    vs_investigation_m: Floats


@dataclass(frozen=True, eq=False)
class LayerShear:
    """Arrays of (layer, geophone), named as the fields of `layers`; NaN where Vs is unmeasured."""

    vs_m_s: Floats
    vs_lo_m_s: Floats
    vs_hi_m_s: Floats


@dataclass(frozen=True, eq=False)
class Interpretation:
    """One spread, solved.

    `bedrock_layer` counts from 1 and is 0 where bedrock is not reached. `least_velocity_m_s` is
    the velocity that defined bedrock, where one did. Any of `doubts` makes the spread doubtful;
    `notes` join them in its message; `working` goes to the log alone. `dip_deg` is given only by
    methods that solve for a plane, and otherwise follows from the depths. `extras` are further
    tables with a `spread` column, such as tomography's cells.

    `common_error` is the share of the depths' variance that is common to the whole spread, and so
    can be cured by one borehole. `seismic` is bedrock as the picks alone give it, where boreholes
    have moved it. `uncalibrated_m` is the layered method's depth without its calibration. `basis`
    is plain data of the method's own, from which `Method.refit` redraws the ground after ties.

    `waves` is what surface waves say of the cover, and `without_waves` is bedrock from the picks
    alone, where they have moved it or its interval.
    """

    spread: Spread
    method: str
    layers: Layers
    bedrock: Bedrock
    bedrock_layer: int
    fit: Fit
    noise_ms: float = np.nan
    least_velocity_m_s: float = np.nan
    dip_deg: float | None = None
    doubts: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    working: tuple[str, ...] = ()
    extras: tuple[Table, ...] = ()
    details: tuple[str, ...] = ()
    common_error: float = USUAL_COMMON_ERROR
    seismic: Bedrock | None = None
    lessons: Lessons = field(default_factory=Lessons)
    uncalibrated_m: Floats | None = None
    basis: Any = None
    waves: WaveReading | None = None
    without_waves: Bedrock | None = None
    shear: StationShear | None = None
    layer_shear: LayerShear | None = None

    @property
    def rms_ms(self) -> float:
        """Misfit over every pick that the user left on, down-weighted ones included."""
        picks = self.spread.picks
        residual_ms = (picks.time_ms - self.fit.model_ms)[picks.used]
        return float(np.sqrt(np.mean(residual_ms**2)))
