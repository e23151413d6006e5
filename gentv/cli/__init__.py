"""The `gentv` command. Data goes to stdout; progress and warnings go to stderr through the `gentv` logger.

A subcommand is a module here with `configure(parser)` and `run(args)`. Its docstring is its help, and it imports
whatever is heavy inside `run`.
"""

import argparse
import io
import logging
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import NoReturn

from gentv import __version__
from gentv.cli.terminal import printable
from gentv.errors import ERROR_PREFIX, GenTVError

COMMANDS = (
    "learn",
    "check",
    "evaluate",
    "explain",
    "export",
    "generate",
    "run",
    "campaign",
    "shrink",
    "compare",
    "suggest",
    "import",
    "init",
    "example",
)


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        args = _parser().parse_args(argv)
        level = logging.WARNING if args.quiet else logging.DEBUG if getattr(args, "verbose", False) else logging.INFO
        with _logging_to_stderr(level):
            status = args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        # As in `gentv check … | head`. Python would try to flush once more on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (GenTVError, OSError) as error:
        print(ERROR_PREFIX + printable(str(error)), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("gentv: interrupted", file=sys.stderr)
        return 130
    return status or 0


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise GenTVError(f"{message}. See `{self.prog} --help`.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="gentv",
        description="Learn from past simulator runs which tests need not be executed.",
        epilog="To try it: gentv example && gentv learn road_runs.csv --verdict verdict -o validator.json",
    )
    parser.add_argument("--version", action="version", version=f"gentv {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"gentv.cli.{name}")
        title, _, details = (module.__doc__ or "").partition("\n")
        command = commands.add_parser(name, help=title, description=f"{title}.{details}", allow_abbrev=False)
        module.configure(command)
        command.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors on stderr")
        command.set_defaults(run=module.run)
    return parser


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return ("WARNING: " if record.levelno >= logging.WARNING else "") + printable(record.getMessage())


@contextmanager
def _logging_to_stderr(level: int) -> Iterator[None]:
    log, handler = logging.getLogger("gentv"), logging.StreamHandler()
    handler.setFormatter(_Formatter())
    before = log.level, log.propagate
    log.addHandler(handler)
    log.setLevel(level)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(before[0])
        log.propagate = before[1]
