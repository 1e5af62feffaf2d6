"""Whatever an algorithm loads into a project is drawn whole, with labels that QGIS can work out."""

import pytest
from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsRenderContext,
    QgsVectorLayer,
)

from support import small_site
from support.every_algorithm import IDS, inputs_by_algorithm
from support.qgis_runs import TEMPORARY, Runner

WITHOUT_LAYERS = {"report", "section_sheets", "time_to_depth", "update"}


def with_a_step(spread):
    """Bedrock is 3 m deeper under the second half of one spread, which delays each end 4.85 ms."""
    rows = small_site.pick_rows(spread)
    for row, offset_m in zip(rows, spread.picks.offset_m, strict=True):
        ends_m = small_site.SHOTS_M[row[1] - 1], small_site.GEOPHONES_M[row[2] - 1]
        if spread.name == "North":
            delay_ms = sum(14.56 if at_m > 25 else 9.71 for at_m in ends_m)
            row[3] += min(offset_m / 0.6, offset_m / 2.5 + delay_ms)
            row[3] -= min(offset_m / 0.6, offset_m / 2.5 + 2 * 9.71)
    # A wild pick gives the checks something to find.
    rows[30][3] += 9
    return rows


@pytest.fixture(scope="module")
def inputs(qgis_app, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    survey = small_site.parameters(small_site.write_site(folder, picks_of=with_a_step))
    Runner()("map_bedrock", **survey, FOLDER=folder / "results")
    found = inputs_by_algorithm(survey, folder / "results", folder)
    return found | {"grid": found["grid"] | {"PROPOSED_HOLE_COUNT": 2}}


def drawn_and_labels(layer):
    """Whether each feature on the map has a symbol, and the labels that are not empty."""
    scopes = QgsExpressionContextUtils.globalProjectLayerScopes(layer)
    context, renderer = QgsRenderContext(), layer.renderer().clone()
    context.setExpressionContext(QgsExpressionContext(scopes))
    label = QgsExpression(layer.labeling().settings().fieldName if layer.labeling() else "''")
    drawn, labels = [], []
    renderer.startRender(context, layer.fields())
    for feature in (each for each in layer.getFeatures() if each.hasGeometry()):
        context.expressionContext().setFeature(feature)
        drawn.append(renderer.willRenderFeature(feature, context))
        labels.append(label.evaluate(context.expressionContext()))
        assert not label.hasEvalError(), (layer.name(), label.evalErrorString())
    renderer.stopRender(context)
    return drawn, list(filter(None, labels))


@pytest.mark.parametrize("name", [each for each in IDS if each not in WITHOUT_LAYERS])
def test_every_feature_has_a_symbol_and_labels_have_text(run, inputs, name):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"rockhead:{name}")
    sinks = [each.name() for each in algorithm.parameterDefinitions() if each.type() == "sink"]
    loaded = run.and_load(name, **inputs[name], **dict.fromkeys(sinks, TEMPORARY))
    assert loaded
    for title, layer in loaded.items():
        if isinstance(layer, QgsVectorLayer) and layer.isSpatial():
            drawn, labels = drawn_and_labels(layer)
            # Contours are of several surfaces, of which one shows at a time.
            assert any(drawn) if title == "Contours" else all(drawn), title
            assert bool(labels) == bool(drawn and layer.labelsEnabled()), title
