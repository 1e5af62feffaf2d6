"""Write docs/reference.md from the declarations of options, tables and functions."""

import dataclasses
import html
import inspect
import tempfile
from pathlib import Path

import interface
from headless import running_qgis
from rockhead.api.commands import COMMANDS

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"
INTRODUCTION = """\
# Reference

`make reference` writes this page from the code.

[Algorithms](#algorithms) · [Options](#options) · [Tables](#tables) · [Rasters](#rasters) ·
[Command line](#command-line) · [Python API](#python-api)

## Conventions

- Outputs are in metres, m/s, ms and degrees, in a CRS whose unit is a true metre at the site.
- Depth is vertical, below ground, and positive down. Intervals are 90 % intervals.
- Chainage is horizontal, from the spread's first geophone.
- Layer 1 is the top one.
- Dip along a spread is from the horizontal, and positive where bedrock falls with chainage.
- Every output of an algorithm is optional: one that is left out is written only to `FOLDER`.
- A choice is given by its name or by its place from 0: `METHOD=tomography` or `METHOD=5`.
"""
KINDS = {
    "source": "vector", "sink": "table out", "rasterDestination": "raster out",
    "fileDestination": "file out", "folderDestination": "folder out", "multilayer": "files",
}  # fmt: skip
FIELD_KINDS = {float: "real", int: "integer", str: "text", bool: "boolean"}


def table(headings, rows):
    def line(cells):
        escaped = (" ".join(str(cell).split()).replace("|", r"\|") for cell in cells)
        return "| " + " | ".join(escaped) + " |"

    return "\n".join([line(headings), "|---" * len(headings) + "|", *map(line, rows)])


def code(names):
    return ", ".join(f"`{name}`" for name in names)


def option_groups():
    """Each exported group with the options that it declares itself, not those nested in it."""
    groups = {}
    for name, member in interface.public_api().items():
        if interface.is_options(member):
            own = {each.name for each in dataclasses.fields(member) if "option" in each.metadata}
            groups[name] = member, [each for each in member.declared() if each.name in own]
    return groups


def algorithm_section(algorithm, described):
    """`described` collects the inputs and outputs that an earlier algorithm has explained."""
    listed = [option for _, options in option_groups().values() for option in options]
    rows, options, repeated = [], [], {}
    for parameter in algorithm.parameterDefinitions():
        name, help_text = parameter.name(), html.unescape(parameter.help())
        kind = KINDS.get(parameter.type(), parameter.type())
        first = described.setdefault((name, kind, help_text), algorithm.name())
        option = algorithm.options_by_parameter.get(name)
        if option in listed:
            options.append(name)
        elif first != algorithm.name() and not interface.is_required(parameter):
            repeated.setdefault(first, []).append(name)
        else:
            kind += ", required" * interface.is_required(parameter)
            meaning = (
                option_meaning(option) if option else f"{parameter.description()}. {help_text}"
            )
            rows.append((f"`{name}`", kind, meaning))
    rows += [
        (f"`{output.name()}`", "number out", f"{output.description()}.")
        for output in algorithm.outputDefinitions()
        if output.type() == "outputNumber"
    ]
    yield f"### rockhead:{algorithm.name()}"
    yield f"**{algorithm.displayName()}.** " + "\n\n".join(algorithm.paragraphs())
    if rows:
        yield table(("parameter", "kind", "meaning"), rows)
    for other, names in repeated.items():
        yield f"As in [{other}](#rockhead{other}): {code(names)}."
    if options:
        yield f"[Options](#options): {code(options)}."


def option_meaning(option):
    parts = [f"{option.label}{f' ({option.unit})' if option.unit else ''}.", option.help]
    if option.choices:
        parts.append(f"Choices: {code(option.choices)}.")
    if option.default not in (None, ""):
        parts.append(f"Default: `{option.default}`.")
    return " ".join(parts)


def options_section():
    flags = {
        flag for each in interface.commands().values() for a in each for flag in a.option_strings
    }
    yield "## Options"
    yield "Each has a Processing parameter, a field in Python and, for most, a command-line flag."
    for name, (member, options) in option_groups().items():
        yield f"### {name}"
        nested = [
            f"`{each.name}` ({each.metadata['group'].__name__})"
            for each in dataclasses.fields(member)
            if "group" in each.metadata
        ]
        yield summary(member) + (f" It also holds {', '.join(nested)}." if nested else "")
        names = [
            "<br>".join(
                f"`{x}`"
                for x in (each.parameter, each.name, each.flag)
                if x[0] != "-" or x in flags
            )
            for each in options
        ]
        if options:
            yield table(("names", "meaning"), zip(names, map(option_meaning, options), strict=True))


def tables_section():
    yield "## Tables"
    for schema in interface.schemas():
        yield f"### {schema.name}: {schema.title}"
        yield f"Geometry: {schema.geometry.replace('_z', ' with elevation')}."
        rows = [(f"`{f.name}`", FIELD_KINDS[f.kind], f.unit, f.help) for f in schema.fields]
        yield table(("field", "type", "unit", "meaning"), rows)
    yield "## Rasters"
    yield "Compressed 32-bit GeoTIFFs, with their CRS, nodata value, unit and settings."
    rows = [(f"`{kind.name}.tif`", kind.unit, kind.help) for kind in interface.STORED_RASTERS]
    yield table(("file", "unit", "meaning"), rows)


def commands_section():
    options = {each.flag for _, group in option_groups().values() for each in group}
    seen = {}
    yield "## Command line"
    for name, actions in interface.commands().items():
        yield f"### rockhead {name}"
        yield f"    rockhead {name} {COMMANDS[name].usage}"
        yield COMMANDS[name].summary
        rows, shared, repeated = [], [], {}
        for action in actions:
            flag = next((each for each in action.option_strings if each[1] == "-"), action.metavar)
            first = seen.setdefault((flag, action.help), name)
            if flag in options:
                shared.append(flag)
            elif first != name:
                repeated.setdefault(first, []).append(flag)
            else:
                rows.append((f"`{flag}`", action.help))
        yield table(("argument", "meaning"), rows)
        yield from (f"As in `{other}`: {code(flags)}." for other, flags in repeated.items())
        yield f"[Options](#options): {code(shared)}."


def summary(member):
    return " ".join(inspect.getdoc(member).split("\n\n")[0].split())


def api_section():
    yield "## Python API"
    yield "All are imported from `rockhead.api`, as are the groups under [Options](#options)."
    for name, member in interface.public_api().items():
        if interface.is_options(member):
            continue
        yield f"### {name}"
        if inspect.isfunction(member):
            yield f"`{name}({', '.join(argument_names(member))})`"
        yield inspect.getdoc(member)
        if isinstance(member, type):
            own = {key: part for key, part in vars(member).items() if not key.startswith("_")}
            documented = (property, type(summary))
            rows = [
                (f"`{k}`", summary(v))
                for k, v in own.items()
                if isinstance(v, documented) and v.__doc__
            ]
            if rows and name != "Feedback":
                yield table(("member", "meaning"), rows)


def argument_names(function):
    starred = False
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and not starred:
            starred = True
            yield "*"
        yield parameter.name


def page():
    """The whole page. QGIS must be running."""
    described = {}
    blocks = [INTRODUCTION.strip(), "## Algorithms"]
    for algorithm in interface.algorithms():
        blocks += algorithm_section(algorithm, described)
    for section in (options_section, tables_section, commands_section, api_section):
        blocks += section()
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, running_qgis(scratch):
        PAGE.write_text(page(), encoding="utf-8")
