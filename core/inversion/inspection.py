"""What is learned from a spread's picks besides its depths, whatever its site may decide."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Booleans
from ..base.table import Table
from ..checks.check import check_spread
from ..checks.finding import ERROR, Finding
from ..model.interpretation import Interpretation
from ..model.spread import Spread
from .anomalies.find import Searched, search_refractor
from .method import NUMERICAL_ERRORS


@dataclass(frozen=True, eq=False, kw_only=True)
class Inspection:
    """The checks on the picks, and the search for anomalies in the spread's own bedrock.

    `findings` has the largest of each kind, and `tables` has them all. `outliers` is None if the
    checks broke down, and `searched` if there was no refractor to search.
    """

    reciprocal_ms: float
    findings: list[Finding]
    tables: list[Table]
    outliers: Booleans | None = None
    searched: Searched | None = None


def inspect(spread: Spread, alone: Interpretation | None) -> Inspection:
    """`alone` is the spread's result as a site by itself, if it has one."""
    try:
        check = check_spread(spread)
        return Inspection(
            reciprocal_ms=check.reciprocal_ms,
            findings=check.summary(),
            tables=[check.table()],
            outliers=check.outliers,
            searched=search_refractor(alone, check.outliers) if alone else None,
        )
    except NUMERICAL_ERRORS as error:
        return Inspection(reciprocal_ms=np.nan, findings=[breakdown(error)], tables=[])


def breakdown(error: Exception) -> Finding:
    """The finding for checks that raised this error."""
    message = f"The checks on its picks broke down ({error}). Look at its travel times."
    return Finding("checks", ERROR, message)
