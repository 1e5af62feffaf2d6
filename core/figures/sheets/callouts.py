"""Room in the sky for the words that point into the ground."""

from __future__ import annotations

import textwrap
from typing import NamedTuple

import numpy as np

from ...model.annotations import Note
from ..sections.frame import SectionFrame
from .schemas import NOTE_CHARACTERS, NOTE_RISE_MM

# On an A3 sheet, which a section about fills. Other papers are much in proportion.
_SECTION_MM, _CHARACTER_MM, _LINE_MM, _PADDING_MM = 300.0, 1.5, 3.3, 3.0


class StackedNote(NamedTuple):
    """A note that is lifted over its neighbours, and the size of its box."""

    note: Note
    lift_mm: float
    width_mm: float
    height_mm: float

    @property
    def sky_share(self) -> float:
        """The height that it needs over the ground, as a share of the length on its page."""
        return (NOTE_RISE_MM + self.lift_mm + self.height_mm) / _SECTION_MM


def stacked_notes(frame: SectionFrame) -> list[StackedNote]:
    """The shortest stand lowest, so that the leaders of the others pass few words."""
    mm_per_m, stacked = _SECTION_MM / float(np.ptp(frame.extent_m)), list[StackedNote]()
    for note in sorted(frame.section.notes, key=lambda each: len(each.text)):
        parts = note.text.strip().splitlines()
        lines = [line for part in parts for line in textwrap.wrap(part, NOTE_CHARACTERS) or [""]]
        width_mm = _CHARACTER_MM * max(map(len, lines)) + _PADDING_MM
        under = [
            each.lift_mm + each.height_mm
            for each in stacked
            if abs(each.note.chainage_m - note.chainage_m) * mm_per_m
            < (each.width_mm + width_mm) / 2
        ]
        height_mm = _LINE_MM * len(lines) + _PADDING_MM
        stacked.append(StackedNote(note, max(under, default=0.0), width_mm, height_mm))
    return stacked


def skyline(frame: SectionFrame, chainage_m: float, text: str) -> float:
    """The highest ground under a label that stands over this chainage."""
    width_mm = _CHARACTER_MM * min(len(text), NOTE_CHARACTERS)
    reach_m = width_mm / 2 * float(np.ptp(frame.extent_m)) / _SECTION_MM
    return float(frame.y(0.0, chainage_m + reach_m * np.linspace(-1, 1, 9)).max())
