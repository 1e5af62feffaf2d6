"""Plan a survey."""

from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

from ..core.base.feedback import SILENT, Feedback
from ..core.base.files import PathLike, replacing
from ..core.tools.design import survey
from ..core.tools.design.options import DesignOptions
from .reading import GEO, Source, read_sheet
from .tables import to_frame


@dataclass(frozen=True, eq=False)
class SurveyDesign:
    """The three tables that `invert` takes, the recommended layout, and a row for each layer."""

    geophones: gpd.GeoDataFrame
    shots: gpd.GeoDataFrame
    picks: pd.DataFrame
    design: pd.DataFrame
    expected_layers: pd.DataFrame


def design_survey(
    lines: Source | None = None,
    *,
    options: DesignOptions | None = None,
    plot: PathLike | None = None,
    feedback: Feedback = SILENT,
) -> SurveyDesign:
    """Cover each line with spreads. `plot` names a PNG, PDF or SVG for the time-distance plot."""
    sheet = None if lines is None else read_sheet(lines, "line")
    design = survey.design_survey(sheet, GEO, options or DesignOptions(), feedback)
    if plot is not None:
        from ..core.figures.design import design_figure
        from ..core.figures.saving import write_figure

        with replacing(plot) as staged:
            write_figure(design_figure(design.plan), staged)
    return SurveyDesign(*(to_frame(table, design.crs) for table in design.tables))
