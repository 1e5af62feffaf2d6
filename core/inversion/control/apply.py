"""Move a site's depths and intervals to agree with what is known of them."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
from shapely.geometry import Point

from ...base.remark import Remark
from ...base.table import Table
from ...model.boreholes import NO_HOLES, Boreholes, KnownDepth
from ...model.interpretation import Bedrock, Interpretation, Layers
from ...model.schemas import CONTROL
from .errors import LineErrors
from .known_depths import held_line, usable_points
from .nearby import missed_rock, suggest_fill
from .remarks import Remarks
from .tied import TiedSite
from .ties import STEEPEST_SLOPE, outcrop_distance_m, water_levels
from .verdicts import hole_verdicts, holes_table, point_verdicts, points_table, unseen_layer


def controlled(
    results: Sequence[Interpretation],
    boreholes: Boreholes | None,
    known: Mapping[str, Sequence[KnownDepth]],
    unknown_cover: Collection[str] = (),
) -> list[Interpretation]:
    """A site's results, tied to its boreholes and then to the interpreter's `known` depths.

    `known` is by spread. The spreads named in `unknown_cover` are told if a log shows what their
    cover is.
    """
    holes = NO_HOLES if boreholes is None else boreholes
    if not (len(holes) or holes.outcrops or any(known.values())):
        return list(results)
    reached = [each for each in results if each.bedrock_layer]
    index_of = {each.spread.name: index for index, each in enumerate(reached)}
    site = TiedSite(list(map(LineErrors.of, reached)), holes)
    verdicts = hole_verdicts(site, reached)
    found = []
    for result in results:
        name = result.spread.name
        if name in index_of:
            tied = _tied(result, site, index_of[name], verdicts, known.get(name, ()))
            tied = _beside_outcrops(tied, holes)
        else:
            tied = _without_bedrock(result, holes, known.get(name, ()))
        if name in unknown_cover and result.method == "layered":
            tied = replace(tied, notes=(*tied.notes, *suggest_fill(tied, holes)))
        found.append(tied)
    return found


def _without_bedrock(
    result: Interpretation, holes: Boreholes, points: Sequence[KnownDepth]
) -> Interpretation:
    unused = Remark(
        "unused depth",
        "The known depths were not used, as the picks show no bedrock to tie to them.",
    )
    return replace(
        result,
        notes=(*result.notes, unused) if points else result.notes,
        doubts=(*result.doubts, *missed_rock(result, holes)),
    )


def _tied(
    result: Interpretation,
    site: TiedSite,
    index: int,
    verdicts: dict[int, str],
    points: Sequence[KnownDepth],
) -> Interpretation:
    points, unused = usable_points(site.lines[index], points)
    if not (points or site.ties):
        return replace(result, doubts=(*result.doubts, *unused))
    held = held_line(site, index, points)
    reason = unseen_layer(result, held.tied)
    on_points = point_verdicts(result, held, reason)
    remarks = Remarks(result, site, index, held, verdicts, on_points, reason)
    # Holes that are all set aside, or all stop far short, leave the picks' own result as it is.
    moved = with_bedrock(result, held.bedrock) if points or site.used.any() else result
    chainage_m, water_m = water_levels(result.spread, moved.bedrock.depth_m, site.boreholes)
    tables = (
        holes_table(result, moved.bedrock, site, index, verdicts),
        points_table(result, held, on_points),
    )
    return replace(
        moved,
        lessons=replace(
            result.lessons, reason=reason, water_chainage_m=chainage_m, water_m=water_m
        ),
        doubts=(*result.doubts, *unused, *remarks.doubts()),
        notes=(*remarks.notes(), *result.notes),
        extras=(*result.extras, Table.concatenate(CONTROL, tables)),
    )


def _beside_outcrops(result: Interpretation, boreholes: Boreholes) -> Interpretation:
    """Bedrock is at the surface on an outcrop, and cannot be deep close beside one."""
    bedrock, points = result.bedrock, result.spread.geophones.points
    reach_m = np.nanmax(bedrock.depth_hi_m) / STEEPEST_SLOPE + result.spread.length_m
    middle = Point(points.mean(axis=0))
    near = [each for each in boreholes.outcrops if each.distance(middle) < reach_m]
    if not near:
        return result
    most_m = STEEPEST_SLOPE * outcrop_distance_m(near, points)
    if not (most_m < bedrock.depth_hi_m).any():
        return result
    depth_m = np.minimum(bedrock.depth_m, most_m)
    limited = replace(
        bedrock,
        depth_m=depth_m,
        depth_lo_m=np.where(
            depth_m < bedrock.depth_m,
            np.minimum(bedrock.depth_lo_m, depth_m / 2),
            bedrock.depth_lo_m,
        ),
        depth_hi_m=np.minimum(bedrock.depth_hi_m, most_m),
        time_ms=bedrock.time_ms * depth_m / np.maximum(bedrock.depth_m, 1e-9),
    )
    worst = int(np.nanargmax(bedrock.depth_lo_m - most_m))
    notes, doubts = (
        (Remark("outcrops", "Bedrock is brought up to the outcrops beside the line."),),
        (),
    )
    if bedrock.depth_lo_m[worst] > most_m[worst] + result.spread.spacing_m:
        doubts = (  # type: ignore[assignment]
            Remark(
                "outcrop disagrees",
                f"An outcrop lies {most_m[worst] / STEEPEST_SLOPE:.1f} m from geophone "
                f"{result.spread.geophones.ids[worst]}, where the picks put bedrock at "
                f"{bedrock.depth_m[worst]:.1f} m. Check that it is not a boulder.",
                geophone=result.spread.geophones.ids[worst],
                depth_m=bedrock.depth_m[worst],
            ),
        )
    moved = with_bedrock(result, limited, keep_times=False)
    return replace(moved, notes=(*notes, *result.notes), doubts=(*result.doubts, *doubts))


def with_bedrock(
    result: Interpretation, bedrock: Bedrock, keep_times: bool = True
) -> Interpretation:
    """The result with this bedrock. The cover's velocities change with it, so its times hold."""
    layers, row = result.layers, result.bedrock_layer - 1
    if row < len(layers) and np.allclose(layers.top_m[row], result.bedrock.depth_m, equal_nan=True):
        ratio = np.nan_to_num(bedrock.depth_m / np.maximum(result.bedrock.depth_m, 1e-9), nan=1)
        above = np.arange(len(layers))[:, None] < row
        old_m = np.array([layers.top_m, layers.top_lo_m, layers.top_hi_m])
        new_m = np.array([bedrock.depth_m, bedrock.depth_lo_m, bedrock.depth_hi_m])
        tops = np.where(above, old_m * ratio, np.maximum(old_m, new_m[:, None]))
        tops[:, row] = new_m
        velocity_m_s = layers.velocity_m_s * np.where(above & keep_times, ratio, 1)
        time_ms = layers.time_ms * np.where(
            (np.arange(len(layers))[:, None] <= row) & (not keep_times), ratio, 1
        )
        layers = Layers(*tops, time_ms, velocity_m_s, layers.gradient_per_s)  # type: ignore[call-arg]
    return replace(
        result,
        layers=layers,
        bedrock=bedrock,
        seismic=result.seismic or result.bedrock,
        dip_deg=None,
    )
