"""Plots cut to their frames, for programs that ignore an SVG's clipping, as QGIS's layouts do."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.patheffects import AbstractPathEffect, Normal
from matplotlib.transforms import Bbox, IdentityTransform


class _CutToFrame(AbstractPathEffect):
    """Draws, with an artist's own effects, only what lies in its clipping rectangle."""

    def __init__(self, effects: Sequence[Any]) -> None:
        super().__init__()
        self._effects = effects or [Normal()]

    def draw_path(
        self, renderer: Any, context: Any, path: Any, transform: Any, face: Any = None
    ) -> None:
        frame = context.get_clip_rectangle()
        if frame is not None:
            path = _cut(transform.transform_path(path), frame, is_filled=face is not None)
            transform = IdentityTransform()
        for effect in self._effects if len(path.vertices) > 1 else ():
            effect.draw_path(renderer, context, path, transform, face)


def _cut(path: Path, frame: Bbox, is_filled: bool) -> Path:
    vertices = np.asarray(path.vertices)
    if not ((vertices < frame.min) | (vertices > frame.max)).any():
        return path
    if is_filled:
        return path.clip_to_bbox(frame)
    # The clipper keeps one unit more on every side.
    cut = path.cleaned(remove_nans=True, clip=tuple(frame.padded(-1).extents))
    return Path(np.asarray(cut.vertices)[:-1], np.asarray(cut.codes)[:-1])


@contextmanager
def cut_to_frames(figure: Figure) -> Iterator[None]:
    """While this lasts, nothing that is plotted reaches outside its axes."""
    plotted = [
        each for axes in figure.axes for each in (*axes.lines, *axes.collections, *axes.patches)
    ]
    before = [each.get_path_effects() for each in plotted]
    for artist, effects in zip(plotted, before, strict=True):
        artist.set_path_effects([_CutToFrame(effects)])
    try:
        yield
    finally:
        for artist, effects in zip(plotted, before, strict=True):
            artist.set_path_effects(effects)
