"""The time-distance plot of a survey design, over the ground that it expects."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from ..physics.head_waves import branch_times_ms
from ..physics.hyperbola import reflection_curve
from ..tools.design.plan import SEEN, Plan
from .theme import ALERT, LIGHT, ON_GROUND, VELOCITY_RAMP


def design_figure(plan: Plan) -> Figure:
    """Direct, reflected and head waves against offset, and below them the layout."""
    figure = Figure(figsize=(9, 7.5), layout="constrained", facecolor=LIGHT.paper)
    times, ground = figure.subplots(2, 1, height_ratios=(5, 2))
    _draw_waves(times, plan)
    _draw_layout(ground, plan)
    figure.suptitle(
        f"{plan.options.channel_count} geophones {plan.spacing_m:g} m apart: a {plan.length_m:g} m "
        f"spread, recorded for {plan.record_ms:g} ms"
    )
    return figure


def _draw_waves(axes: Axes, plan: Plan) -> None:
    velocity_m_s, thickness_m = plan.ground
    offset_m = np.linspace(0, plan.far_offset_m, 800)
    latest_ms = plan.latest_ms
    for index, time_ms in enumerate(branch_times_ms(velocity_m_s, thickness_m, offset_m)):
        colour = LIGHT.layer_colour(index + 1)
        wave = f"Head wave on layer {index + 1}" if index else "Direct wave"
        if np.isfinite(time_ms).any():
            axes.plot(offset_m, time_ms, color=colour, label=f"{wave}, {velocity_m_s[index]:g} m/s")
        if index:
            curve = reflection_curve(velocity_m_s[:index], thickness_m[:index])
            axes.plot(
                *curve, "--", color=colour, linewidth=1, label=f"Reflection from layer {index + 1}"
            )
            latest_ms = max(latest_ms, curve[1][0])
    for shot, name, face in ((1, "an end", LIGHT.ink), (0, "a far", LIGHT.paper)):
        at_m = plan.geophones_m - plan.shots_m[shot]
        axes.plot(
            at_m,
            plan.first_arrivals_ms(at_m),
            "o",
            markersize=4 + 2 * (not shot),
            color=LIGHT.ink,
            markerfacecolor=face,
            zorder=3 + shot,
            label=f"First arrivals from {name} shot",
        )
    for crossover_m in plan.crossover_m[plan.crossover_m > 0]:
        axes.axvline(crossover_m, color=LIGHT.muted, linewidth=0.6, linestyle=":")
        axes.annotate(
            f" crossover {crossover_m:.1f} m",
            (crossover_m, 0.01),
            xycoords=("data", "axes fraction"),
            rotation=90,
            ha="left",
            va="bottom",
            fontsize=8,
            color=LIGHT.muted,
        )
    axes.set(
        xlim=(0, 1.01 * plan.far_offset_m),
        ylim=(0, 1.3 * latest_ms),
        xlabel="Offset (m)",
        ylabel="Time (ms)",
    )
    axes.grid(color=LIGHT.grid)
    axes.legend(loc="lower right", fontsize=8)


def _draw_layout(axes: Axes, plan: Plan) -> None:
    velocity_m_s, thickness_m = plan.ground
    depth_m = np.append(0, np.cumsum(thickness_m))
    depth_m = np.append(depth_m, 1.35 * depth_m[-1])
    ramp = LinearSegmentedColormap.from_list("velocity", VELOCITY_RAMP)
    shades = (
        0.7
        * np.log(velocity_m_s / velocity_m_s.min())
        / np.log(velocity_m_s.max() / velocity_m_s.min())
    )
    for index, (velocity, seen) in enumerate(zip(velocity_m_s, plan.visibility, strict=True)):
        axes.axhspan(depth_m[index], depth_m[index + 1], color=ramp(shades[index]), linewidth=0)
        text = f"{velocity:g} m/s" + (f": {seen}" if seen != SEEN else "")
        axes.annotate(
            text,
            (0.1, depth_m[index : index + 2].mean()),
            xycoords=("axes fraction", "data"),
            va="center",
            fontsize=8,
            color=ON_GROUND,
        )
    above_m = -0.05 * depth_m[-1]
    axes.plot(
        plan.geophones_m,
        np.full(len(plan.geophones_m), above_m),
        "v",
        markersize=4,
        color=LIGHT.ink,
    )
    axes.plot(
        plan.shots_m, np.full(len(plan.shots_m), 3 * above_m), "*", markersize=10, color=ALERT
    )
    axes.set(
        ylim=(depth_m[-1], 5 * above_m),
        xlabel="Chainage (m), with geophones and shots",
        ylabel="Depth (m)",
    )
