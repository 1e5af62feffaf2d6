"""The two steps that every method takes.

Each spread is solved alone, perhaps in another process. Then neighbouring spreads are concluded
together, so that "bedrock" means the same refractor on all of them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..feedback import Feedback
from ..survey.boreholes import Boreholes
from ..survey.spread import FailedSpread, Spread
from .interpretation import Interpretation
from .options import InversionOptions


@dataclass(frozen=True)
class Site:
    """What neighbouring spreads share when they are concluded."""

    options: InversionOptions
    boreholes: Boreholes | None
    feedback: Feedback


@dataclass(frozen=True)
class Method:
    """`solve` raises RockheadError where the method does not apply; its result must pickle.

    `conclude` takes the results of `solve` for one site and returns an outcome for each, in order.
    """

    solve: Callable[[Spread, InversionOptions, Feedback], Any]
    conclude: Callable[[Sequence[Any], Site], Sequence[Interpretation | FailedSpread]]
