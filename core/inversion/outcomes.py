"""Conclude a site's solved spreads together: one bedrock, tied to what is known of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.errors import RockheadError
from ..base.table import Table
from ..model.extra_schemas import COMPARISON, comparison_field
from ..model.interpretation import Interpretation
from ..model.schemas import METHODS
from ..model.spread import FailedSpread, Spread
from .control.apply import controlled
from .dispatch import Solved, failure, method_named
from .inspection import Inspection
from .lines.one_surface import as_lines
from .method import NUMERICAL_ERRORS, Site
from .options import UNKNOWN_COVER, InversionOptions

Outcome = Interpretation | FailedSpread
_Group = Sequence[tuple[Spread, Any]]


@dataclass(frozen=True, eq=False)
class Concluded:
    """An outcome with its final depths, and what `review` needs from the spread's `Solved`.

    `solution` is None unless the method refits its layers.
    """

    outcome: Outcome
    solution: Any
    inspection: Inspection
    reads_waves: bool = True


def name_of(outcome: Outcome | Concluded) -> str:
    """The name of an outcome's spread."""
    outcome = outcome.outcome if isinstance(outcome, Concluded) else outcome
    return outcome.name if isinstance(outcome, FailedSpread) else outcome.spread.name


def same_scale(first_method: str, second_method: str) -> bool:
    """A smooth tomogram's contour is not the velocity of any layer, so the two do not mix."""
    return (first_method == "tomography") == (second_method == "tomography")


def site_outcomes(solved: Sequence[Solved], site: Site) -> dict[str, Concluded]:
    """Each spread's outcome by its own method, under its name, ready for `review`."""
    outcomes, found = _outcomes(solved, site), {}
    for each in solved:
        name, method = each.spread.name, each.options.method
        solution = each.solutions[method] if method_named(method).refit else None
        found[name] = Concluded(outcomes[name], solution, each.inspection, each.options.reads_waves)
    return found


def _outcomes(solved: Sequence[Solved], site: Site, method: str = "") -> dict[str, Outcome]:
    """Each spread's outcome by name, by its own method unless another is named."""
    found: dict[str, Outcome] = {}
    alike: dict[InversionOptions, list[tuple[Spread, Any]]] = {}
    for each in solved:
        solution = each.solutions[method or each.options.method]
        if isinstance(solution, FailedSpread):
            found[solution.name] = solution
        else:
            # Spreads that are fitted alike choose their bedrock together.
            options = replace(each.options.for_fitting, method=method or each.options.method)
            alike.setdefault(options, []).append((each.spread, solution))
    found |= {name_of(outcome): outcome for outcome in _conclude_site(alike, site)}
    # In the order given, so that the arithmetic does not depend on how the spreads were grouped.
    results = [
        _with_waves(own, each, site)
        for each in solved
        if isinstance(own := found[each.spread.name], Interpretation)
    ]
    known = {each.spread.name: each.options.known_points for each in solved}
    unnamed = {each.spread.name for each in solved if each.options.cover_kind == UNKNOWN_COVER}
    tied = controlled(results, site.boreholes, known, unknown_cover=unnamed)
    apart = {each.spread.name for each in solved if each.options.keep_apart}
    return found | {each.spread.name: each for each in as_lines(tied, apart)}


def _with_waves(result: Interpretation, solved: Solved, site: Site) -> Interpretation:
    points = solved.spread.dispersion
    if points is None or not solved.options.reads_waves:
        return result
    # Not at the top: a run on picks alone need not load this.
    from .waves.correction import with_surface_waves

    site.feedback.check()
    return with_surface_waves(result, points, solved.options, solved.layered, site.feedback)


def _conclude_site(
    alike: dict[InversionOptions, list[tuple[Spread, Any]]], site: Site
) -> Iterator[Outcome]:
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


def _conclude(group: _Group, site: Site) -> Sequence[Outcome]:
    try:
        return method_named(site.options.method).conclude([each for _, each in group], site)
    except (RockheadError, *NUMERICAL_ERRORS) as error:
        if len(group) == 1:
            return [failure(group[0][0], error)]
    site.feedback.warning(
        f"Spread {group[0][0].name} and its neighbours could not choose their bedrock together, "
        f"so each chose its own. Set {InversionOptions.named('bedrock_velocity_m_s')} to "
        "make them agree."
    )
    return [outcome for one in group for outcome in _conclude([one], site)]


def comparisons(solved: Sequence[Solved], own: dict[str, Concluded], site: Site) -> Iterator[Table]:
    """Depths by every method, for each spread that asks for them. `own` is by its own method."""
    wanted = [each for each in solved if each.options.classical.compare_methods]
    depths_m: dict[str, dict[str, Floats]] = {each.spread.name: {} for each in wanted}
    afresh = replace(site, least_velocity_m_s=None)
    for method in METHODS if wanted else ():
        others = [each for each in wanted if each.options.method != method]
        found = _outcomes(others, afresh, method)
        for name, by_method in depths_m.items():
            outcome = found.get(name, own[name].outcome)
            if isinstance(outcome, Interpretation):
                by_method[comparison_field(method)] = outcome.bedrock.depth_m
            elif name in found:
                site.feedback.info(
                    f"Spread {name}: {method} is left out of the comparison. {outcome.reason}"
                )
    for each in wanted:
        name, geophones = each.spread.name, each.spread.geophones
        values = {"spread": name, "geophone": geophones.ids, "chainage_m": geophones.chainage_m}
        yield Table.build(COMPARISON, len(geophones), values | depths_m[name], geophones.points)
