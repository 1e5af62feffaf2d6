"""Settings for designing a survey."""

from dataclasses import dataclass

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ...base.options import Options, option
from ...physics.materials import FASTEST_INPUT_M_S, SLOWEST_INPUT_M_S
from ..options import positive_numbers

MOST_LAYERS = 8


@dataclass(frozen=True, kw_only=True)
class DesignOptions(Options):
    """The ground that is expected, and the equipment."""

    velocities: str = option(
        str,
        "600; 3000",
        "Expected velocities in m/s",
        "From the top layer down to bedrock, such as: 400; 1600; 3500.",
        advanced=False,
    )
    thicknesses: str = option(
        str,
        "8",
        "Expected thicknesses in m",
        "One for each layer above bedrock, such as: 3; 9. Take the deepest that you expect.",
        advanced=False,
    )
    channel_count: int = option(
        int,
        24,
        "Channels",
        "Number of geophones on a spread.",
        minimum=6,
        maximum=240,
        advanced=False,
    )
    spacing_m: float | None = option(
        float,
        None,
        "Geophone spacing",
        "Give it to test a cable that you have. Leave it unset for a recommendation.",
        unit="m",
        minimum=0.05,
        maximum=10000,
        parameter="SPACING",
    )
    quality_factor: float = option(
        float,
        20.0,
        "Quality factor Q",
        "For the amplitude loss, along the whole path: about 5 to 20 in soil, more in rock.",
        minimum=1,
        maximum=10000,
    )
    frequency_hz: float = option(
        float,
        50.0,
        "Frequency",
        "Main frequency of the first arrivals, for the amplitude loss.",
        unit="Hz",
        minimum=0.5,
        maximum=5000,
        parameter="FREQUENCY",
    )
    noise_ms: float = option(
        float,
        0.5,
        "Pick error",
        "Standard deviation of the noise in the trial inversions.",
        unit="ms",
        minimum=0,
        maximum=100,
        parameter="NOISE",
    )
    trial_count: int = option(
        int,
        8,
        "Trial inversions",
        "How many noisy copies of the picks to invert for the depth error. 0 skips this.",
        minimum=0,
        maximum=200,
    )
    noisy_picks: bool = option(
        bool,
        False,
        "Add the noise to the synthetic picks",
        "Otherwise the picks that are written out are exact.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        velocities, thicknesses = len(self.velocity_m_s), len(self.thickness_m)
        if not 2 <= velocities <= MOST_LAYERS or thicknesses != velocities - 1:
            raise RockheadError(
                f"There are {velocities} velocities and {thicknesses} thicknesses. Give 2 to "
                f"{MOST_LAYERS} velocities, and a thickness for each layer but the last."
            )
        if self.velocity_m_s[1:].max() <= self.velocity_m_s[0]:
            raise RockheadError(
                f"No layer is faster than the top one ({self.velocity_m_s[0]:g} m/s), so there is "
                "no head wave to record. Check the velocities, or use reflections."
            )

    @property
    def velocity_m_s(self) -> Floats:
        """Each layer's velocity."""
        limits = SLOWEST_INPUT_M_S, FASTEST_INPUT_M_S
        return positive_numbers(self.velocities, "The velocities (m/s)", limits, "400; 1600; 3500")

    @property
    def thickness_m(self) -> Floats:
        """The thickness of each layer but the last."""
        label, count = "The thicknesses (m)", len(self.velocity_m_s) - 1
        return positive_numbers(self.thicknesses, label, (0.01, 50000), "3; 9", count)
