"""Solve spreads alone, then conclude each site's spreads together."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.errors import RockheadError
from ..base.feedback import SILENT
from ..base.workers import Workers
from ..model.interpretation import Interpretation
from ..model.spread import FailedSpread, Spread
from .dispatch import NUMERICAL_ERRORS, Task, failure, method_named, solve_one
from .method import Site
from .options import InversionOptions

Outcome = Interpretation | FailedSpread
Solved = Sequence[tuple[Spread, Any]]


def name_of(outcome: Outcome) -> str:
    """The name of an outcome's spread."""
    return outcome.name if isinstance(outcome, FailedSpread) else outcome.spread.name


def same_scale(first_method: str, second_method: str) -> bool:
    """A smooth tomogram's contour is not the velocity of any layer, so the two do not mix."""
    return (first_method == "tomography") == (second_method == "tomography")


def outcomes(sites: Sequence[Sequence[Task]], site: Site, workers: Workers) -> Iterator[Outcome]:
    """Every spread's outcome. A site's come as soon as its last spread is solved."""
    every = [task for tasks in sites for task in tasks]
    solutions = workers.map(solve_one, every, len(every), site.feedback)
    quiet = replace(site, feedback=replace(site.feedback, progress=SILENT.progress))
    for tasks in sites:
        alike: dict[InversionOptions, list[tuple[Spread, Any]]] = {}
        for (spread, options), solution in zip(tasks, solutions, strict=False):
            if isinstance(solution, FailedSpread):
                yield solution
            else:
                alike.setdefault(options, []).append((spread, solution))
        yield from _conclude_site(alike, quiet)


def _conclude_site(alike: Mapping[InversionOptions, Solved], site: Site) -> Iterator[Outcome]:
    """The largest group of spreads with like options chooses bedrock for the rest."""
    chooser: Interpretation | None = None
    for options in sorted(alike, key=lambda key: -len(alike[key])):
        own = replace(site, options=options)
        if chooser and same_scale(chooser.method, options.method):
            own = replace(own, least_velocity_m_s=chooser.least_velocity_m_s)
        found = _conclude(alike[options], own)
        if not (chooser or options.bedrock_velocity_m_s):
            solved = (each for each in found if isinstance(each, Interpretation))
            chooser = next((each for each in solved if np.isfinite(each.least_velocity_m_s)), None)
        yield from found


def _conclude(solved: Solved, site: Site) -> Sequence[Outcome]:
    try:
        return method_named(site.options.method).conclude([each for _, each in solved], site)
    except (RockheadError, *NUMERICAL_ERRORS) as error:
        if len(solved) == 1:
            return [failure(solved[0][0], error)]
    site.feedback.warning(
        f"Spread {solved[0][0].name} and its neighbours could not choose their bedrock together, "
        "so each chose its own. Set bedrock's least velocity to make them agree."
    )
    return [outcome for one in solved for outcome in _conclude([one], site)]
