"""Settings for rock properties, pitfalls and reflections."""

import re
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.errors import RockheadError
from ..base.options import Options, group, option
from ..physics.elasticity import GARDNER_M_S, LEAST_VP_VS, MOST_WYLLIE_POROSITY
from ..physics.materials import FASTEST_INPUT_M_S, SLOWEST_INPUT_M_S
from ..physics.rippability import RippabilityOptions

FEWEST_REFLECTIONS = 4
# Dix's formula assumes nearly level layers, and offsets that are not long beside the depth.
DIX_DIP_DEG = 15.0
DIX_OFFSET_OVER_DEPTH = 3.0


def positive_numbers(
    text: str, label: str, limits: tuple[float, float], example: str, count: int = 0
) -> Floats:
    """Numbers parted by semicolons, spaces or commas. With semicolons, a comma may be decimal.

    `count` is how many there should be, if that is known: it tells 2,5 from 2 and 5.
    """
    doubtful = re.fullmatch(r"\s*\d+,\d\d?\s*", text)
    if doubtful and not count:
        raise RockheadError(
            f"{label} are {text!r}, which could be one number or two. Use a decimal point, and "
            f"semicolons between layers, for example: {example}."
        )
    decimal = ";" in text or (doubtful and count == 1)
    parts = text.replace(",", ".").split(";") if decimal else re.split(r"[,\s]+", text)
    numbers = []
    for part in filter(None, map(str.strip, parts)):
        number = float(part) if re.fullmatch(r"\+?(\d+\.?\d*|\.\d+)", part) else np.nan
        if not limits[0] <= number <= limits[1]:
            raise RockheadError(
                f"{label} include {part!r}. Give positive numbers from {limits[0]:g} to "
                f"{limits[1]:g}, from the top layer down, for example: {example}."
            )
        numbers.append(number)
    return np.array(numbers)


@dataclass(frozen=True, kw_only=True)
class RockOptions(Options):
    """What velocity alone cannot tell."""

    rippability: RippabilityOptions = group(RippabilityOptions)
    densities: str = option(
        str,
        "",
        "Densities in kg/m³",
        "From the top layer down, such as: 1800; 2650. The last one serves all deeper layers. "
        "Leave it empty for Gardner's relation, which holds for saturated sedimentary rock of "
        f"{GARDNER_M_S[0]:g} to {GARDNER_M_S[1]:g} m/s and gives a null elsewhere.",
        advanced=False,
    )
    vp_vs_ratios: str = option(
        str,
        "",
        "Vp/Vs ratios",
        "P-wave over S-wave velocity from the top layer down, such as: 2.2; 1.8. The last one "
        "serves all deeper layers. They give the moduli wherever Vs was not measured.",
        advanced=False,
    )
    fluid_m_s: float = option(
        float,
        1500.0,
        "Velocity of the pore fluid",
        "For Wyllie's porosity, which holds only for saturated, consolidated rock with a porosity "
        f"from 0 to {MOST_WYLLIE_POROSITY:g}, and gives a null elsewhere.",
        unit="m/s",
        minimum=100,
        maximum=4000,
        parameter="FLUID_VELOCITY",
    )
    matrix_m_s: float = option(
        float,
        5000.0,
        "Velocity of the rock's matrix",
        "For Wyllie's porosity: about 5000 to 5900 m/s for sandstone, and 6400 for limestone.",
        unit="m/s",
        minimum=1000,
        maximum=9000,
        parameter="MATRIX_VELOCITY",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.fluid_m_s >= self.matrix_m_s:
            raise RockheadError(
                f"The pore fluid ({self.fluid_m_s:g} m/s) is as fast as the matrix "
                f"({self.matrix_m_s:g} m/s). Give a faster matrix."
            )
        _ = self.densities_kg_m3
        if (self.ratios < LEAST_VP_VS).any():
            raise RockheadError(
                f"A Vp/Vs ratio of {self.ratios.min():g} makes Vs too high for Vp. Give at least "
                f"{LEAST_VP_VS + 0.005:.2f}; rock is usually 1.6 to 2, and soil more."
            )

    @property
    def densities_kg_m3(self) -> Floats:
        """The densities that were given."""
        return positive_numbers(self.densities, "The densities (kg/m³)", (300, 8000), "1800; 2650")

    @property
    def ratios(self) -> Floats:
        """The Vp/Vs ratios that were given."""
        return positive_numbers(self.vp_vs_ratios, "The Vp/Vs ratios", (0.01, 50), "2.2; 1.8")


@dataclass(frozen=True, kw_only=True)
class PitfallOptions(Options):
    """Layers that first arrivals cannot see."""

    hidden_m_s: float | None = option(
        float,
        None,
        "Velocity of a hidden layer",
        "A layer that may be there without ever arriving first, such as saturated soil (1600) or "
        "weathered rock. It must be faster than the top layer and slower than bedrock.",
        unit="m/s",
        minimum=SLOWEST_INPUT_M_S,
        maximum=FASTEST_INPUT_M_S,
        advanced=False,
        parameter="HIDDEN_VELOCITY",
    )
    slow_m_s: float | None = option(
        float,
        None,
        "Velocity of a known slow layer",
        "A layer under a faster one, such as peat or soft clay under a crust. Give its thickness "
        "or the depth of its top too.",
        unit="m/s",
        minimum=SLOWEST_INPUT_M_S,
        maximum=FASTEST_INPUT_M_S,
        advanced=False,
        parameter="SLOW_VELOCITY",
    )
    slow_thickness_m: float | None = option(
        float,
        None,
        "Thickness of the slow layer",
        "From a borehole. With no depth, it lies in the layer just above bedrock.",
        unit="m",
        minimum=0.01,
        maximum=10000,
        advanced=False,
        parameter="SLOW_THICKNESS",
    )
    slow_top_m: float | None = option(
        float,
        None,
        "Depth to the slow layer",
        "From a borehole. With no thickness, it reaches down to the next refractor.",
        unit="m",
        minimum=0.01,
        maximum=10000,
        advanced=False,
        parameter="SLOW_TOP",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if bool(self.slow_m_s) != bool(self.slow_thickness_m or self.slow_top_m):
            raise RockheadError(
                f"A slow layer needs {self.named('slow_m_s')}, and also "
                f"{self.named('slow_thickness_m')} or {self.named('slow_top_m')}."
            )
        if not (self.hidden_m_s or self.slow_m_s):
            raise RockheadError(
                f"Give {self.named('hidden_m_s')}, {self.named('slow_m_s')}, or both."
            )


@dataclass(frozen=True, kw_only=True)
class ReflectionOptions(Options):
    """How reflections are fitted, and which one is mapped."""

    reflector: int = option(
        int,
        0,
        "Reflector to map (0 = the deepest)",
        "The reflector whose depth and time the stations carry.",
        minimum=0,
        maximum=8,
        advanced=False,
    )
    shape: str = option(
        str,
        "automatic",
        "Hyperbola",
        "Automatic fits both, and keeps the dipping one where its dip is over twice its error.",
        choices=("automatic", "flat", "dipping"),
    )
