import re

import pytest
from qgis.core import QgsApplication, QgsVectorLayer

from rockhead.plugin.dialog import likely_inputs
from rockhead.processing import compat
from support.every_algorithm import IDS

MOST_INPUTS, MOST_OUTPUTS = 9, 6


@pytest.fixture(params=IDS)
def algorithm(request, qgis_app):
    return QgsApplication.processingRegistry().createAlgorithmById(f"rockhead:{request.param}")


def test_the_algorithm_and_every_parameter_have_help(algorithm):
    assert len(algorithm.paragraphs()) > 1
    assert not [each.name() for each in algorithm.parameterDefinitions() if len(each.help()) < 10]


def test_a_quantity_shows_its_unit(algorithm):
    for name, option in algorithm.options_by_parameter.items():
        if option.kind is float and re.search(r"_(m|ms|m_s|deg|hz|per_s|kg_m3)$", option.name):
            assert option.unit, name
            assert f"({option.unit})" in algorithm.parameterDefinition(name).description()


def test_few_parameters_stand_outside_advanced(algorithm):
    shown = [
        each for each in algorithm.parameterDefinitions() if not each.flags() & compat.ADVANCED
    ]
    outputs = sum(each.isDestination() for each in shown)
    # An update writes where its input is.
    assert (algorithm.name() != "update") <= outputs <= MOST_OUTPUTS
    assert len(shown) - outputs <= MOST_INPUTS


def test_a_layer_is_chosen_only_where_its_name_leaves_no_doubt(project):
    names = ("Picks", "shots", "shots", "lines", "dem")
    layers = project.addMapLayers([QgsVectorLayer("Point", name, "memory") for name in names])
    invert = QgsApplication.processingRegistry().algorithmById("rockhead:invert")
    assert likely_inputs(invert, project) == {"PICKS": layers[0].id()}
