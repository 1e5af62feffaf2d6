"""Settings of an inversion, as given or as stored with earlier results."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

from ..base.errors import RockheadError
from ..base.options import Options, group, option
from ..model.boreholes import KnownDepth
from ..model.schemas import METHODS
from ..physics.materials import FASTEST_INPUT_M_S, SLOWEST_INPUT_M_S
from .tomography.options import TomographyOptions

MOST_LAYERS = 4
UNKNOWN_COVER, NATURAL_COVER, FILL_COVER, CRUST_COVER = "unknown", "natural", "fill", "crust"
COVERS = (UNKNOWN_COVER, NATURAL_COVER, FILL_COVER, CRUST_COVER)
SETTINGS_FIELDS = ("spread", "settings")
SETTINGS_HELP = (
    "The spreads table of an earlier run. Each spread in it is inverted with the settings stored "
    "there, in place of those given now. If it is in a results folder, that survey's edits and "
    "typed boreholes are taken too. A run into the same folder needs none of this."
)


@dataclass(frozen=True, kw_only=True)
class ClassicalOptions(Options):
    """Settings of the classical methods."""

    compare_methods: bool = option(
        bool,
        False,
        "Compare all methods",
        "Also run every other method that applies, and tabulate their depths side by side.",
    )
    grm_xy_m: float | None = option(
        float,
        None,
        "XY distance of the GRM",
        "Distance between the two geophones whose forward and reverse times the generalised "
        "reciprocal method combines on the deepest refractor. Leave it unset to use the optimum.",
        unit="m",
        minimum=0,
        maximum=10000,
        parameter="GRM_XY",
    )


@dataclass(frozen=True, kw_only=True)
class InversionOptions(Options):
    """How spreads are inverted, and which refractor is called bedrock."""

    method: str = option(
        str,
        "layered",
        "Method",
        "Layered needs no hand work and suits most ground. The next four can be checked by hand. "
        "Tomography suits ground that grows faster with depth and has no sharp top.",
        choices=METHODS,
        advanced=False,
    )
    layer_count: int = option(
        int,
        0,
        "Number of layers (0 = automatic)",
        "Layers to fit, bedrock included. With 0, the picks decide.",
        minimum=0,
        maximum=8,
        advanced=False,
        flag="--layers",
    )
    bedrock_layer: int = option(
        int,
        0,
        "Bedrock is layer number (0 = automatic)",
        "Call this layer bedrock on every spread; layer 1 is the top one. With 0, neighbouring "
        "spreads choose one refractor together.",
        minimum=0,
        maximum=8,
    )
    bedrock_velocity_m_s: float | None = option(
        float,
        None,
        "Least velocity of bedrock",
        "Call the shallowest ground that is at least this fast bedrock. Leave it unset for "
        "neighbouring spreads to choose one refractor together.",
        unit="m/s",
        minimum=SLOWEST_INPUT_M_S,
        maximum=FASTEST_INPUT_M_S,
        parameter="BEDROCK_VELOCITY",
    )
    fixed_velocities: str = option(
        str,
        "",
        "Known layer velocities",
        "Velocities to hold fixed, as layer=velocity in m/s. For example: 1=450; 3=3200.",
    )
    known_depths: str = option(
        str,
        "",
        "Known depths to bedrock",
        "Depths that the section must honour, as chainage=depth~tolerance in metres. For example: "
        "12=6.5~0.3; 40=8~0.5. They apply to every spread of the run, so use boreholes for a site.",
    )
    cover: str | None = option(
        str,
        None,
        "Kind of cover",
        "What lies on bedrock. Picks measure only the upper part of the cover, so this tells the "
        "layered method what to expect of the rest. Natural soil stiffens with depth, fill (made "
        "ground) hardly does, and a crust is stiff ground over softer. Unset means unknown.",
        choices=COVERS,
        advanced=False,
    )
    keep_apart: bool | None = option(
        bool,
        None,
        "Keep spreads apart",
        "Solve each spread by itself. Otherwise spreads that overlap or meet along one line are "
        "solved as that line, with one bedrock surface.",
    )
    line_name: str = option(
        str,
        "",
        "Name of the line",
        "What to call the line that the spreads make. Further lines get a number after it.",
    )
    calibration: str | None = option(
        str,
        None,
        "Calibration",
        "The layered method corrects its depths and intervals by what it learned from generated "
        "ground. Turn that off to see the physical fit alone, whose intervals are too narrow on "
        "natural ground and which takes no account of the kind of cover. Unset means on.",
        choices=("on", "off"),
    )
    surface_waves: str | None = option(
        str,
        None,
        "Use of surface waves",
        "Where there are records, their surface waves tell the kind of cover, correct the layered "
        "method's depths and give shear velocities. With vs-only they give shear velocities and "
        "warnings, but move no depth. Unset means on.",
        choices=("on", "vs-only", "off"),
    )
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
        self.known_points  # noqa: B018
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
    def for_fitting(self) -> InversionOptions:
        """Without the settings that act only after the fit, so that those solve nothing again."""
        return replace(
            self,
            known_depths="",
            keep_apart=None,
            line_name="",
            cover=None,
            calibration=None,
            surface_waves=None,
        )

    @property
    def cover_kind(self) -> str:
        """One of `COVERS`. The option itself may be unset, as in models saved without it."""
        return self.cover or UNKNOWN_COVER

    @property
    def is_calibrated(self) -> bool:
        """Whether the layered method's calibration is used."""
        return self.calibration != "off"

    @property
    def reads_waves(self) -> bool:
        """Whether any dispersion curves are used at all."""
        return self.surface_waves != "off"

    @property
    def waves_move_depths(self) -> bool:
        """Whether they may change depths and their intervals."""
        return self.surface_waves in (None, "on")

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
            if not match or not SLOWEST_INPUT_M_S <= float(match[2]) <= FASTEST_INPUT_M_S:
                raise RockheadError(
                    f"The known velocity {entry!r} cannot be used. Write layer=velocity, from "
                    f"{SLOWEST_INPUT_M_S:g} to {FASTEST_INPUT_M_S:g} m/s, for example: "
                    "1=450; 3=3200."
                )
            known[int(match[1])] = float(match[2])
        return known

    @property
    def known_points(self) -> tuple[KnownDepth, ...]:
        """The interpreter's known depths. One with no tolerance has a twentieth of its depth."""
        number, found = r"\s*(\d+(?:\.\d*)?)\s*", []
        for entry in filter(str.strip, self.known_depths.split(";")):
            match = re.fullmatch(
                rf"\s*(-?\d+(?:\.\d*)?)\s*={number}(?:(?:~|±|\+-){number})?", entry
            )
            if not match:
                raise RockheadError(
                    f"The known depth {entry.strip()!r} in {self.named('known_depths')} cannot be "
                    "used. Write chainage=depth~tolerance in metres, for example: "
                    "12=6.5~0.3; 40=8~0.5."
                )
            depth_m = float(match[2])
            found.append(KnownDepth(float(match[1]), depth_m, float(match[3] or depth_m / 20)))
        return tuple(found)

    def with_known_points(self, points: Iterable[KnownDepth]) -> InversionOptions:
        """These options with other known depths, to the centimetre."""
        entries = (
            f"{at_m:.2f}={down_m:.2f}~{within_m:.2f}" for at_m, down_m, within_m in sorted(points)
        )
        return replace(self, known_depths="; ".join(entries))
