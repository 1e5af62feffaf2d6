"""What hidden and slow layers do to the depth of bedrock."""

from __future__ import annotations

from functools import partial

from ...core.model.schemas import LAYERS, STATIONS
from ...core.tools.options import PitfallOptions
from ...core.tools.schemas import PITFALLS
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..styles.results import style_effect


class Pitfalls(Algorithm):
    ID = "pitfalls"
    TITLE = "Allow for hidden and slow layers"
    GROUP = "interpret"
    HELP = """
        Gives, in metres, the effect on depth of the two kinds of layer that first arrivals miss.

        A hidden layer is too thin to arrive first, and makes bedrock seem too shallow. Give its
        velocity to find how much deeper bedrock could be, with the picks just the same.

        A slow layer under a faster one gives no head wave, and makes bedrock seem too deep. Give
        its velocity and its thickness or depth, from a borehole, for the corrected depth. The
        output then holds that as depth_m, and can be gridded like any stations.

        Both treat the layers under each station as level and uniform.
    """

    def declare(self) -> None:
        self.add_result_input(STATIONS)
        self.add_result_input(
            LAYERS,
            "The layers of the same run. Without them, the overburden is one layer.",
            optional=True,
        )
        self.add_options(PitfallOptions)
        self.add_table_output(PITFALLS, "The stations, with the effect of each layer in metres.")

    def execute(self, job: Job) -> None:
        from ...core.tools.pitfalls import pitfalls

        options, results = job.options(PitfallOptions), job.results(STATIONS, LAYERS)
        layers = results.tables.get(LAYERS.name)
        job.write_table(pitfalls(results[STATIONS], layers, options, job.feedback), results.crs)
        field, words = (
            ("hidden_extra_m", "m deeper at most")
            if options.hidden_m_s
            else ("correction_m", "m correction")
        )
        job.outputs.restyle("PITFALLS", style=partial(style_effect, field=field, words=words))
