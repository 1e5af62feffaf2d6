"""One site's finished surface: interpolated, converted to depth, and tied to its boreholes."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Booleans, Floats
from ..base.errors import RockheadError
from ..base.feedback import Feedback, list_names
from ..base.table import Table
from ..model.boreholes import Boreholes
from ..model.interpretation import NORMAL_90
from ..model.schemas import BOREHOLE, CONTROL, SET_ASIDE
from .conversion.boreholes import (
    BoreholeTie,
    ErrorCorrelation,
    HoleDepths,
    LocalBend,
    control_rows,
    outcrop_share,
)
from .conversion.known_depths import KnownDepthBend, KnownPlaces
from .conversion.velocity_laws import Law, fit_law
from .inputs import MapInputs
from .interpolation.depth_model import DepthModel
from .interpolation.faults import Faults
from .interpolation.lattice import Estimator
from .options import MapOptions
from .plan import MapSite
from .samples import Samples

# A velocity law that moves the stations' depths by more than this share gets a warning.
SUSPECT_CHANGE = 0.15


class SiteSurface:
    """`at` gives time, depth and its standard deviation. `holes` says what the boreholes showed.

    `holes` has a value for every borehole of the run, under the names of the borehole table's
    fields, and NaN for those that are not on this site.
    """

    def __init__(
        self,
        site: MapSite,
        options: MapOptions,
        law: Law | None,
        inputs: MapInputs,
        faults: Faults,
        feedback: Feedback,
    ) -> None:
        self._site, self._feedback = site, feedback
        self._law: Law | None = None
        self._law_error = 0.0
        self.model = DepthModel(site.samples.known, options.interpolation, faults, feedback)
        self.unreached = Unreached(site.samples, self.model)
        shortest_m = self.model.covariance.range_m / np.sqrt(self.model.covariance.anisotropy)
        range_m = max(min(site.layout.length_m / 6, shortest_m), 3 * site.layout.spacing_m)
        self.alike = ErrorCorrelation(range_m, faults)
        self._tie: BoreholeTie | LocalBend | None = None
        self._bend: KnownDepthBend | None = None
        self._outcrops: tuple[Any, ...] = ()
        self.holes: dict[str, Floats] = {}
        self.fitted_law: Law | None = None
        if law is not None or options.velocity.velocity_law == "boreholes":
            self._require_times()
        if law is not None:
            self._adopt(law)
        if inputs.boreholes is not None:
            self._take_in(inputs.boreholes, options, inputs.control)
        if inputs.known_depths is not None:
            self._meet(inputs.known_depths, inputs.boreholes)

    def at(
        self, points: Floats, estimate: Estimator | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """The surface at points. `estimate` may be a faster stand-in for the model."""
        # A stand-in may undershoot between its nodes.
        time_ms, depth_m, sd_m = np.maximum((estimate or self.model)(points), [0, 0, 0.001]).T
        sd_m = np.hypot(sd_m, self.unreached.added_sd_m(points))
        if self._law is not None:
            own_m, depth_m = depth_m, self._law.depth_m(points, time_ms)
            sd_m = np.hypot(sd_m * (depth_m + 0.01) / (own_m + 0.01), self._law_error * depth_m)
        depth_m = np.where(np.isnan(sd_m), np.nan, depth_m)
        if self._tie is not None:
            depth_m, sd_m = self._tie(points, depth_m, sd_m)
        if self._outcrops:
            share = outcrop_share(self._outcrops, points, depth_m, self._fixed, self.alike.range_m)
            # How soon the rock falls away from an outcrop is a guess.
            sd_m = share * np.hypot(sd_m, (1 - share) * depth_m)
            time_ms, depth_m = share * time_ms, share * depth_m
        if self._bend is not None:
            depth_m, sd_m = self._bend(points, depth_m, sd_m)
        return time_ms, depth_m, sd_m

    def _take_in(self, boreholes: Boreholes, options: MapOptions, control: Table | None) -> None:
        if len(boreholes):
            control = Table.build(CONTROL, 0, {}) if control is None else control
            self._use_boreholes(boreholes, options, control)
        if options.velocity.borehole_use != "compare":
            self._outcrops = boreholes.outcrops
            self._fixed = cKDTree(np.vstack([self._site.samples.known.points, boreholes.points]))

    def _meet(self, places: KnownPlaces, boreholes: Boreholes | None) -> None:
        places = places.take(np.isin(places.spread, self._site.samples.own_names))
        places = places.take(np.isfinite(self.at(places.points)[1])) if len(places) else places
        if not len(places):
            return
        self._bend = KnownDepthBend(
            places,
            *self.at(places.points)[1:],
            spacing_m=self._site.layout.spacing_m,
            holes=np.empty((0, 2)) if boreholes is None else boreholes.points,
            faults=self.alike.faults,
        )
        for sentence in self._bend.disagreements():
            self._feedback.warning(sentence)

    def _require_times(self) -> None:
        samples = self._site.samples
        if not np.isfinite(samples.time_ms).any():
            raise RockheadError(
                f"The stations have no times to {samples.subject}, so no velocity law applies. "
                "Leave the velocity law automatic, with no values."
            )

    def _use_boreholes(self, boreholes: Boreholes, options: MapOptions, control: Table) -> None:
        site, points = self._site, boreholes.points
        distance_m = cKDTree(site.samples.known.points).query(points)[0]
        near = distance_m <= max(site.layout.bridge_m / 2, site.reach_m)

        def at_holes(estimate: Estimator | None = None) -> Floats:
            found = np.full((3, len(points)), np.nan)
            found[:, near] = self.at(points[near], estimate)
            return found

        known, use = site.samples.known, options.velocity.borehole_use
        moved = np.isfinite(known.seismic_m).any()
        seismic = (
            DepthModel(known.untied, options.interpolation, self.alike.faults, self._feedback)
            if moved
            else None
        )
        time_ms, depth_m, sd_m = at_holes(seismic)
        self.holes = {"seismic_m": depth_m, "seismic_sd_m": sd_m, "distance_m": distance_m}
        # A hole that the inversion set aside is compared, but moves nothing.
        kept = np.append(control["verdict"] != SET_ASIDE, True)[control_rows(boreholes, control)]
        drilled = np.isfinite(depth_m) & boreholes.is_measured & kept
        if options.velocity.velocity_law == "boreholes" and drilled.any():
            self.fitted_law = fit_law(time_ms[drilled], boreholes.bedrock_depth_m[drilled])
            self._adopt(self.fitted_law)
        holes = HoleDepths.of(boreholes, *at_holes()[1:])
        # A velocity law starts again from the times. Stations may also come without their table.
        if moved and self._law is None and (not len(control) or BOREHOLE in control["kind"]):
            self._follow_sections(boreholes, holes, kept, control, use == "tie")
        elif np.isfinite(holes.depth_m[kept]).any():
            tie = BoreholeTie(holes.take(kept), self.alike, use != "calibrate", self._feedback)
            self.holes["predicted_m"] = np.full(len(holes), np.nan)
            self.holes["predicted_m"][kept] = tie.predicted_m(holes.take(kept))
            if use != "compare":
                self._tie = tie
                self.holes["velocity_factor"] = np.where(drilled, tie.factor, np.nan)
        self.holes["tied_m"] = at_holes()[1]

    def _follow_sections(
        self, boreholes: Boreholes, holes: HoleDepths, kept: Booleans, control: Table, bend: bool
    ) -> None:
        """The stations hold what the holes say of the lines, so only the ground beside moves."""
        known, spacing_m = self._site.samples.known, self._site.layout.spacing_m
        own = control.take(np.isin(control["spread"], known.spread_names))
        rows = control_rows(boreholes, own)
        by_others = np.append(own["predicted_m"] / np.maximum(own["seismic_m"], 0.05), np.nan)[rows]
        on_line = self.holes["distance_m"] < spacing_m
        self.holes["predicted_m"] = np.where(
            (rows < 0) & ~on_line & (len(control) > 0),
            holes.depth_m,
            by_others * self.holes["seismic_m"],
        )
        factor = known.depth_m.sum() / known.untied.depth_m.sum()
        drilled = np.isfinite(holes.depth_m) & holes.measured
        self.holes["velocity_factor"] = np.where(drilled & kept, factor, np.nan)
        if len(control) and (new := (rows < 0) & on_line & (holes.drilled_m > 0)).any():
            names = list_names(np.array(boreholes.ids)[new])
            self._feedback.warning(
                f"The sections were not tied to boreholes {names}, so these move the map only "
                "close by. Invert again with all the boreholes."
            )
        if bend:
            reach_m = np.maximum(self.holes["distance_m"], 1.5 * spacing_m)
            self._tie = LocalBend(holes.take(kept), reach_m[kept], self.alike.faults)

    def _adopt(self, law: Law) -> None:
        """A law's level is taken as right, and its scatter about the inverted depths as error."""
        self._law = law
        known = self._site.samples.known
        known = known.take((known.depth_m > 0) & (known.time_ms > 0))
        ratio = law.depth_m(known.points, known.time_ms) / known.depth_m
        ratio = ratio[np.isfinite(ratio)]
        self._law_error = float(ratio.std() / ratio.mean()) if len(ratio) else 0.0
        if len(ratio) and np.median(np.abs(ratio - 1)) > SUSPECT_CHANGE:
            self._feedback.warning(
                f"With {law}, depths are about {np.median(ratio):.2f} times the inversion's on "
                f"spreads {known.list_spreads()}. The uncertainty does not allow for this."
            )


class Unreached:
    """The stations without a depth, against the surface that the others give.

    One whose least depth is shallower than that surface's whole interval merely looked less deep,
    and changes nothing. Cells nearest to any other are left unmapped, and the uncertainty around
    them rises towards the amount by which the surface would have been too shallow.
    """

    def __init__(self, samples: Samples, estimate: Estimator) -> None:
        missing = samples.take(np.isnan(samples.depth_m))
        _, depth_m, sd_m = estimate(missing.points).T
        harmless = (missing.least_m > 0) & (missing.least_m < depth_m - NORMAL_90 * sd_m)
        self.bridged, self.blanked = missing.take(harmless), missing.take(~harmless)
        self._excess_m = np.fmax(missing.least_m - depth_m, 0.25 * depth_m)[~harmless]
        self._known = cKDTree(samples.known.points)
        self._blanked = cKDTree(self.blanked.points) if len(self.blanked) else None

    def added_sd_m(self, points: Floats) -> Floats:
        """A standard deviation to add in quadrature; NaN where nothing may be mapped."""
        if self._blanked is None:
            return np.zeros(len(points))
        distance_m, nearest = self._blanked.query(points)
        closeness = self._known.query(points)[0] / np.maximum(distance_m, 1e-6)
        return np.where(closeness > 1, np.nan, self._excess_m[nearest] * closeness**2)
