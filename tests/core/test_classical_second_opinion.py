"""Classical depths that the layered method, or the neighbouring spreads, dispute."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from rockhead.core.base.feedback import SILENT
from rockhead.core.inversion.classical import time_term
from rockhead.core.inversion.classical.second_opinion import reconciled
from rockhead.core.inversion.method import Site
from rockhead.core.inversion.options import InversionOptions
from rockhead.core.model.interpretation import Bedrock
from support.refractors import METHODS, interpret, standard
from support.spreads import flat_layers


@pytest.fixture(scope="module")
def level():
    return interpret("time-term", standard(flat_layers([600, 3500], [8]), noise_ms=0.2))


def moved(result, factor):
    depth_m = factor * result.bedrock.depth_m
    bedrock = replace(
        result.bedrock, depth_m=depth_m, depth_lo_m=0.95 * depth_m, depth_hi_m=1.05 * depth_m
    )
    return replace(result, bedrock=bedrock)


def unreached(result, least_m):
    return replace(result, bedrock=Bedrock.not_reached(np.full(24, least_m)), bedrock_layer=0)


@pytest.mark.parametrize("method", METHODS)
def test_graded_soil_is_doubtful_with_both_depths_and_an_interval_that_holds(method):
    edges_m = np.linspace(0, 6, 61)
    velocities = [*(400 + 60 * (edges_m[:-1] + 0.05)), 3500]
    # With noisier picks, uniform soil and a small delay fit as well as the gradient does.
    result = interpret(method, standard(flat_layers(velocities, np.diff(edges_m)), noise_ms=0.15))
    bedrock = result.bedrock
    assert f"at {bedrock.depth_m.mean():.1f} m and the layered method at" in " ".join(result.doubts)
    assert (bedrock.depth_m < 5).all() and (bedrock.depth_hi_m > 6).all()


def test_methods_that_agree_leave_a_narrow_interval_and_no_remark(level):
    assert not level.doubts and not level.notes
    assert level.bedrock.depth_hi_m - level.bedrock.depth_lo_m == approx(np.ones(24), abs=0.6)


@pytest.mark.parametrize(("factor", "doubted"), [(0.7, True), (1.12, False), (1.4, True)])
def test_a_dispute_widens_the_interval_and_never_moves_the_depth(level, factor, doubted):
    other = moved(level, factor)
    result = reconciled(level, other)
    found = result.bedrock
    assert (found.depth_m == level.bedrock.depth_m).all()
    assert (found.depth_lo_m <= other.bedrock.depth_lo_m + 1e-9).all()
    assert (found.depth_hi_m >= other.bedrock.depth_hi_m - 1e-9).all()
    assert (result.layers.top_hi_m[1] == found.depth_hi_m).all()
    assert (len(result.doubts), len(result.notes)) == (doubted, not doubted)


def test_bedrock_that_only_one_method_reaches_is_doubted_either_way(level):
    result = reconciled(level, unreached(level, 15.0))
    assert "finds none" in result.doubts[0] and (result.bedrock.depth_hi_m > 15).all()
    result = reconciled(unreached(level, 15.0), level)
    assert "finds bedrock at 8.0 m" in result.doubts[0] and (result.bedrock.depth_lo_m < 8).all()


def test_a_spread_that_reads_a_deeper_refractor_than_its_neighbours_says_so():
    grounds = [([500, 2500, 3800], [3, 9])] * 2 + [([500, 3800], [6])]
    spreads = [standard(flat_layers(*ground), noise_ms=0.05) for ground in grounds]

    def doubts(**settings):
        site = Site(InversionOptions(method="time-term", **settings), None, SILENT)
        return [" ".join(each.doubts) for each in time_term.METHOD.conclude(solved, site)]

    options = InversionOptions(method="time-term")
    solved = [time_term.METHOD.solve(each, options, SILENT) for each in spreads]
    assert ["may be the deeper refractor" in each for each in doubts()] == [False, False, True]
    assert doubts(bedrock_velocity_m_s=3200) == ["", "", ""]
