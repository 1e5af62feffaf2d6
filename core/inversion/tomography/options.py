"""Settings of tomography."""

from dataclasses import dataclass

from ...base.errors import RockheadError
from ...base.options import Options, option
from ...physics.materials import FASTEST_INPUT_M_S, SLOWEST_INPUT_M_S


@dataclass(frozen=True, kw_only=True)
class TomographyOptions(Options):
    """Settings of tomography. Those left unset are worked out for each spread."""

    checkerboard: bool = option(
        bool,
        False,
        "Checkerboard test",
        "For tomography: also invert a chequered pattern on the survey's own geometry, to show "
        "what it resolves.",
    )
    checker_width_m: float | None = option(
        float,
        None,
        "Checkerboard: width of a square",
        "The top squares are a third as high as they are wide, and deeper ones are higher. Unset, "
        "it is an eighth of the spread's length, and at least four cells.",
        unit="m",
        minimum=0.1,
        parameter="CHECKER_WIDTH",
    )
    tomography_cell_width_m: float | None = option(
        float,
        None,
        "Tomography: width of the cells",
        "Cells widen beyond the end geophones. Unset, it is the geophone spacing.",
        unit="m",
        minimum=0.01,
        parameter="TOMOGRAPHY_CELL_WIDTH",
    )
    tomography_cell_height_m: float | None = option(
        float,
        None,
        "Tomography: height of the top cells",
        "Cells grow taller with depth. Unset, it is a quarter of their width.",
        unit="m",
        minimum=0.01,
        parameter="TOMOGRAPHY_CELL_HEIGHT",
    )
    tomography_depth_m: float | None = option(
        float,
        None,
        "Tomography: depth of the section",
        "No ray may go deeper. Unset, rays may reach half the longest offset, and the section is "
        "cut just below the deepest one.",
        unit="m",
        minimum=0.1,
        parameter="TOMOGRAPHY_DEPTH",
    )
    tomography_top_m_s: float | None = option(
        float,
        None,
        "Tomography: starting velocity at the ground",
        "Give this and the starting velocity at the base to start from a straight rise between "
        "them. Unset, the start is worked out from the picks.",
        unit="m/s",
        minimum=SLOWEST_INPUT_M_S,
        maximum=FASTEST_INPUT_M_S,
        parameter="TOMOGRAPHY_TOP_VELOCITY",
    )
    tomography_base_m_s: float | None = option(
        float,
        None,
        "Tomography: starting velocity at the base",
        "The starting velocity at the depth of the section. Give the one at the ground too.",
        unit="m/s",
        minimum=SLOWEST_INPUT_M_S,
        maximum=FASTEST_INPUT_M_S,
        parameter="TOMOGRAPHY_BASE_VELOCITY",
    )
    tomography_smoothing: float = option(
        float,
        1.0,
        "Tomography: smoothing",
        "A factor on the smoothing that is chosen from the noise of the picks. 3 gives a clearly "
        "smoother section that fits less well, and 0.3 a rougher one.",
        minimum=0.01,
        maximum=100,
    )
    tomography_iterations: int = option(
        int,
        20,
        "Tomography: most iterations",
        "The inversion stops sooner once the fit no longer improves.",
        minimum=1,
        maximum=200,
    )
    tomography_statics: bool = option(
        bool,
        True,
        "Tomography: allow for trigger errors",
        "Solve for a time shift of each shot, which stays near zero unless its picks insist.",
    )
    tomography_layers: bool = option(
        bool,
        True,
        "Tomography: fit layers too",
        "Also run the layered method, to draw its interfaces on the section and to choose the "
        "bedrock contour. Without it, bedrock needs a least velocity or boreholes.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        top_m_s, base_m_s = self.tomography_top_m_s, self.tomography_base_m_s
        if (top_m_s is None) != (base_m_s is None):
            raise RockheadError(
                f"Only one starting velocity is given. Give both "
                f"{self.named('tomography_top_m_s')} and {self.named('tomography_base_m_s')}, "
                "or neither."
            )
        if top_m_s and base_m_s and base_m_s <= top_m_s:
            raise RockheadError(
                f"Tomography's starting velocity is {top_m_s:g} m/s at the ground and "
                f"{base_m_s:g} m/s at the base. Make the base faster, or no ray will go down."
            )
