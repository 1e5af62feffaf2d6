"""What a classical method finds for one layer, before times become depths."""

from __future__ import annotations

from dataclasses import dataclass

from ...arrays import Booleans, Floats


@dataclass(frozen=True, eq=False)
class Branch:
    """`model_ms` has a value for each pick, as if all came by this layer; the rest, each geophone.

    `velocity_error` is a relative standard deviation. The top layer's delays are 0. `constrained`
    is false where the delay is only interpolated.
    """

    model_ms: Floats
    velocity_m_s: Floats
    velocity_error: Floats
    delay_ms: Floats
    delay_sd_ms: Floats
    constrained: Booleans
    working: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
