"""rockhead:update."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterEnum, QgsProcessingParameterFile

from ...core.base.errors import RockheadError
from .. import compat
from ..framework.algorithm import Algorithm
from ..framework.job import Job

# In the order of the choices, which saved models store.
_TREATMENTS = ("keep", "discard", "restore")


class Update(Algorithm):
    ID = "update"
    TITLE = "Update results"
    GROUP = "interpret"
    HELP = """
        Brings a results folder up to date with its edits and its input files.

        The folder's survey document says what was run, and how. Only the spreads that have changed
        are solved again; the ties, maps and contours follow, and so do the layers in the project.

        This is also where edits are discarded. They are put aside in the document, and restoring
        brings back those that were discarded last.
    """

    def declare(self) -> None:
        self.add(
            QgsProcessingParameterFile("RESULTS", "Results folder", compat.FOLDER),
            "The folder that 'Map bedrock' or 'Invert spreads' kept its results in.",
        )
        self.add(
            QgsProcessingParameterEnum("EDITS", "Edits", list(_TREATMENTS), False, 0, True),
            "Keep the edits, discard them all with the typed boreholes, or restore them.",
        )
        self.add_number_output(
            "UPDATED", "1 if the results were made again, 0 if they were current"
        )

    def execute(self, job: Job) -> None:
        from ...core.model.summary import summarise_run
        from ...core.workflow import updating
        from ...core.workflow.folder import ResultsFolder
        from ..host import QgisHost

        if (place := job.value("RESULTS")) is None:
            raise RockheadError("No results folder is given. Choose the one that a run wrote to.")
        folder = ResultsFolder(str(place), QgisHost(job.context.transformContext(), job.feedback))
        choice = self.parameterAsEnum(job.parameters, "EDITS", job.context)
        updating.treat_edits(folder, _TREATMENTS[choice], job.feedback)
        product, paths = updating.update_if_stale(folder, job.feedback, jobs=job.core_count)
        job.outputs.note_replaced(paths)
        job.set_value("UPDATED", int(product is not None))
        if product is not None:
            job.closing_lines.extend(summarise_run(product.results))
            if product.unmapped:
                job.feedback.warning(product.unmapped)
