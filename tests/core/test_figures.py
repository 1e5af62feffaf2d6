"""What sections show, and that their words never collide. The ground is written by hand."""

import io
import warnings
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb

from rockhead.core.base.errors import RockheadError
from rockhead.core.base.table import Table
from rockhead.core.figures.axes import plain_axes
from rockhead.core.figures.colours import stepped_scale
from rockhead.core.figures.options import LookOptions, SectionOptions
from rockhead.core.figures.pen import Pen, font_for, new_figure, page_box, text_width, wrap
from rockhead.core.figures.presentation import Presentation
from rockhead.core.figures.sections.ground import ground_units
from rockhead.core.figures.sections.plot import SectionPlot
from rockhead.core.figures.sections.profile import DEM, profile_section
from rockhead.core.figures.sections.site import SiteResults
from rockhead.core.figures.theme import DEPTH_RAMP, ERROR_RAMP, LIGHT, VELOCITY_RAMP
from rockhead.core.figures.units import crs_name
from rockhead.core.model.annotations import Note, UnitName
from rockhead.core.model.boreholes import Boreholes
from rockhead.core.model.extra_schemas import ANOMALIES, COMPARISON
from rockhead.core.model.result_tables import ResultTables
from rockhead.core.physics.rippability import COLOURS
from support import drawn_site
from support.drawn_site import CORNER, UTM

SITE = SiteResults(drawn_site.site_results())


def drawn(name, size=(520, 480), site=SITE, **settings):
    options = SectionOptions.from_values(settings)
    plot = SectionPlot(new_figure(*size))
    plot.show(site.section(name, options), options, site.range_m_s)
    plot.arrange(page_box(plot.figure), fill=True)
    FigureCanvasAgg(plot.figure).draw()
    return plot


def texts(plot):
    return [each for each in plot.figure.artists if hasattr(each, "get_text")]


def words(plot):
    return " | ".join(each.get_text() for each in texts(plot))


def colour_at(plot, chainage_m, elevation_m):
    x, y = plot.axes["section"].transData.transform((chainage_m, elevation_m))
    return np.asarray(plot.figure.canvas.buffer_rgba())[::-1][int(y), int(x), :3] / 255


def test_neighbours_stand_at_their_chainage():
    section = SITE.section("A", SectionOptions())
    assert [each[:6] for each in section.holes] == [
        ("BH2", 90, 3, "S", 9, False),
        ("BH1", 30, 8, "N", 14, True),
    ]
    (crossing,) = section.crossings
    assert crossing[:3] == ("B", pytest.approx(60), pytest.approx(12 + 0.08 * 60))
    assert section.faults_m == pytest.approx([10])
    assert len(SITE.section("A", SectionOptions(borehole_reach_m=5)).holes) == 1


def test_a_section_names_what_it_shows():
    shown = words(drawn("A", exaggeration=2.0))
    # atan(0.08) is 4.6 degrees.
    for text in (
        "Bedrock 4200 m/s, mean dip 4.6° E",
        "1700 m/s",
        "500 m/s",
        "BH1 (8 m N)",
        "| W |",
        "| E |",
        "Vertical exaggeration 2×",
        "shot at −90 m",
        "unconstrained",
        "Velocity (m/s)",
        "Elevation (m)",
        "Travel time (ms)",
        "Chainage (m)",
        "Mapped fault",
        "stopped short",
    ):
        assert text in shown


def test_bedrock_that_is_not_reached_is_not_drawn():
    plot = drawn("Short")
    assert "deeper than 31.0 m" in words(plot)
    assert "90 % interval" not in words(plot)
    red, green, blue = colour_at(plot, 10, 240 - 33)
    assert red == green == pytest.approx(blue, abs=0.02)


def test_one_velocity_has_one_colour_on_every_spread():
    # The tomogram is 500 + 150 z m/s, so it is at 1700 m/s 8 m down.
    layer, cell = colour_at(drawn("A"), 45, 232), colour_at(drawn("Smooth"), 45, 232)
    assert cell == pytest.approx(layer, abs=0.04)


@pytest.mark.parametrize("seed", range(3))
def test_a_filled_grid_has_each_value_s_own_colour_and_leaves_gaps_blank(seed):
    random = np.random.default_rng(seed)
    coarse = random.uniform(0, 30, (6, 6))
    coarse[random.integers(6), random.integers(6)] = np.nan
    scale, figure = stepped_scale("", coarse, DEPTH_RAMP), new_figure(216, 216)
    axes = plain_axes(figure)
    axes.set(xlim=(-0.5, 23.5), ylim=(-0.5, 23.5))
    values = np.kron(coarse, np.ones((4, 4)))
    axes.add_collection(scale.fill(*np.meshgrid(np.arange(24.0), np.arange(24.0)), values))
    FigureCanvasAgg(figure).draw()
    seen = np.asarray(figure.canvas.buffer_rgba())[::-1][25::50, 25::50] / 255
    expected = np.where(np.isnan(coarse)[..., None], 1, scale.colours_of(coarse))
    assert seen == pytest.approx(expected, abs=0.005)


def test_unsampled_cells_are_faded_and_explained():
    plot = drawn("Smooth")
    assert colour_at(plot, 10, 240 - 21.5).min() > 0.7 > colour_at(plot, 10, 240 - 18.5).min()
    for text in ("no ray samples it", "Interface of the layered model", "2500 m/s contour"):
        assert text in words(plot)


def test_rippability_colours_follow_the_limits():
    plot = drawn("A", colour_by="rippability")
    for elevation_m, colour in zip((238.5, 232, 217), COLOURS, strict=True):
        assert colour_at(plot, 17, elevation_m) == pytest.approx(to_rgb(colour), abs=0.01)
    assert "Indicative only" in words(plot)
    harder = drawn("A", colour_by="rippability", rippable_m_s=1800.0)
    assert colour_at(harder, 17, 232) == pytest.approx(to_rgb(COLOURS[0]), abs=0.01)


def test_other_methods_can_be_turned_off():
    values = {"spread": "A", "chainage_m": [0, 115], "grm_m": 15.0, "layered_m": 14.0}
    site = SiteResults(
        drawn_site.results_of([drawn_site.solved("A")], [Table.build(COMPARISON, 2, values)])
    )
    assert words(drawn("A", site=site)).count("Bedrock by") == 1
    assert "Bedrock by" not in words(drawn("A", site=site, other_methods=False))


def test_rows_in_any_order_give_the_same_picture():
    order = np.random.default_rng(1).permutation
    tables = {name: each.take(order(len(each))) for name, each in SITE.results.tables.items()}
    for name in ("B", "Smooth"):
        pictures = [
            drawn(name, site=site).figure.canvas.buffer_rgba()
            for site in (SITE, SiteResults(ResultTables(tables, UTM)))
        ]
        assert np.abs(np.subtract(*map(np.asarray, pictures), dtype=float)).mean() < 0.05


@pytest.mark.parametrize("seed", range(8))
def test_no_words_overlap_or_leave_the_page(seed):
    random = np.random.default_rng(seed)
    hills = lambda at_m: 1500 + random_relief * np.sin(at_m / 30)  # noqa: E731
    random_relief = random.uniform(0, 25)
    spreads = [drawn_site.solved("A", ground_m=hills)]
    spreads += [
        drawn_site.solved(name, (random.uniform(0, 115), -50), 0.0)
        for name in drawn_site.AWKWARD_NAMES
    ]
    found = {"spread": "A", "kind": ["step", "slow zone"], "chainage_m": random.uniform(0, 115, 2)}
    found |= {"throw_m": 2.0, "width_m": 10.0, "velocity_m_s": 2100.0}
    places = CORNER + random.uniform((-10, -20), (125, 20), (6, 2))
    holes = Boreholes(
        tuple("BH" * n for n in range(1, 7)), *places.T, random.uniform(2, 30, 6), np.ones(6, bool)
    )
    site = SiteResults(drawn_site.results_of(spreads, [Table.build(ANOMALIES, 2, found)]), holes)
    plot = drawn(
        "A",
        random.uniform((190, 170), (900, 600)),
        site,
        residuals=bool(seed % 3 == 0),
        units=("metres", "feet")[seed % 2],
        colour_by=("velocity", "rippability")[seed % 5 == 0],
    )
    boxes = [(each.get_text(), each.get_window_extent().padded(-1)) for each in texts(plot)]
    assert not [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)]
    page = plot.figure.bbox
    assert not [
        text for text, box in boxes if (box.min < page.min).any() or (box.max > page.max).any()
    ]


@pytest.mark.parametrize("ramp", [VELOCITY_RAMP, DEPTH_RAMP, ERROR_RAMP])
def test_colour_ramps_darken_steadily_so_that_no_hue_need_be_seen(ramp):
    luminance = np.array([to_rgb(colour) for colour in ramp]) ** 2.2 @ (0.2126, 0.7152, 0.0722)
    assert (np.diff(luminance) < -0.05).all()


def test_a_profile_follows_a_bent_line_and_ignores_a_dem_in_feet():
    samplers = {name: raster.sample for name, raster in drawn_site.site_rasters().items()}
    line = CORNER + np.array([[-50, 0], [100, 0], [100, 40]])
    section = profile_section(
        line, samplers | {DEM: lambda at: np.full(len(at), 240 / 0.3048)}, UTM
    )
    assert section.at(section.depth_m, [75, 170]) == pytest.approx([14, 20])
    assert np.isnan(section.depth_m[0])
    assert section.ground_m == pytest.approx(240)
    assert np.nanmedian(section.layer_m_s, axis=1) == pytest.approx([1200, 4200])
    with pytest.raises(RockheadError, match="no length"):
        profile_section(line[[0, 0]], samplers, UTM)


def test_local_coordinates_have_no_compass():
    site = SiteResults(replace(drawn_site.results_of([drawn_site.solved("A")]), crs=""))
    assert "| E |" not in words(drawn("A", site=site))
    assert (crs_name(""), crs_name(UTM)) == (
        "local coordinates",
        "WGS 84 / UTM zone 32N (EPSG:32632)",
    )


def test_wrapping_loses_nothing_and_keeps_units_with_their_numbers():
    text = "Bedrock is 1234 m/s at 12 m, and " + "x" * 60
    for width in range(50, 200, 7):
        lines = wrap(text, width)
        assert "".join(lines).replace(" ", "") == text.replace(" ", "")
        assert all(text_width(line) <= width + 1e-6 and not line.startswith("m") for line in lines)


def test_a_character_that_the_house_font_lacks_is_drawn_from_another():
    # Like Chinese, this letter is not in DejaVu Sans; unlike it, matplotlib ships a font with it.
    name = "Line \u210a"
    figure = new_figure(100, 40)
    Pen(figure, LIGHT).text(5, 20, name)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph .* missing from")
        figure.savefig(io.BytesIO(), format="png")
    assert len(font_for(name, 8, False).get_family()) == 2
    assert font_for("Línea 1", 8, False).get_family() == ["DejaVu Sans"]


def annotated(*annotations, results=SITE.results, **look):
    return SiteResults(results, presentation=Presentation(LookOptions(**look), annotations))


def test_the_interval_leaves_the_ground_its_own_colour():
    # Between two geophones at 12.5 m, bedrock is 13 m down and its interval 12 to 14.3 m.
    plot = drawn("A", exaggeration=5.0)
    assert colour_at(plot, 17.5, 240 - 12.6) == pytest.approx(colour_at(plot, 17.5, 232), abs=0.01)
    assert colour_at(plot, 17.5, 240 - 14.4) == pytest.approx(colour_at(plot, 17.5, 220), abs=0.01)


def test_the_interpreter_s_range_puts_the_ends_of_the_ramp_on_its_velocities():
    plot = drawn("A", site=annotated(colour_from_m_s=1700.0, colour_to_m_s=4200.0))
    assert colour_at(plot, 17, 232) == pytest.approx(to_rgb(VELOCITY_RAMP[0]), abs=0.01)
    assert colour_at(plot, 17, 217) == pytest.approx(to_rgb(VELOCITY_RAMP[-1]), abs=0.01)


def test_no_soil_s_name_stands_under_a_bedrock_that_is_inside_its_layer():
    site = annotated(UnitName(name="Till", from_m_s=1000, to_m_s=2000))
    section = site.section("A", SectionOptions())
    till, rock = ground_units(replace(section, depth_m=section.depth_m - 4))[1:]
    assert (till.name, rock.name, rock.is_bedrock) == ("Till", "", True)
    assert till.base_m == pytest.approx(8 + 0.08 * section.chainage_m)
    assert rock.top_m == pytest.approx(till.base_m)


@pytest.mark.parametrize("seed", range(4))
def test_every_note_is_shown_whole_and_hides_no_other_words(seed):
    random = np.random.default_rng(seed)
    notes = [
        Note(
            spread="A",
            chainage_m=random.uniform(-20, 140),
            depth_m=random.uniform(0, 40),
            text=f"N{number} " + "word " * random.integers(0, 25) + f"E{number}",
        )
        for number in range(4)
    ]
    plot = drawn("A", (700, 520), annotated(*notes))
    assert all(f"{end}{number}" in words(plot) for end in "NE" for number in range(4))
    boxes = [each.get_window_extent().padded(-1.5) for each in texts(plot)]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
