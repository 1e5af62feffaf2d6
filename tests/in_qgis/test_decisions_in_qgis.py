"""Design, checks, rock properties, pitfalls and reflections, through the registered provider."""

import numpy as np
import pytest
import rasterio
from pytest import approx
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterFeatureSource,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source

from support.qgis_runs import TEMPORARY, rows, vector
from support.sources import ROOT

SURVEY = ("GEOPHONES", "SHOTS", "PICKS")
GROUND = {"VELOCITIES": "450; 1700; 3800", "THICKNESSES": "3; 8", "TRIAL_COUNT": 0}


@pytest.fixture
def lines(qgis_app):
    layer = QgsVectorLayer("LineString?crs=EPSG:32632", "lines", "memory")
    for ends in ("500000 5200000, 500069 5200000", "500030 5199965, 500030 5200034"):
        feature = QgsFeature()
        feature.setGeometry(QgsGeometry.fromWkt(f"LineString({ends})"))
        layer.dataProvider().addFeature(feature)
    return layer


@pytest.fixture
def survey(run, lines):
    made = run("design_survey", LINES=lines, **GROUND, **dict.fromkeys(SURVEY, TEMPORARY))
    return {name: made[name] for name in SURVEY}


def add_step(model, name, outputs=(), **sources):
    step = QgsProcessingModelChildAlgorithm(f"rockhead:{name}")
    step.setChildId(name)
    for parameter, source in sources.items():
        step.addParameterSources(
            parameter, [source if isinstance(source, Source) else Source.fromStaticValue(source)]
        )
    kept = {output: QgsProcessingModelOutput(output, output) for output in outputs}
    for output_name, output in kept.items():
        output.setChildId(name)
        output.setChildOutputName(output_name)
    step.setModelOutputs(kept)
    model.addChildAlgorithm(step)


def test_one_model_designs_inverts_classes_and_grids_the_ground(run, lines, tmp_path):
    model = QgsProcessingModelAlgorithm("Design to excavation", "tests")
    model.addModelParameter(
        QgsProcessingParameterFeatureSource("LINES"), QgsProcessingModelParameter("LINES")
    )
    add_step(
        model,
        "design_survey",
        LINES=Source.fromModelParameter("LINES"),
        NOISY_PICKS=True,
        NOISE=0.1,
        **GROUND,
    )
    add_step(
        model, "invert", **{name: Source.fromChildOutput("design_survey", name) for name in SURVEY}
    )
    add_step(
        model, "rock_properties", ["PROPERTIES"], INPUT=Source.fromChildOutput("invert", "LAYERS")
    )
    add_step(
        model, "grid", ["DEPTH"], STATIONS=Source.fromChildOutput("rock_properties", "NON_RIPPABLE")
    )
    model.updateDestinationParameters()
    assert model.toFile(str(tmp_path / "chain.model3"))
    saved = QgsProcessingModelAlgorithm()
    assert saved.fromFile(str(tmp_path / "chain.model3"))
    names = {each.description(): each.name() for each in saved.destinationParameterDefinitions()}
    places = {names["DEPTH"]: tmp_path / "depth.tif", names["PROPERTIES"]: tmp_path / "rock.gpkg"}

    run(saved, LINES=lines, **places)

    with rasterio.open(tmp_path / "depth.tif") as raster:
        depth_m = raster.read(1, masked=True).compressed()
    assert len(depth_m) > 100 and depth_m == approx(11, rel=0.05)
    for layer, velocity_m_s in enumerate((450, 1700, 3800), start=1):
        found = [
            row["velocity_m_s"] for row in rows(tmp_path / "rock.gpkg") if row["layer"] == layer
        ]
        assert found == approx([velocity_m_s] * 48, rel=0.05)


def test_design_gives_its_numbers_and_its_plot(run, tmp_path):
    made = run(
        "design_survey", TRIAL_COUNT=1, PLOT=tmp_path / "plot.pdf", EXPECTED_LAYERS=TEMPORARY
    )
    assert (made["SPACING_M"], made["LENGTH_M"]) == (2.5, 57.5) and made["DEPTH_ERROR_M"] < 0.4
    assert rows(made["EXPECTED_LAYERS"])[1]["crossover_m"] == approx(16 * np.sqrt(1.5))
    assert (tmp_path / "plot.pdf").read_bytes().startswith(b"%PDF")
    with pytest.raises(QgsProcessingException, match="Give positive numbers"):
        run("design_survey", VELOCITIES="600; -3000")


def test_check_picks_and_invert_report_the_same_late_trigger(run, survey):
    picks = survey["PICKS"]
    column = picks.fields().lookupField("time_ms")
    late = {
        each.id(): {column: each["time_ms"] + 4}
        for each in picks.getFeatures("spread = '2' and shot = '4'")
    }
    picks.dataProvider().changeAttributeValues(late)
    checked = run("check_picks", **survey, FINDINGS=TEMPORARY)
    found = rows(checked["FINDINGS"])
    assert [(row["spread"], row["shot"], row["check"]) for row in found] == [
        ("2", "4", "trigger delay")
    ]
    assert checked["RECIPROCAL_MS"] == approx(4 * np.sqrt(4 / 20), abs=0.1)
    assert (checked["ERROR_COUNT"], checked["WARNING_COUNT"]) == (0, 1)
    inverted = run("invert", **survey, METHOD="plus-minus", FINDINGS=TEMPORARY)
    assert rows(inverted["FINDINGS"]) == found and "Reciprocal time T" in run.log.text


def test_every_classical_method_stands_in_the_comparison(run, survey):
    survey["PICKS"].setSubsetString("spread = '1'")
    made = run("invert", **survey, METHOD="grm", COMPARE_METHODS=True, COMPARISON=TEMPORARY)
    row = rows(made["COMPARISON"])[10]
    assert [row[f"{name}_m"] for name in ("intercept", "plus_minus", "grm", "time_term")] == approx(
        [11] * 4, rel=0.02
    )


def test_outputs_load_with_their_styles(run, project, survey):
    inverted = run("invert", **survey, METHOD="intercept", STATIONS=TEMPORARY, LAYERS=TEMPORARY)
    stations, layers = inverted["STATIONS"], inverted["LAYERS"]
    run.and_load(
        "rock_properties",
        INPUT=stations,
        DENSITIES="1800; 2600",
        VP_VS_RATIOS="2",
        PROPERTIES=TEMPORARY,
    )
    loaded = run.and_load(
        "pitfalls", STATIONS=stations, LAYERS=layers, HIDDEN_VELOCITY=2500, PITFALLS=TEMPORARY
    )
    rock, hidden = loaded["Rock properties"], loaded["Depth with hidden or slow layers"]
    assert "Not rippable (indicative)" in [each.label() for each in rock.renderer().categories()]
    assert rows(rock)[1]["shear_gpa"] == approx(2600 * 1900**2 / 1e9, rel=0.01)
    assert hidden.renderer().usedAttributes(QgsRenderContext()) == {"hidden_extra_m"}
    with pytest.raises(QgsProcessingException, match="Vs is too high for Vp"):
        run("rock_properties", INPUT=layers, S_WAVES=layers, PROPERTIES=TEMPORARY)


def test_reflection_stations_feed_grid(run, survey, tmp_path):
    shots_m = {row["shot"]: row["chainage_m"] for row in rows(survey["SHOTS"])}
    lines = [
        f"{row['spread']},{shot},{row['geophone']},"
        f"{np.hypot(row['chainage_m'] - shots_m[shot], 80) / 1.6}"
        for row in rows(survey["GEOPHONES"])
        for shot in "246"
    ]
    (tmp_path / "picks.csv").write_text("\n".join(["spread,shot,geophone,time_ms", *lines]))
    made = run(
        "reflection",
        **survey | {"PICKS": tmp_path / "picks.csv"},
        STATIONS=TEMPORARY,
        REFLECTORS=TEMPORARY,
    )
    assert [row["t0_ms"] for row in rows(made["REFLECTORS"])] == approx([50, 50], rel=1e-3)
    run("grid", STATIONS=vector(made["STATIONS"]), DEPTH=tmp_path / "depth.tif")
    with rasterio.open(tmp_path / "depth.tif") as raster:
        assert raster.read(1, masked=True).compressed() == approx(40, rel=0.01)


def drawn_count(layer):
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    count = 0
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        count += renderer.willRenderFeature(feature, context)
    renderer.stopRender(context)
    return count


def test_features_with_no_value_stay_on_the_map(run, project, survey):
    stations = run("invert", **survey, METHOD="intercept", STATIONS=TEMPORARY)["STATIONS"]
    loaded = run.and_load(
        "rock_properties", INPUT=stations, NOT_RIPPABLE_VELOCITY=6000, NON_RIPPABLE=TEMPORARY
    )
    assert drawn_count(loaded["Depth to non-rippable ground (indicative)"]) == 48
    survey["PICKS"].setSubsetString("spread = '1' or shot = '2'")
    loaded = run.and_load("check_picks", **survey, CHECKED_SPREADS=TEMPORARY)
    checked = loaded["Reciprocal misfit of spreads"]
    assert rows(checked)[1]["reciprocal_ms"] is None and drawn_count(checked) == 2


def test_a_saved_model_hands_the_surface_waves_from_records_to_the_sections(run, tmp_path):
    model = QgsProcessingModelAlgorithm("Records to sections", "tests")
    add_step(model, "invert", RECORD_FOLDER=str(ROOT / "examples" / "crust" / "crust"))
    tables = ("STATIONS", "LAYERS", "SPREADS", "DISPERSION_POINTS", "VS_SOUNDINGS", "VS_PROFILES")
    sources = {name: Source.fromChildOutput("invert", name) for name in tables}
    add_step(model, "export_sections", ["FOLDER"], **sources)
    model.updateDestinationParameters()
    assert model.toFile(str(tmp_path / "waves.model3"))
    saved = QgsProcessingModelAlgorithm()
    assert saved.fromFile(str(tmp_path / "waves.model3"))
    [folder] = saved.destinationParameterDefinitions()
    run(saved, **{folder.name(): tmp_path / "sections"})
    assert (tmp_path / "sections" / "crust_vs.pdf").is_file()
