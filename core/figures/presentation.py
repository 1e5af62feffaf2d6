"""How the interpreter wants the sections to look, which every form of them follows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..model.annotations import Annotation, Note, UnitName
from .options import LookOptions


@dataclass(frozen=True)
class Presentation:
    """The colour range and the contours, with the notes and the names of the units."""

    look: LookOptions = field(default_factory=LookOptions)
    annotations: tuple[Annotation, ...] = ()

    @classmethod
    def of(cls, stored: Mapping[str, Any], annotations: tuple[Annotation, ...]) -> Presentation:
        """From a survey document's `presentation` and `annotations`."""
        return cls(LookOptions.from_values(stored), annotations)

    def on_section(self, spread: str, given: LookOptions) -> Presentation:
        """What bears on one section. A look that is `given` for the occasion comes first."""
        own = tuple(each for each in self.annotations if each.spread in ("", spread))
        return replace(self, look=given.over(self.look), annotations=own)

    @property
    def notes(self) -> list[Note]:
        return [each for each in self.annotations if isinstance(each, Note)]

    @property
    def unit_names(self) -> list[UnitName]:
        """In the order in which they count: a spread's own first, and then the narrower range."""
        names = (each for each in self.annotations if isinstance(each, UnitName))
        return sorted(names, key=lambda each: (not each.spread, each.to_m_s - each.from_m_s))

    def name_for(self, velocity_m_s: float) -> str:
        """The name of ground of this velocity, or "" if it has been given none."""
        return next((each.name for each in self.unit_names if each.holds(velocity_m_s)), "")
