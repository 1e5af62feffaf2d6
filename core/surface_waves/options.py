"""Settings for dispersion. None is needed for ordinary records."""

from __future__ import annotations

from dataclasses import dataclass

from ..base.options import Option, Options, option
from ..picking.options import PickingOptions


class TraceOptions(PickingOptions):
    """The picking options that say how to read records, for commands and dialogs that pick none."""

    @classmethod
    def declared(cls) -> list[Option]:
        """Those few."""
        own = ("first_sample_ms", "vertical_trace")
        return [each for each in super().declared() if each.name in own]


@dataclass(frozen=True, kw_only=True)
class DispersionOptions(Options):
    """How surface waves are measured."""

    window_geophones: int = option(
        int,
        12,
        "Geophones in a window",
        "Curves are also found for windows of this many geophones, which overlap by half. A "
        "longer window sees deeper, and a shorter one shows more change along the spread.",
        minimum=8,
        maximum=1000,
    )
    geophone_hz: float | None = option(
        float,
        None,
        "Natural frequency of the geophones",
        "Nothing is measured below half of it, where geophones differ too much in phase. If it is "
        "not set, the records alone decide how low a curve goes.",
        unit="Hz",
        minimum=0.1,
        maximum=200,
    )
