"""Each spread's depths by every method that applies to it, side by side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ..base.arrays import Floats
from ..base.errors import RockheadError
from ..base.feedback import Feedback
from ..base.table import Table
from ..base.workers import Workers
from ..model.extra_schemas import COMPARISON, comparison_field
from ..model.schemas import METHODS
from ..model.spread import FailedSpread, Spread
from .dispatch import Task
from .method import Site
from .outcomes import outcomes


def comparisons(
    sites: Sequence[Sequence[Task]], known_m: Mapping[str, Floats], site: Site, workers: Workers
) -> Iterator[Table]:
    """A table for each spread that asks for one. `known_m` has its depths by its own method."""
    wanted = [[task for task in tasks if task[1].classical.compare_methods] for tasks in sites]
    depths_m: dict[tuple[str, str], Floats] = {}
    for done, method in enumerate(METHODS):
        feedback = site.feedback.part(done / len(METHODS), (done + 1) / len(METHODS))
        others = [list(_by_method(tasks, method, feedback)) for tasks in wanted]
        afresh = replace(site, feedback=feedback, least_velocity_m_s=None)
        for outcome in outcomes(others, afresh, workers):
            if isinstance(outcome, FailedSpread):
                feedback.info(_left_out(outcome.name, method, outcome.reason))
            else:
                depths_m[outcome.spread.name, method] = outcome.bedrock.depth_m
    for spread, options in (task for tasks in wanted for task in tasks):
        if spread.name in known_m:
            depths_m[spread.name, options.method] = known_m[spread.name]
        yield _table(spread, depths_m)


def _by_method(tasks: Sequence[Task], method: str, feedback: Feedback) -> Iterator[Task]:
    for spread, options in tasks:
        try:
            if method != options.method:
                yield spread, replace(options, method=method)
        except RockheadError as error:
            feedback.info(_left_out(spread.name, method, str(error)))


def _left_out(name: str, method: str, reason: str) -> str:
    return f"Spread {name}: {method} is left out of the comparison. {reason}"


def _table(spread: Spread, depths_m: Mapping[tuple[str, str], Floats]) -> Table:
    geophones = spread.geophones
    values = {"spread": spread.name, "geophone": geophones.ids, "chainage_m": geophones.chainage_m}
    for method in METHODS:
        if (spread.name, method) in depths_m:
            values[comparison_field(method)] = depths_m[spread.name, method]
    return Table.build(COMPARISON, len(geophones), values, geophones.points)
