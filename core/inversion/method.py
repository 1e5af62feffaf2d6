"""The two steps that every method takes.

Each spread is solved alone, perhaps in another process. Then neighbouring spreads are concluded
together, so that "bedrock" means the same refractor on all of them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..base.arrays import Floats
from ..base.feedback import Feedback
from ..model.boreholes import Boreholes
from ..model.interpretation import Interpretation
from ..model.spread import FailedSpread, Spread
from .control.errors import LineErrors
from .options import InversionOptions
from .site import BedrockRule, site_least_velocity


@dataclass(frozen=True)
class Site:
    """What neighbouring spreads share when they are concluded.

    Where only some of a site's spreads are inverted, `least_velocity_m_s` is the bedrock that the
    rest chose, and `others` are their depths.
    """

    options: InversionOptions
    boreholes: Boreholes | None
    feedback: Feedback
    least_velocity_m_s: float | None = None
    others: Sequence[LineErrors] = ()

    def rule(self, velocities_m_s: Sequence[Floats]) -> BedrockRule:
        """The user's rule for bedrock, or else one from each spread's layer velocities."""
        if self.options.bedrock_layer:
            return BedrockRule(self.options.bedrock_layer, math.nan, given=True)
        if self.options.bedrock_velocity_m_s:
            return BedrockRule(0, self.options.bedrock_velocity_m_s, given=True)
        least_m_s = self.least_velocity_m_s or site_least_velocity(velocities_m_s)
        return BedrockRule(0, least_m_s, given=False)


@dataclass(frozen=True)
class Method:
    """`solve` raises RockheadError where the method does not apply; its result must pickle.

    `conclude` takes the results of `solve` for one site and returns an outcome for each, in order.
    """

    solve: Callable[[Spread, InversionOptions, Feedback], Any]
    conclude: Callable[[Sequence[Any], Site], Sequence[Interpretation | FailedSpread]]
