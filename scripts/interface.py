"""Everything that users' models, scripts and files depend on, read from the declarations."""

import argparse
import inspect

from qgis.core import QgsApplication

from rockhead import api
from rockhead.api.cli import make_parser
from rockhead.core.base.options import Options
from rockhead.core.model.folder import STORED_RASTERS, STORED_SCHEMAS
from rockhead.processing import compat


def algorithms():
    """The provider's algorithms, in the order of the toolbox. QGIS must be running."""
    provider = QgsApplication.processingRegistry().providerById("rockhead")
    if provider.load_errors:
        raise RuntimeError("\n".join(provider.load_errors))
    return sorted(provider.algorithms(), key=lambda each: (each.group(), each.name()))


def schemas():
    """Every distinct table that an algorithm or the command line writes."""
    outputs = [output for each in algorithms() for output in each.declared_outputs.values()]
    return list(dict.fromkeys([*STORED_SCHEMAS, *(each.schema for each in outputs if each.schema)]))


def commands():
    """Each command's arguments."""
    [choices] = [a.choices for a in make_parser()._actions if a.dest == "command"]
    return {
        name: [action for action in parser._actions if not isinstance(action, argparse._HelpAction)]
        for name, parser in choices.items()
    }


def public_api():
    """What `rockhead.api` exports, by name."""
    return {name: getattr(api, name) for name in api.__all__}


def is_options(member):
    return isinstance(member, type) and issubclass(member, Options)


def describe():
    """Plain data for a snapshot. A later release may add keys, and append to lists."""
    return {
        "algorithms": {each.name(): _algorithm(each) for each in algorithms()},
        "commands": {name: _flags(actions) for name, actions in commands().items()},
        "rasters": {kind.name: kind.unit for kind in STORED_RASTERS},
        "stored_tables": {schema.name: _fields(schema) for schema in STORED_SCHEMAS},
        "api": {name: _member(member) for name, member in public_api().items()},
    }


def _algorithm(algorithm):
    parameters = algorithm.parameterDefinitions()
    outputs = algorithm.declared_outputs.items()
    return {
        # QGIS calls a saved model invalid if it lacks one of these, even one with a default.
        "required": " ".join(
            sorted(each.name() for each in parameters if not each.flags() & compat.OPTIONAL)
        ),
        "parameters": {each.name(): each.type() for each in parameters},
        "choices": {each.name(): each.options() for each in parameters if each.type() == "enum"},
        "outputs": {each.name(): each.type() for each in algorithm.outputDefinitions()},
        "tables": {
            name: f"stored as {output.schema.name}"
            if output.schema in STORED_SCHEMAS
            else _fields(output.schema)
            for name, output in outputs
            if output.schema
        },
    }


def is_required(parameter):
    has_default = compat.plain_value(parameter.defaultValue()) is not None
    return not (has_default or parameter.flags() & compat.OPTIONAL)


def _fields(schema):
    fields = {each.name: f"{each.kind.__name__} {each.unit}".strip() for each in schema.fields}
    return {"(geometry)": schema.geometry, **fields}


def _flags(actions):
    return {
        flag: list(action.choices or ())
        for action in actions
        for flag in action.option_strings or [action.metavar]
    }


def _member(member):
    if isinstance(member, type) and issubclass(member, Exception):
        return {}
    parameters = inspect.signature(member).parameters.values()
    found = {
        "positional": [each.name for each in parameters if each.kind is not each.KEYWORD_ONLY],
        "required": " ".join(each.name for each in parameters if each.default is each.empty),
        "keywords": {each.name: True for each in parameters if each.kind is each.KEYWORD_ONLY},
    }
    if isinstance(member, type) and not is_options(member):
        found["attributes"] = {name: True for name in vars(member) if not name.startswith("_")}
    return found
