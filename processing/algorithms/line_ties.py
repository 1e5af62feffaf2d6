"""Mis-ties and true dip where spreads cross."""

from __future__ import annotations

from ...core.mapping.options import TieOptions
from ...core.mapping.sources import in_true_metres
from ...core.model.map_schemas import LINE_TIES
from ...core.model.schemas import STATIONS
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..stages.map_outputs import add_table_outputs


class LineTies(Algorithm):
    ID = "line_ties"
    TITLE = "Tie crossing spreads"
    GROUP = "map"
    HELP = """
        Compares the depths of every two spreads that cross, and works out the true dip there.

        Spreads are inverted separately, so a crossing is an independent check. The intervals agree
        if the mis-tie is within the two 90 % intervals, added in quadrature; about one crossing in
        ten should fail that. True dip and its direction come from the two apparent dips, where the
        spreads meet at 15° or more.
    """

    def declare(self) -> None:
        self.add_result_input(STATIONS)
        self.add_options(TieOptions)
        add_table_outputs(self, [LINE_TIES])
        self.add_number_output("CROSSINGS", "Number of crossings")
        self.add_number_output("DISAGREEMENTS", "Crossings whose intervals disagree")

    def execute(self, job: Job) -> None:
        from ...core.mapping.products.ties import line_ties, summarise_ties

        results = in_true_metres(job.results(STATIONS), job.geo, job.feedback)
        ties = line_ties(results, job.options(TieOptions), job.feedback)
        job.feedback.info(summarise_ties(ties))
        job.write_table(ties, results.crs)
        job.set_value("CROSSINGS", len(ties))
        job.set_value("DISAGREEMENTS", int((~ties["agree"]).sum()))
