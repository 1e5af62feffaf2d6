"""The command line: parsing, messages and the exit status."""

from __future__ import annotations

import io
import re
import signal
import sys
import traceback
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from .. import __version__
from ..core.base.errors import RockheadError
from ..core.base.feedback import Feedback
from ..core.base.options import reword
from .commands import COMMANDS

UNUSABLE_INPUT, INTERNAL_ERROR, INTERRUPTED = 2, 3, 130
_CLEAR_LINE = "    \r"
_STATUSES = (
    "Exit status: 0 if every spread has a result, 1 if some failed, 2 if the input or the output "
    "folder cannot be used or no map can be made, 3 for a fault in Rockhead, 130 if interrupted."
)


def make_parser() -> ArgumentParser:
    """The parser of every command."""
    parser = ArgumentParser(
        "rockhead", description="Depth to bedrock from seismic refraction.", epilog=_STATUSES
    )
    parser.add_argument("--version", action="version", version=f"rockhead {__version__}")
    choices = parser.add_subparsers(dest="command", required=True)
    for name, command in COMMANDS.items():
        # An abbreviation that works today would break when a flag is added.
        own = choices.add_parser(
            name,
            help=command.summary,
            description=command.summary,
            epilog=_STATUSES,
            usage=f"rockhead {name} {command.usage}",
            allow_abbrev=False,
        )
        own.add_argument("-q", "--quiet", action="store_true", help="Print only warnings.")
        own.add_argument("-v", "--verbose", action="store_true", help="Print technical detail too.")
        command.declare(own)
        flags = {each.dest: each.option_strings for each in own._actions if each.option_strings}
        own.set_defaults(flags={name: spellings[0] for name, spellings in flags.items()})
    return parser


def run(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit status."""
    # On Windows a pipe or a file gets the system's code page, which cannot spell every name.
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = make_parser().parse_args(_attached(sys.argv[1:] if argv is None else argv))
    in_flags = partial(reword, wording=arguments.flags)
    # A batch system's request to stop then tidies up as Ctrl+C does.
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return COMMANDS[arguments.command].execute(arguments, _console(arguments).worded(in_flags))
    except RockheadError as error:
        _say(f"Error: {in_flags(str(error))}")
        return UNUSABLE_INPUT
    except KeyboardInterrupt:
        _say("Interrupted. No output was written.")
        return INTERRUPTED
    except Exception:
        # Python's own status for this is 1, which would read as "some spreads failed".
        _say(f"{traceback.format_exc()}This is a fault in Rockhead. No output was written.")
        return INTERNAL_ERROR
    finally:
        signal.signal(signal.SIGTERM, earlier)


def _attached(words: Sequence[str]) -> list[str]:
    """Join a list such as -2;46 to its flag, as argparse would take it for another flag."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-[0-9.]+[;,]", word):
            word = f"{joined.pop()}={word}"
        joined.append(word)
    return joined


def _say(text: str) -> None:
    print(_CLEAR_LINE * sys.stderr.isatty() + text, file=sys.stderr)


def _show_progress(fraction: float) -> None:
    if sys.stderr.isatty():
        print(f"{fraction:4.0%}\r", end="", file=sys.stderr, flush=True)


def _warn(text: str) -> None:
    _say(f"Warning: {text}")


def _console(arguments: Namespace) -> Feedback:
    if arguments.quiet:
        return Feedback(warning=_warn)
    feedback = Feedback(progress=_show_progress, info=_say, warning=_warn)
    return replace(feedback, detail=_say) if arguments.verbose else feedback
