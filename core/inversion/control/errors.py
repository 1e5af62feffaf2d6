"""How the errors of seismic depths go together, along a line and between the lines of a site.

In ln depth, the error at a station is a part common to its spread plus a local one:

    cov = l(x) l(x') exp(-d / L1) + c² (a + (1 - a) exp(-d / L2)),   d = |x - x'|.

The common part is mostly the cover's unseen velocity. That comes in patches, so only the share a
of it lasts all along the line, and other spreads of the site have less of it still.
Where the site has ground that first arrivals cannot see, all its spreads share a further error.
So a line's error is a local one, plus two factors through which alone it is linked to other lines.
The shares and lengths are fitted on generated earths by scripts/calibrate.py.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from ...base.arrays import Floats, Integers
from ...model.interpretation import Bedrock, Interpretation
from ...model.spread import Spread
from ..calibration import calibration
from ..mixture import REACH_90

# Ground stays of one kind over about this distance.
_SITE_M = 600.0
# The deviation of ln depth that an unseen layer causes, and the share of it that spreads have in
# common. A hidden layer puts bedrock about 15 % too shallow, and a slow one 35 % too deep.
_UNSEEN, _UNSEEN_SHARED = 0.25, 0.92
# Such a layer also thickens and thins along the line, by this much.
_UNSEEN_LOCAL = 0.06
# It lies on bedrock and fills its hollows, so its effect grows with about this power of depth.
_UNSEEN_POWER = 0.5


@dataclass(frozen=True, eq=False)
class LineErrors:
    """One spread's seismic depths, and the share of their variance that is common to them all.

    The errors are taken to be normal, though intervals are lopsided. `lean` says which side of the
    interval matters, from -1 for the shallow side to 1 for the deep.
    """

    spread: Spread
    bedrock: Bedrock
    common_share: float
    lean: float = 0.0

    @classmethod
    def of(cls, result: Interpretation) -> LineErrors:
        """The errors of a spread on which bedrock was found."""
        return cls(result.spread, result.bedrock, result.common_error)

    @property
    def chainage_m(self) -> Floats:
        """Chainage of each geophone."""
        return self.spread.geophones.chainage_m

    @cached_property
    def depth_m(self) -> Floats:
        """Depth at each geophone, carried across any at which there is none."""
        return self._filled(np.maximum(self.bedrock.depth_m, 0.05))

    @cached_property
    def sides(self) -> Floats:
        """(side, geophone): the deviation of ln depth to the shallower side and to the deeper."""
        bedrock = self.bedrock
        with np.errstate(invalid="ignore", divide="ignore"):
            ratios = bedrock.depth_m / bedrock.depth_lo_m, bedrock.depth_hi_m / bedrock.depth_m
        return np.clip(
            np.log([self._filled(np.minimum(each, 20)) for each in ratios]) / REACH_90, 0.002, 1.0
        )

    @cached_property
    def deviation(self) -> Floats:
        """The deviation of ln depth at each geophone."""
        mean = self.sides.mean(axis=0)
        return mean + abs(self.lean) * np.maximum(self.sides[int(self.lean > 0)] - mean, 0)

    def leaning_to(self, chainage_m: Floats, miss: Floats, deviation: Floats) -> LineErrors:
        """These errors, as wide as the interval is on the side where known depths lie.

        Otherwise a hole at the far end of the interval's long side would seem to contradict it.
        `miss` is ln of each known depth over the picks', and `deviation` its own error.
        """
        shallower, deeper = (self.at(each, chainage_m) for each in self.sides)
        side = np.where(miss > 0, deeper, shallower)
        weight = 1 / (side**2 + deviation**2)
        # One that is far outside even the long side calls for an unseen layer instead.
        leans = np.sign(miss) * np.interp(np.abs(miss) / side, [0, 1, REACH_90, 3], [0, 1, 1, 0])
        lean = np.sum(weight * leans) / np.sum(weight)
        return replace(self, lean=float(lean))

    @cached_property
    def common(self) -> float:
        """The part of the deviation that is common to the spread."""
        usual = np.sqrt(self.common_share * np.mean(self.deviation**2))
        return float(min(usual, 0.97 * self.deviation.min()))

    @cached_property
    def centre(self) -> Floats:
        """Easting and northing of the middle of the geophones."""
        return self.spread.geophones.points.mean(axis=0)

    @cached_property
    def radius_m(self) -> float:
        """Distance from the centre to the farthest geophone."""
        return float(np.hypot(*(self.spread.geophones.points - self.centre).T).max())

    @cached_property
    def slope(self) -> float:
        """The RMS change of depth for each metre along the line."""
        step = min(2, len(self.depth_m) - 1)
        rise_m, run_m = (each[step:] - each[:-step] for each in (self.depth_m, self.chainage_m))
        return float(np.sqrt(rise_m @ rise_m / (run_m @ run_m)))

    @cached_property
    def unseen_share(self) -> Floats:
        """The effect of an unseen layer at each geophone, over its usual one on this line."""
        return np.clip(self.depth_m / np.median(self.depth_m), 0.4, 2) ** _UNSEEN_POWER

    def at(self, values: Floats, chainage_m: Floats) -> Floats:
        """Values by geophone, at other places along the line."""
        return np.interp(chainage_m, self.chainage_m, values)

    def between(self, chainage_m: Floats) -> tuple[Integers, Floats]:
        """The geophone before each chainage, and the share of the way from it to the next."""
        place = self.at(np.arange(len(self.chainage_m), dtype=float), chainage_m)
        before = np.minimum(place.astype(int), len(self.chainage_m) - 2)
        return before, place - before

    def weights_at(self, chainage_m: Floats) -> Floats:
        """(place, geophone): the weights that interpolate values by geophone at each chainage."""
        before, share = self.between(chainage_m)
        weights, rows = np.zeros((len(before), len(self.chainage_m))), np.arange(len(before))
        weights[rows, before], weights[rows, before + 1] = 1 - share, share
        return weights

    def local(self, unseen: bool) -> Floats:
        """(geophone, geophone): the covariance of the errors that fade along the line."""
        fitted = calibration()["errors"]
        apart = np.abs(self.chainage_m[:, None] - self.chainage_m) / self.spread.spacing_m
        short, long = (np.exp(-apart / spacings) for spacings in fitted["spacings"])
        own = np.sqrt(self.deviation**2 - self.common**2)
        patches = (1 - fitted["lasting_share"]) * self.common**2 + unseen * _UNSEEN_LOCAL**2
        return np.outer(own, own) * short + patches * long

    def loadings(self, unseen: bool) -> Floats:
        """(geophone, factor): the error that a unit of each of the line's two factors causes.

        The first is the error that lasts along the line, and the second that of an unseen layer.
        """
        lasting = np.sqrt(calibration()["errors"]["lasting_share"]) * self.common
        return np.column_stack(
            [np.full(len(self.chainage_m), lasting), unseen * _UNSEEN * self.unseen_share]
        )

    def _filled(self, values: Floats) -> Floats:
        known = np.isfinite(values)
        return np.interp(self.chainage_m, self.chainage_m[known], values[known])


def factor_correlation(lines: Sequence[LineErrors], others: Sequence[LineErrors]) -> Floats:
    """How the factors of some lines go with those of other lines; two rows or columns a line."""
    centres = [np.reshape([each.centre for each in group], (-1, 2)) for group in (lines, others)]
    alike = np.exp(-cdist(*centres) / _SITE_M)
    fitted = calibration()["errors"]
    found = np.zeros((2 * len(lines), 2 * len(others)))
    found[0::2, 0::2] = min(fitted["site_share"] / fitted["lasting_share"], 0.99) * alike
    found[1::2, 1::2] = _UNSEEN_SHARED * alike**0.25
    return found
