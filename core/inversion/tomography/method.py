"""Tomography as a method: a section for each spread, then one bedrock contour for the site.

The layered method runs alongside. Its interfaces fill the layers table, to be drawn on the section,
and its depths choose the contour where neither the user nor a borehole does.

The cost of layers rises much faster with the number of geophones than that of the section, and
such interfaces need no detail. So a very large spread is thinned for them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ...base.errors import RockheadError
from ...base.feedback import Feedback
from ...model.interpretation import Bedrock, Interpretation, Layers
from ...model.spread import FailedSpread, Spread, Stations
from ..layered.method import METHOD as LAYERED
from ..method import Method, SharedWork, Site
from ..options import MOST_LAYERS, InversionOptions
from .contour import best_contour_m_s, borehole_doubt, drilled_depths, layered_depths
from .interpret import Contour, interpret
from .tomogram import Tomogram, solve_tomogram

MOST_HOLES_NAMED = 8
_COMMON_ERROR_LEFT = 0.2
MOST_GEOPHONES = 100
MANY_PICKS = 6000


@dataclass(frozen=True, eq=False)
class TomographySolution:
    """`layered` is that method's own solution; None if it is turned off, or why it failed."""

    tomogram: Tomogram
    layered: Any | FailedSpread | None

    def read_with(self, options: InversionOptions) -> "TomographySolution":
        """Only the layers depend on the kind of cover."""
        if isinstance(self.layered, FailedSpread | None):
            return self
        return replace(self, layered=LAYERED.read_with(self.layered, options))


def solve(
    spread: Spread, options: InversionOptions, feedback: Feedback, shared: SharedWork | None = None
) -> TomographySolution:
    """The section of one spread, and its layers."""
    if not options.tomography.tomography_layers:
        return TomographySolution(solve_tomogram(spread, options.tomography, feedback), None)
    tomogram = solve_tomogram(spread, options.tomography, feedback.part(0, 0.6))
    fewer = thinned(spread)
    shared = shared if len(fewer.picks) == len(spread.picks) else None
    try:
        layered = LAYERED.solve(fewer, _layered_options(options), feedback.part(0.6, 1), shared)
    except RockheadError as error:
        layered = FailedSpread(spread.name, str(error))
    return TomographySolution(tomogram, layered)


def conclude(solved: Sequence[TomographySolution], site: Site) -> list[Interpretation]:
    """Every spread of a site, with bedrock at the same contour."""
    tomograms = [each.tomogram for each in solved]
    layered = _conclude_layers(solved, site)
    contour = _choose_contour(tomograms, layered, site)
    results = []
    for tomogram, layers in zip(tomograms, layered, strict=True):
        site.feedback.check()
        results.append(interpret(tomogram, layers, contour, site.options.tomography))
    if contour and contour.source == "boreholes":
        # A contour that was fitted to the holes has used what they say of the whole site.
        alone = conclude(solved, replace(site, boreholes=None, feedback=_quiet(site)))
        return [
            replace(result, seismic=seismic.bedrock, common_error=_COMMON_ERROR_LEFT)
            for result, seismic in zip(results, alone, strict=True)
        ]
    return results


def _quiet(site: Site) -> Feedback:
    return Feedback(is_cancelled=site.feedback.is_cancelled)


def _layered_options(options: InversionOptions) -> InversionOptions:
    if max(options.layer_count, options.fewest_layers) > MOST_LAYERS:
        raise RockheadError(f"It fits at most {MOST_LAYERS} layers. Ask for fewer.")
    return replace(options, method="layered")


def _conclude_layers(
    solved: Sequence[TomographySolution], site: Site
) -> list[Interpretation | FailedSpread | None]:
    outcomes = [each.layered for each in solved]
    fitted = [at for at, own in enumerate(outcomes) if not isinstance(own, FailedSpread | None)]
    if fitted:
        # Its messages are about a bedrock that is not the one reported, so they are not passed on.
        layered_site = Site(_layered_options(site.options), None, _quiet(site))
        concluded = LAYERED.conclude([outcomes[at] for at in fitted], layered_site)
        for at, outcome in zip(fitted, concluded, strict=True):
            spread = solved[at].tomogram.spread
            outcomes[at] = (
                filled_in(outcome, spread) if isinstance(outcome, Interpretation) else outcome
            )
    return outcomes


def _choose_contour(
    tomograms: Sequence[Tomogram],
    layered: Sequence[Interpretation | FailedSpread | None],
    site: Site,
) -> Contour | None:
    """The user's contour, else one that fits the boreholes, else one that fits the layers."""
    if site.options.bedrock_velocity_m_s:
        return Contour(site.options.bedrock_velocity_m_s, "given", "as given")
    if site.least_velocity_m_s and not site.options.bedrock_layer:
        return Contour(site.least_velocity_m_s, "site", "as on the rest of the site")
    if site.boreholes and not site.options.bedrock_layer:
        drilled = [drilled_depths(tomogram, site.boreholes) for tomogram in tomograms]
        if contour_m_s := best_contour_m_s(drilled):
            names = sorted({name for part in drilled for name in part.ids})
            holes = ", ".join(names) if len(names) <= MOST_HOLES_NAMED else f"{len(names)} holes"
            origin = f"fitted to boreholes ({holes}), so they are no independent check of it"
            return Contour(contour_m_s, "boreholes", origin, borehole_doubt(drilled, contour_m_s))
        site.feedback.info(
            "No borehole that reached bedrock stands beside these spreads, so none helps to "
            "choose tomography's bedrock contour."
        )
    known = [
        layered_depths(tomogram, layers.bedrock)
        for tomogram, layers in zip(tomograms, layered, strict=True)
        if isinstance(layers, Interpretation)
    ]
    if contour_m_s := best_contour_m_s(known):
        return Contour(contour_m_s, "layers", "fitted to the layered method's bedrock")
    return None


def thinned(spread: Spread) -> Spread:
    """The spread, with evenly spaced geophones only if it has many of them and many picks."""
    geophones, picks = spread.geophones, spread.picks
    if len(geophones) <= MOST_GEOPHONES or len(picks) <= MANY_PICKS:
        return spread
    kept = np.round(np.linspace(0, len(geophones) - 1, MOST_GEOPHONES)).astype(int)
    places = (getattr(geophones, column.name)[kept] for column in fields(Stations)[1:])
    picks = picks.take(np.isin(picks.geophone, kept))
    return replace(
        spread,
        geophones=Stations(tuple(geophones.ids[index] for index in kept), *places),
        picks=replace(picks, geophone=np.searchsorted(kept, picks.geophone)),
    )


def filled_in(result: Interpretation, spread: Spread) -> Interpretation:
    """Layers and bedrock at every geophone of `spread`. The fit stays that of the thinned picks."""
    known_m, wanted_m = result.spread.geophones.chainage_m, spread.geophones.chainage_m
    if len(known_m) == len(wanted_m):
        return result

    def between(whole: Layers | Bedrock) -> dict[str, Any]:
        return {
            name: np.apply_along_axis(lambda row: np.interp(wanted_m, known_m, row), -1, values)
            for name, values in vars(whole).items()
        }

    bedrock = Bedrock(**between(result.bedrock))
    bedrock = replace(bedrock, constrained=bedrock.constrained >= 0.5)
    return replace(result, layers=Layers(**between(result.layers)), bedrock=bedrock)


METHOD = Method(solve, conclude, TomographySolution.read_with)
