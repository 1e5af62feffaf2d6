"""The commands of the command line. Each declares its flags, and returns an exit status.

The API loads what a command needs only when that runs, so that help and usage errors are quick.
"""

from __future__ import annotations

from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import api
from ..core.base.errors import RockheadError
from ..core.base.feedback import Feedback
from ..core.base.files import Staging
from ..core.corridor.options import ALIGNMENT_HELP, DEM_HELP, DESIGN_HELP, CorridorOptions
from ..core.figures.options import ExportOptions
from ..core.figures.report.options import ReportOptions
from ..core.figures.route.options import LongSectionOptions
from ..core.inversion.options import SETTINGS_HELP, InversionOptions
from ..core.mapping.options import BOREHOLE_USES, MapOptions
from ..core.model.extra_schemas import RECORDS_FILE
from ..core.model.folder import results_path
from ..core.model.schemas import FAILED, SPREADS
from ..core.model.summary import summarise_run
from ..core.picking.options import GEOMETRY_HELP, GeometryOptions, PickingOptions
from ..core.reading.options import BoreholeOptions, ReadingOptions
from ..core.surface_waves.options import DispersionOptions, TraceOptions
from .flags import add_flags, read_flags

if TYPE_CHECKING:
    from ..core.workflow.request import Request
    from ..core.workflow.run import Product

ALL_SOLVED, SOME_FAILED = 0, 1

_SURVEY_USAGE = "(FILE... | --geophones G --shots S --picks P) --out DIR [options]"
_SURVEY_FILES = {
    "geometry": GEOMETRY_HELP,
    "geophones": "Points, a table with x and y, or a line for each spread.",
    "shots": "Points, or a table with x and y.",
    "dem": "Raster of ground elevation, in m, for stations that have none.",
    "boreholes": "Points, or a table with x and y, with bedrock_depth_m or --logs; or AGS.",
    "logs": "Borehole logs: a table of borehole, from, to and description, or an AGS file.",
    "outcrops": "Points, lines or polygons at which bedrock is at the surface.",
    "settings_from": f"{SETTINGS_HELP} Give its folder or GeoPackage.",
}
_SURVEY_GROUPS = (
    InversionOptions,
    ReadingOptions,
    PickingOptions,
    DispersionOptions,
    BoreholeOptions,
    MapOptions,
)
_MAP_FILES = {
    "faults": "Lines across which the surface may step.",
    "mask": "Polygons outside which cells are nodata.",
    "volume_areas": "Polygons in which to measure the volume above the surface, in m³.",
    "velocity_raster": "Average velocity above the surface, in m/s, for the raster velocity law.",
    "well_area": "Polygons within which to rank well sites, such as the client's land.",
}


@dataclass(frozen=True)
class Command:
    """A subcommand of `rockhead`."""

    summary: str
    usage: str
    declare: Callable[[ArgumentParser], None]
    execute: Callable[[Namespace, Feedback], int]


def _add_files(parser: ArgumentParser, helps: dict[str, str]) -> None:
    for name, help_text in helps.items():
        parser.add_argument("--" + name.replace("_", "-"), metavar="PATH", help=help_text)


def _add_records(parser: ArgumentParser, product: str) -> None:
    add = parser.add_argument
    add(
        "records",
        nargs="+",
        metavar="RECORD",
        help="SEG-2, SEG-Y or SU files, or folders of them. Each folder is a spread.",
    )
    add("--out", required=True, metavar="DIR", help=f"Folder for the {product}; made if need be.")
    _add_files(parser, {"geometry": GEOMETRY_HELP})


def _declare_pick(parser: ArgumentParser) -> None:
    _add_records(parser, "picks")
    add_flags(parser, "picking", PickingOptions)
    add_flags(parser, "geometry", GeometryOptions)


def _pick(arguments: Namespace, feedback: Feedback) -> int:
    options, reading = read_flags(arguments, PickingOptions), read_flags(arguments, ReadingOptions)
    from .picking import earlier_picks, pick

    with Staging() as staging:
        staging.folder(arguments.out)
    picking = pick(
        arguments.records,
        arguments.geometry,
        options=options,
        reading=reading,
        keep_edits_from=earlier_picks(arguments.out),
        feedback=feedback,
    )
    path = picking.write(arguments.out)
    _list_files([path, path.with_name(RECORDS_FILE)])
    return SOME_FAILED if picking.failures else ALL_SOLVED


def _declare_dispersion(parser: ArgumentParser) -> None:
    _add_records(parser, "curves and their pictures")
    add_flags(parser, "dispersion", DispersionOptions)
    add_flags(parser, "traces", TraceOptions)
    add_flags(parser, "geometry", GeometryOptions)


def _dispersion(arguments: Namespace, feedback: Feedback) -> int:
    options = read_flags(arguments, DispersionOptions)
    picking, reading = read_flags(arguments, PickingOptions), read_flags(arguments, ReadingOptions)
    with Staging() as staging:
        staging.folder(arguments.out)
    found = api.dispersion(
        arguments.records,
        arguments.geometry,
        options=options,
        picking=picking,
        reading=reading,
        feedback=feedback.part(0, 0.4),
    )
    _list_files(found.write(arguments.out, feedback.part(0.4, 1)))
    return SOME_FAILED if found.failures else ALL_SOLVED


def _add_jobs(parser: ArgumentParser) -> None:
    help_text = "Processes to use; 0 for every core."
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help=help_text)


def _add_survey(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        metavar="FILE",
        help="Pick files, whose stems name their spreads; or records, or folders of records.",
    )
    add("--out", required=True, metavar="DIR", help="Folder for the results; made if need be.")
    add("--picks", action="append", default=[], metavar="PATH", help="Table of first-break times.")
    add(
        "--records",
        action="append",
        default=[],
        metavar="FOLDER",
        help="The records of picks that were made elsewhere, for their surface waves: a folder "
        "with a subfolder for each spread, or one spread's own. May be repeated.",
    )
    _add_files(parser, _SURVEY_FILES)
    add(
        "--line",
        action="append",
        dest="lines",
        metavar="PATH",
        help="Lines or a GPS table that place chainages on the map. May be repeated.",
    )
    add("--vtk", metavar="PATH", help="With tomography, also write the cells to this .vtk file.")
    _add_jobs(parser)
    add_flags(parser, "inversion", InversionOptions)
    add_flags(parser, "reading", ReadingOptions)
    add_flags(parser, "picking", PickingOptions)
    add_flags(parser, "surface waves", DispersionOptions)
    add_flags(parser, "boreholes", BoreholeOptions)


def _declare_invert(parser: ArgumentParser) -> None:
    _add_survey(parser)
    parser.add_argument(
        "--borehole-use",
        choices=BOREHOLE_USES,
        default=SUPPRESS,
        help="With compare, boreholes and outcrops are drawn but move no depth. Default: tie.",
    )


def _declare_map(parser: ArgumentParser) -> None:
    _add_survey(parser)
    _add_files(parser, _MAP_FILES)
    parser.add_argument(
        "--extent",
        type=float,
        nargs=4,
        metavar=("W", "S", "E", "N"),
        help="Extent of the rasters, in m, in the CRS of the results.",
    )
    add_flags(parser, "mapping", MapOptions)


def _request(arguments: Namespace, feedback: Feedback, *, makes_map: bool) -> Request:
    """Flags are checked first, as sorting the files needs the slow libraries."""
    if not (arguments.files or arguments.picks or arguments.records):
        raise RockheadError(
            "No picks are given. Name pick files or records, or a table with --picks."
        )
    flags, options = vars(arguments), dict[str, Any]()
    for group in _SURVEY_GROUPS:
        read_flags(arguments, group)
        options |= {name: flags[name] for name in group.by_name() if name in flags}
    is_tomography = options.get("method") == "tomography"
    if arguments.vtk and not (is_tomography and arguments.vtk.lower().endswith(".vtk")):
        raise RockheadError("--vtk needs --method tomography, and a name that ends in .vtk.")
    from .reading import sort_files
    from .requests import survey_request

    sort_files(flags, feedback)
    roles = [*_SURVEY_FILES.keys() - {"settings_from"}, "lines", "records"]
    roles += list(_MAP_FILES) * makes_map
    inputs = {role: flags[role] for role in sorted(roles)}
    return survey_request(
        inputs | {"picks": [*arguments.files, *arguments.picks]},
        options,
        insisted=options.keys(),
        makes_map=makes_map,
        extent=flags.get("extent"),
        settings_from=arguments.settings_from,
    )


def _run_survey(arguments: Namespace, feedback: Feedback, *, makes_map: bool) -> int:
    request = _request(arguments, feedback, makes_map=makes_map)
    from ..core.workflow.folder import ResultsFolder
    from ..core.workflow.run import run_request
    from ..core.workflow.storing import check_place, store_product
    from .host import HOST

    folder = ResultsFolder(arguments.out, HOST)
    check_place(folder, request.inputs, makes_map=makes_map)
    with Staging() as staging:
        vtk_path = arguments.vtk and staging.path(arguments.vtk)
        product = run_request(request, HOST, folder, feedback.part(0, 0.9), jobs=arguments.jobs)
        if vtk_path:
            api.write_vtk(api.Result(product.results), vtk_path)
        paths = store_product(product, folder, staging, feedback.part(0.9, 1))
    return _conclude(
        product, [results_path(arguments.out).with_name(p.name) for p in paths], feedback
    )


def _conclude(product: Product, paths: list[Path], feedback: Feedback) -> int:
    _list_files(paths)
    feedback.info("\n".join(summarise_run(product.results)))
    if product.unmapped:
        raise RockheadError(f"{product.unmapped}\nOnly the tables were written, to {paths[0]}.")
    return SOME_FAILED if FAILED in product.results[SPREADS]["status"] else ALL_SOLVED


def _list_files(paths: Iterable[Path]) -> None:
    for path in paths:
        print(path)


def _declare_update(parser: ArgumentParser) -> None:
    _add_results(parser)
    _add_jobs(parser)
    choice = parser.add_mutually_exclusive_group()
    for treatment, help_text in (
        ("discard", "First discard every edit and typed borehole. --restore-edits undoes that."),
        ("restore", "First bring back the edits that were last discarded."),
    ):
        choice.add_argument(
            f"--{treatment}-edits",
            dest="edits",
            action="store_const",
            const=treatment,
            help=help_text,
        )


def _update(arguments: Namespace, feedback: Feedback) -> int:
    from ..core.workflow import updating
    from ..core.workflow.folder import ResultsFolder
    from .host import HOST

    folder = ResultsFolder(arguments.results, HOST)
    updating.treat_edits(folder, arguments.edits or updating.KEEP, feedback)
    product, paths = updating.update_if_stale(folder, feedback, jobs=arguments.jobs)
    if product is None:
        statuses = folder.read_tables([SPREADS])[SPREADS]["status"]
        return SOME_FAILED if FAILED in statuses else ALL_SOLVED
    return _conclude(product, paths, feedback)


def _add_results(parser: ArgumentParser) -> None:
    parser.add_argument("results", metavar="DIR", help="Folder that invert or map wrote to.")


def _declare_report(parser: ArgumentParser) -> None:
    _add_results(parser)
    parser.add_argument(
        "--out", metavar="FILE", help="A .pdf or .docx file. Default: DIR/report.pdf."
    )
    add_flags(parser, "report", ReportOptions)


def _report(arguments: Namespace, feedback: Feedback) -> int:
    options = read_flags(arguments, ReportOptions)

    _list_files([api.report(arguments.results, arguments.out, options=options, feedback=feedback)])
    return ALL_SOLVED


def _declare_export(parser: ArgumentParser) -> None:
    _add_results(parser)
    parser.add_argument("--out", required=True, metavar="FOLDER", help="Folder for the sections.")
    add_flags(parser, "sections", ExportOptions)


def _export(arguments: Namespace, feedback: Feedback) -> int:
    options = read_flags(arguments, ExportOptions)

    _list_files(
        api.export_sections(arguments.results, arguments.out, options=options, feedback=feedback)
    )
    return ALL_SOLVED


def _declare_corridor(parser: ArgumentParser) -> None:
    _add_results(parser)
    parser.add_argument("--out", required=True, metavar="DIR", help="Folder for the files.")
    _add_files(parser, {"alignment": ALIGNMENT_HELP, "design": DESIGN_HELP, "dem": DEM_HELP})
    add_flags(parser, "corridor", CorridorOptions)
    add_flags(parser, "drawing", LongSectionOptions)


def _corridor(arguments: Namespace, feedback: Feedback) -> int:
    options = read_flags(arguments, CorridorOptions)
    drawn = read_flags(arguments, LongSectionOptions)
    with Staging() as staging:
        staging.folder(arguments.out)
    made = api.corridor(
        arguments.results,
        arguments.alignment,
        design=arguments.design,
        dem=arguments.dem,
        options=options,
        feedback=feedback,
    )
    _list_files(made.write(arguments.out, options=drawn))
    return ALL_SOLVED


COMMANDS = {
    "pick": Command(
        summary="Pick the first breaks of shot records, and write DIR/picks.csv.",
        usage="RECORD... [--geometry TABLE] --out DIR [options]",
        declare=_declare_pick,
        execute=_pick,
    ),
    "dispersion": Command(
        summary="Measure the surface waves of shot records, and write DIR/dispersion.csv.",
        usage="RECORD... [--geometry TABLE] --out DIR [options]",
        declare=_declare_dispersion,
        execute=_dispersion,
    ),
    "invert": Command(
        summary="Invert every spread, and write DIR/results.gpkg.",
        usage=_SURVEY_USAGE,
        declare=_declare_invert,
        execute=partial(_run_survey, makes_map=False),
    ),
    "map": Command(
        summary="Invert and map, and write DIR/results.gpkg with the rasters beside it.",
        usage=_SURVEY_USAGE,
        declare=_declare_map,
        execute=partial(_run_survey, makes_map=True),
    ),
    "update": Command(
        summary="Bring a folder's results up to date with its edits and its input files.",
        usage="DIR [options]",
        declare=_declare_update,
        execute=_update,
    ),
    "report": Command(
        summary="Write the report of a run, as a PDF or a Word file.",
        usage="DIR [options]",
        declare=_declare_report,
        execute=_report,
    ),
    "export": Command(
        summary="Write each spread's section as PDF, SVG, PNG, DXF or CSV.",
        usage="DIR --out FOLDER [options]",
        declare=_declare_export,
        execute=_export,
    ),
    "corridor": Command(
        summary="Project a run onto a road, pipeline or tunnel, and measure what is to be cut.",
        usage="DIR --alignment LINE [--design TABLE --width M] --out DIR [options]",
        declare=_declare_corridor,
        execute=_corridor,
    ),
}
