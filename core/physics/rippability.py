"""Indicative rippability classes from P-wave velocity."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.errors import RockheadError
from ..base.options import Options, option

CLASSES = ("rippable", "marginal", "not rippable")
COLOURS = ("#91bfdb", "#fee090", "#d73027")
CAVEAT = "Indicative only: jointing, rock type and the machine matter as much as velocity."


@dataclass(frozen=True, kw_only=True)
class RippabilityOptions(Options):
    """The two velocities that part the three classes."""

    rippable_m_s: float = option(
        float,
        1500.0,
        "Rippable below",
        f"Slower ground is classed as rippable. {CAVEAT} Set it from the chart for your machine.",
        unit="m/s",
        minimum=100,
        maximum=9000,
        advanced=False,
        parameter="RIPPABLE_VELOCITY",
        flag="--rippable-m-s",
    )
    not_rippable_m_s: float = option(
        float,
        2200.0,
        "Not rippable from",
        "Ground this fast or faster is classed as not rippable, and ground between the two "
        f"velocities as marginal. {CAVEAT}",
        unit="m/s",
        minimum=100,
        maximum=9000,
        advanced=False,
        parameter="NOT_RIPPABLE_VELOCITY",
        flag="--not-rippable-m-s",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.rippable_m_s > self.not_rippable_m_s:
            raise RockheadError(
                f"Ground is given as rippable below {self.rippable_m_s:g} m/s but not rippable "
                f"from {self.not_rippable_m_s:g} m/s. Make the first velocity the lower one."
            )


def class_index(velocity_m_s: Floats, options: RippabilityOptions) -> Integers:
    """Each velocity's place in CLASSES, or -1 where it is unknown."""
    index = np.digitize(velocity_m_s, [options.rippable_m_s, options.not_rippable_m_s])
    return np.where(np.isnan(velocity_m_s), -1, index)
