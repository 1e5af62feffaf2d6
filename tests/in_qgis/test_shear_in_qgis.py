"""Shear velocities as styled layers, and in the algorithms that take an inversion's results."""

from qgis.core import QgsApplication, QgsExpression, QgsExpressionContext

from support.qgis_runs import TEMPORARY, rows
from support.wave_job import WaveJob, write_records


def test_a_map_with_records_brings_vs30_and_the_soundings(run, project, tmp_path):
    job, out = WaveJob(tmp_path, names="AB"), tmp_path / "out"
    for name in "AB":
        write_records(job.records / name)
    given = {name.upper(): path for name, path in job.paths.items() if path.is_file()}
    given |= {"RECORD_FOLDER": job.records, "CRS": "EPSG:32632", "FOLDER": out}
    shown = dict.fromkeys(("SPREADS", "DEPTH", "VS30", "COVER_VS", "VS_SOUNDINGS"), TEMPORARY)
    layers = run.and_load("map_bedrock", **given, **shown)
    soundings, vs30 = layers["Shear velocity soundings"], layers["Vs30 (m/s)"]
    assert vs30.renderer().type() == "singlebandpseudocolor"
    assert not project.layerTreeRoot().findLayer(vs30.id()).isVisible()
    whole, context = next(soundings.getFeatures()), QgsExpressionContext()
    context.setFeature(whole)
    label = QgsExpression(soundings.labeling().settings().fieldName).evaluate(context)
    assert label.splitlines() == [
        f"Vs30 {round(whole['vs30_m_s'], -1):.0f} m/s",
        f"EC8 {whole['eurocode_range']}; ASCE {whole['asce_range']}",
    ]
    mapped_m_s, _ = vs30.dataProvider().sample(whole.geometry().asPoint(), 1)
    assert abs(mapped_m_s / whole["vs30_m_s"] - 1) < 0.1

    results = out / "results.gpkg"
    run("grid", STATIONS=f"{results}|layername=stations", COVER_VS=tmp_path / "cover.tif")
    assert (tmp_path / "cover.tif").is_file()
    found = run("rock_properties", INPUT=f"{results}|layername=layers", PROPERTIES=TEMPORARY)
    assert "surface waves" in {row["vs_source"] for row in rows(found["PROPERTIES"])}
    alone = run("dispersion", RECORD_FOLDER=job.records / "A", VS_SOUNDINGS=TEMPORARY)
    assert [row["window"] for row in rows(alone["VS_SOUNDINGS"])] == [0, 1, 2, 3]


def test_an_algorithm_that_takes_no_records_offers_nothing_of_surface_waves(run):
    def names(algorithm):
        found = QgsApplication.processingRegistry().algorithmById(f"rockhead:{algorithm}")
        return {each.name() for each in found.parameterDefinitions()}

    of_waves = {"RECORDS", "SURFACE_WAVES", "VS_SOUNDINGS", "DISPERSION_POINTS"}
    assert of_waves <= names("invert") and not of_waves & names("tomography")
