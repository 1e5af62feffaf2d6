"""What an interpreter writes on the sections: notes, and names for the units."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..base.errors import RockheadError

LONGEST_NOTE, LONGEST_NAME = 300, 60


@dataclass(frozen=True, kw_only=True)
class Note:
    """Words that point to a place on a spread's section, at a depth below its ground."""

    spread: str
    chainage_m: float
    depth_m: float
    text: str

    def __post_init__(self) -> None:
        _check_text(self.text, "note", LONGEST_NOTE)
        if not (math.isfinite(self.chainage_m + self.depth_m) and self.depth_m >= 0):
            raise RockheadError(
                f"The note is at chainage {self.chainage_m:g} m and depth {self.depth_m:g} m. Give "
                "a place on the section, with its depth below ground as 0 or more."
            )


@dataclass(frozen=True, kw_only=True)
class UnitName:
    """A name for ground of at least `from_m_s` and under `to_m_s`, on one spread or on all.

    A name goes by velocity and not by layer number, as the next inversion may find another number
    of layers, and "layer 2" would then put the till's name on bedrock.
    """

    name: str
    from_m_s: float
    to_m_s: float
    spread: str = ""

    def __post_init__(self) -> None:
        _check_text(self.name, "unit's name", LONGEST_NAME)
        if not 0 <= self.from_m_s < self.to_m_s < math.inf:
            raise RockheadError(
                f"{self.name} is given the velocities {self.from_m_s:g} to {self.to_m_s:g} m/s. "
                "Give two numbers, the lower one first."
            )

    def holds(self, velocity_m_s: float) -> bool:
        """Whether ground of this velocity is of the unit."""
        return self.from_m_s <= velocity_m_s < self.to_m_s


Annotation = Note | UnitName


def _check_text(text: str, what: str, longest: int) -> None:
    if not text.strip():
        raise RockheadError(f"The {what} is empty. Type its text.")
    if len(text) > longest:
        raise RockheadError(
            f"The {what} that starts {text[:30]!r} has {len(text)} characters, which a section has "
            f"no room for. Shorten it to {longest}."
        )
