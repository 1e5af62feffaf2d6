"""A survey to its result tables: check, solve, choose bedrock site by site, and tabulate."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain

import numpy as np

from ..base.arrays import Floats
from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..base.table import Table
from ..base.workers import working
from ..model.boreholes import Boreholes
from ..model.interpretation import Interpretation
from ..model.result_tables import ResultTables
from ..model.schemas import SPREADS
from ..model.spread import FailedSpread, Spread, Survey
from .comparison import comparisons
from .method import Site
from .options import InversionOptions
from .outcomes import name_of, outcomes, same_scale
from .review import review
from .site import neighbourhoods
from .tabulate import tabulate

_DEFAULTS = InversionOptions()


def invert_survey(
    survey: Survey,
    options: InversionOptions = _DEFAULTS,
    feedback: Feedback = SILENT,
    *,
    jobs: int = 1,
    boreholes: Boreholes | None = None,
    overrides: Mapping[str, InversionOptions] | None = None,
) -> ResultTables:
    """Invert every spread. One that fails gets a row with the reason, and the others go on.

    `overrides` gives some spreads, by name, options of their own. `jobs` is the number of
    processes, or 0 for one a core.
    """
    if jobs < 0:
        raise RockheadError(f"The number of jobs is {jobs}. Give 1 or more, or 0 for every core.")
    return _invert(survey, overrides or {}, Site(options, boreholes, feedback), jobs)


def reinvert_spread(
    results: ResultTables, spread: Spread, options: InversionOptions, feedback: Feedback = SILENT
) -> ResultTables:
    """The tables of one spread inverted again, with bedrock as its site chose it in `results`."""
    stored = results[SPREADS].of_spread(spread.name)
    least_m_s = None
    if len(stored) and same_scale(stored["method"][0], options.method):
        earlier = InversionOptions.from_json(stored["settings"][0])
        if not earlier.bedrock_velocity_m_s and np.isfinite(stored["least_velocity_m_s"][0]):
            least_m_s = float(stored["least_velocity_m_s"][0])
    return _invert(Survey((spread,), results.crs), {}, Site(options, None, feedback, least_m_s), 1)


def _invert(
    survey: Survey, overrides: Mapping[str, InversionOptions], site: Site, jobs: int
) -> ResultTables:
    chosen = {each.name: overrides.get(each.name, site.options) for each in survey.spreads}
    spreads = {each.name: each for each in survey.spreads if isinstance(each, Spread)}
    sites = [[(each, chosen[each.name]) for each in group] for group in _sites(survey)]
    comparing = any(each.classical.compare_methods for each in chosen.values())
    shares = (0.25, 0.05, 0.7) if comparing else (0.85, 0.15, 0.0)
    solving, reviewing, contrasting = _side_by_side(site.feedback, shares)
    parts: dict[str, list[Table]] = {}
    depths_m: dict[str, Floats] = {}
    with working(jobs, len(spreads)) as workers:
        unread = [each for each in survey.spreads if isinstance(each, FailedSpread)]
        found = chain(unread, outcomes(sites, replace(site, feedback=solving), workers))
        tasks = ((outcome, spreads.get(name_of(outcome))) for outcome in found)
        for checked in workers.map(review, tasks, len(survey.spreads), reviewing):
            checked.log(site.feedback)
            outcome, name = checked.outcome, name_of(checked.outcome)
            parts[name] = tabulate(outcome, chosen[name], checked.reciprocal_ms) + checked.tables
            if isinstance(outcome, Interpretation):
                depths_m[name] = outcome.bedrock.depth_m
        if comparing:
            for table in comparisons(sites, depths_m, replace(site, feedback=contrasting), workers):
                parts[table["spread"][0]].append(table)
    return _gathered(survey, parts, site.feedback)


def _sites(survey: Survey) -> list[list[Spread]]:
    spreads = [each for each in survey.spreads if isinstance(each, Spread)]
    # Files in local coordinates all start at one origin, which says nothing of where they lie.
    if not survey.crs:
        return [[each] for each in spreads]
    return [[spreads[index] for index in group] for group in neighbourhoods(spreads)]


def _side_by_side(feedback: Feedback, shares: tuple[float, ...]) -> list[Feedback]:
    """Feedback for stages that take turns, each filling its own share of the progress."""
    done = [0.0] * len(shares)

    def stage(index: int) -> Feedback:
        def progress(fraction: float) -> None:
            done[index] = max(done[index], fraction * shares[index])
            feedback.progress(min(sum(done), 1.0))

        return replace(feedback, progress=progress)

    return [stage(index) for index in range(len(shares))]


def _gathered(survey: Survey, parts: Mapping[str, list[Table]], feedback: Feedback) -> ResultTables:
    in_order = [part for spread in survey.spreads for part in parts[spread.name]]
    results = ResultTables.gather(in_order, survey.crs)
    counts = Counter(results[SPREADS]["status"])
    feedback.info(f"Spreads: {', '.join(f'{n} {status}' for status, n in counts.items())}.")
    feedback.step(1)
    return results
