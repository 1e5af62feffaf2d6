"""The Python API, which needs no QGIS.

What is named here is Rockhead's public surface, and keeps working from release to release. Every
other module, including those inside this package, is private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..core.base.errors import CancelledError, RockheadError
    from ..core.base.feedback import Feedback
    from ..core.base.table import Table
    from ..core.corridor.options import CorridorOptions
    from ..core.figures.options import ExportOptions, LookOptions, SectionOptions
    from ..core.figures.report.options import ReportOptions
    from ..core.figures.route.options import LongSectionOptions
    from ..core.inversion.options import ClassicalOptions, InversionOptions
    from ..core.inversion.tomography.options import TomographyOptions
    from ..core.mapping.options import ConversionOptions, MapOptions, TieOptions, VelocityOptions
    from ..core.model.raster import Raster
    from ..core.model.result_tables import ResultTables
    from ..core.model.spread import FailedSpread, Picks, Spread, Stations, Survey
    from ..core.physics.rippability import RippabilityOptions
    from ..core.picking.options import PickingOptions
    from ..core.reading.options import (
        BoreholeOptions,
        ColumnOptions,
        LayoutOptions,
        LineOptions,
        PlacingOptions,
        ReadingOptions,
        UnitOptions,
    )
    from ..core.surface_waves.options import DispersionOptions
    from ..core.tools.design.options import DesignOptions
    from ..core.tools.options import PitfallOptions, ReflectionOptions, RockOptions
    from .boreholes import read_boreholes
    from .corridors import Corridor, corridor
    from .inversion import UnmappedError, invert, map_bedrock, tomography, write_vtk
    from .mapping import grid, line_ties, time_to_depth
    from .picking import PickChecks, Picking, check_picks, pick
    from .rasters import read_raster, write_raster
    from .reading import read_survey
    from .reports import export_sections, interface_lines, report, section_layers
    from .results import Result, read_result
    from .stations import StationLayers, SurveyLayers, import_picks, place_stations, write_sgt
    from .surface_waves import Dispersion, dispersion
    from .surveys import SurveyDocument, open_survey, update
    from .tools import (
        Reflections,
        RockProperties,
        SurveyDesign,
        design_survey,
        pitfalls,
        reflection,
        rock_properties,
    )

__all__ = [
    "BoreholeOptions",
    "CancelledError",
    "ClassicalOptions",
    "ColumnOptions",
    "ConversionOptions",
    "Corridor",
    "CorridorOptions",
    "DesignOptions",
    "Dispersion",
    "DispersionOptions",
    "ExportOptions",
    "FailedSpread",
    "Feedback",
    "InversionOptions",
    "LayoutOptions",
    "LineOptions",
    "LongSectionOptions",
    "LookOptions",
    "MapOptions",
    "PickChecks",
    "Picking",
    "PickingOptions",
    "Picks",
    "PitfallOptions",
    "PlacingOptions",
    "Raster",
    "ReadingOptions",
    "ReflectionOptions",
    "Reflections",
    "ReportOptions",
    "Result",
    "ResultTables",
    "RippabilityOptions",
    "RockOptions",
    "RockProperties",
    "RockheadError",
    "SectionOptions",
    "Spread",
    "StationLayers",
    "Stations",
    "Survey",
    "SurveyDesign",
    "SurveyDocument",
    "SurveyLayers",
    "Table",
    "TieOptions",
    "TomographyOptions",
    "UnitOptions",
    "UnmappedError",
    "VelocityOptions",
    "check_picks",
    "corridor",
    "design_survey",
    "dispersion",
    "export_sections",
    "grid",
    "import_picks",
    "interface_lines",
    "invert",
    "line_ties",
    "map_bedrock",
    "open_survey",
    "pick",
    "pitfalls",
    "place_stations",
    "read_boreholes",
    "read_raster",
    "read_result",
    "read_survey",
    "reflection",
    "report",
    "rock_properties",
    "section_layers",
    "time_to_depth",
    "tomography",
    "update",
    "write_raster",
    "write_sgt",
    "write_vtk",
]

# Names are fetched when they are first used, from the first of these that has them. The modules
# that load quickly come first, so that a command or a script pays only for what it needs.
_HOMES = (
    "..core.base.errors",
    "..core.base.feedback",
    "..core.reading.options",
    "..core.picking.options",
    "..core.surface_waves.options",
    "..core.inversion.options",
    "..core.inversion.tomography.options",
    "..core.mapping.options",
    "..core.figures.options",
    "..core.figures.report.options",
    "..core.corridor.options",
    "..core.figures.route.options",
    "..core.physics.rippability",
    "..core.tools.options",
    "..core.tools.design.options",
    "..core.model.spread",
    ".boreholes",
    ".rasters",
    ".results",
    ".picking",
    ".stations",
    ".inversion",
    ".mapping",
    ".tools",
    ".reports",
    ".surveys",
    ".corridors",
    ".surface_waves",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home in _HOMES if name in __all__ else ():
            if (found := getattr(import_module(home, __name__), name, None)) is not None:
                globals()[name] = found
                return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
