"""A survey to its result tables: check, solve, choose bedrock site by site, and tabulate."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback, list_names
from ..base.memo import Memo, NoMemo
from ..base.table import Table
from ..base.workers import Workers, working
from ..model.boreholes import Boreholes, with_boreholes
from ..model.result_tables import ResultTables
from ..model.schemas import SPREADS, STATIONS
from ..model.sites import neighbourhoods
from ..model.spread import FailedSpread, Spread, Survey
from .dispatch import Solved, solve_spread
from .lines.finding import on_lines
from .method import Site
from .options import InversionOptions
from .outcomes import Concluded, comparisons, name_of, site_outcomes
from .review import review
from .tabulate import tabulate

_DEFAULTS, _NO_MEMO = InversionOptions(), NoMemo()


def invert_survey(
    survey: Survey,
    options: InversionOptions = _DEFAULTS,
    feedback: Feedback = SILENT,
    *,
    jobs: int = 1,
    boreholes: Boreholes | None = None,
    borehole_use: str = "tie",
    overrides: Mapping[str, InversionOptions] | None = None,
    memo: Memo = _NO_MEMO,
    only: str | None = None,
) -> ResultTables:
    """Invert every spread. One that fails gets a row with the reason, and the others go on.

    `overrides` gives some spreads, by name, options of their own. `jobs` is the number of
    processes, or 0 for one a core. The `boreholes` are stored with the results, whatever their use.
    What the `memo` holds is not computed again. With `only`, the tables have that spread alone, as
    it comes out among the others.
    """
    if jobs < 0:
        raise RockheadError(f"The number of jobs is {jobs}. Give 1 or more, or 0 for every core.")
    is_tied = borehole_use != "compare"
    site = Site(options, boreholes if is_tied else None, feedback)
    chosen = {each.name: (overrides or {}).get(each.name, options) for each in survey.spreads}
    wanted = set(chosen) if only is None else {only}
    survey, lines = on_lines(survey, chosen, feedback.part(0, 0))
    _log_lines(lines, feedback)
    results = _invert(survey, chosen, wanted, site, jobs, memo)
    for table in (results[STATIONS], results[SPREADS]):
        table["line"][:] = [lines.get(name, name) for name in table["spread"]]
    return with_boreholes(results, boreholes, is_tied, feedback)


def _log_lines(lines: Mapping[str, str], feedback: Feedback) -> None:
    members: dict[str, list[str]] = {}
    for spread, line in lines.items():
        members.setdefault(line, []).append(spread)
    if joined := [f"{line} ({len(own)})" for line, own in members.items() if len(own) > 1]:
        feedback.info(
            f"Spreads that overlap or meet are solved as one line: {list_names(joined)}. To solve "
            f"each by itself, turn on {InversionOptions.named('keep_apart')}."
        )


def _invert(
    survey: Survey,
    chosen: Mapping[str, InversionOptions],
    wanted: set[str],
    site: Site,
    jobs: int,
    memo: Memo,
) -> ResultTables:
    solving, reviewing = _side_by_side(site.feedback, (0.8, 0.2))
    parts: dict[str, list[Table]] = {name: [] for name in chosen if name in wanted}
    sites = [group for group in _sites(survey) if any(each.name in wanted for each in group)]
    # Dispersion curves act only when a site is concluded, so changing them solves nothing again.
    spreads = {each.name: each for group in sites for each in group}
    tasks = [
        (replace(each, dispersion=None), chosen[name].for_fitting) for name, each in spreads.items()
    ]

    def concluded(solutions: Iterator[Solved]) -> Iterator[tuple[Any, Spread | None, float]]:
        """A site's outcomes come as soon as its last spread is solved."""
        for spread in survey.spreads:
            if isinstance(spread, FailedSpread) and spread.name in wanted:
                yield spread, None, 0.0
        quiet = replace(site, feedback=replace(site.feedback, progress=SILENT.progress))
        for group in sites:
            solved = [
                replace(each.read_with(chosen[spread.name]), spread=spread)
                for spread, each in zip(group, islice(solutions, len(group)), strict=True)
            ]
            found = site_outcomes(solved, quiet)
            for table in comparisons(solved, found, quiet):
                parts.get(table["spread"][0], []).append(table)
            while solved:
                each = solved.pop(0)
                if each.spread.name in wanted:
                    own = _with_curves(found.pop(each.spread.name), each.spread)
                    yield own, each.spread, each.delay_ms

    with working(jobs, len(tasks)) as workers:
        outcomes = concluded(_recalled(workers, solve_spread, tasks, len(tasks), memo, solving))
        for checked in _recalled(workers, review, outcomes, len(wanted), memo, reviewing):
            checked.log(site.feedback)
            outcome, name = checked.outcome, name_of(checked.outcome)
            own = tabulate(outcome, chosen[name], checked.reciprocal_ms, spreads.get(name))
            parts[name][:0] = own + checked.tables
    site.feedback.step(1)
    return ResultTables.gather([part for own in parts.values() for part in own], survey.crs)


def _with_curves(concluded: Concluded, spread: Spread) -> Concluded:
    """The methods solved the spread without its dispersion curves."""
    outcome = concluded.outcome
    if isinstance(outcome, FailedSpread) or spread.dispersion is None:
        return concluded
    own = replace(outcome.spread, dispersion=spread.dispersion)
    return replace(concluded, outcome=replace(outcome, spread=own))


def _recalled(
    workers: Workers,
    function: Callable[..., Any],
    tasks: Iterable[tuple[Any, ...]],
    count: int,
    memo: Memo,
    feedback: Feedback,
) -> Iterator[Any]:
    """As `Workers.map`, which is given only the tasks whose results the memo lacks."""
    in_order: deque[tuple[str, Any]] = deque()

    def unknown() -> Iterator[tuple[Any, ...]]:
        for task in tasks:
            feedback.check()
            key = memo.key(function.__name__, task)
            in_order.append((key, memo.get(key)))
            if in_order[-1][1] is None:
                yield task

    for result in workers.map(function, unknown(), count, feedback):
        while in_order[0][1] is not None:
            yield in_order.popleft()[1]
        memo.put(in_order.popleft()[0], result)
        yield result
    yield from (result for _, result in in_order)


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
