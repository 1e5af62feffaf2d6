"""The parameters and outputs of an algorithm that inverts."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from ...core.inversion.options import (
    SETTINGS_HELP,
    InversionOptions,
)
from ...core.mapping.options import VelocityOptions
from ...core.model import schemas
from ...core.model.extra_schemas import (
    ANOMALIES,
    BOREHOLE_LOGS,
    CELLS,
    COMPARISON,
    FINDINGS,
    OUTCROP_EDGES,
)
from ...core.model.result_tables import EXTRA_SCHEMAS
from ...core.model.shear_schemas import MODELLED_CURVES, SHEAR_SCHEMAS, VS_PROFILES, VS_SOUNDINGS
from ...core.model.wave_schemas import DISPERSION_IMAGES, DISPERSION_POINTS, WAVE_SCHEMAS
from ...core.picking.options import PickingOptions
from ...core.surface_waves.options import DispersionOptions
from .. import compat
from ..framework.algorithm import Algorithm
from . import picking, reading

TABLE_HELP = {
    schemas.STATIONS: "At each geophone: depth to bedrock with its 90 % interval (m), velocity "
    "(m/s) and dip (degrees).",
    schemas.SPREADS: "A line for each spread: its status, why it is doubtful or failed, and its "
    "misfit (ms).",
    schemas.LAYERS: "Each layer's top (m) and velocity (m/s) under each geophone.",
    schemas.FIT: "Each pick beside its modelled time (ms).",
    ANOMALIES: "Steps in bedrock with their throw (m), and slow zones with their width (m).",
    FINDINGS: "What the checks on the picks found, with its size in ms.",
    COMPARISON: "Depth (m) by each method, if all methods are compared.",
    CELLS: "Velocity (m/s) and ray coverage (m) of each cell, if the method is tomography.",
    schemas.CONTROL: "Each borehole and known depth beside the depth (m) from the picks, with a "
    "verdict.",
    BOREHOLE_LOGS: "The boreholes as they were read: each stratum (m), and whether it is rock.",
    OUTCROP_EDGES: "The outcrops as they were read.",
    VS_SOUNDINGS: "Vs30 (m/s) and an indicative site class for each spread and for windows along "
    "it, if records gave surface waves.",
    VS_PROFILES: "Each of those soundings' layers, with their Vs (m/s).",
    DISPERSION_POINTS: "The dispersion curves (m/s). The Sections panel needs them to solve a "
    "spread again with its surface waves.",
    MODELLED_CURVES: "The phase velocities (m/s) that the profiles of Vs give.",
    DISPERSION_IMAGES: "The images behind the curves, for the Sections panel and the report.",
}


def add_picks_or_records(algorithm: Algorithm) -> None:
    """The survey's inputs, with records beside the picks or instead. Models may lack those."""
    reading.add_survey_parameters(algorithm)
    picking.add_record_parameters(
        algorithm,
        "If picks are given too, the records are not picked, and serve for their surface waves: "
        "name each folder after its spread.",
    )
    algorithm.add_options(DispersionOptions)
    algorithm.make_advanced(
        "RECORD_FOLDER", "GEOMETRY", *(each.parameter for each in DispersionOptions.declared())
    )
    for option in (*PickingOptions.declared(), *DispersionOptions.declared()):
        parameter = algorithm.parameterDefinition(option.parameter)
        parameter.setFlags(parameter.flags() | compat.OPTIONAL)


def add_inversion_parameters(algorithm: Algorithm, omit: Collection[str] = ()) -> None:
    """Add the inversion's options, and SETTINGS_FROM."""
    algorithm.add_options(InversionOptions, omit=omit)
    algorithm.add_source(
        "SETTINGS_FROM", "Repeat the settings of", SETTINGS_HELP, optional=True, advanced=True
    )


def add_inversion_outputs(algorithm: Algorithm, *, takes_records: bool = True) -> None:
    """Add FOLDER, the four main tables, the extra ones, and FAILED_COUNT."""
    algorithm.add_results_folder()
    for schema, help_text in TABLE_HELP.items():
        if not takes_records and schema in (*WAVE_SCHEMAS, *SHEAR_SCHEMAS):
            continue
        visible = schema in (schemas.STATIONS, schemas.SPREADS, ANOMALIES, BOREHOLE_LOGS)
        algorithm.add_table_output(
            schema, help_text, visible=visible, incidental=schema in EXTRA_SCHEMAS
        )
    algorithm.add_number_output("FAILED_COUNT", "Number of spreads that failed")


def add_borehole_use(algorithm: Algorithm) -> None:
    """BOREHOLE_USE, for an algorithm that makes no map. Saved models may lack it."""
    option = VelocityOptions.by_name()["borehole_use"]
    text = "With compare, boreholes and outcrops are drawn on the sections, but move no depth."
    reading.add_options(algorithm, [replace(option, help=text)])
    parameter = algorithm.parameterDefinition(option.parameter)
    parameter.setFlags(parameter.flags() | compat.OPTIONAL)
