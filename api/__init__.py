"""The Python API, which needs no QGIS. What is named here keeps working from release to release."""

from ..core.base.errors import CancelledError, RockheadError
from ..core.base.feedback import Feedback
from ..core.figures.options import ExportOptions, ReportOptions, SectionOptions
from ..core.inversion.classical.options import ClassicalOptions
from ..core.inversion.options import InversionOptions
from ..core.inversion.tomography.options import TomographyOptions
from ..core.mapping.options import ConversionOptions, MapOptions, TieOptions, VelocityOptions
from ..core.model.raster import Raster
from ..core.physics.rippability import RippabilityOptions
from ..core.reading.options import (
    BoreholeOptions,
    ColumnOptions,
    LayoutOptions,
    LineOptions,
    PlacingOptions,
    ReadingOptions,
    UnitOptions,
)
from ..core.tools.design.options import DesignOptions
from ..core.tools.options import PitfallOptions, ReflectionOptions, RockOptions
from .checks import PickChecks, check_picks
from .design import SurveyDesign, design_survey
from .inversion import UnmappedError, invert, map_bedrock
from .mapping import grid, line_ties, time_to_depth
from .physics import Reflections, RockProperties, pitfalls, reflection, rock_properties
from .rasters import read_raster, write_raster
from .reading import read_survey
from .report import export_sections, interface_lines, report
from .results import Result, read_result
from .stations import import_picks, place_stations, write_sgt
from .tomograms import tomography, write_vtk

__all__ = [
    "BoreholeOptions",
    "CancelledError",
    "ClassicalOptions",
    "ColumnOptions",
    "ConversionOptions",
    "DesignOptions",
    "ExportOptions",
    "Feedback",
    "InversionOptions",
    "LayoutOptions",
    "LineOptions",
    "MapOptions",
    "PickChecks",
    "PitfallOptions",
    "PlacingOptions",
    "Raster",
    "ReadingOptions",
    "ReflectionOptions",
    "Reflections",
    "ReportOptions",
    "Result",
    "RippabilityOptions",
    "RockOptions",
    "RockProperties",
    "RockheadError",
    "SectionOptions",
    "SurveyDesign",
    "TieOptions",
    "TomographyOptions",
    "UnitOptions",
    "UnmappedError",
    "VelocityOptions",
    "check_picks",
    "design_survey",
    "export_sections",
    "grid",
    "import_picks",
    "interface_lines",
    "invert",
    "line_ties",
    "map_bedrock",
    "pitfalls",
    "place_stations",
    "read_raster",
    "read_result",
    "read_survey",
    "reflection",
    "report",
    "rock_properties",
    "time_to_depth",
    "tomography",
    "write_raster",
    "write_sgt",
    "write_vtk",
]
