"""Pick files of any known layout, as layers on the map."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterMultipleLayers

from ...core.reading.options import ReadingOptions
from ...core.reading.schemas import GEOPHONES, PICKS, SHOTS
from .. import compat
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..stages import reading
from ..styles.results import style_geophones, style_shots


class ImportPicks(Algorithm):
    ID = "import_picks"
    TITLE = "Import pick files"
    GROUP = "prepare"
    HELP = """
        Turns pick files into geophones, shots and picks that are ready to invert.

        It reads pyGIMLi and Refrapy (.sgt), SeisImager (.vs), Refrapick, PyRefra, Reflexw, bare
        columns, and spreadsheets with a row for each pick, a column for each shot or a file for
        each shot. The content decides, not the extension. Each file's name names its spread.

        To place the chainages on the map, give a line, a GPS table or two end points. Without
        any of them the layers are in local coordinates. The log says what was inferred.
    """

    def declare(self) -> None:
        self.add(
            QgsProcessingParameterMultipleLayers("FILES", "Pick files", compat.FILES),
            "One or more files of first-break picks. For PyRefra, choose picks.dat.",
        )
        reading.add_lines_parameter(self, advanced=False)
        reading.add_dem_parameter(self)
        self.add(
            QgsProcessingParameterMultipleLayers(
                "GPS_FILES", "GPS files", compat.FILES, None, True
            ),
            "Text files of chainage, easting, northing and elevation (m), or of chainage and "
            "elevation. With several spreads, each file's name starts with that of its spread.",
            advanced=True,
        )
        for name, role in (("GEOPHONE_TABLE", "Geophones"), ("SHOT_TABLE", "Shots")):
            help_text = f"{role} as points or a table, for files that name stations by id alone."
            reading.add_table(self, name, role, help_text, optional=True, advanced=True)
        main = ("start_point", "end_point", "length_unit")
        reading.add_options(self, ReadingOptions.declared(), main)
        self.add_table_output(SHOTS, "A point for each shot.", style=style_shots)
        self.add_table_output(GEOPHONES, "A point for each geophone.", style=style_geophones)
        self.add_table_output(PICKS, "A row for each pick, with its time in ms.")
        self.add_folder_output(
            "SGT_FOLDER",
            "Folder for .sgt files",
            "A file for each spread, for pyGIMLi or Refrapy.",
            default=False,
        )
        self.add_number_output("PICK_COUNT", "Number of picks")
        self.add_number_output("FAILED_COUNT", "Number of spreads left out")

    def execute(self, job: Job) -> None:
        from ...core.reading import export
        from ...core.reading.survey import read_survey

        inputs = reading.survey_inputs(job, job.files("FILES"), ("GEOPHONE_TABLE", "SHOT_TABLE"))
        options = reading.reading_options(job)
        survey = read_survey(inputs, job.geo, options, job.feedback.part(0, 0.8))
        spreads = export.readable_spreads(survey, job.feedback)
        for table in export.survey_tables(spreads, survey.crs):
            job.write_table(table, survey.crs)
        folder = job.output_path("SGT_FOLDER")
        if folder is not None:
            export.check_spares(spreads, job.outputs.values["SGT_FOLDER"], inputs.picks)
            export.write_sgt_files(spreads, folder, job.feedback)
        job.set_value("PICK_COUNT", sum(len(spread.picks) for spread in spreads))
        job.set_value("FAILED_COUNT", len(survey.spreads) - len(spreads))
