"""A survey to its result tables: check, solve, choose bedrock site by site, and tabulate."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice

import numpy as np

from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..base.table import Table
from ..base.workers import working
from ..model.boreholes import Boreholes, with_boreholes
from ..model.result_tables import ResultTables
from ..model.schemas import SPREADS
from ..model.sites import neighbourhoods
from ..model.spread import FailedSpread, Spread, Survey
from .control.errors import stored_neighbours
from .dispatch import Solved, solve_spread
from .method import Site
from .options import InversionOptions
from .outcomes import Outcome, comparisons, name_of, same_scale, site_outcomes
from .review import review
from .tabulate import tabulate

_DEFAULTS = InversionOptions()


def invert_survey(
    survey: Survey,
    options: InversionOptions = _DEFAULTS,
    feedback: Feedback = SILENT,
    *,
    jobs: int = 1,
    boreholes: Boreholes | None = None,
    borehole_use: str = "tie",
    overrides: Mapping[str, InversionOptions] | None = None,
) -> ResultTables:
    """Invert every spread. One that fails gets a row with the reason, and the others go on.

    `overrides` gives some spreads, by name, options of their own. `jobs` is the number of
    processes, or 0 for one a core. The `boreholes` are stored with the results, whatever their use.
    """
    if jobs < 0:
        raise RockheadError(f"The number of jobs is {jobs}. Give 1 or more, or 0 for every core.")
    is_tied = borehole_use != "compare"
    site = Site(options, boreholes if is_tied else None, feedback)
    return with_boreholes(
        _invert(survey, overrides or {}, site, jobs), boreholes, is_tied, feedback
    )


def reinvert_spread(
    results: ResultTables,
    spread: Spread,
    options: InversionOptions,
    feedback: Feedback = SILENT,
    boreholes: Boreholes | None = None,
) -> ResultTables:
    """The tables of one spread inverted again, with bedrock as its site chose it in `results`.

    With `boreholes`, it is tied to them together with the site's other spreads, which do not move.
    """
    stored = results[SPREADS].of_spread(spread.name)
    least_m_s = None
    if len(stored) and same_scale(stored["method"][0], options.method):
        earlier = InversionOptions.from_json(stored["settings"][0])
        if not earlier.bedrock_velocity_m_s and np.isfinite(stored["least_velocity_m_s"][0]):
            least_m_s = float(stored["least_velocity_m_s"][0])
    others = stored_neighbours(results, spread) if boreholes and results.crs else []
    site = Site(options, boreholes, feedback, least_m_s, others)
    return _invert(Survey((spread,), results.crs), {}, site, 1)


def _invert(
    survey: Survey,
    overrides: Mapping[str, InversionOptions],
    site: Site,
    jobs: int,
) -> ResultTables:
    chosen = {each.name: overrides.get(each.name, site.options) for each in survey.spreads}
    solving, reviewing = _side_by_side(site.feedback, (0.8, 0.2))
    parts: dict[str, list[Table]] = {each.name: [] for each in survey.spreads}
    sites = _sites(survey)
    tasks = [(each, chosen[each.name]) for group in sites for each in group]

    def concluded(solutions: Iterator[Solved]) -> Iterator[tuple[Outcome, Spread | None, float]]:
        """A site's outcomes come as soon as its last spread is solved."""
        yield from ((each, None, 0.0) for each in survey.spreads if isinstance(each, FailedSpread))
        quiet = replace(site, feedback=replace(site.feedback, progress=SILENT.progress))
        for group in sites:
            solved = list(islice(solutions, len(group)))
            found = site_outcomes(solved, quiet)
            for table in comparisons(solved, found, quiet):
                parts[table["spread"][0]].append(table)
            while solved:
                each = solved.pop(0)
                yield found.pop(each.spread.name), each.spread, each.delay_ms

    with working(jobs, len(tasks)) as workers:
        outcomes = concluded(workers.map(solve_spread, tasks, len(tasks), solving))
        spreads = {each.name: each for each, _ in tasks}
        for checked in workers.map(review, outcomes, len(survey.spreads), reviewing):
            checked.log(site.feedback)
            outcome, name = checked.outcome, name_of(checked.outcome)
            own = tabulate(outcome, chosen[name], checked.reciprocal_ms, spreads.get(name))
            parts[name][:0] = own + checked.tables
    site.feedback.step(1)
    in_order = [part for spread in survey.spreads for part in parts[spread.name]]
    return ResultTables.gather(in_order, survey.crs)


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
