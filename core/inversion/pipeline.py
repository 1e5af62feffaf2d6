"""A survey to its result tables: check, solve, choose bedrock site by site, and tabulate."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ..errors import RockheadError
from ..feedback import SILENT, Feedback
from ..results.check_schemas import COMPARISON, comparison_field
from ..results.results import Results
from ..results.schemas import SPREADS
from ..results.tabulate import tabulate
from ..survey.boreholes import Boreholes
from ..survey.spread import FailedSpread, Spread, Survey
from ..table import Table
from .interpretation import Interpretation
from .method import Site
from .options import METHODS, InversionOptions
from .review import review
from .site import neighbourhoods
from .workers import NUMERICAL_ERRORS, Task, failure, method_named, solve_all

Outcome = Interpretation | FailedSpread
_DEFAULTS = InversionOptions()


def invert_survey(
    survey: Survey,
    options: InversionOptions = _DEFAULTS,
    feedback: Feedback = SILENT,
    *,
    jobs: int = 1,
    boreholes: Boreholes | None = None,
    overrides: Mapping[str, InversionOptions] | None = None,
) -> Results:
    """Invert every spread. One that fails gets a row with the reason, and the others go on.

    `overrides` gives some spreads, by name, options of their own. `jobs` is the number of
    processes, or 0 for one a core.
    """
    if jobs < 0:
        raise RockheadError(f"The number of jobs is {jobs}. Give 1 or more, or 0 for every core.")
    return _invert(survey, overrides or {}, Site(options, boreholes, feedback), jobs)


def reinvert_spread(
    results: Results, spread: Spread, options: InversionOptions, feedback: Feedback = SILENT
) -> Results:
    """The tables of one spread inverted again, with bedrock as its site chose it in `results`."""
    stored = results[SPREADS].of_spread(spread.name)
    least_m_s = None
    if len(stored) and _same_scale(stored["method"][0], options.method):
        earlier = InversionOptions.from_json(stored["settings"][0])
        if not earlier.bedrock_velocity_m_s and np.isfinite(stored["least_velocity_m_s"][0]):
            least_m_s = float(stored["least_velocity_m_s"][0])
    return _invert(Survey((spread,), results.crs), {}, Site(options, None, feedback, least_m_s), 1)


def _invert(
    survey: Survey, overrides: Mapping[str, InversionOptions], site: Site, jobs: int
) -> Results:
    feedback = site.feedback
    chosen = {each.name: overrides.get(each.name, site.options) for each in survey.spreads}
    spreads = [each for each in survey.spreads if isinstance(each, Spread)]
    # Files in local coordinates all start at one origin, which says nothing of where they lie.
    groups = neighbourhoods(spreads) if survey.crs else [[index] for index in range(len(spreads))]
    sites = [[(spreads[index], chosen[spreads[index].name]) for index in group] for group in groups]
    comparing = any(each.classical.compare_methods for each in chosen.values())
    share = 0.3 if comparing else 1.0

    by_name = {each.name: each for each in spreads}
    parts: dict[str, list[Table]] = {}
    depths: dict[str, dict[str, Any]] = {}
    failed = [each for each in survey.spreads if isinstance(each, FailedSpread)]
    solved = _outcomes(sites, replace(site, feedback=feedback.part(0, share)), jobs)
    for outcome in chain(failed, solved):
        name = _name(outcome)
        reviewed = review(outcome, by_name.get(name), feedback)
        parts[name] = (
            tabulate(reviewed.outcome, chosen[name], reviewed.reciprocal_ms) + reviewed.tables
        )
        if comparing and isinstance(outcome, Interpretation):
            depths[name] = {comparison_field(outcome.method): outcome.bedrock.depth_m}
    if comparing:
        for table in _comparisons(
            sites, depths, replace(site, feedback=feedback.part(share, 1)), jobs
        ):
            parts[table["spread"][0]].append(table)
    results = Results.gather(
        [part for each in survey.spreads for part in parts[each.name]], survey.crs
    )
    counts = Counter(results[SPREADS]["status"])
    feedback.info(
        "Spreads: " + ", ".join(f"{count} {status}" for status, count in counts.items()) + "."
    )
    feedback.step(1)
    return results


def _name(outcome: Outcome) -> str:
    return outcome.name if isinstance(outcome, FailedSpread) else outcome.spread.name


def _outcomes(sites: Sequence[Sequence[Task]], site: Site, jobs: int) -> Iterator[Outcome]:
    """Solve every spread, concluding each site as soon as its last spread is solved."""
    solutions = solve_all([task for tasks in sites for task in tasks], jobs, site.feedback)
    quiet = replace(site, feedback=replace(site.feedback, progress=SILENT.progress))
    for tasks in sites:
        alike: dict[InversionOptions, list[tuple[Spread, Any]]] = {}
        for (spread, options), solution in zip(tasks, solutions, strict=False):
            if isinstance(solution, FailedSpread):
                yield solution
            else:
                alike.setdefault(options, []).append((spread, solution))
        yield from _conclude_site(alike, quiet)


def _conclude_site(
    alike: Mapping[InversionOptions, Sequence[tuple[Spread, Any]]], site: Site
) -> Iterator[Outcome]:
    """The largest group of spreads with like options chooses bedrock for the rest."""
    chosen: Interpretation | None = None
    for options in sorted(alike, key=lambda key: -len(alike[key])):
        least_m_s = site.least_velocity_m_s
        if chosen and _same_scale(chosen.method, options.method):
            least_m_s = chosen.least_velocity_m_s
        for outcome in _conclude(
            alike[options], replace(site, options=options, least_velocity_m_s=least_m_s)
        ):
            automatic = not (options.bedrock_velocity_m_s or options.bedrock_layer)
            if (
                automatic
                and isinstance(outcome, Interpretation)
                and np.isfinite(outcome.least_velocity_m_s)
            ):
                chosen = chosen or outcome
            yield outcome


def _conclude(solved: Sequence[tuple[Spread, Any]], site: Site) -> Sequence[Outcome]:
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


def _same_scale(first: str, second: str) -> bool:
    """A smooth tomogram's contour is not the velocity of any layer, so the two do not mix."""
    return (first == "tomography") == (second == "tomography")


def _comparisons(
    sites: Sequence[Sequence[Task]], depths: dict[str, dict[str, Any]], site: Site, jobs: int
) -> Iterator[Table]:
    """Each spread's depths by every method that applies to it."""
    wanted = [[task for task in tasks if task[1].classical.compare_methods] for tasks in sites]
    for done, method in enumerate(METHODS):
        feedback = site.feedback.part(done / len(METHODS), (done + 1) / len(METHODS))
        others = [
            [task for each in tasks if (task := _by_method(each, method, feedback))]
            for tasks in wanted
        ]
        for outcome in _outcomes(
            others, replace(site, feedback=feedback, least_velocity_m_s=None), jobs
        ):
            if isinstance(outcome, FailedSpread):
                feedback.info(_left_out(outcome.name, method, outcome.reason))
            else:
                depths.setdefault(outcome.spread.name, {})[comparison_field(method)] = (
                    outcome.bedrock.depth_m
                )
    for spread, _ in (task for tasks in wanted for task in tasks):
        geophones = spread.geophones
        values = {
            "spread": spread.name,
            "geophone": geophones.ids,
            "chainage_m": geophones.chainage_m,
        }
        yield Table.build(
            COMPARISON, len(geophones), values | depths.get(spread.name, {}), geophones.points
        )


def _by_method(task: Task, method: str, feedback: Feedback) -> Task | None:
    spread, options = task
    if method == options.method:
        return None
    try:
        return spread, replace(options, method=method)
    except RockheadError as error:
        feedback.info(_left_out(spread.name, method, str(error)))
        return None


def _left_out(name: str, method: str, reason: str) -> str:
    return f"Spread {name}: {method} is left out of the comparison. {reason}"
