"""The `unspoken` command. Start with `main` and `_COMMANDS`.

Each command is a module with `add_arguments(parser)`, `run(arguments)`, which gives the JSON
object, and `describe(result)`, which puts it into words. Its docstring is its help text. Heavy
imports wait until `run`. `options`, `analysing`, `wording` and `interrupts` hold what commands
share. An argument of `type=Path` arrives with its `~` and wildcards expanded.
"""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from unspoken import __version__
from unspoken.cli.path_arguments import TypedPath, expand_paths
from unspoken.errors import UnspokenError

_COMMANDS = {
    "demo": "demo",
    "run": "run",
    "record": "record",
    "import": "import_files",
    "export-bids": "export_bids",
    "participant": "participant",
    "inspect": "inspect",
    "blinks": "blinks",
    "evaluate": "evaluate",
    "audit": "audit",
    "tune": "tune",
    "compare-buffers": "compare_buffers",
    "report": "report",
    "select-commands": "select_commands",
    "tune-adaptation": "tune_adaptation",
    "rehearse": "rehearse",
    "doctor": "doctor",
}
_FAILED, _REFUSED, _INTERRUPTED = 1, 2, 130


class _Parser(argparse.ArgumentParser):
    """A parser that raises UnspokenError, so that bad arguments are refused like all else."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("type", Path, TypedPath)

    def error(self, message: str) -> NoReturn:
        raise UnspokenError(f"{message}. See `{self.prog} --help`.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="unspoken",
        description="An imagined-speech brain-computer interface. With no command, opens the app.",
    )
    parser.add_argument("--version", action="version", version=f"Unspoken {__version__}")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(module=import_module("unspoken.cli.app"))
    commands = parser.add_subparsers(metavar="COMMAND")
    for name, module_name in _COMMANDS.items():
        module = import_module(f"unspoken.cli.{module_name}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.add_argument(
            "--json", action="store_true", default=argparse.SUPPRESS, help="print one JSON object"
        )
        command.set_defaults(module=module)
    return parser


class _UnexpectedError(UnspokenError):
    """A bug or other failure, as opposed to a refusal. It has an exit code of its own."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and print its result. Returns the exit code."""
    argv = sys.argv[1:] if argv is None else argv
    if not os.environ.get("PYTHONIOENCODING"):
        _redirect_as_utf8()
    try:
        text = _perform(expand_paths(_parser().parse_args(argv)))
    except UnspokenError as error:
        print(_printable(f"unspoken: {error}"), file=sys.stderr)
        if "--json" in argv:
            print(_as_json({"error": str(error)}))
        return _FAILED if isinstance(error, _UnexpectedError) else _REFUSED
    except KeyboardInterrupt:
        print("unspoken: interrupted.", file=sys.stderr)
        return _INTERRUPTED
    if text:
        print(text)
    return 0


def _redirect_as_utf8() -> None:
    """Windows would write to a file or a pipe in a code page that lacks most letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.isatty():
            stream.reconfigure(encoding="utf-8", errors=stream.errors)


def _perform(arguments: argparse.Namespace) -> str:
    import logging

    from unspoken.log import keeping_a_log, where_details_are
    from unspoken.processes import hold_off_app_nap

    with keeping_a_log():
        try:
            hold_off_app_nap()
            # Libraries print too, and standard output is for the result alone.
            with redirect_stdout(sys.stderr):
                result = arguments.module.run(arguments)
            describe = arguments.module.describe
            return _as_json(result) if arguments.json else _printable(describe(result))
        except UnspokenError:
            raise
        except Exception as error:
            logging.getLogger(__name__).exception("Unexpected error")
            raise _UnexpectedError(
                f"An unexpected error occurred: {error!r}. All that was recorded is kept. "
                f"{where_details_are()}"
            ) from error


def _as_json(result: dict[str, Any]) -> str:
    import json

    return json.dumps(result, allow_nan=False)


def _printable(text: str) -> str:
    """Replace control and unprintable characters, which labels from imported files may hold."""
    plain = "".join(
        "?" if letter != "\n" and (letter < " " or "\x7f" <= letter < "\xa0") else letter
        for letter in text
    )
    encoding = sys.stdout.encoding or "utf-8"
    return plain.encode(encoding, "replace").decode(encoding)
