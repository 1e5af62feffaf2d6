"""Settings of an inversion."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import pairwise

from ..base.errors import RockheadError
from ..base.options import Options, group, option
from ..model.schemas import METHODS
from .classical.options import ClassicalOptions
from .tomography.options import TomographyOptions

MOST_LAYERS = 4
SLOWEST_M_S = 50.0
FASTEST_M_S = 9000.0


@dataclass(frozen=True, kw_only=True)
class InversionOptions(Options):
    """How spreads are inverted, and which refractor is called bedrock."""

    method: str = option(
        str, "layered", "Method",
        "Layered needs no hand work and suits most ground. The next four can be checked by hand. "
        "Tomography suits ground that grows faster with depth and has no sharp top.",
        choices=METHODS, advanced=False,
    )  # fmt: skip
    layer_count: int = option(
        int, 0, "Number of layers (0 = automatic)",
        "Layers to fit, bedrock included. With 0, the picks decide.",
        minimum=0, maximum=8, advanced=False, flag="--layers",
    )  # fmt: skip
    bedrock_layer: int = option(
        int, 0, "Bedrock is layer number (0 = automatic)",
        "Call this layer bedrock on every spread; layer 1 is the top one. With 0, neighbouring "
        "spreads choose one refractor together.",
        minimum=0, maximum=8,
    )  # fmt: skip
    bedrock_velocity_m_s: float | None = option(
        float, None, "Least velocity of bedrock",
        "Call the shallowest ground that is at least this fast bedrock. Leave it unset for "
        "neighbouring spreads to choose one refractor together.",
        unit="m/s", minimum=SLOWEST_M_S, maximum=FASTEST_M_S,
        parameter="BEDROCK_VELOCITY", flag="--bedrock-velocity",
    )  # fmt: skip
    fixed_velocities: str = option(
        str, "", "Known layer velocities",
        "Velocities to hold fixed, as layer=velocity in m/s. For example: 1=450; 3=3200.",
    )  # fmt: skip
    classical: ClassicalOptions = group(ClassicalOptions)
    tomography: TomographyOptions = group(TomographyOptions)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.bedrock_layer == 1:
            raise RockheadError(
                "Bedrock is given as layer 1, which is the soil at the surface. "
                "Give 2 or more, or 0 to choose automatically."
            )
        if self.bedrock_layer and self.bedrock_velocity_m_s:
            raise RockheadError(
                "Bedrock is given both as a layer number and as a least velocity. Give only one."
            )
        if self.layer_count and self.fewest_layers > self.layer_count:
            raise RockheadError(
                f"The settings name layer {self.fewest_layers}, but the number of layers is "
                f"{self.layer_count}. Raise the number of layers, or set it to 0."
            )
        known_m_s = [velocity for _, velocity in sorted(self.fixed_velocities_m_s.items())]
        if any(upper >= lower for upper, lower in pairwise(known_m_s)):
            raise RockheadError(
                f"The known velocities {self.fixed_velocities!r} do not rise with depth, and first "
                "arrivals cannot see a slow layer under a fast one. Give rising velocities, then "
                "correct the depths for the slow layer afterwards."
            )
        if self.method == "layered" and max(self.layer_count, self.fewest_layers) > MOST_LAYERS:
            raise RockheadError(
                f"The layered method fits at most {MOST_LAYERS} layers. Ask for fewer, or use the "
                "intercept method or tomography."
            )

    @property
    def fewest_layers(self) -> int:
        """The deepest layer that the bedrock layer or a known velocity names."""
        return max([1, self.bedrock_layer, *self.fixed_velocities_m_s])

    @property
    def fixed_velocities_m_s(self) -> dict[int, float]:
        """Known velocities by layer number."""
        entries = re.split(r"[;,\s]+", re.sub(r"\s*([=:])\s*", "=", self.fixed_velocities))
        known = {}
        for entry in filter(None, entries):
            match = re.fullmatch(r"([1-8])=(\d+(?:\.\d*)?)", entry)
            if not match or not SLOWEST_M_S <= float(match[2]) <= FASTEST_M_S:
                raise RockheadError(
                    f"The known velocity {entry!r} cannot be used. Write layer=velocity, from "
                    f"{SLOWEST_M_S:g} to {FASTEST_M_S:g} m/s, for example: 1=450; 3=3200."
                )
            known[int(match[1])] = float(match[2])
        return known
