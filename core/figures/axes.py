"""Axes that look alike in every figure."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import offset_copy

from .fonts import FONT
from .pen import SMALL_PT, TEXT_PT
from .theme import Theme

_SPARE = "spare"


def tick_text(value: float) -> str:
    """A round number in full, with a true minus sign."""
    return f"{round(value, 6) + 0.0:.8g}".replace("-", "−")


def empty(axes: Axes) -> None:
    """Take off what is drawn, and keep the ticks and the style, which are slow to make."""
    for artist in [*axes.lines, *axes.collections, *axes.patches]:
        artist.remove()


def wipe(figure: Figure) -> None:
    """Make a figure blank. Its axes are kept, for `plain_axes` to hand out again."""
    figure.artists.clear()
    for axes in figure.axes:
        empty(axes)
        axes.set(visible=False, gid=_SPARE)


def plain_axes(figure: Figure, theme: Theme, role: str = "") -> Axes:
    """Axes in the house style, to be given a place and limits; wiped ones of this role, if any."""
    for axes in figure.axes:
        if (axes.get_gid(), axes.get_label()) == (_SPARE, role):
            axes.set(visible=True, gid=None)
            return axes
    axes = figure.add_axes((0, 0, 1, 1), facecolor="none", autoscale_on=False, label=role)
    for spine in axes.spines.values():
        spine.set(color=theme.muted, linewidth=0.6)
    colours = {"color": theme.muted, "labelcolor": theme.ink}
    axes.tick_params(labelsize=SMALL_PT, length=2.5, width=0.6, pad=2, **colours)
    axes.grid(color=theme.grid, linewidth=0.5)
    axes.set_axisbelow(True)
    # Fixed places spare matplotlib from measuring every tick label at each draw.
    axes.set_title("", y=1)
    for axis, place, shift in ((axes.xaxis, (0.5, 0), (0, -15)), (axes.yaxis, (0, 0.5), (-30, 0))):
        axis.set_label_coords(*place, offset_copy(axes.transAxes, figure, *shift, "points"))
        axis.label.set(color=theme.ink, fontsize=TEXT_PT, fontfamily=FONT)
        axis.set_major_formatter(FuncFormatter(lambda value, _: tick_text(value)))
    return axes
