"""The section of shear velocity, with the bedrock of the ordinary section over it."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from ..colours import ColourScale
from ..key import Entry
from ..theme import HALO, Theme
from .draw_ground import GroundDrawing
from .frame import SectionFrame
from .ground import Grid
from .shear import shear_grid

_INVESTIGATION = {"color": "#00664a", "linewidth": 1.1, "linestyle": (0, (6, 2))}
# Grey, as under a white veil stiff ground would take the pale colour of soft.
_VEIL = {"facecolor": "#c4c6c8", "alpha": 0.72}
_SOUNDING = {"linestyle": "none", "marker": "s", "markersize": 3.5, "markerfacecolor": HALO}
_SOUNDING |= {"markeredgecolor": _INVESTIGATION["color"], "markeredgewidth": 0.8}


def draw_shear_section(
    axes: Axes, frame: SectionFrame, scale: ColourScale, theme: Theme
) -> list[Entry]:
    """Draw a section that `has_shear`, and give the entries that a `Key` lists under `scale`.

    The scale is `colours.shear_scale`. The axes need the limits `frame.x(frame.extent_m)`, and
    `frame.base` to `frame.top`. To have all that done in any box of a figure, with the rulers, the
    labels and the colour bar, give `section.of_shear()` and `site.shear_range_m_s` to a
    `SectionPlot`.
    """
    return _ShearDrawing(axes, frame, scale, theme).entries


class _ShearDrawing(GroundDrawing):
    def _draw(self) -> None:
        self._surface()
        self._shear_velocity()
        self._investigation()
        self._soft_layer()
        self._bedrock()
        self._boreholes()
        self._known_ground()

    def _shear_velocity(self) -> None:
        frame, section = self._frame, self._section
        floor_m = float(frame.depth_at(self._floor).max())
        depth_m, vs_m_s = shear_grid(section.soundings, section.chainage_m, floor_m)
        chainage_m = np.broadcast_to(section.chainage_m, depth_m.shape)
        self._fill(Grid(chainage_m, depth_m, vs_m_s), frame.units.per_metre)
        end = self._scale.bounds[-1]
        if (vs_m_s * frame.units.per_metre > end).any():
            swatch = {"facecolor": tuple(self._scale.colours[-1])}
            self.entries.append(Entry(f"{end:g} {frame.units.symbol}/s or more", patch=swatch))
        if np.isnan(vs_m_s).any():
            blank = {"facecolor": self._theme.paper, "edgecolor": self._theme.muted}
            self.entries.append(Entry("No sounding", patch=blank))

    def _investigation(self) -> None:
        frame, section = self._frame, self._section
        y = frame.y(section.investigation_m)
        self._between(y, self._floor, zorder=1.5, **_VEIL)
        self._plot(self._x, y, _INVESTIGATION, "Depth of investigation", zorder=3.2)
        self.entries.append(Entry("Greyed: assumed, and not measured", patch=_VEIL))
        at_m = np.array([each.chainage_m for each in section.soundings])
        y = frame.y(np.array([each.investigation_m for each in section.soundings]), at_m)
        self._plot(frame.x(at_m), y, _SOUNDING, "Middle of a sounding", zorder=3.3)
