"""Settings for picking. None is needed for ordinary records."""

from __future__ import annotations

from dataclasses import dataclass

from ..base.options import Option, Options, option
from ..reading.options import ReadingOptions

GEOMETRY_HELP = (
    "Where shots and geophones were, if the records' headers do not say: file, channel, shot_m and "
    "geophone_m; or an observer's log of file, shot_m, first_geophone_m and spacing_m."
)
COMPONENTS = ("first", "second", "third")


class GeometryOptions(ReadingOptions):
    """The reading options that bear on records, for commands and dialogs that only pick."""

    @classmethod
    def declared(cls) -> list[Option]:
        """Those few."""
        own = ("spacing_m", "shot_chainages", "length_unit", "crs", "encoding")
        return [each for each in super().declared() if each.name in own]


@dataclass(frozen=True, kw_only=True)
class PickingOptions(Options):
    """What to do where records are out of the ordinary."""

    first_sample_ms: float | None = option(
        float,
        None,
        "Time of the first sample",
        "Replaces the delay in the records' headers. It is counted from the shot instant, so a "
        "pre-trigger of 10 ms is -10.",
        unit="ms",
        minimum=-100_000,
        maximum=100_000,
    )
    mistriggered: str = option(
        str,
        "correct",
        "Records that triggered early or late",
        "Correct shifts their picks to agree with the other shots, where those fix the shift "
        "closely. Exclude always turns their picks off.",
        choices=("correct", "exclude"),
    )
    stack: bool = option(
        bool,
        True,
        "Stack repeated blows",
        "Records with the same shot and geophones are lined up and summed before picking.",
    )
    vertical_trace: str | None = option(
        str,
        None,
        "Vertical trace of each geophone",
        "For three-component records whose headers do not say which trace is vertical. If it is "
        "not set, the one with the strongest first arrivals is taken.",
        choices=COMPONENTS,
    )
