"""A run of every algorithm, with each output that it makes by default sent to a file."""

import shutil

import numpy as np
from qgis.core import QgsApplication

from rockhead import api
from support import small_site
from support.ground_roll import write_rolling_line
from support.qgis_runs import Log
from support.sources import ROOT

IDS = sorted(path.stem for path in (ROOT / "processing" / "algorithms").glob("[!_]*.py"))


class Stopper(Log):
    """Counts how often an algorithm asks whether to stop, and says yes from the `limit`th time."""

    def __init__(self, limit=np.inf):
        super().__init__()
        self.limit, self.asked = limit, 0

    def isCanceled(self):
        self.asked += 1
        return self.asked >= self.limit


def reflection_picks(spread):
    times_ms = np.hypot(spread.picks.offset_m, 2 * 30) / 1.5
    rows = small_site.pick_rows(spread)
    return [[*row[:3], time_ms] for row, time_ms in zip(rows, times_ms, strict=True)]


def stale_copy(results, scratch):
    copy = shutil.copytree(results, scratch / "stale", dirs_exist_ok=True)
    survey = api.open_survey(copy)
    survey.add_known_depth("Tie", 20, 6.5)
    survey.save()
    return copy


def inputs_by_algorithm(survey, results, scratch):
    """For a survey's parameters and the folder that it was mapped into."""
    files, lines = small_site.write_pick_files(scratch)
    echoes = small_site.write_site(scratch / "reflections", picks_of=reflection_picks)
    stations, layers = (f"{results}/results.gpkg|layername={n}" for n in ("stations", "layers"))
    ends = [(500000, 5200010), (500044, 5200010)]
    route = str(small_site.write_csv(scratch / "route.csv", ["x", "y"], ends))
    return {
        **dict.fromkeys(("check_picks", "invert", "map_bedrock", "tomography"), survey),
        **{name: {"STATIONS": stations} for name in ("grid", "line_ties", "report")},
        **{name: {"STATIONS": stations} for name in ("export_sections", "section_sheets")},
        "corridor": {"STATIONS": stations, "ALIGNMENT": route, "TRENCH_DEPTH": 7, "WIDTH": 2},
        "design_survey": {"CHANNEL_COUNT": 12, "TRIAL_COUNT": 3},
        "dispersion": {"RECORD_FOLDER": str(write_rolling_line(scratch / "ground roll"))},
        "import_picks": {"FILES": [str(file) for file in files], "LINES": lines},
        "pick_first_breaks": {"RECORD_FOLDER": str(ROOT / "examples" / "records")},
        "pitfalls": {"STATIONS": stations, "LAYERS": layers, "HIDDEN_VELOCITY": 1600},
        "place_stations": {"LINES": lines, "GEOPHONE_COUNT": 24},
        "reflection": small_site.parameters(echoes),
        "rock_properties": {"INPUT": layers},
        "update": {"RESULTS": str(stale_copy(results, scratch))},
        "time_to_depth": {"ISOCHRON": f"{results}/isochron.tif", "V0": 600},
    }


def file_outputs(name, folder):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"rockhead:{name}")
    return {
        each.name(): folder / f"{each.name().lower()}.{each.defaultFileExtension()}".rstrip(".")
        for each in algorithm.destinationParameterDefinitions()
        if each.createByDefault()
    }
