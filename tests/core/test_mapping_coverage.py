"""Which cells a map fills, and what it refuses."""

from dataclasses import replace

import numpy as np
import pytest

from rockhead.core.base.errors import RockheadError
from rockhead.core.mapping.footprint import Area
from rockhead.core.mapping.inputs import MapInputs
from rockhead.core.mapping.options import INTERPOLATIONS, MapOptions
from rockhead.core.mapping.plan import prepare_map
from rockhead.core.model.result_tables import ResultTables
from rockhead.core.model.schemas import STATIONS
from support.surfaces import (
    ORIGIN,
    at,
    bowl,
    level,
    line,
    mapped,
    plane,
    square,
    survey,
)


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
def test_one_straight_line_gives_a_corridor_and_a_warning(interpolation):
    surface, messages = mapped(
        survey(bowl, [line((0, 0), (100, 100))]), interpolation=interpolation
    )
    assert messages.warned("corridor")
    on_line, beside = at(surface, "depth", (55, 55), (30, 70))
    assert on_line == pytest.approx(bowl(55, 55), abs=0.25)
    assert np.isnan(beside)


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
@pytest.mark.parametrize("places", [[(0, 0)], [(0, 0), (9, 0)], [(0, 0), (0, 0), (0, 0)]])
def test_a_few_stations_still_give_their_depth(places, interpolation):
    lines = [np.array([place], dtype=float) for place in places]
    surface, _ = mapped(survey(level(7), lines), interpolation=interpolation)
    assert surface.rasters["depth"].limits == pytest.approx((7, 7), abs=1e-3)


def test_distance_mask_and_extent_choose_the_cells():
    results = survey()
    near = mapped(results, max_distance_m=10)[0]
    assert np.isnan(at(near, "depth", (35, 35), (35, 17))).tolist() == [True, False]
    ring = Area("ring", (square(-40, 20, 100), square(10, 40, 20)))
    masked = mapped(results, MapInputs(mask=(ring,)), cell_size_m=2)[0].rasters["depth"]
    assert np.isfinite(masked.values).sum() == (100**2 - 20**2) / 4
    extent = (*(ORIGIN + 10.5), *(ORIGIN + 50.5))
    frame = mapped(results, MapInputs(extent=extent), cell_size_m=2)[0].rasters["depth"].frame
    assert (frame.bounds, frame.shape) == (extent, (20, 20))
    with pytest.raises(RockheadError, match="covers none of the survey"):
        mapped(results, MapInputs(mask=(Area("far", (square(9000, 0, 50),)),)))


@pytest.mark.parametrize("cell_size_m", [1e-300, 0.001, 5000])
def test_an_absurd_cell_size_is_refused_with_one_that_works(cell_size_m):
    results = survey()
    with pytest.raises(RockheadError, match=r"to 2\.5 m"):
        options = MapOptions(cell_size_m=cell_size_m)
        prepare_map(results[STATIONS].points(), options, MapInputs(), [None] * 4, "", None, None)
    assert mapped(results)[0].rasters["depth"].frame.cell_m == 2.5


def test_distant_sites_do_not_touch_each_other():
    here, there = survey(plane), survey(level(40), origin=ORIGIN + 900)
    there[STATIONS]["spread"][:] = "far " + there[STATIONS]["spread"]
    both = ResultTables.gather([here[STATIONS], there[STATIONS]], here.crs)
    together, alone = (mapped(results, cell_size_m=5)[0] for results in (both, here))
    places = (20, 30), (100, 90)
    assert at(together, "depth", *places) == pytest.approx(at(alone, "depth", *places))
    assert at(together, "depth", (960, 960), (500, 500)) == pytest.approx([40, np.nan], nan_ok=True)


def test_profiles_with_no_place_are_not_one_surface():
    def profiles(gap_m):
        lines = [line((0, y), (115, y)) for y in (0, -gap_m)]
        return replace(survey(lambda x, y: 5 - y / 10, lines, origin=np.zeros(2)), crs="")

    with pytest.raises(RockheadError, match="Georeference"):
        mapped(profiles(0))
    middle = np.array([[60.0, -20.0]])
    site_grid = mapped(profiles(40))[0].rasters["depth"]
    assert site_grid.sample(middle) == pytest.approx(7, abs=0.5)
    assert site_grid.crs == ""


def unreached_middle(least_m):
    def missing(x, y):
        return np.hypot(x - 60, y - 60) < 25

    return survey(
        lambda x, y: np.where(missing(x, y), np.nan, 10.0),
        depth_lo_m=lambda x, y: np.where(missing(x, y), least_m, 9.7),
    )


@pytest.mark.parametrize("least_m", [25.0, np.nan])
def test_ground_where_bedrock_was_not_reached_is_not_bridged(least_m):
    surface, messages = mapped(unreached_middle(least_m))
    assert messages.warned("left unmapped")
    for name in surface.rasters:
        assert np.isnan(at(surface, name, (60, 60)))
    beside, far = at(surface, "depth_sd", (35, 35), (10, 10))
    assert beside > 1.0 > 5 * far


def test_a_spread_that_merely_saw_less_deep_is_bridged_and_said_to_be():
    surface, messages = mapped(unreached_middle(4.0))
    assert at(surface, "depth", (60, 60)) == pytest.approx(10, abs=0.05)
    assert messages.warned("interpolated across them")


@pytest.mark.parametrize(
    ("depth_m", "message"), [(np.nan, "nothing to map"), (-3, "positive down")]
)
def test_unusable_depths_are_refused(depth_m, message):
    with pytest.raises(RockheadError, match=message):
        mapped(survey(level(depth_m)))


def test_the_corridor_warning_names_its_spreads_whole():
    results = survey(bowl, [line((0, 0), (100, 100)), line((102, 102), (200, 200))])
    stations = results[STATIONS]
    stations["spread"][:] = [f"Quarry extension, northern traverse {n}" for n in stations["spread"]]
    _, messages = mapped(results)
    assert messages.warned(f"{stations['spread'][0]}, {stations['spread'][-1]} lie along")
