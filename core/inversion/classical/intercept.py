"""The intercept-time method: plane layers, level or dipping, from straight branches."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...errors import RockheadError
from ...feedback import Feedback
from ...physics.head_waves import DippingLayers
from ...survey.spread import Spread
from ..options import InversionOptions
from . import intercept_working
from .arrivals import Arrivals
from .assignment import Assignment, assign_layers
from .branch import Branch
from .delay_model import within_coverage
from .depths import running_total
from .planes import Plane, fit_plane, fit_soil
from .second_opinion import checked_method
from .solution import Solution, build_solution

STEEPEST_DIP_DEG = 10.0
# A refractor whose delays leave their plane by this share is not one.
ROUGHEST = 0.12


def solve(spread: Spread, options: InversionOptions, feedback: Feedback) -> Solution:
    """Reversed branches give true velocity and dip; their intercept times give depth."""
    assignment, rivals = assign_layers(Arrivals.of(spread), options, feedback)
    geophones, branches = spread.geophones, [fit_soil(assignment)]
    ground_deg = -np.degrees(np.arctan(np.polyfit(geophones.chainage_m, geophones.ground_m, 1)[0]))
    ground = DippingLayers((float(branches[0].velocity_m_s[0]),), (float(ground_deg),))
    planes: list[Plane] = []
    for layer in range(2, len(assignment) + 1):
        plane = fit_plane(assignment, layer, ground)
        known_m_s = options.fixed_velocities_m_s.get(layer)
        deeper = ground.with_refractor(plane.forward_ms_m, plane.reverse_ms_m, known_m_s)
        if deeper is None or deeper.velocity_m_s[-1] < 1.03 * ground.velocity_m_s[-1]:
            raise RockheadError(
                f"No plane refractor gives the branches of layer {layer}, whose slopes are "
                f"{plane.forward_ms_m:.3f} ms/m forward and {plane.reverse_ms_m:.3f} ms/m in "
                "reverse. Use the plus-minus or layered method, which allow other shapes."
            )
        ground = deeper
        planes.append(plane)
        branches.append(_branch(assignment, layer, plane, ground))
    top_m = _tops_m(ground, planes, spread)
    solution = build_solution("intercept", assignment, rivals, branches, options, top_m)
    lines = solution.draft.working + tuple(intercept_working.lines(assignment, ground, planes))
    dips_deg = [
        dip if plane.reversed else np.nan
        for dip, plane in zip(ground.dip_deg[1:], planes, strict=True)
    ]
    return replace(
        solution,
        draft=replace(solution.draft, working=lines),
        dips_deg=(ground.dip_deg[0], *dips_deg),
    )


def _tops_m(ground: DippingLayers, planes: list[Plane], spread: Spread) -> Floats:
    geophones = spread.geophones
    intercept_ms = np.array([plane.intercept_ms(geophones) for plane in planes])
    return running_total(ground.thicknesses_m(intercept_ms.reshape(-1, len(geophones))))


def _branch(assignment: Assignment, layer: int, plane: Plane, ground: DippingLayers) -> Branch:
    arrivals = assignment.arrivals
    delay_ms = np.maximum(plane.intercept_ms(arrivals.spread.geophones) / 2, 0)
    ones = np.ones(len(delay_ms))
    # The time terms follow the refractor's shape, so they show how far it is from this plane.
    by_terms = assignment.branch(layer)
    off_plane_ms = (by_terms.delay_ms - delay_ms) * plane.reversed
    rough_ms = float(np.sqrt(np.mean(off_plane_ms**2)))
    doubts = []
    if rough_ms > max(ROUGHEST * delay_ms.mean(), 2 * by_terms.delay_sd_ms.mean()):
        doubts.append(
            f"Layer {layer} is not a plane: its delay times leave one by {rough_ms:.1f} ms. Use "
            "the plus-minus or layered method."
        )
    dip_deg = abs(ground.dip_deg[-1] - ground.dip_deg[0])
    notes = []
    if dip_deg > STEEPEST_DIP_DEG:
        notes.append(
            f"Layer {layer} dips {dip_deg:.0f}° to the ground; the method is meant for under "
            f"about {STEEPEST_DIP_DEG:.0f}°."
        )
    if not plane.reversed:
        doubts.append(
            f"Layer {layer} is seen from one direction only, and is taken to be parallel to the "
            "ground."
        )
    covered = arrivals.geophones_of(assignment.picks_of(layer))
    return Branch(
        plane.model_ms,
        ones * ground.velocity_m_s[-1],
        ones * plane.velocity_error,
        delay_ms,
        np.sqrt(plane.delay_sd_ms**2 + (rough_ms**2 + off_plane_ms**2) / 3),
        within_coverage(covered),
        notes=tuple(notes),
        doubts=tuple(doubts),
    )


METHOD = checked_method(solve)
