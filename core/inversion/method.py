"""The steps that every method takes.

Each spread is solved alone, perhaps in another process. Then neighbouring spreads are concluded
together, so that "bedrock" means the same refractor on all of them. Once known depths have moved
that, a method may fit its layers to it again.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..base.arrays import Floats
from ..base.feedback import Feedback
from ..model.boreholes import Boreholes
from ..model.interpretation import Interpretation
from ..model.spread import FailedSpread, Spread
from .options import InversionOptions
from .site import BedrockRule, site_least_velocity

# What arithmetic on picks that make no sense can raise. One such spread must not stop a batch.
NUMERICAL_ERRORS = (ArithmeticError, ValueError, IndexError, np.linalg.LinAlgError)


@dataclass(frozen=True)
class Site:
    """What neighbouring spreads share when they are concluded.

    `least_velocity_m_s` is the bedrock that the rest chose, for spreads with options of their own.
    """

    options: InversionOptions
    boreholes: Boreholes | None
    feedback: Feedback
    least_velocity_m_s: float | None = None

    def rule(self, velocities_m_s: Sequence[Floats]) -> BedrockRule:
        """The user's rule for bedrock, or else one from each spread's layer velocities."""
        if self.options.bedrock_layer:
            return BedrockRule(self.options.bedrock_layer, math.nan, given=True)
        if self.options.bedrock_velocity_m_s:
            return BedrockRule(0, self.options.bedrock_velocity_m_s, given=True)
        least_m_s = self.least_velocity_m_s or site_least_velocity(velocities_m_s)
        return BedrockRule(0, least_m_s, given=False)


@dataclass
class SharedWork:
    """What several methods need of one spread. The first to need each part leaves it here."""

    layered: Any = None
    assigned: Any = None


class Solver(Protocol):
    """Raises RockheadError where the method does not apply. Its result must be plain data."""

    def __call__(
        self,
        spread: Spread,
        options: InversionOptions,
        feedback: Feedback,
        shared: SharedWork | None = None,
    ) -> Any:
        """`shared` must have been used only for the same picks and settings."""


@dataclass(frozen=True)
class Method:
    """`conclude` takes the solutions of one site and returns an outcome for each, in order.

    `read_with` gives a solution options that differ from its own only after the fit, as by the kind
    of cover. `refit` takes a solution and its result, tied or not, and returns the result to be
    reported.
    """

    solve: Solver
    conclude: Callable[[Sequence[Any], Site], Sequence[Interpretation | FailedSpread]]
    read_with: Callable[[Any, InversionOptions], Any]
    refit: Callable[[Any, Interpretation], Interpretation] | None = None
