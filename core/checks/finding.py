"""One thing that a check found."""

import math
from dataclasses import dataclass

# An error undermines the depths, and makes the spread doubtful.
NOTE, WARNING, ERROR = "note", "warning", "error"


@dataclass(frozen=True)
class Finding:
    """`shot` and `geophone` index the spread's stations, where the finding concerns one."""

    check: str
    severity: str
    message: str
    shot: int | None = None
    geophone: int | None = None
    value_ms: float = math.nan
