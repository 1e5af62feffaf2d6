"""The commands of the command line. Each declares its flags, and returns an exit status.

The API loads what a command needs only when that runs, so that help and usage errors are quick.
"""

from __future__ import annotations

from argparse import SUPPRESS, ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import api
from ..core.base.errors import RockheadError
from ..core.base.feedback import Feedback
from ..core.base.files import Staging
from ..core.base.options import Option, Options, OptionsType
from ..core.figures.options import ExportOptions, ReportOptions
from ..core.inversion.options import SETTINGS_HELP, InversionOptions
from ..core.mapping.from_survey import EARLIER_MAP_KEPT
from ..core.mapping.options import BOREHOLE_USES, MapOptions
from ..core.model import folder
from ..core.model.extra_schemas import RECORDS_FILE
from ..core.model.folder import results_path
from ..core.model.summary import summarise_run
from ..core.picking.options import GEOMETRY_HELP, GeometryOptions, PickingOptions
from ..core.reading.options import BoreholeOptions, ReadingOptions

ALL_SOLVED, SOME_FAILED = 0, 1

_SURVEY_USAGE = "(FILE... | --geophones G --shots S --picks P) --out DIR [options]"
_SURVEY_FILES = {
    "geometry": GEOMETRY_HELP,
    "geophones": "Points, a table with x and y, or a line for each spread.",
    "shots": "Points, or a table with x and y.",
    "dem": "Raster of ground elevation, in m, for stations that have none.",
    "boreholes": "Points, or a table with x and y, with bedrock_depth_m or --logs; or AGS4.",
    "logs": "Borehole logs: a table of borehole, from, to and description, or an AGS4 file.",
    "outcrops": "Points, lines or polygons at which bedrock is at the surface.",
    "settings_from": f"{SETTINGS_HELP} Give its folder or GeoPackage.",
}
_MAP_FILES = {
    "faults": "Lines across which the surface may step.",
    "mask": "Polygons outside which cells are nodata.",
    "volume_areas": "Polygons in which to measure the volume above the surface, in m³.",
    "velocity_raster": "Average velocity above the surface, in m/s, for the raster velocity law.",
}
_PLACEHOLDERS = {int: "N", float: "NUMBER", str: "TEXT"}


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


def _declare_pick(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "records", nargs="+", metavar="RECORD",
        help="SEG-2, SEG-Y or SU files, or folders of them. Each folder is a spread.",
    )  # fmt: skip
    add("--out", required=True, metavar="DIR", help="Folder for the picks; made if need be.")
    _add_files(parser, {"geometry": GEOMETRY_HELP})
    add_flags(parser, "picking", PickingOptions)
    add_flags(parser, "geometry", GeometryOptions)


def _pick(arguments: Namespace, feedback: Feedback) -> int:
    options, reading = read_flags(arguments, PickingOptions), read_flags(arguments, ReadingOptions)
    from .picking import earlier_picks, pick

    with Staging() as staging:
        staging.folder(arguments.out)
    picking = pick(
        arguments.records, arguments.geometry, options=options, reading=reading,
        keep_edits_from=earlier_picks(arguments.out), feedback=feedback,
    )  # fmt: skip
    path = picking.write(arguments.out)
    _list_files([path, path.with_name(RECORDS_FILE)])
    return SOME_FAILED if picking.failures else ALL_SOLVED


def _add_survey(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files", nargs="*", metavar="FILE",
        help="Pick files, whose stems name their spreads; or records, or folders of records.",
    )  # fmt: skip
    add("--out", required=True, metavar="DIR", help="Folder for the results; made if need be.")
    add("--picks", action="append", default=[], metavar="PATH", help="Table of first-break times.")
    _add_files(parser, _SURVEY_FILES)
    add(
        "--line", action="append", dest="lines", metavar="PATH",
        help="Lines or a GPS table that place chainages on the map. May be repeated.",
    )  # fmt: skip
    add("--vtk", metavar="PATH", help="With tomography, also write the cells to this .vtk file.")
    add("--jobs", type=int, default=1, metavar="N", help="Processes to use; 0 for every core.")
    add_flags(parser, "inversion", InversionOptions)
    add_flags(parser, "reading", ReadingOptions)
    add_flags(parser, "picking", PickingOptions)
    add_flags(parser, "boreholes", BoreholeOptions)


def _declare_invert(parser: ArgumentParser) -> None:
    _add_survey(parser)
    parser.add_argument(
        "--borehole-use", choices=BOREHOLE_USES, default="tie",
        help="With compare, boreholes and outcrops are drawn but move no depth. Default: tie.",
    )  # fmt: skip


def _declare_map(parser: ArgumentParser) -> None:
    _add_survey(parser)
    _add_files(parser, _MAP_FILES)
    parser.add_argument(
        "--extent", type=float, nargs=4, metavar=("W", "S", "E", "N"),
        help="Extent of the rasters, in m, in the CRS of the results.",
    )  # fmt: skip
    add_flags(parser, "mapping", MapOptions)


def _survey_arguments(arguments: Namespace, feedback: Feedback) -> dict[str, Any]:
    """Flags are checked first, as sorting the files needs the slow libraries."""
    if not (arguments.files or arguments.picks):
        raise RockheadError(
            "No picks are given. Name pick files or records, or a table with --picks."
        )
    options = read_flags(arguments, InversionOptions)
    if arguments.vtk and not (
        options.method == "tomography" and arguments.vtk.lower().endswith(".vtk")
    ):
        raise RockheadError("--vtk needs --method tomography, and a name that ends in .vtk.")
    groups = {
        "options": options,
        "reading": read_flags(arguments, ReadingOptions),
        "picking": read_flags(arguments, PickingOptions),
        "borehole_options": read_flags(arguments, BoreholeOptions),
    }
    from .picking import keeping_edits
    from .reading import sort_files

    sort_files(vars(arguments), feedback)
    named = {name: getattr(arguments, name) for name in (*_SURVEY_FILES, "lines", "jobs")}
    given = named | groups | {"picks": [*arguments.files, *arguments.picks]}
    return keeping_edits(given, arguments.out, feedback)


def _check_out(arguments: Namespace, raster_names: Collection[str]) -> None:
    """Find out before a long run, not after it, that its results could not be written."""
    folder.check_folder(results_path(arguments.out), raster_names)
    with Staging() as staging:
        for path in filter(None, (results_path(arguments.out), arguments.vtk)):
            staging.path(path)


def _store(result: api.Result, arguments: Namespace, feedback: Feedback) -> int:
    with Staging() as staging:
        if arguments.vtk:
            api.write_vtk(result, staging.path(arguments.vtk))
        path = result.write(arguments.out)
    folder.warn_of_older_rasters(path.parent, result.rasters, feedback)
    _list_files([path, *(folder.raster_path(path.parent, name) for name in result.rasters)])
    feedback.info("\n".join(summarise_run(result.results)))
    return SOME_FAILED if result.failures else ALL_SOLVED


def _list_files(paths: Iterable[Path]) -> None:
    for path in paths:
        print(path)


def _invert(arguments: Namespace, feedback: Feedback) -> int:
    given = _survey_arguments(arguments, feedback)
    _check_out(arguments, ())
    result = api.invert(**given, borehole_use=arguments.borehole_use, feedback=feedback)
    return _store(result, arguments, feedback)


def _map(arguments: Namespace, feedback: Feedback) -> int:
    map_options = read_flags(arguments, MapOptions)
    given = _survey_arguments(arguments, feedback)
    given.update({name: getattr(arguments, name) for name in (*_MAP_FILES, "extent")})
    _check_out(arguments, [kind.name for kind in folder.STORED_RASTERS])

    try:
        result = api.map_bedrock(**given, map_options=map_options, feedback=feedback)
    except api.UnmappedError as error:
        path = results_path(arguments.out)
        if folder.holds_map(path.parent):
            raise RockheadError(f"{error.reason}\n{EARLIER_MAP_KEPT}") from error
        _store(error.result, arguments, feedback)
        raise RockheadError(f"{error.reason}\nOnly the tables were written, to {path}.") from error
    return _store(result, arguments, feedback)


def _add_results(parser: ArgumentParser) -> None:
    parser.add_argument("results", metavar="DIR", help="Folder that invert or map wrote to.")


def _declare_report(parser: ArgumentParser) -> None:
    _add_results(parser)
    parser.add_argument("--out", metavar="PDF", help="Where to write it. Default: DIR/report.pdf.")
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


COMMANDS = {
    "pick": Command(
        "Pick the first breaks of shot records, and write DIR/picks.csv.",
        "RECORD... [--geometry TABLE] --out DIR [options]", _declare_pick, _pick,
    ),
    "invert": Command(
        "Invert every spread, and write DIR/results.gpkg.", _SURVEY_USAGE, _declare_invert, _invert
    ),
    "map": Command(
        "Invert and map, and write DIR/results.gpkg with the rasters beside it.",
        _SURVEY_USAGE, _declare_map, _map,
    ),
    "report": Command(
        "Write the PDF report of a run.", "DIR [options]", _declare_report, _report
    ),
    "export": Command(
        "Write each spread's section as PDF, SVG, PNG, DXF or CSV.",
        "DIR --out FOLDER [options]", _declare_export, _export,
    ),
}  # fmt: skip


def add_flags(parser: ArgumentParser, title: str, group: type[Options]) -> None:
    """Add a flag for each option of a group, under a heading."""
    section = parser.add_argument_group(title)
    for option in group.declared():
        section.add_argument(
            option.flag, dest=option.name, default=SUPPRESS, help=_help(option), **_form(option)
        )


def read_flags(arguments: Namespace, group: type[OptionsType]) -> OptionsType:
    """The group's options, with defaults for the flags that were not given."""
    return group.from_values(vars(arguments))


def _form(option: Option) -> dict[str, Any]:
    if option.kind is bool:
        return {"action": BooleanOptionalAction}
    if option.choices:
        return {"choices": option.choices}
    return {"type": option.kind, "metavar": _PLACEHOLDERS[option.kind]}


def _help(option: Option) -> str:
    unit = f", in {option.unit}" if option.unit else ""
    default = f" Default: {option.default}." if option.default else ""
    # argparse reads a percent sign as a format.
    return f"{option.label}{unit}. {option.help}{default}".replace("%", "%%")
