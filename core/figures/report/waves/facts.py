"""What surface waves gave on each spread, gathered once for all that the report says of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ....base.arrays import Floats
from ....base.remark import Remark, from_json
from ....base.table import Table
from ....model.dispersion import WHOLE_SPREAD
from ....model.result_tables import ResultTables
from ....model.schemas import SPREADS, STATIONS
from ....model.shear_schemas import VS_SOUNDINGS
from ....model.wave_schemas import DISPERSION_POINTS

# Kinds of remark. The first say that the two kinds of wave disagree.
DISAGREEMENTS = ("vs disagrees", "waves disagree", "waves not used", "cover contradicted")
SOFT_IN_PROFILE, UNINFORMATIVE = "soft in profile", "waves tell nothing"
LEFT_OPEN = ("may be soft", "soft under neighbour")
SHEAR_DOUBTS = ("vs misfit", "vs misnamed")
OF_THE_CURVES = ("waves moved", "waves agree", UNINFORMATIVE, "no vs")
_SAME_DEPTH_M = 0.001


class MeanDepth(NamedTuple):
    """Bedrock's depth and the ends of its 90 % interval, each averaged along a spread."""

    depth_m: float
    low_m: float
    high_m: float


@dataclass(frozen=True, kw_only=True, eq=False)
class SpreadWaves:
    """Both depths are before ties. `was_weighed` is whether the waves had a say in the second.

    They may have `widened` its interval and no more, as they do for the classical methods.
    `sounding` is the whole spread's row of VS_SOUNDINGS, and is empty if it has none.
    """

    name: str
    points: Table
    cover: str
    soft_layer_m: tuple[float, float] | None
    from_picks: MeanDepth
    with_waves: MeanDepth
    was_weighed: bool
    widened: bool
    sounding: dict[str, Any]
    remarks: tuple[Remark, ...]

    @property
    def has_curve(self) -> bool:
        return bool(self.points["used"].any())

    @property
    def edits(self) -> Table:
        """The points that the interpreter changed."""
        return self.points.take(self.points["edited"])

    @property
    def disagrees(self) -> bool:
        """Whether the surface waves and the first arrivals cannot both be right."""
        return bool(self.remarks_of(*DISAGREEMENTS))

    @property
    def may_be_soft(self) -> bool:
        """Whether a soft layer is neither shown nor ruled out."""
        return self.soft_layer_m is None and bool(self.remarks_of(*LEFT_OPEN))

    def remarks_of(self, *kinds: str) -> list[Remark]:
        """Those of its remarks that are of any of these kinds."""
        return [each for each in self.remarks if each.kind in kinds]

    @property
    def shift_share(self) -> float:
        """How far the waves moved bedrock, as a share of its depth; positive is deeper."""
        if not self.from_picks.depth_m > 0:
            return 0.0
        return self.with_waves.depth_m / self.from_picks.depth_m - 1

    def value(self, field: str) -> float:
        """A number of its sounding; NaN if it has none."""
        return float(self.sounding.get(field, np.nan))


def spread_waves(results: ResultTables) -> tuple[SpreadWaves, ...]:
    """Of every spread, if any has a curve or had one that was turned off; or else of none."""
    points = results[DISPERSION_POINTS]
    if not (points["used"] | points["edited"]).any():
        return ()
    return tuple(_of_spread(results, row) for row in range(len(results[SPREADS])))


def _of_spread(results: ResultTables, row: int) -> SpreadWaves:
    spreads = results[SPREADS]
    name = spreads["spread"][row]
    stations = results[STATIONS].of_spread(name)
    notes, doubts = from_json(spreads["remarks"][row]) or ((), ())
    remarks = tuple(each for each in (*doubts, *notes) if isinstance(each, Remark))
    whole = results[VS_SOUNDINGS].of_spread(name).where("window", WHOLE_SPREAD)
    final_m = np.array([stations[each] for each in ("depth_m", "depth_lo_m", "depth_hi_m")])
    untied_m = _earlier_m(stations, "seismic", final_m)
    picks_m = stations["picks_depth_m"]
    is_moved = bool((np.abs(picks_m - untied_m[0]) > _SAME_DEPTH_M).any())
    was_weighed = is_moved and spreads["method"][row] == "layered"
    return SpreadWaves(
        name=name,
        points=results[DISPERSION_POINTS].of_spread(name),
        cover=spreads["wave_cover"][row],
        soft_layer_m=_soft_layer_m(stations, remarks),
        from_picks=_mean_depth(_earlier_m(stations, "picks", untied_m)),
        with_waves=_mean_depth(untied_m),
        was_weighed=was_weighed,
        widened=bool(np.isfinite(picks_m).any()) and not was_weighed,
        sounding={field: own[0] for field, own in whole.columns.items() if len(own)},
        remarks=remarks,
    )


def _earlier_m(stations: Table, stage: str, later_m: Floats) -> Floats:
    """Depths and their intervals at a stage, which are stored only where the next changed them."""
    stored_m = np.array([stations[f"{stage}_{each}_m"] for each in ("depth", "lo", "hi")])
    return np.where(np.isfinite(stored_m[0]), stored_m, later_m)


def _mean_depth(depths_m: Floats) -> MeanDepth:
    reached_m = depths_m[:, np.isfinite(depths_m[0])]
    return MeanDepth(*(reached_m.mean(axis=1).tolist() if reached_m.size else [np.nan] * 3))


def _soft_layer_m(stations: Table, remarks: tuple[Remark, ...]) -> tuple[float, float] | None:
    soft = stations.take(stations["soft_base_m"] > stations["soft_top_m"])
    if len(soft):
        return float(soft["soft_top_m"].mean()), float(soft["soft_base_m"].mean())
    named = (each.values for each in remarks if each.kind == SOFT_IN_PROFILE)
    return next(((each["top_m"], each["base_m"]) for each in named), None)
